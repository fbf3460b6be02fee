"""The lists from which a source is chosen, in the set-up bar and on the set-up page."""

import functools
from collections.abc import Sequence

from acquisition.settings import BrainFlowSettings
from acquisition.sources._brainflow_boards import PARAMETER_NAMES
from acquisition.sources._catalog import BoardChoice, list_boards, list_streams
from acquisition.streams.packets import Description

KINDS = {"lsl": "LSL stream", "brainflow": "BrainFlow board", "synthetic": "Synthetic EPOC"}


def eeg_choices(visible: Sequence[Description]) -> dict[str, str]:
    """A stream of an unknown type is listed too, as it may be the EEG."""
    found = sorted(list_streams(visible), key=lambda stream: stream.role)
    return {"": "The only EEG stream"} | {each.value: each.label for each in found if each.role != "markers"}


def marker_choices(visible: Sequence[Description]) -> dict[str, str]:
    found = {each.value: each.label for each in list_streams(visible) if each.role == "markers"}
    return {"": "Every marker stream", "none": "No marker stream"} | found


@functools.cache
def _boards() -> dict[str, BoardChoice]:
    return {board.name: board for board in list_boards()}


def board_choices() -> dict[str, str]:
    return {name: board.label for name, board in _boards().items()}


def board_problem(settings: BrainFlowSettings) -> str:
    """What the chosen board needs and has not been given. Empty if that is nothing."""
    board = _boards().get(settings.board)
    missing = [key for key in board.needs if not settings.params.get(key)] if board else []
    names = [
        PARAMETER_NAMES.get(key, key) + ("" if key == "serial_port" else f" ({key}=…)") for key in missing
    ]
    return f"This board needs its {' and '.join(names)}." if names else ""


def port_choices(none_text: str) -> dict[str, str]:
    from stimulus.devices.listing import list_serial_ports

    return {"": none_text} | {text.partition(" (")[0]: text for text in list_serial_ports()}
