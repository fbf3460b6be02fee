"""The measures of a component, each taken from many averaged waves at once."""

import math

import numpy as np

from processing.epochs import EpochPlan
from processing.measures._built_in import ComponentDefinition

_LEAD_S = 0.1
"""How long before the window the search for an opposite peak begins."""


class ComponentWindow:
    """The samples that a component is measured on. Waves are (waves, times), cut to `needed`."""

    def __init__(self, plan: EpochPlan, definition: ComponentDefinition, polarity: int) -> None:
        window = plan.window(definition.window_s)
        self._from_peak_before = definition.from_peak_before
        self._lead = min(int(window.start), round(_LEAD_S * plan.rate_hz)) if self._from_peak_before else 0
        self._polarity = polarity
        self._rate_hz = plan.rate_hz
        self.needed = slice(window.start - self._lead, window.stop)
        """Of the epoch: the window, and the stretch before it where an opposite peak is sought."""
        self.times_s = plan.times_s[window]

    def means(self, waves: np.ndarray) -> np.ndarray:
        means_uv: np.ndarray = waves[:, self._lead :].mean(axis=1, dtype=np.float64)
        return means_uv

    def peaks(self, waves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Amplitudes in µV and latencies in seconds, each (waves,)."""
        upright = self._polarity * waves
        places = upright[:, self._lead :].argmax(axis=1)
        if self._from_peak_before:
            upright = upright - np.minimum.accumulate(upright, axis=1)
        return self._polarity * upright[np.arange(len(waves)), self._lead + places], self.times_s[places]

    def area_latencies(self, waves: np.ndarray) -> np.ndarray:
        """The times that halve the area on the component's side of zero. NaN where there is no such area."""
        heights = np.maximum(self._polarity * waves[:, self._lead :], 0)
        areas = heights.cumsum(axis=1)
        halves = areas[:, -1] / 2
        places = (areas >= halves[:, None]).argmax(axis=1)
        every = np.arange(len(waves))
        # A sample's area reaches half a sample to each side of its time.
        excess = (areas[every, places] - halves) / np.where(halves > 0, heights[every, places], np.nan)
        latencies_s: np.ndarray = self.times_s[places] + (0.5 - excess) / self._rate_hz
        return latencies_s


def standard_error(groups: list[np.ndarray]) -> float | None:
    """Of the sum of the means of `groups`, each (trials,). None if one has a single trial."""
    if min(map(len, groups)) < 2:
        return None
    return math.sqrt(sum(float(values.var(ddof=1)) / len(values) for values in groups))


def trials_to_reach(target_uv: float, sme_uv: float, trials: int) -> int:
    """Further trials until the SME is the target, as it falls with the square root of their number."""
    return max(0, math.ceil(trials * (sme_uv / target_uv) ** 2) - trials)
