"""A recording on an unbroken grid of samples, which is all that the continuous formats can hold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acquisition.channels import find_role, is_site, listing
from acquisition.files.signals import BOUNDARY, FILLED_IN, MISSING, NOT_ACQUIRED
from acquisition.files.timeline import counted
from acquisition.limits import _check_memory, check_size
from acquisition.recording import Event, Recording
from app.results.safe_text import printable
from erpscope_common.messages import Message
from erpscope_common.trial_log import TrialDetails, first_answers
from processing.epochs import packet_samples

_LARGEST_VALUE = 1e30
"""Larger ones do not fit 32-bit floats, and count as missing."""
_COPIES = 3
"""Of the samples, while a format is written: on the grid, in volts, and in the format's library."""


class Mark(NamedTuple):
    """An event, or a stretch that must not be analysed. Its place and length are in samples of the grid."""

    sample: int
    label: str
    length: int = 0


class EventDetails(NamedTuple):
    """What erpscope's presenter logged about a marker, and about the first answer to it."""

    own: TrialDetails | None = None
    answer: TrialDetails | None = None


@dataclass(frozen=True)
class Continuous:
    """Dropouts and missing values are bridged by straight lines, and marked in `spans`."""

    channels: tuple[str, ...]
    """The EEG channels, and then the others."""
    kinds: tuple[str, ...]
    """For each channel: eeg, or as in `Recording.extra_kinds`."""
    rate_hz: float
    data_uv: np.ndarray
    """(channels, samples), all finite. A channel of the kind misc is in its own unit."""
    rows: np.ndarray
    """(recorded samples,) The place of each on the grid."""
    events: tuple[Mark, ...]
    details: tuple[EventDetails, ...]
    """For each of `events`."""
    spans: tuple[Mark, ...]
    bad_channels: tuple[str, ...]
    """Those with more missing values than real ones, and electrodes that were left out of the EEG."""
    warnings: tuple[str, ...]

    def in_volts(self) -> np.ndarray:
        """A copy of the samples, in volts but for the channels of the kind misc."""
        divisors = np.array([1 if kind == "misc" else 1e6 for kind in self.kinds])
        return np.asarray(self.data_uv / divisors[:, None])


def make_continuous(recording: Recording) -> Continuous:
    """Give each dropout the samples that it lost, so that the time between events stays true."""
    rate_hz = recording.rate_hz
    samples = recording.data_uv.shape[1]
    lost = np.zeros(samples, dtype=np.int64)
    gaps = [gap for gap in recording.gaps if 0 < gap.sample < samples]
    for gap in gaps:
        lost[gap.sample] += max(round(gap.duration_s * rate_hz), 0)
    rows = np.arange(samples) + np.cumsum(lost)
    length = int(rows[-1]) + 1
    check_size(len(recording.channels), rate_hz, length)
    extras = exported_extras(recording)
    _check_memory(_COPIES * 8 * length * (len(recording.channels) + len(extras)))

    data_uv = np.zeros((len(recording.channels) + len(extras), length))
    missing = np.zeros(samples, dtype=bool)
    dead = []
    for row, values in enumerate([*recording.data_uv, *extras.values()]):
        known = np.abs(values) < _LARGEST_VALUE
        if known.any():
            data_uv[row] = np.interp(np.arange(length), rows[known], values[known])
        if row >= len(recording.channels):
            continue
        if known.mean() < 0.5:  # One dead channel must not mark the whole recording as missing.
            dead.append(recording.channels[row])
        else:
            missing |= ~known
    spans = [
        Mark(int(rows[at] - lost[at]), NOT_ACQUIRED if lost[at] else BOUNDARY, int(lost[at]))
        for at in sorted({gap.sample for gap in gaps})
    ]
    spans += _runs(missing, rows, MISSING, 1)
    if recording.filled is not None:  # As in the analysis, one filled-in packet does no harm.
        spans += _runs(recording.filled, rows, FILLED_IN, packet_samples(rate_hz) + 1)

    events = recording.events
    inside = [index for index, event in enumerate(events) if 0 <= round(event.sample) < samples]
    answers = first_answers(event.details for event in events)
    warnings = []
    if outside := len(events) - len(inside):
        text = f"{outside} marker(s) lie outside the recording and are not exported."
        warnings.append(Message("markers_not_exported", text))
    if dead:
        text = f"{listing(dead)}: mostly missing values, exported as straight lines or zeros."
        warnings.append(Message("channels_mostly_missing", text))
    kinds = {name: recording.extra_kinds.get(name, "misc") for name in extras}
    electrodes = [name for name in extras if kinds[name] == "voltage" and is_site(name)]
    return Continuous(
        (*recording.channels, *extras),
        (
            *("eeg" for _ in recording.channels),
            *("eeg" if name in electrodes else kinds[name] for name in extras),
        ),
        rate_hz,
        data_uv,
        rows,
        tuple(
            Mark(_place(events[index], recording, rows), printable(events[index].label)) for index in inside
        ),
        tuple(EventDetails(events[index].details, answers.get(index)) for index in inside),
        tuple(sorted(spans)),
        (*dead, *electrodes),
        tuple(warnings),
    )


def exported_extras(recording: Recording) -> dict[str, np.ndarray]:
    """The channels that are not EEG. Not the marker channels, whose markers would be there twice."""
    names = list(recording.extras)
    markers = find_role(names, [], "marker")
    return {
        name: recording.extras[name]
        for index, name in enumerate(names)
        if index not in markers and name not in recording.channels
    }


def _runs(flags: np.ndarray, rows: np.ndarray, label: str, least: int) -> list[Mark]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [
        Mark(int(rows[start]), label, int(rows[stop - 1] - rows[start]) + 1)
        for start, stop in edges
        if stop - start >= least
    ]


def _place(event: Event, recording: Recording, rows: np.ndarray) -> int:
    after = int(event.sample) + 1
    if event.sample % 1 < 0.5 or not 0 < after < len(rows) or rows[after] - rows[after - 1] == 1:
        return int(rows[round(event.sample)])
    # It fell into a dropout, where only its time can place it.
    before_s = counted(recording.rate_hz, recording.gaps, recording.measured_rate_hz).time_at(after - 1)
    into = round((event.time_s - before_s) * recording.rate_hz)
    return int(np.clip(rows[after - 1] + into, rows[after - 1] + 1, rows[after]))
