"""GW6 (Giroldini et al. 2016): how the correlation between channels changes after a stimulus."""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# A running sum carries rounding errors in proportion to the largest values that it has seen. Windows whose
# variance is below this share of their channel's energy are computed from the definition instead.
_RELIABLE_SHARE = 1e-7
_BLOCK = 16
_TRIANGLE = np.triu(np.ones((_BLOCK, _BLOCK)))
COMPILED_FROM = 500_000
"""Values of r in an epoch. Loading numba takes most of a second, which fewer would never win back."""


def half_window_samples(window_s: float, rate_hz: float) -> int:
    """The samples on each side of a correlation window's centre."""
    return max(1, round(window_s * rate_hz / 2))


def sliding_pair_correlation(epoch: np.ndarray, half_window: int) -> np.ndarray:
    """Pearson's r of every channel pair in every centred window of `2 * half_window + 1` samples.

    `epoch` is (channels, samples). The result is (pairs, samples - 2 * half_window), with the pairs in
    `numpy.triu_indices` order. A window with no variance gives 0, and one that holds NaN gives NaN.
    """
    epoch = np.ascontiguousarray(epoch, dtype=np.float64)
    width = 2 * half_window + 1
    if epoch.ndim != 2:
        raise ValueError(f"epoch must be (channels, samples), not of shape {epoch.shape}")
    if half_window < 0 or width > epoch.shape[1]:
        raise ValueError(f"a half_window of {half_window} does not fit {epoch.shape[1]} samples")
    finite = np.isfinite(epoch)
    if not finite.all():
        level = np.where(finite, epoch, 0).sum(1, keepdims=True) / np.maximum(finite.sum(1, keepdims=True), 1)
        r = sliding_pair_correlation(np.where(finite, epoch, level), half_window)
        spoiled = _window_sums(~finite, width) > 0
        first, second = _pairs(len(epoch))
        r[spoiled[first] | spoiled[second]] = np.nan
        return r

    centred = epoch - epoch.mean(axis=1, keepdims=True)
    squares = centred * centred
    means = _window_sums(centred, width) / width
    variation = _window_sums(squares, width) - width * means * means
    reliable = variation > _RELIABLE_SHARE * squares.sum(axis=1, keepdims=True)
    scale = reliable / np.sqrt(np.where(reliable, variation, 1))
    r = _running_correlation(centred, means, scale, width)
    if not reliable.all():
        varies = _window_sums(epoch[:, 1:] != epoch[:, :-1], width - 1) > 0
        _redo_directly(r, epoch, varies, np.flatnonzero((varies & ~reliable).any(axis=0)), width)
    return r


def _window_sums(values: np.ndarray, width: int) -> np.ndarray:
    totals = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=totals[:, 1:])
    return totals[:, width:] - totals[:, : totals.shape[1] - width]


def _running_correlation(centred: np.ndarray, means: np.ndarray, scale: np.ndarray, width: int) -> np.ndarray:
    """When a window moves on by one sample, a pair's co-variation grows by a[i] * b[j] + b[i] * a[j]."""
    channels, times = means.shape
    entering, leaving = centred[:, width:], centred[:, : times - 1]
    a, b, padded_scale = np.zeros((3, channels, math.ceil(times / _BLOCK) * _BLOCK))
    a[:, 1:times] = (entering - leaving) / 2
    b[:, 1:times] = entering - means[:, 1:] + leaving - means[:, :-1]
    padded_scale[:, :times] = scale
    opening = centred[:, :width] - means[:, :1]
    r = np.empty((channels * (channels - 1) // 2, a.shape[1]))
    if r.size >= COMPILED_FROM:
        from processing.methods.gw6_compiled import accumulate

        accumulate(a, b, opening @ opening.T, padded_scale, r)
    elif r.size:
        _accumulate(a, b, opening @ opening.T, padded_scale, r)
    return r[:, :times]


def _accumulate(a: np.ndarray, b: np.ndarray, opening: np.ndarray, scale: np.ndarray, r: np.ndarray) -> None:
    """Fill `r` (pairs, times) from the first window's co-variation, `opening` (channels, channels)."""
    first, second = _pairs(len(a))
    steps, spare = np.empty((2, *r.shape))
    # Fresh arrays of this size cost more than the arithmetic, so rows are gathered into those at hand.
    np.multiply(a.take(first, 0, steps, "clip"), b.take(second, 0, spare, "clip"), out=steps)
    steps += np.multiply(b.take(first, 0, r, "clip"), a.take(second, 0, spare, "clip"), out=r)
    steps[:, 0] = opening[first, second]
    # cumsum adds one value at a time. Within short blocks, a product with a triangle does it much faster.
    blocks = steps.reshape(-1, _BLOCK)
    steps[:, _BLOCK::_BLOCK] += (blocks @ _TRIANGLE[0]).reshape(len(r), -1)[:, :-1].cumsum(axis=1)
    np.matmul(blocks, _TRIANGLE, out=r.reshape(-1, _BLOCK))
    r *= scale.take(second, 0, spare, "clip")
    r *= scale.take(first, 0, spare, "clip")


@lru_cache(maxsize=4)
def _pairs(channels: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(channels, 1)


def _redo_directly(
    r: np.ndarray, epoch: np.ndarray, varies: np.ndarray, times: np.ndarray, width: int
) -> None:
    first, second = _pairs(len(epoch))
    windows = sliding_window_view(epoch, width, axis=1)
    for time in times:
        window = windows[:, time] - windows[:, time, :1]
        window -= window.mean(axis=1, keepdims=True)
        norm = np.linalg.norm(window, axis=1)
        window /= np.where(varies[:, time] & (norm > 0), norm, np.inf)[:, None]
        r[:, time] = (window @ window.T)[first, second]


@lru_cache(maxsize=4)
def _membership(channels: int) -> np.ndarray:
    """(channels, pairs): the weights that average each channel's pairs."""
    first, second = _pairs(channels)
    channel = np.arange(channels)[:, None]
    return ((channel == first) | (channel == second)) / (channels - 1)


def baseline_change(r: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """`r` (pairs, times) less each pair's mean over the `baseline` mask (times,)."""
    return r - (r @ (baseline / baseline.sum()))[:, None]


def sync_from_change(mean_change: np.ndarray, n_channels: int) -> tuple[np.ndarray, np.ndarray]:
    """Sync1 (times,) and Sync2 (channels, times) in r x 100, from `baseline_change` averaged over epochs."""
    sync2 = 100 * (_membership(n_channels) @ np.abs(mean_change))
    return sync2.mean(axis=0), sync2


def sync_curves(mean_r: np.ndarray, n_channels: int, baseline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sync1 and Sync2 from the signed r (pairs, times) averaged over epochs; `baseline` masks the times."""
    return sync_from_change(baseline_change(mean_r, baseline), n_channels)
