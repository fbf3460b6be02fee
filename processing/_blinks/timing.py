"""Do blinks follow the stimulus? Such blinks do not average out, and look like a response."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from processing.epochs import EpochPlan

_STEP_S = 0.1
_WINDOW_STEPS = 3
_LATEST_S = 1.0
_FEWEST = 5
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class LockedBlinks:
    count: int
    trials: int
    window_s: tuple[float, float]


class BlinkTiming:
    """Counts the blinks of one condition's accepted trials by their latency."""

    def __init__(self, plan: EpochPlan) -> None:
        self._step = _STEP_S * plan.rate_hz
        self._counts = [0] * max(0, math.ceil(min(plan.settings.epoch.stop_s, _LATEST_S) / _STEP_S - 1e-9))
        self._trials = 0

    def add(self, blinks: Sequence[int]) -> None:
        """`blinks` are one trial's, in samples from time 0."""
        self._trials += 1
        for blink in blinks:
            if 0 <= blink // self._step < len(self._counts):
                self._counts[int(blink // self._step)] += 1

    def locked(self, blinks_per_s: float) -> LockedBlinks | None:
        """The busiest 0.3 s after time 0, if it holds far more blinks than the run's own rate would give."""
        if sum(self._counts) < _FEWEST:
            return None
        sums = [sum(self._counts[at : at + _WINDOW_STEPS]) for at in range(len(self._counts))]
        count = max(sums, default=0)
        expected = self._trials * _WINDOW_STEPS * _STEP_S * blinks_per_s
        by_chance = max(2 * expected, expected + 4 * math.sqrt(expected))
        if count < max(_FEWEST, _LEAST_SHARE * self._trials, by_chance):
            return None
        steps = [at for at in range(sums.index(count), len(sums))[:_WINDOW_STEPS] if self._counts[at]]
        return LockedBlinks(count, self._trials, (steps[0] * _STEP_S, (steps[-1] + 1) * _STEP_S))
