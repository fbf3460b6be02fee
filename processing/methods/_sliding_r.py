"""Pearson's r of every channel pair in a moving window, from running sums.

When the window moves on by one sample, twice a pair's covariation grows by step[i] * level[j] +
level[i] * step[j]. Its r is that running sum times scale[i] * scale[j].

NumPy gets the pairs in *ring order*: each channel with its next neighbour, counting on from the last to the
first, then each with its second next, and so on. The partners of all channels are then one unbroken piece of
memory, and no rows have to be gathered.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

Pairs = tuple[np.ndarray, np.ndarray]
"""Each pair's first channel and its second, both (pairs,)."""

# A running sum carries rounding errors in proportion to the largest values that it has seen. Windows whose
# variance is below this share of their channel's energy are computed from the definition instead.
RELIABLE_SHARE = 1e-7
_BLOCK = 16
_TRIANGLE = np.triu(np.ones((_BLOCK, _BLOCK)))


@lru_cache(maxsize=4)
def triangle_pairs(channels: int) -> Pairs:
    first, second = np.triu_indices(channels, 1)
    return first, second


@lru_cache(maxsize=4)
def ring_pairs(channels: int) -> Pairs:
    turn, first = np.divmod(np.arange(channels * (channels - 1) // 2), channels)
    return first, (first + turn + 1) % channels


@lru_cache(maxsize=4)
def places_in_ring(channels: int) -> np.ndarray:
    """(pairs,): where each of `triangle_pairs` is among `ring_pairs`."""
    lower, higher = np.sort(ring_pairs(channels), axis=0)
    return np.lexsort((higher, lower))


def window_sums(values: np.ndarray, width: int) -> np.ndarray:
    totals = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=totals[:, 1:])
    return totals[:, width:] - totals[:, : totals.shape[1] - width]


class SlidingWindows:
    """The windows of `width` samples in `epoch` (channels, samples), whose values are all finite."""

    def __init__(self, epoch: np.ndarray, width: int) -> None:
        self._epoch = epoch
        self._width = width
        channels, samples = epoch.shape
        times = self._times = samples - width + 1
        self._terms = np.zeros((3, channels + channels // 2, math.ceil(times / _BLOCK) * _BLOCK))
        """Step, level and scale. The first channels come again after the last, to close the ring."""
        step, level, scale = self._terms[:, :channels, :times]

        centred = epoch - epoch.sum(axis=1, keepdims=True) / samples
        entering, leaving = centred[:, width:], centred[:, : times - 1]
        np.subtract(entering, leaving, out=step[:, 1:])
        step[:, 0] = centred[:, :width].sum(axis=1)
        means = step.cumsum(axis=1)
        means *= 1 / width
        np.subtract(entering + leaving, means[:, 1:] + means[:, :-1], out=level[:, 1:])
        step[:, 0] = 0

        opening = centred[:, :width] - means[:, :1]
        products = opening @ opening.T
        self._opening = 2 * products
        variation = step * level
        variation[:, 0] = products.diagonal()
        variation = variation.cumsum(axis=1)
        least = RELIABLE_SHARE * np.vecdot(centred, centred)
        self._unreliable: np.ndarray | None = None
        if not (variation.min(axis=1) > least).all():
            self._unreliable = ~(variation > least[:, None])
            variation[self._unreliable] = np.inf
        np.sqrt(np.divide(0.5, variation, out=variation), out=scale)

    def r_in_ring_order(self) -> np.ndarray:
        """(pairs, times), as `ring_pairs`."""
        channels = len(self._epoch)
        turns = channels // 2
        terms = self._terms
        terms[:, channels:] = terms[:, :turns]
        times = terms.shape[2]
        step, level, scale = terms[:, :channels].reshape(3, -1)
        partner_step, partner_level, partner_scale = np.ndarray(
            (3, turns, channels * times), buffer=terms, offset=terms.strides[1], strides=terms.strides
        )
        growth = partner_step * level
        r = partner_level * step
        growth += r

        # With an even number of channels, the last turn has each of its pairs twice.
        pairs = ring_pairs(channels)
        by_pair = growth.reshape(-1, times)
        by_pair[: len(pairs[0]), 0] = self._opening[pairs]
        # cumsum adds one value at a time. Within short blocks, a product with a triangle does it much faster.
        blocks = growth.reshape(-1, _BLOCK)
        block_sums = (blocks @ _TRIANGLE[0]).reshape(-1, times // _BLOCK)
        by_pair[:, _BLOCK::_BLOCK] += block_sums[:, :-1].cumsum(axis=1)
        np.matmul(blocks, _TRIANGLE, out=r.reshape(-1, _BLOCK))
        r *= partner_scale
        r *= scale
        return self._mended(r.reshape(-1, times)[: len(pairs[0]), : self._times], pairs)

    def r_compiled(self) -> np.ndarray:
        """(pairs, times), as `triangle_pairs`."""
        from processing.methods.gw6_compiled import accumulate

        channels = len(self._epoch)
        pairs = triangle_pairs(channels)
        step, level, scale = self._terms[:, :channels]
        r = np.empty((len(pairs[0]), step.shape[1]))
        accumulate(step, level, self._opening, scale, r)
        return self._mended(r[:, : self._times], pairs)

    def _mended(self, r: np.ndarray, pairs: Pairs) -> np.ndarray:
        """`r`, with the windows that running sums cannot give computed from the definition."""
        if self._unreliable is None:
            return r
        epoch = self._epoch
        varies = window_sums(epoch[:, 1:] != epoch[:, :-1], self._width - 1) > 0
        windows = sliding_window_view(epoch, self._width, axis=1)
        for time in np.flatnonzero((varies & self._unreliable).any(axis=0)):
            window = windows[:, time] - windows[:, time, :1]
            window -= window.mean(axis=1, keepdims=True)
            norm = np.linalg.norm(window, axis=1)
            window /= np.where(varies[:, time] & (norm > 0), norm, np.inf)[:, None]
            r[:, time] = (window @ window.T)[pairs]
        return r


@lru_cache(maxsize=4)
def membership(order: Callable[[int], Pairs], channels: int) -> np.ndarray:
    """(channels, pairs in that `order`): the weights that average each channel's pairs."""
    first, second = order(channels)
    channel = np.arange(channels)[:, None]
    weights: np.ndarray = ((channel == first) | (channel == second)) / (channels - 1)
    return weights
