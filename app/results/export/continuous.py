"""A recording on an unbroken grid of samples, which is all that the continuous formats can hold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acquisition.channels import listing
from acquisition.files.signals import BOUNDARY, FILLED_IN, MISSING, NOT_ACQUIRED
from acquisition.files.timeline import counted
from acquisition.limits import check_size
from acquisition.recording import Event, Recording
from app.results.safe_text import printable
from processing.epochs import packet_samples


class Mark(NamedTuple):
    """An event, or a stretch that must not be analysed. Its place and length are in samples of the grid."""

    sample: int
    label: str
    length: int = 0


@dataclass(frozen=True)
class Continuous:
    """Dropouts and missing values are bridged by straight lines, and marked in `spans`."""

    channels: tuple[str, ...]
    rate_hz: float
    data_uv: np.ndarray
    """(channels, samples), all finite."""
    rows: np.ndarray
    """(recorded samples,) The place of each on the grid."""
    events: tuple[Mark, ...]
    spans: tuple[Mark, ...]
    bad_channels: tuple[str, ...]
    """Those with more missing values than real ones."""
    warnings: tuple[str, ...]


def make_continuous(recording: Recording) -> Continuous:
    """Give each dropout the samples that it lost, so that the time between events stays true."""
    rate_hz, samples = recording.rate_hz, recording.data_uv.shape[1]
    lost = np.zeros(samples, dtype=np.int64)
    gaps = [gap for gap in recording.gaps if 0 < gap.sample < samples]
    for gap in gaps:
        lost[gap.sample] += max(round(gap.duration_s * rate_hz), 0)
    rows = np.arange(samples) + np.cumsum(lost)
    length = int(rows[-1]) + 1
    check_size(len(recording.channels), rate_hz, length)

    known = np.isfinite(recording.data_uv)
    data_uv = np.zeros((len(known), length))
    for row, (values, valid) in enumerate(zip(recording.data_uv, known, strict=True)):
        if valid.any():
            data_uv[row] = np.interp(np.arange(length), rows[valid], values[valid])
    # One dead channel must not mark the whole recording as missing.
    dead = known.mean(axis=1) < 0.5
    spans = [
        Mark(int(rows[at] - lost[at]), NOT_ACQUIRED if lost[at] else BOUNDARY, int(lost[at]))
        for at in sorted({gap.sample for gap in gaps})
    ]
    spans += _runs(~known[~dead].all(axis=0), rows, MISSING, 1)
    if recording.filled is not None:  # As in the analysis, one filled-in packet does no harm.
        spans += _runs(recording.filled, rows, FILLED_IN, packet_samples(rate_hz) + 1)

    inside = [event for event in recording.events if 0 <= round(event.sample) < samples]
    events = [Mark(_place(event, recording, rows), printable(event.label)) for event in inside]
    bad = tuple(name for name, is_dead in zip(recording.channels, dead, strict=True) if is_dead)
    warnings = []
    if outside := len(recording.events) - len(inside):
        warnings.append(f"{outside} marker(s) lie outside the recording and are not exported.")
    if bad:
        warnings.append(f"{listing(bad)}: mostly missing values, exported as straight lines or zeros.")
    return Continuous(
        recording.channels, rate_hz, data_uv, rows, tuple(events), tuple(sorted(spans)), bad, tuple(warnings)
    )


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
