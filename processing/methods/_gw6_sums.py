"""GW6's running sums. Adding an epoch costs the same however many came before it."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from processing.epochs import EpochPlan
from processing.methods._sliding_r import SlidingWindows, membership, ring_pairs
from processing.methods.gw6 import COMPILED_FROM


@dataclass(frozen=True)
class Gw6Geometry:
    channels: int
    times: int
    half_window: int
    response: slice
    """The times that are not baseline."""

    @classmethod
    def of(cls, plan: EpochPlan) -> "Gw6Geometry":
        return cls(len(plan.channels), len(plan.times_s), plan.half_window, plan.response)

    @property
    def values(self) -> int:
        """Pairs times samples."""
        return self.channels * (self.channels - 1) // 2 * self.times

    @property
    def is_compiled(self) -> bool:
        """Whether its sums are large enough to load numba for."""
        return self.values >= COMPILED_FROM

    @property
    def baseline(self) -> np.ndarray:
        """(times,) as a mask."""
        mask = np.ones(self.times, dtype=bool)
        mask[self.response] = False
        return mask


@dataclass(frozen=True)
class Gw6Curves:
    sync1: np.ndarray
    sync2: np.ndarray
    floor: float | None
    """The mean of Sync1 that noise alone would give; None below 2 epochs."""


class Gw6Sums(Protocol):
    def add(self, epoch: np.ndarray) -> None:
        """Take (channels, times and a half window on each side), which holds no NaN and never changes."""

    def curves(self) -> Gw6Curves:
        """Of the epochs so far, of which there must be one."""


def gw6_sums(geometry: Gw6Geometry) -> Gw6Sums:
    if not geometry.is_compiled:
        return PlainSums(geometry)
    from processing.methods._gw6_fused import FusedSums

    return FusedSums(geometry)


def load_gw6(geometry: Gw6Geometry) -> None:
    """Load or compile the code that epochs of this size need, by running it on a tiny one."""
    if geometry.is_compiled:
        from processing.methods._gw6_fused import FusedSums

        sums = FusedSums(Gw6Geometry(channels=2, times=2, half_window=1, response=slice(0, 1)))
        sums.add(np.zeros((2, 4)))
        sums.curves()


def noise_floor(spread: np.ndarray, response_samples: int, count: int) -> float | None:
    """`spread` (pairs,) is the sum of squares of each epoch's change about the mean change."""
    if count < 2:
        return None
    mean_root = float(np.sqrt(np.maximum(spread, 0)).sum()) / len(spread)
    standard_error = mean_root / math.sqrt(response_samples * (count - 1) * count)
    # The mean absolute value of a normal variable is sqrt(2 / pi) times its SD.
    return 100 * math.sqrt(2 / math.pi) * standard_error


class PlainSums:
    """Writes out each epoch's r, which is quick while that fits in the processor's cache."""

    def __init__(self, geometry: Gw6Geometry) -> None:
        self._geometry = geometry
        self._baseline_weights = geometry.baseline / geometry.baseline.sum()
        self._count = 0
        self._change = np.zeros((geometry.values // geometry.times, geometry.times))
        self._squared_change = np.zeros(len(self._change))

    def add(self, epoch: np.ndarray) -> None:
        change = SlidingWindows(epoch, 2 * self._geometry.half_window + 1).r_in_ring_order()
        change -= (change @ self._baseline_weights)[:, None]
        response = change[:, self._geometry.response]
        self._change += change
        self._squared_change += np.vecdot(response, response)
        self._count += 1

    def curves(self) -> Gw6Curves:
        count = self._count
        sync2 = membership(ring_pairs, self._geometry.channels) @ np.abs(self._change)
        sync2 *= 100 / count
        sync1 = sync2.sum(axis=0) / len(sync2)
        response = self._change[:, self._geometry.response]
        spread = self._squared_change - np.vecdot(response, response) / count
        return Gw6Curves(sync1, sync2, noise_floor(spread, response.shape[1], count))
