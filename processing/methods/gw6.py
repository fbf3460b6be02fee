"""GW6 (Giroldini et al. 2016): how the correlation between channels changes after a stimulus."""

import numpy as np

from processing.methods._sliding_r import (
    SlidingWindows,
    membership,
    places_in_ring,
    triangle_pairs,
    window_sums,
)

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
        spoiled = window_sums(~finite, width) > 0
        first, second = triangle_pairs(len(epoch))
        r[spoiled[first] | spoiled[second]] = np.nan
        return r

    channels = len(epoch)
    pairs = channels * (channels - 1) // 2
    times = epoch.shape[1] - 2 * half_window
    if not pairs:
        return np.empty((0, times))
    windows = SlidingWindows(epoch, width)
    if pairs * times >= COMPILED_FROM:
        return windows.r_compiled()
    return windows.r_in_ring_order().take(places_in_ring(channels), axis=0)


def baseline_change(r: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """`r` (pairs, times) less each pair's mean over the `baseline` mask (times,)."""
    return r - (r @ (baseline / baseline.sum()))[:, None]


def sync_from_change(mean_change: np.ndarray, n_channels: int) -> tuple[np.ndarray, np.ndarray]:
    """Sync1 (times,) and Sync2 (channels, times) in r x 100, from `baseline_change` averaged over epochs."""
    sync2 = 100 * (membership(triangle_pairs, n_channels) @ np.abs(mean_change))
    return sync2.mean(axis=0), sync2


def sync_curves(mean_r: np.ndarray, n_channels: int, baseline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sync1 and Sync2 from the signed r (pairs, times) averaged over epochs; `baseline` masks the times."""
    return sync_from_change(baseline_change(mean_r, baseline), n_channels)
