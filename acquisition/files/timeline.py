"""When each sample of a file was taken: its rate and dropouts, from stamps, a counter or neither."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.files.time_column import UNIX_S, typical_step
from acquisition.files.unnamed import counts
from acquisition.limits import MIN_RATE_HZ, check_size
from acquisition.recording import Gap
from acquisition.streams.timing import align
from erpscope_common.messages import Message

_USUAL_RATES_HZ = np.array(
    [*2 ** np.arange(6, 15), *125 * 2 ** np.arange(8), 50, 100, 120, 160, 200, 220, 240, 300, 400, 600, 1200]
)
_COARSE_S = 0.3
"""Stamps that change less often than this cannot place a sample."""


@dataclass(frozen=True)
class Timeline:
    """Positions among the samples and real seconds since the first one, in both directions."""

    rate_hz: float
    gaps: tuple[Gap, ...]
    time_at: Callable[[float], float]
    sample_at: Callable[[float], float]
    measured_rate_hz: float | None = None
    start_unix_s: float | None = None
    """Known only where the stamps are Unix time, and fine enough to place a marker by."""


def counted(rate_hz: float, gaps: Iterable[Gap] = (), measured_rate_hz: float | None = None) -> Timeline:
    """Evenly spaced samples, but for the gaps."""
    gaps = tuple(sorted(gaps, key=lambda gap: gap.sample))
    true_rate_hz = measured_rate_hz or rate_hz
    edges = np.array([-1e12, *(edge for gap in gaps for edge in (gap.sample - 1, gap.sample)), 1e12])
    lost_s = np.repeat(np.cumsum([0, *(gap.duration_s for gap in gaps)]), 2)
    edges_s = edges / true_rate_hz + lost_s
    return Timeline(
        rate_hz,
        gaps,
        lambda sample: float(sample / true_rate_hz + np.interp(sample, edges, lost_s)),
        lambda time_s: float((time_s - np.interp(time_s, edges_s, lost_s)) * true_rate_hz),
        measured_rate_hz,
    )


def build_timeline(
    stamps_s: np.ndarray | None,
    counter: np.ndarray | None,
    rate_hz: float,
    warnings: list[str],
    whole_stretch: bool = False,
) -> Timeline:
    """The best timeline that the file allows. `rate_hz` is 0 where it must come from the stamps.

    `whole_stretch` is as in `align`.
    """
    if stamps_s is not None:
        stamps_s = _usable(stamps_s, warnings)
    if stamps_s is None:
        if not rate_hz:
            raise AcquisitionError("it states no sampling rate and has no usable times; set source.rate_hz")
        return counted(rate_hz, _counter_gaps(counter, rate_hz))

    rough_hz = 1 / typical_step(stamps_s)
    if rough_hz < MIN_RATE_HZ and not rate_hz:
        raise AcquisitionError(
            f"it has a row every {1 / rough_hz:.2g} s, so it holds no ERP, which needs the raw EEG at 100 Hz "
            "or more. Record again with every sample saved (in Mind Monitor, Recording Interval: Constant)"
        )
    check_size(1, rate_hz or rough_hz, 0)
    fitted_hz = rate_hz if rate_hz and abs(rough_hz / rate_hz - 1) <= 0.02 else _nominal(rough_hz)
    timeline = _stamped(stamps_s, counter, fitted_hz, warnings, whole_stretch)
    true_hz = timeline.measured_rate_hz or rough_hz
    if rate_hz and abs(true_hz / rate_hz - 1) > 0.02:
        warnings.append(
            Message(
                "rate_mismatch",
                f"The times imply {true_hz:.4g} Hz, but the rate is taken as {rate_hz:g} Hz. "
                "If the times are right, latencies are wrong: set source.rate_hz.",
            )
        )
    return replace(timeline, rate_hz=rate_hz or _nominal(true_hz))


def _stamped(
    stamps_s: np.ndarray, counter: np.ndarray | None, rate_hz: float, warnings: list[str], whole_stretch: bool
) -> Timeline:
    steps_s = np.diff(stamps_s)
    restarts = np.flatnonzero(steps_s < -1)
    if len(restarts):
        warnings.append(
            Message(
                "time_jumps_back",
                f"The time jumps back {len(restarts)} time(s), first at sample {restarts[0] + 2}. "
                "Each jump counts as a dropout.",
            )
        )
        steps_s[restarts] = 1 / rate_hz
        stamps_s = stamps_s[0] + np.concatenate(([0], np.cumsum(steps_s)))
    breaks = {int(index) + 1: Gap(int(index) + 1, 0) for index in restarts}
    tick_s = float(np.median(steps_s[steps_s > 0]))
    if tick_s > _COARSE_S:
        gaps, measured_hz = _coarse_gaps(stamps_s, tick_s, _counter_gaps(counter, rate_hz), rate_hz)
        return counted(rate_hz, (breaks | gaps).values(), measured_hz)

    alignment = align(
        stamps_s, rate_hz, counter if counter is not None and counts(counter) else None, whole_stretch
    )
    warnings += alignment.wander_warnings()
    start_s = alignment.stamp_at(0)
    gaps = breaks | {gap.sample: gap for gap in alignment.gaps}
    return Timeline(
        rate_hz,
        tuple(gaps[sample] for sample in sorted(gaps)),
        alignment.time_at,
        lambda time_s: alignment.sample_at(start_s + time_s),
        alignment.measured_rate_hz,
        start_s if UNIX_S[0] < start_s < UNIX_S[1] and not breaks else None,
    )


def _usable(stamps_s: np.ndarray, warnings: list[str]) -> np.ndarray | None:
    """The stamps with the missing ones filled in, or None if they say nothing about time."""
    known = np.isfinite(stamps_s)
    if known.any() and np.median(stamps_s[known]) > UNIX_S[0]:
        known &= stamps_s != 0  # Some Emotiv versions write 0 for a stamp that they lack.
    with np.errstate(invalid="ignore"):
        steps_s = np.diff(stamps_s)
        # One stamp far from both of its neighbours, which agree, is a wrong value and no dropout.
        known[1:-1] &= ~((np.abs(steps_s[:-1]) > 5) & (np.abs(steps_s[:-1] + steps_s[1:]) < 2))
    step_s = typical_step(np.where(known, stamps_s, np.nan))
    if step_s < 0:
        raise AcquisitionError("its times run backwards; sort the rows by time, or set file.time_column")
    if not step_s > 0:
        warnings.append(
            Message(
                "times_not_usable",
                "The column of times is not usable, so samples were counted and dropouts may be missed.",
            )
        )
        return None
    # Programs that stamp only the first sample of a packet leave the others empty.
    rows = np.arange(len(stamps_s))
    last = np.maximum.accumulate(np.where(known, rows, np.argmax(known)))
    filled: np.ndarray = stamps_s[last] + (rows - last) * step_s
    return filled


def _nominal(rough_hz: float) -> float:
    """The rate that the maker would state. Wireless headsets run up to about 1% off theirs."""
    nearest = float(_USUAL_RATES_HZ[np.argmin(np.abs(np.log(_USUAL_RATES_HZ / rough_hz)))])
    if abs(rough_hz / nearest - 1) < 0.015:
        return nearest
    return float(round(rough_hz) if abs(round(rough_hz) / rough_hz - 1) < 1e-3 else f"{rough_hz:.5g}")


def _counter_gaps(counter: np.ndarray | None, rate_hz: float) -> list[Gap]:
    if counter is None or len(counter) < 3 or not np.isfinite(counter).all():
        return []
    steps = np.diff(counter)
    step = np.median(steps)
    if step <= 0 or np.mean(steps == step) < 0.9:
        return []
    lost = np.where(steps == 0, 0, (steps - step) % (np.ptp(counter) + step) / step)
    return [Gap(int(index) + 1, float(lost[index] / rate_hz)) for index in np.flatnonzero(lost >= 1)]


def _coarse_gaps(
    stamps_s: np.ndarray, tick_s: float, counted_gaps: list[Gap], rate_hz: float
) -> tuple[dict[int, Gap], float | None]:
    """Whole-second stamps show a dropout only as a second with too few samples; a counter shows its place."""
    gaps = {gap.sample: gap for gap in counted_gaps}
    ticks = np.flatnonzero(np.diff(stamps_s) > 0) + 1
    samples = np.diff(ticks)
    spans_s = np.diff(stamps_s[ticks])
    short_s = spans_s - samples / rate_hz
    for index in np.flatnonzero(short_s > tick_s / 8):
        start, stop = int(ticks[index]), int(ticks[index + 1])
        near = [gap for gap in counted_gaps if start <= gap.sample <= stop]
        unexplained_s = float(short_s[index]) - sum(gap.duration_s for gap in near)
        if unexplained_s > tick_s / 8:
            at = near[-1].sample if near else stop
            gaps[at] = Gap(at, unexplained_s + (gaps[at].duration_s if at in gaps else 0))
            if not near and samples[index] < 0.95 * tick_s * rate_hz:
                gaps.setdefault(start, Gap(start, 0))  # It may lie anywhere in that second.
    whole = short_s <= tick_s / 8
    measured_hz = float(samples[whole].sum() / spans_s[whole].sum()) if whole.sum() >= 5 else None
    return gaps, measured_hz
