"""Which of several streams is the EEG, and which holds the markers. Live and in XDF files alike."""

from collections.abc import Sequence

from acquisition.errors import AcquisitionError
from acquisition.streams.packets import Description, Role

_MARKER_TYPES = {"markers", "marker", "events", "event", "stim", "triggers", "trigger", "annotations", "tags"}
_LOG_TYPES = {"stimuluslog", "runlog"}
_COMPANION_TYPES = {"contact": "contact-quality", "eeg_quality": "eeg-quality", "stimulus_log": "stimuluslog"}
_KEYS = {"eeg": "source.stream", "markers": "markers.stream"}


def name_of(stream: Description) -> str:
    return f"{stream.name} (source id {stream.source_id})" if stream.source_id else stream.name


def names_of(streams: Sequence[Description]) -> str:
    """For a one-line message."""
    return ", ".join(sorted(map(name_of, streams))[:20]) or "none"


def candidates(streams: Sequence[Description], role: Role, wanted: str = "") -> list[Description]:
    """The streams that could have this role. `wanted` is a name or a source id."""
    if wanted:
        streams = [each for each in streams if wanted in (each.name, each.source_id)]
    if role in _COMPANION_TYPES:
        return [each for each in streams if each.type.casefold() == _COMPANION_TYPES[role]]
    streams = [each for each in streams if each.type.casefold() not in _LOG_TYPES]
    if role == "eeg":
        signals = [
            each for each in streams if each.format != "string" and each.type.casefold() not in _MARKER_TYPES
        ]
        typed = [each for each in signals if each.type.casefold() in ("eeg", "exg")]
        # MNE-LSL's player leaves the type empty when a file has a stimulus channel.
        others = [each for each in signals if each.type.casefold() in ("", "signal") and each.rate_hz >= 32]
    else:
        signals = [
            each for each in streams if each.type.casefold() not in ("eeg", *_COMPANION_TYPES.values())
        ]
        typed = [each for each in signals if each.type.casefold() in _MARKER_TYPES]
        others = [
            each
            for each in signals
            if each.format == "string" or (not each.rate_hz and len(each.labels) == 1)
        ]
    named = [each for each in signals if each.name == wanted or each.rate_hz >= 32 or role != "eeg"]
    return typed or others or (named if wanted else [])


def choose(streams: Sequence[Description], role: Role, wanted: str = "") -> Description | None:
    """The only candidate; None if there is none. Several are an error that lists them."""
    found = candidates(streams, role, wanted)
    if len(found) > 1 and role in _KEYS:
        what = "EEG" if role == "eeg" else "marker"
        raise AcquisitionError(
            f"there are {len(found)} {what} streams: {names_of(found)}. "
            f"Put the name or source id of one in {_KEYS[role]}"
        )
    return found[0] if found else None
