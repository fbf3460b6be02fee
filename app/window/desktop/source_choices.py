"""The lists from which a source is chosen, in the set-up bar and on the set-up page."""

import functools
from collections.abc import Sequence

from acquisition.sources._catalog import list_boards, list_streams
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
def board_choices() -> dict[str, str]:
    return {board.name: board.label for board in list_boards()}


def port_choices(none_text: str) -> dict[str, str]:
    from stimulus.devices.listing import list_serial_ports

    return {"": none_text} | {text.partition(" (")[0]: text for text in list_serial_ports()}
