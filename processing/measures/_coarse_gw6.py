"""GW6 in a few windows, for its bet and for the line that noise stays under.

Neighbouring windows share nearly all their samples, so these few say as much as the full curve. They cost a
small part of it at any sampling rate.
"""

import math
from collections.abc import Callable

import numpy as np

from processing.epochs import EpochPlan

_RESPONSE_WINDOWS_PER_LENGTH = 4
_BASELINE_WINDOWS_PER_LENGTH = 2
_MOST_WINDOWS = 32
_SAMPLES_PER_CYCLE = 3

_FLIPS = 48
_MOST_PAIRS = 96
_FEWEST_TRIALS = 3
_GROWTH_BETWEEN_ESTIMATES = 1.1
_LIMIT_SDS = 2.5
_CHANGES_AT_ONCE = 16


class CoarseCorrelation:
    """Each pair's change in r from its baseline, in windows spread over the response window."""

    def __init__(self, plan: EpochPlan, band_hz: tuple[float, ...]) -> None:
        stride = int(plan.rate_hz / (_SAMPLES_PER_CYCLE * band_hz[1])) if band_hz else 1
        self._stride = max(1, min(stride, plan.half_window // 4))
        width = 2 * plan.half_window + 1
        # With the tails, the window that is centred on the core's sample i starts at sample i.
        response = _spread(np.flatnonzero(~plan.gw6_baseline), width / _RESPONSE_WINDOWS_PER_LENGTH)
        baseline = _spread(np.flatnonzero(plan.gw6_baseline), width / _BASELINE_WINDOWS_PER_LENGTH)
        starts = np.concatenate([response, baseline]) // self._stride
        self._windows = starts[:, None] + np.arange(width // self._stride)
        """(windows, samples): their places among the thinned samples."""
        self._sum_weights = np.ones((1, self._windows.shape[1]), np.float32)
        self._mean_weights = self._sum_weights / self._windows.shape[1]
        self._response_windows = len(response)
        channels = len(plan.channels)
        self._pairs = np.ravel_multi_index(np.triu_indices(channels, 1), (channels, channels))

    def change(self, epoch: np.ndarray) -> np.ndarray:
        """(windows, pairs) from `epoch` (channels, core and tails)."""
        thinned = epoch.T[:: self._stride]
        thinned = (thinned - thinned[0]).astype(np.float32, order="C")
        windows = thinned.take(self._windows, axis=0)
        windows -= self._mean_weights @ windows
        lengths = np.sqrt(self._sum_weights @ (windows * windows))
        lengths[lengths == 0] = np.inf
        windows /= lengths

        response = windows[: self._response_windows]
        r = response.transpose(0, 2, 1) @ response
        baseline = windows[self._response_windows :]
        end_to_end = baseline.reshape(-1, len(epoch))
        r -= end_to_end.T @ end_to_end / len(baseline)
        change: np.ndarray = r.reshape(len(r), -1).take(self._pairs, axis=1)
        return change


def _spread(samples: np.ndarray, step: float) -> np.ndarray:
    """Some of `samples`, evenly spaced about `step` apart."""
    count = min(max(round(len(samples) / step), 1), _MOST_WINDOWS, len(samples))
    return samples[((np.arange(count) + 0.5) * len(samples) / count).astype(int)]


class Sync1Limit:
    """How high the Sync1 of noise gets anywhere in the response window.

    Each epoch is added to several sums with a random sign. That cancels any response and keeps the noise with
    its correlations over pairs and time, so each sum's peak is one that noise alone could have given.
    """

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._count = 0
        self._estimate: float | None = None
        self._estimated_at = 0
        self._pairs = np.zeros(0, dtype=int)
        self._sign_sums = np.zeros(_FLIPS, dtype=np.float32)
        self._sum = np.zeros(0, dtype=np.float32)
        self._flipped_sums = np.zeros(0, dtype=np.float32)
        self._waiting: list[np.ndarray] = []
        """Changes that are not in the sums yet. One product adds many as quickly as one."""
        self._put_off: Callable[[], np.ndarray] | None = None

    def add_later(self, find_change: Callable[[], np.ndarray]) -> None:
        """As `add`. Unless the limit is due to be estimated, the change is not worked out yet."""
        self.do_put_off_work()
        if self._is_due(self._count + 1):
            self.add(find_change())
        else:
            self._put_off = find_change

    def do_put_off_work(self) -> None:
        find_change, self._put_off = self._put_off, None
        if find_change:
            self.add(find_change())

    def _is_due(self, count: int) -> bool:
        return count >= max(_FEWEST_TRIALS, _GROWTH_BETWEEN_ESTIMATES * self._estimated_at)

    def add(self, change: np.ndarray) -> None:
        """Take one epoch's `CoarseCorrelation.change`."""
        self.do_put_off_work()
        if not self._count:
            # Sync1 is a mean over pairs, and a sample of them gives nearly the same mean.
            self._pairs = self._rng.permutation(change.shape[1])[:_MOST_PAIRS]
            self._sum = np.zeros((len(change), len(self._pairs)), dtype=np.float32)
            self._flipped_sums = np.zeros((_FLIPS, *self._sum.shape), dtype=np.float32)
        self._waiting.append(change.take(self._pairs, axis=1))
        self._count += 1
        is_due = self._is_due(self._count)
        if is_due or len(self._waiting) == _CHANGES_AT_ONCE:
            self._add_waiting()
        if is_due:
            self._estimate = self._from_flipped_sums()
            self._estimated_at = self._count

    def _add_waiting(self) -> None:
        changes = np.array(self._waiting)
        self._waiting = []
        signs = np.where(self._rng.random((len(changes), _FLIPS)) < 0.5, np.float32(1), np.float32(-1))
        self._sign_sums += signs.sum(axis=0)
        self._sum += changes.sum(axis=0)
        self._flipped_sums += (signs.T @ changes.reshape(len(changes), -1)).reshape(self._flipped_sums.shape)

    def limit(self) -> float | None:
        """In r x 100. None with too few trials."""
        if self._estimate is None:
            return None
        # Noise falls with the square root of the trials, which carries an estimate over the next few.
        trials = self._count + (self._put_off is not None)
        return self._estimate * math.sqrt(self._estimated_at / trials)

    def _from_flipped_sums(self) -> float | None:
        count = self._count
        # Unequal numbers of the two signs leave some response in a sum. Taking it out takes some noise too.
        noise = (self._sign_sums / -count)[:, None, None] * self._sum
        noise += self._flipped_sums
        noise_left = 1 - (self._sign_sums / count) ** 2
        over_pairs = np.full(len(self._pairs), 1 / len(self._pairs), dtype=np.float32)
        peaks = (np.abs(noise, out=noise) @ over_pairs).max(axis=1)
        usable = (noise_left > 0) & (peaks > 0)
        if usable.sum() < 2:
            return None
        # The peaks are close to log-normal, and a fitted tail is steadier than the largest of so few.
        log_peaks = np.log(peaks[usable] / np.sqrt(noise_left[usable]) / count)
        few_trials = 1 + 1 / count
        return 100 * few_trials * float(np.exp(log_peaks.mean() + _LIMIT_SDS * log_peaks.std(ddof=1)))
