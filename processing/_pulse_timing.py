"""When the upward pulse after each marker reaches half of its height."""

from dataclasses import dataclass, field

import numpy as np

from erpscope_common.edges import LEAST_NOISE_RATIO, EdgeMeasure

SEARCH_S = (-0.1, 0.5)
_BEFORE_S = 0.2
_PEAK_WITHIN_S = 0.12
_SLOWEST_EDGE_S = 0.025
"""From a quarter to three quarters of the height. A blink or a large ERP takes longer."""
_LONGEST_PULSE_S = 5.0


@dataclass(frozen=True)
class TimedPulses:
    markers: np.ndarray = field(default_factory=lambda: np.empty(0))
    """(pulses,) The positions of the markers that have one."""
    delays_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    """(pulses,)"""
    duration_s: float = 0
    """Their median."""
    contrast: float = 0
    """Their usual height over the noise."""
    edges: int = 0
    """The markers with a steep rise after them, whether it returns or not."""
    height: float = 0


def segment_offsets(rate_hz: float) -> np.ndarray:
    """The samples around a marker that are looked at."""
    return np.arange(
        round((SEARCH_S[0] - _BEFORE_S) * rate_hz), round((SEARCH_S[1] + _PEAK_WITHIN_S) * rate_hz)
    )


def time_pulses(values: np.ndarray, rate_hz: float, markers: np.ndarray) -> TimedPulses:
    """The pulses in `values` (samples,) after `markers` (markers,), which are positions among the samples."""
    offsets = segment_offsets(rate_hz)
    starts = np.round(markers).astype(int) + offsets[0]
    segments = values[starts[:, None] + np.arange(len(offsets))]
    whole = np.isfinite(segments).all(axis=1)
    if not whole.any() or _is_counter(segments[whole]):
        return TimedPulses()
    segments = np.where(whole[:, None], segments, 0)

    measure = EdgeMeasure(rate_hz)
    tops = measure.tops(segments)
    rises = measure.rises(segments, tops)
    rises[:, (offsets < SEARCH_S[0] * rate_hz) | (offsets > SEARCH_S[1] * rate_hz)] = 0
    noise = measure.noise(tops[whole])
    heights = rises.max(axis=1)
    clear = heights > LEAST_NOISE_RATIO * noise
    if not clear.any():
        return TimedPulses()
    usual_height = float(np.median(heights[clear]))
    least = max(LEAST_NOISE_RATIO * noise, 0.4 * usual_height)

    found = []
    edges = 0
    for trial in np.flatnonzero(heights > least):
        edge = int(np.argmax(rises[trial] > least))
        first = max(edge - measure.rise, 0)
        base = tops[trial, first]
        climb = np.maximum.accumulate(segments[trial, first : edge + round(_PEAK_WITHIN_S * rate_hz)]) - base
        quarter, half, three_quarters = (_crossing(climb, share * climb[-1]) for share in (0.25, 0.5, 0.75))
        if (three_quarters - quarter) / rate_hz > _SLOWEST_EDGE_S:
            continue
        edges += 1
        onset = starts[trial] + first + half
        after = values[int(onset) + 1 : int(onset + _LONGEST_PULSE_S * rate_hz)]
        is_low = measure.tops(after)[measure.cycle :] < base + climb[-1] / 2
        if is_low.any():
            found.append((markers[trial], (onset - markers[trial]) / rate_hz, is_low.argmax() / rate_hz))
    if not found:
        return TimedPulses(edges=edges)
    with_pulse, delays_s, durations_s = np.array(found).T
    contrast = usual_height / max(noise, 1e-6 * usual_height)
    return TimedPulses(with_pulse, delays_s, float(np.median(durations_s)), contrast, edges, usual_height)


def _crossing(climb: np.ndarray, level: float) -> float:
    """Where `climb`, which never falls, reaches `level`, between two samples."""
    after = int(np.argmax(climb >= level))
    if not after:
        return 0
    return after - float((climb[after] - level) / (climb[after] - climb[after - 1]))


def _is_counter(segments: np.ndarray) -> bool:
    """A packet counter that wraps has a steep edge, and may keep step with the markers."""
    steps = np.diff(segments)
    usual = np.median(steps)
    return bool(usual and np.mean(np.abs(steps - usual) < 1e-3 * abs(usual)) > 0.8)
