"""The delay from marker to signal, from a pulse that each stimulus puts on one channel."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from processing._pulse_timing import SEARCH_S, TimedPulses, segment_offsets, time_pulses
from processing.errors import ProcessingError

__all__ = ["MOST_JITTER_S", "SEARCH_S", "Calibration", "UnsteadyDelayError", "measure_delay"]

MOST_JITTER_S = 0.025
"""With more, one latency does not describe the set-up."""
_FEWEST_PULSES = 5
_MOST_OUTLIERS = 0.2
_LEAST_INTERVAL_S = 0.3
_MARKERS_TO_COMPARE_CHANNELS = 80
_MAINS_HZ = (50, 60)


@dataclass(frozen=True)
class Calibration:
    channel: int
    delays_s: np.ndarray
    """(pulses,) from each marker to where its pulse reaches half height"""
    markers: int
    delay_s: float
    """Their mean, without outliers."""
    jitter_s: float
    """Their SD, with outliers."""
    times_s: np.ndarray
    """(pulses, samples) from each marker"""
    pulses_uv: np.ndarray
    """(pulses, samples)"""


class UnsteadyDelayError(ProcessingError):
    """There are clear pulses, but no one delay fits them."""

    def __init__(self, text: str, measured: Calibration) -> None:
        super().__init__(text)
        self.measured = measured


def measure_delay(
    data_uv: np.ndarray | Sequence[np.ndarray],
    rate_hz: float,
    markers: Sequence[float],
    gaps: Sequence[int] = (),
    on_progress: Callable[[float], None] | None = None,
) -> Calibration:
    """Find the channel of `data_uv` (channels, samples) with the clearest pulse, and time each one.

    `markers` are positions among the samples, and `gaps` the first samples after dropouts. A pulse must rise
    steeply and return, after most markers and at a steady delay. Otherwise a `ProcessingError` says why not.
    """
    usable = _usable(np.sort(np.asarray(markers, dtype=float)), len(data_uv[0]), rate_hz, gaps)
    some = usable[:: len(usable) // _MARKERS_TO_COMPARE_CHANNELS + 1]
    best: dict[int, TimedPulses] = {}
    for channel, values in enumerate(data_uv):
        best[channel] = _clearest(values, rate_hz, some)
        if on_progress:
            on_progress((channel + 1) / len(data_uv))
    channel = max(best, key=lambda each: _merit(best[each], len(some)))
    pulses = _clearest(data_uv[channel], rate_hz, usable)
    if not _is_enough(pulses, len(usable)):
        raise ProcessingError(_why_no_pulse(pulses, len(usable)))

    samples = np.round(pulses.markers).astype(int)[:, None] + segment_offsets(rate_hz)
    times_s = (samples - pulses.markers[:, None]) / rate_hz
    segments = data_uv[channel][samples]
    segments = np.nan_to_num(
        segments - np.median(segments[:, times_s[0] < SEARCH_S[0]], axis=1, keepdims=True)
    )
    usual = _usual(pulses.delays_s, rate_hz)
    delay_s = float(usual.mean())
    jitter_s = float(pulses.delays_s.std(ddof=1))
    found = Calibration(channel, pulses.delays_s, len(markers), delay_s, jitter_s, times_s, segments)
    if usual.std() > MOST_JITTER_S or len(usual) < (1 - _MOST_OUTLIERS) * len(pulses.delays_s):
        raise UnsteadyDelayError(
            f"the delay is not steady: it runs from {1000 * pulses.delays_s.min():.0f} to "
            f"{1000 * pulses.delays_s.max():.0f} ms, with a jitter (SD) of {1000 * jitter_s:.0f} ms. Check "
            "that each marker is stamped when its stimulus begins, or record with the sensor and set "
            "markers.sensor",
            found,
        )
    return found


def _usable(markers: np.ndarray, samples: int, rate_hz: float, gaps: Sequence[int]) -> np.ndarray:
    """The markers with unbroken signal around them."""
    offsets = segment_offsets(rate_hz)
    starts = np.round(markers) + offsets[0]
    stops = np.round(markers) + offsets[-1] + 1
    edges = np.sort(np.asarray(gaps))
    unbroken = np.searchsorted(edges, starts) == np.searchsorted(edges, stops, side="right")
    usable = markers[(starts >= 0) & (stops <= samples) & unbroken]
    if len(usable) < _FEWEST_PULSES:
        raise ProcessingError(
            f"{len(usable)} markers have EEG around them, and calibration needs {_FEWEST_PULSES}"
        )
    interval_s = np.median(np.diff(markers)) / rate_hz
    if interval_s < _LEAST_INTERVAL_S:
        raise ProcessingError(
            f"the markers are about {1000 * interval_s:.0f} ms apart, too close to tell which pulse belongs "
            "to which; present the stimuli more slowly, or choose the stimuli's own marker with --event"
        )
    return usable


def _clearest(values: np.ndarray, rate_hz: float, markers: np.ndarray) -> TimedPulses:
    """The pulses of one channel, as they are or with the mains averaged out."""
    best, *averaged = (_at_onset(each, rate_hz, markers) for each in _versions(values, rate_hz))
    for pulses in averaged:
        if _is_enough(pulses, len(markers)) and (
            not _is_enough(best, len(markers)) or _is_better(pulses, best, rate_hz)
        ):
            best = pulses
    return best


def _is_better(averaged: TimedPulses, raw: TimedPulses, rate_hz: float) -> bool:
    """Averaging blurs a short pulse and cancels a tone, so it wins only where the mains moved the edge."""
    onset_was_hidden = np.median(raw.delays_s) - np.median(averaged.delays_s) > 0.025
    jitter_s = _usual(raw.delays_s, rate_hz).std()
    is_steadier = jitter_s > 0.4 / rate_hz and _usual(averaged.delays_s, rate_hz).std() < 0.7 * jitter_s
    return bool(onset_was_hidden or (is_steadier and averaged.height > 0.5 * raw.height))


def _versions(values: np.ndarray, rate_hz: float) -> Iterator[np.ndarray]:
    """`values`, and then their centred means over one cycle of each mains frequency."""
    from scipy.ndimage import convolve1d

    values = np.asarray(values, dtype=np.float64)
    yield values
    for mains_hz in _MAINS_HZ:
        half = rate_hz / mains_hz / 2
        places = np.arange(-np.ceil(half), np.ceil(half) + 1)
        weights = np.clip(half + 0.5 - np.abs(places), 0, 1)
        yield convolve1d(values, weights / weights.sum())


def _at_onset(values: np.ndarray, rate_hz: float, markers: np.ndarray) -> TimedPulses:
    """A pulse may go up or down, and its end is as steady an edge as its start."""
    both = [time_pulses(values, rate_hz, markers), time_pulses(-values, rate_hz, markers)]
    if not all(_is_enough(pulses, len(markers)) for pulses in both):
        return max(both, key=lambda pulses: _merit(pulses, len(markers)))
    earlier, later = sorted(both, key=lambda pulses: np.median(pulses.delays_s))
    # An edge before the marker may be the end of the previous pulse, which is then followed by a longer
    # state.
    ends_previous = np.median(earlier.delays_s) < -1 / rate_hz and earlier.duration_s > later.duration_s
    return later if ends_previous else earlier


def _is_enough(pulses: TimedPulses, markers: int) -> bool:
    return len(pulses.delays_s) >= _FEWEST_PULSES and len(pulses.delays_s) > markers / 2


def _merit(pulses: TimedPulses, markers: int) -> tuple[bool, float, int]:
    """The clearest of those with enough pulses, or else the one that comes nearest."""
    if _is_enough(pulses, markers):
        return True, pulses.contrast, 0
    return False, len(pulses.delays_s), pulses.edges


def _usual(delays_s: np.ndarray, rate_hz: float) -> np.ndarray:
    distances_s = np.abs(delays_s - np.median(delays_s))
    # A screen that misses a frame is 17 ms late, and that is part of the set-up.
    return np.asarray(delays_s[distances_s <= max(5 * np.median(distances_s) + 1 / rate_hz, 0.02)])


def _why_no_pulse(nearest: TimedPulses, markers: int) -> str:
    detail = ""
    if nearest.edges > markers / 2:
        detail = " (one rises after them, but does not return)"
    elif len(nearest.delays_s) >= _FEWEST_PULSES:
        detail = f" (one has a pulse after only {len(nearest.delays_s)} of {markers}; see --event)"
    return (
        f"no channel shows a clear pulse within {SEARCH_S[1]:g} s of most markers{detail}; check the "
        "photodiode or audio lead, and name its input with --channel"
    )
