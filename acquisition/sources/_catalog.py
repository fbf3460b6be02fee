"""What can be chosen in a set-up form: the visible LSL streams, and BrainFlow's boards."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from acquisition._devices import board_key
from acquisition.sources._brainflow_boards import connection_of
from acquisition.streams.choice import candidates, name_of
from acquisition.streams.packets import Description


@dataclass(frozen=True)
class StreamChoice:
    label: str
    value: str
    """For source.stream or markers.stream: the name, which outlasts a restart, or else the source id."""
    role: Literal["eeg", "markers", "other"]
    description: Description


@dataclass(frozen=True)
class BoardChoice:
    name: str
    """For brainflow.board."""
    label: str
    needs: tuple[str, ...]
    """Keys of brainflow.params."""
    optional: tuple[str, ...]


def list_streams(descriptions: Sequence[Description] | None = None) -> list[StreamChoice]:
    """Of these streams, or of those that two scans find. Call `lsl_config.configure` before a scan."""
    if descriptions is None:
        from acquisition.sources.scanner import scan

        descriptions = list({each.uid: each.description for each in (*scan(), *scan())}.values())
    choices = []
    for stream in sorted(descriptions, key=name_of):
        has_namesake = sum(each.name == stream.name for each in descriptions) > 1
        rate = f"{stream.rate_hz:g} Hz" if stream.rate_hz else "irregular"
        facts = [stream.type or "no type", f"{len(stream.labels)} channel(s)", rate]
        if has_namesake:
            facts += [f"on {stream.host}", f"source id {stream.source_id or 'none'}"]
        value = stream.source_id if has_namesake and stream.source_id else stream.name
        choices.append(StreamChoice(f"{stream.name} ({', '.join(facts)})", value, _role(stream), stream))
    return choices


def list_boards() -> list[BoardChoice]:
    """Those that deliver EEG, by name."""
    from acquisition.sources.brainflow_library import BoardIds, BoardShim, BrainFlowError

    choices = []
    for board in BoardIds:
        name = board_key(board.name)
        needs, optional = connection_of(name)
        try:
            has_eeg = bool(BoardShim.get_board_descr(board.value).get("eeg_channels"))
        except BrainFlowError:
            has_eeg = False
        if has_eeg or "master_board" in needs:
            choices.append(BoardChoice(name, name.replace("_", " ").capitalize(), needs, optional))
    return sorted(choices, key=lambda choice: choice.name)


def _role(stream: Description) -> Literal["eeg", "markers", "other"]:
    if candidates([stream], "eeg"):
        return "eeg"
    return "markers" if candidates([stream], "markers") else "other"
