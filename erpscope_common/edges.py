"""The rising edges of a light or sound sensor's signal.

An edge is a rise above the highest value of a short stretch just before it. That stretch holds a whole cycle
of the mains, so hum on the dark level, drift, a ramp, and the cycles of a tone that has begun are no edges.
"""

import math

import numpy as np

LEAST_NOISE_RATIO = 12
"""A pulse rises by at least this many times the noise."""

_RISE_S = 0.04
_MAINS_CYCLE_S = 0.025


class EdgeMeasure:
    """Works on the last axis of signals at one rate."""

    def __init__(self, rate_hz: float) -> None:
        self.rise = max(1, round(_RISE_S * rate_hz))
        """The samples that an edge has to rise in."""
        self.cycle = max(2, math.ceil(_MAINS_CYCLE_S * rate_hz))
        self.lead = self.rise + self.cycle
        """The samples before an edge that are looked at."""

    def tops(self, values: np.ndarray) -> np.ndarray:
        """At each sample, the highest value of the cycle that ends there."""
        from scipy.ndimage import maximum_filter1d

        return np.asarray(maximum_filter1d(values, self.cycle, origin=(self.cycle - 1) // 2))

    def rises(self, values: np.ndarray, tops: np.ndarray) -> np.ndarray:
        """How far each sample lies above the cycle before it could begin to rise; 0 for the first `lead`."""
        rises = np.zeros(values.shape)
        rises[..., self.lead :] = values[..., self.lead :] - tops[..., self.cycle : -self.rise]
        return rises

    def noise(self, tops: np.ndarray) -> float:
        """The usual change from one cycle's top to the next."""
        return float(np.median(np.abs(np.diff(tops[..., :: self.cycle]))))
