"""An epoch's samples made ready for a filter: whole margins, and no missing value."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class PaddedSamples:
    data_uv: np.ndarray
    """(rows, margin + core and tails + margin)"""
    missing: tuple[int, int]
    """The samples at each end that are a mirror image, as the recording had none there."""
    spoiled: np.ndarray
    """(rows,) True where the core or its tails had a missing value. Such a row holds zeros."""

    def with_nan(self, filtered: np.ndarray) -> np.ndarray:
        """`filtered`, which has the first rows or all of them, with NaN in those that are spoiled."""
        spoiled = self.spoiled[: len(filtered)]
        return np.where(spoiled[:, None], np.nan, filtered) if spoiled.any() else filtered

    def mixed(self, weights: np.ndarray) -> "PaddedSamples":
        """One row: the sum of the rows times `weights` (rows,)."""
        return PaddedSamples((weights @ self.data_uv)[None], self.missing, np.array([self.spoiled.any()]))

    def changed(self, change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """`data_uv` with `change` made to the real samples, and their mirror image made again."""
        real_uv = self.data_uv[:, self.missing[0] : self.data_uv.shape[1] - self.missing[1]]
        return _mirrored(change(real_uv), self.missing)


def pad_margins(data_uv: np.ndarray, start: int, width: int, margin: int) -> PaddedSamples:
    """The core and tails are the `width` samples from `start` in `data_uv`.

    A missing value in a margin ends that margin for all rows, as a dropout does.
    """
    stop = start + width
    first, last = 0, data_uv.shape[1]
    spoiled = np.zeros(len(data_uv), dtype=bool)
    finite = np.isfinite(data_uv)
    if not finite.all():
        spoiled = ~finite[:, start:stop].all(axis=1)
        data_uv = np.where(spoiled[:, None], 0, data_uv)
        holes = np.flatnonzero(~finite[~spoiled].all(axis=0))
        first = int(holes[holes < start].max(initial=-1)) + 1
        last = int(holes[holes >= stop].min(initial=last))
    missing = margin - (start - first), margin - (last - stop)
    return PaddedSamples(_mirrored(data_uv[:, first:last], missing), missing, spoiled)


def _mirrored(data_uv: np.ndarray, missing: tuple[int, int]) -> np.ndarray:
    return np.pad(data_uv, ((0, 0), missing), mode="reflect") if any(missing) else data_uv
