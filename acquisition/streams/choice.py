"""Which of several streams is the EEG, and which may hold markers. Live and in XDF files alike."""

from collections.abc import Sequence
from difflib import get_close_matches

from acquisition.errors import AcquisitionError
from acquisition.streams._matching import has_marker_type, is_named
from acquisition.streams.packets import Description, Role

_EEG_TYPES = {"eeg", "exg"}
_VAGUE_TYPES = {"", "signal", "data"}
"""MNE-LSL's player leaves the type empty, OpenViBE calls it signal, and g.tec's Unicorn Data."""
_LEAST_EEG_RATE_HZ = 32
_FEWEST_CHANNELS_WITH_NO_RATE = 4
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
    streams = [each for each in streams if is_named(each, wanted)]
    if role in _COMPANION_TYPES:
        return [each for each in streams if each.type.casefold() == _COMPANION_TYPES[role]]
    streams = [each for each in streams if each.type.casefold() not in _LOG_TYPES]
    return _eeg_candidates(streams, wanted) if role == "eeg" else _marker_candidates(streams, wanted)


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


def why_not_eeg(streams: Sequence[Description], wanted: str) -> str:
    """What to do where none of these streams was taken for the EEG. Empty if none of them can be meant."""
    if wanted:
        named = next((each for each in streams if wanted in (each.name, each.source_id)), None)
        if named:
            return (
                f"{named.name} has the type {named.type!r} and holds no EEG; choose another in source.stream"
            )
        near = get_close_matches(wanted, [each.name for each in streams], 1)
        return f"Check source.stream: did you mean {near[0]!r}?" if near else ""
    if any(_holds_signals(each) and _is_dense(each) for each in streams):
        return "None has the type EEG. If one of them is the EEG, put its name in source.stream"
    return ""


def _holds_signals(stream: Description) -> bool:
    return stream.format != "string" and not has_marker_type(stream)


def _eeg_candidates(streams: Sequence[Description], wanted: str) -> list[Description]:
    signals = [each for each in streams if _holds_signals(each)]
    typed = [each for each in signals if each.type.casefold() in _EEG_TYPES]
    typed = [each for each in typed if not _is_one_irregular_channel(each)]
    vague = [each for each in signals if each.type.casefold() in _VAGUE_TYPES and _is_dense(each)]
    # A headset's quality streams share its source id, and are slow.
    named = [each for each in signals if wanted and (each.name == wanted or _is_dense(each))]
    return typed or vague or named


def _is_one_irregular_channel(stream: Description) -> bool:
    """Some programs give their marker stream the type EEG too."""
    return not stream.rate_hz and len(stream.labels) == 1


def _is_dense(stream: Description) -> bool:
    if stream.rate_hz:
        return stream.rate_hz >= _LEAST_EEG_RATE_HZ
    return len(stream.labels) >= _FEWEST_CHANNELS_WITH_NO_RATE


def _marker_candidates(streams: Sequence[Description], wanted: str) -> list[Description]:
    """Whatever might be markers. Which of them count is decided later, so that none is lost."""
    streams = [each for each in streams if each.type.casefold() not in _COMPANION_TYPES.values()]
    streams = [
        each
        for each in streams
        if each.type.casefold() != "eeg" or each.format == "string" or _is_one_irregular_channel(each)
    ]
    likely = [
        each for each in streams if has_marker_type(each) or each.format == "string" or not each.rate_hz
    ]
    return likely or (streams if wanted else [])
