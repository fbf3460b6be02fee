"""The delay from marker to signal, from a pulse that each stimulus puts on one channel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.errors import ProcessingError

SEARCH_S = (-0.1, 0.5)
_QUIET_S = 0.2
_LEAST_CONTRAST = 6
"""How many SDs of the signal before it a pulse must reach. No single-trial ERP does."""
_FEWEST_PULSES = 5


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


def measure_delay(
    data_uv: np.ndarray, rate_hz: float, markers: Sequence[float], gaps: Sequence[int] = ()
) -> Calibration:
    """Find the channel of `data_uv` (channels, samples) with the clearest pulse, and time each one.

    `markers` are positions among the samples, and `gaps` the first samples after dropouts.
    """
    quiet = max(4, round(_QUIET_S * rate_hz))
    offsets = np.arange(round(SEARCH_S[0] * rate_hz) - quiet, round(SEARCH_S[1] * rate_hz))
    usable = [
        marker
        for marker in markers
        if marker + offsets[0] >= 0 and marker + offsets[-1] + 1 < data_uv.shape[1]
        if not any(offsets[0] <= gap - marker <= offsets[-1] + 1 for gap in gaps)
    ]
    if len(usable) < _FEWEST_PULSES:
        raise ProcessingError(
            f"{len(usable)} markers have EEG around them, and calibration needs {_FEWEST_PULSES}"
        )
    samples = np.round(usable).astype(int)[:, None] + offsets
    segments = data_uv[:, samples]
    segments = np.nan_to_num(segments - np.median(segments[..., :quiet], axis=2, keepdims=True))
    heights = np.median(np.abs(segments[..., quiet:]).max(axis=2), axis=1)
    contrasts = heights / np.maximum(np.median(segments[..., :quiet].std(axis=2), axis=1), 0.5)
    channel = int(contrasts.argmax())

    half, size = heights[channel] / 2, np.abs(segments[channel])
    first = (size >= half).argmax(axis=1)
    found = np.flatnonzero(first >= quiet)  # Not those with no pulse, or with an artifact before it.
    if contrasts[channel] < _LEAST_CONTRAST or len(found) < max(_FEWEST_PULSES, len(usable) / 2):
        raise ProcessingError(
            f"no channel shows a clear pulse within {SEARCH_S[1]:g} s of the markers; check the photodiode "
            "or audio lead, and name an auxiliary input with --channel"
        )
    times_s = (samples - np.array(usable)[:, None]) / rate_hz
    after, before = size[found, first[found]], size[found, first[found] - 1]
    delays_s = times_s[found, first[found]] - (after - half) / (after - before) / rate_hz
    distances_s = np.abs(delays_s - np.median(delays_s))
    usual = distances_s <= 5 * np.median(distances_s) + 1 / rate_hz
    delay_s, jitter_s = float(delays_s[usual].mean()), float(delays_s.std(ddof=1))
    return Calibration(
        channel, delays_s, len(markers), delay_s, jitter_s, times_s[found], segments[channel, found]
    )
