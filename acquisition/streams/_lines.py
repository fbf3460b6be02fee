"""Straight lines of time against sample number, which is what a steady sampling clock draws."""

from dataclasses import dataclass

import numpy as np

_SECONDS_IN_A_PART = 10
_FEWEST_PARTS = 4


@dataclass(frozen=True, slots=True)
class SampleLine:
    """Passes through `time_s` at `sample`, and rises by `period_s` with each sample."""

    sample: int
    time_s: float
    period_s: float

    def at(self, samples: float | np.ndarray) -> np.ndarray:
        return np.asarray(self.time_s + (samples - self.sample) * self.period_s)


class _LineSums:
    """A least-squares line through points that come a few at a time, and are not kept."""

    def __init__(self) -> None:
        self.count = 0
        self._x = self._y = self._xx = self._xy = self._yy = 0.0

    def add(self, x: np.ndarray, y: np.ndarray) -> None:
        self.count += len(x)
        self._x += float(x.sum())
        self._y += float(y.sum())
        self._xx += float(x @ x)
        self._xy += float(x @ y)
        self._yy += float(y @ y)

    @property
    def centre(self) -> tuple[float, float]:
        return self._x / self.count, self._y / self.count

    @property
    def slope(self) -> float:
        spread = self._xx - self._x**2 / self.count
        return (self._xy - self._x * self._y / self.count) / spread if spread > 0 else 0

    @property
    def variance(self) -> float:
        """Of the points about the line."""
        explained = self.slope * (self._xy - self._x * self._y / self.count)
        return max(self._yy - self._y**2 / self.count - explained, 0) / max(self.count - 2, 1)


class WholeLine:
    """One line through all of a gap-free stretch so far, and how far the stamps wander about it.

    Jitter changes from stamp to stamp, and so averages out over ten seconds. Wander is what is left then.
    """

    def __init__(self, reference: SampleLine) -> None:
        self._reference = reference  # Sums of the small distances from it lose no precision.
        self._all = _LineSums()
        self._part = _LineSums()
        self._part_means = _LineSums()
        self._seconds = 0
        self._jitter_of_means = 0.0

    def add_second(self, samples: np.ndarray, stamps_s: np.ndarray) -> None:
        x = (samples - self._reference.sample).astype(float)
        y = stamps_s - self._reference.at(samples)
        self._all.add(x, y)
        self._part.add(x, y)
        self._seconds += 1
        if self._seconds % _SECONDS_IN_A_PART == 0 and self._part.count > 2:
            mean_x, mean_y = self._part.centre
            self._part_means.add(np.array([mean_x]), np.array([mean_y]))
            self._jitter_of_means += self._part.variance / self._part.count
            self._part = _LineSums()

    def line(self, sample: int) -> SampleLine | None:
        """None until there is enough to fit."""
        if self._part_means.count < _FEWEST_PARTS:
            return None
        mean_x, mean_y = self._all.centre
        above_s = mean_y + self._all.slope * (sample - self._reference.sample - mean_x)
        period_s = self._reference.period_s + self._all.slope
        return (
            SampleLine(sample, float(self._reference.at(sample)) + above_s, period_s)
            if period_s > 0
            else None
        )

    @property
    def wander_s(self) -> float:
        """An SD."""
        parts = self._part_means.count
        if parts < _FEWEST_PARTS:
            return 0
        # Twice the jitter's share is taken off, so that a few noisy means do not pass for wander.
        return float(max(self._part_means.variance - 2 * self._jitter_of_means / parts, 0) ** 0.5)
