"""Averages over recordings, in which each recording counts once, whatever its number of trials."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.channels import listing
from app.batch.work import RecordingCurves


@dataclass(frozen=True)
class GrandAverage:
    """Of one condition."""

    times_s: np.ndarray
    erp_uv: dict[str, np.ndarray]
    """(times,) for each channel, over the recordings that have it."""
    sync1: np.ndarray | None
    recordings: int
    warnings: tuple[str, ...]


def grand_average(label: str, curves: Sequence[RecordingCurves]) -> GrandAverage:
    """On the times of the slowest recording, as far as all the epochs reach."""
    times_s = max((each.times_s for each in curves), key=lambda times_s: times_s[1] - times_s[0])
    start_s, stop_s = max(each.times_s[0] for each in curves), min(each.times_s[-1] for each in curves)
    times_s = times_s[(times_s > start_s - 1e-9) & (times_s < stop_s + 1e-9)]
    by_channel: dict[str, list[np.ndarray]] = {}
    for each in curves:
        for name, values in each.erp_uv.items():
            by_channel.setdefault(name, []).append(np.interp(times_s, each.times_s, values))
    syncs = [np.interp(times_s, each.times_s, each.sync1) for each in curves if each.sync1 is not None]
    partial = [name for name, rows in by_channel.items() if len(rows) < len(curves)]
    return GrandAverage(
        times_s,
        {name: np.mean(rows, axis=0) for name, rows in by_channel.items()},
        np.mean(syncs, axis=0) if syncs else None,
        len(curves),
        tuple(f"Grand average of {label!r}: {text}" for text in _cautions(curves, partial)),
    )


def _cautions(curves: Sequence[RecordingCurves], partial: list[str]) -> Iterator[str]:
    if partial:
        yield f"{listing(partial, 12)} are averaged over only the recordings that have them."
    if any(not np.array_equal(each.times_s, curves[0].times_s) for each in curves):
        yield "the recordings differ in rate or epoch, and were interpolated onto the times that they share."
    trials = [each.accepted for each in curves if each.sync1 is not None]
    if trials and max(trials) > 4 * min(trials):
        yield (
            f"the recordings have {min(trials)} to {max(trials)} accepted trials. Sync1's noise floor falls "
            "with that number, so those with few trials raise its average."
        )
