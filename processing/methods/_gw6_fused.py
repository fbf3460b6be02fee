"""GW6's running sums for many channels at a high rate, compiled.

At 64 channels and 1000 Hz one epoch has 48 MB of r. Here each value goes straight into the sums, and is never
stored. Time is the outer loop, because each window follows from the one before it. The inner loop runs over
pairs, which the processor's vector units take several at a time.

For that, the pairs lie on a ring: `[offset - 1, channel]` is the pair of `channel` and the channel `offset`
places after it, counting on from the first after the last. Offsets up to half the number of channels reach
every pair, and each row reads two runs of neighbouring values. With an even number of channels, the last row
holds each of its pairs twice.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from processing.methods._gw6_sums import Gw6Curves, Gw6Geometry, noise_floor
from processing.methods.gw6 import _RELIABLE_SHARE, sliding_pair_correlation


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return numba.njit(**options)(function)


@_compiled
def _is_reliable(centred: np.ndarray, width: int) -> bool:
    """Whether running sums keep the variance of every window of `centred` (samples, channels)."""
    samples, channels = centred.shape
    total = np.zeros(channels)
    squares = np.zeros(channels)
    energy = np.zeros(channels)
    least = np.full(channels, np.inf)
    for time in range(samples):
        for channel in range(channels):
            value = centred[time, channel]
            total[channel] += value
            squares[channel] += value * value
            energy[channel] += value * value
        if time >= width - 1:
            for channel in range(channels):
                least[channel] = min(least[channel], squares[channel] - total[channel] ** 2 / width)
                value = centred[time - width + 1, channel]
                total[channel] -= value
                squares[channel] -= value * value
    for channel in range(channels):
        if energy[channel] > 0 and not least[channel] > _RELIABLE_SHARE * energy[channel]:
            return False
    return True


@_compiled
def _add_correlations(
    centred: np.ndarray,
    covariation: np.ndarray,
    response_start: int,
    response_stop: int,
    sums: np.ndarray,
    moments: np.ndarray,
) -> None:
    """Add r to `sums` (times, offsets, channels), starting from the first window's `covariation`.

    `moments` (3, offsets, channels) gets each pair's sum over the baseline, its sum over the response, and
    its sum of squares over the response.
    """
    times, offsets, channels = sums.shape
    width = len(centred) - times + 1
    mean = np.zeros(channels)
    variation = np.zeros(channels)
    for time in range(width):
        for channel in range(channels):
            mean[channel] += centred[time, channel] / width
    for time in range(width):
        for channel in range(channels):
            variation[channel] += (centred[time, channel] - mean[channel]) ** 2

    # When the window moves on, a pair's covariation grows by step[i] * level[j] + level[i] * step[j].
    step = np.zeros(channels + offsets)
    level = np.zeros(channels + offsets)
    scale = np.zeros(channels + offsets)
    for time in range(times):
        if time:
            for channel in range(channels):
                entering = centred[time + width - 1, channel]
                leaving = centred[time - 1, channel]
                new_mean = mean[channel] + (entering - leaving) / width
                step[channel] = (entering - leaving) / 2
                level[channel] = entering - new_mean + leaving - mean[channel]
                mean[channel] = new_mean
                variation[channel] += 2 * step[channel] * level[channel]
        for channel in range(channels):
            scale[channel] = 1 / np.sqrt(variation[channel]) if variation[channel] > 0 else 0.0
        for channel in range(offsets):
            step[channels + channel] = step[channel]
            level[channels + channel] = level[channel]
            scale[channels + channel] = scale[channel]

        in_response = response_start <= time < response_stop
        for row in range(offsets):
            for channel in range(channels):
                # An unsigned index spares numba its check for negative ones, which would stop vectorizing.
                other = np.uint64(channel + row + 1)
                now = covariation[row, channel] + step[channel] * level[other] + level[channel] * step[other]
                covariation[row, channel] = now
                r = now * scale[channel] * scale[other]
                sums[time, row, channel] += r
                if in_response:
                    moments[1, row, channel] += r
                    moments[2, row, channel] += r * r
                else:
                    moments[0, row, channel] += r


@_compiled
def _sum_changes(
    sums: np.ndarray,
    baseline: np.ndarray,
    response_start: int,
    response_stop: int,
    by_channel: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Fill `by_channel` (times, channels) with the absolute changes from `baseline`, summed over each
    channel's pairs, and `squares` (offsets, channels) with their sums of squares over the response."""
    times, offsets, channels = sums.shape
    as_first = np.zeros(channels)
    as_second = np.zeros(channels + offsets)
    sizes = np.zeros(channels)
    for time in range(times):
        as_first[:] = 0
        as_second[:] = 0
        for row in range(offsets):
            for channel in range(channels):
                sizes[channel] = abs(sums[time, row, channel] - baseline[row, channel])
                as_first[channel] += sizes[channel]
            if 2 * (row + 1) < channels:
                for channel in range(channels):
                    as_second[np.uint64(channel + row + 1)] += sizes[channel]
            if response_start <= time < response_stop:
                for channel in range(channels):
                    squares[row, channel] += sizes[channel] * sizes[channel]
        for channel in range(channels):
            by_channel[time, channel] = as_first[channel] + as_second[channel]
        for channel in range(offsets):
            by_channel[time, channel] += as_second[channels + channel]


class FusedSums:
    def __init__(self, geometry: Gw6Geometry) -> None:
        self._geometry = geometry
        channels = geometry.channels
        self._response = int(geometry.response.start), int(geometry.response.stop)
        self._response_samples = self._response[1] - self._response[0]
        self._first = np.tile(np.arange(channels), (channels // 2, 1))
        self._second = (self._first + np.arange(1, channels // 2 + 1)[:, None]) % channels
        self._count = 0
        self._sums = np.zeros((geometry.times, *self._first.shape))
        self._baseline = np.zeros(self._first.shape)
        self._squared_change = np.zeros(self._first.shape)

    def add(self, epoch: np.ndarray) -> None:
        width = 2 * self._geometry.half_window + 1
        # The middle sample as the level leaves a flat channel exactly 0, which a mean may not.
        centred = np.subtract(epoch.T, epoch[:, epoch.shape[1] // 2], order="C")
        if _is_reliable(centred, width):
            opening = centred[:width] - centred[:width].mean(axis=0)
            covariation = (opening.T @ opening)[self._first, self._second]
            moments = np.zeros((3, *self._first.shape))
            _add_correlations(centred, covariation, *self._response, self._sums, moments)
        else:
            moments = self._add_by_definition(epoch)
        baseline_sum, response_sum, response_squares = moments
        baseline = baseline_sum / (self._geometry.times - self._response_samples)
        self._baseline += baseline
        self._squared_change += response_squares - baseline * (
            2 * response_sum - self._response_samples * baseline
        )
        self._count += 1

    def _add_by_definition(self, epoch: np.ndarray) -> np.ndarray:
        """For an epoch with a flat stretch or a huge step. Returns the moments of `_add_correlations`."""
        channels = self._geometry.channels
        index = np.zeros((channels, channels), dtype=int)
        index[np.triu_indices(channels, 1)] = np.arange(channels * (channels - 1) // 2)
        r = sliding_pair_correlation(epoch, self._geometry.half_window).T
        r = r[:, (index + index.T)[self._first, self._second]]
        self._sums += r
        response = r[self._geometry.response]
        response_sum = response.sum(axis=0)
        return np.array([r.sum(axis=0) - response_sum, response_sum, (response**2).sum(axis=0)])

    def curves(self) -> Gw6Curves:
        channels, count = self._geometry.channels, self._count
        by_channel = np.empty((self._geometry.times, channels))
        squares = np.zeros(self._first.shape)
        _sum_changes(self._sums, self._baseline, *self._response, by_channel, squares)
        by_channel *= 100 / (count * (channels - 1))
        spread = (self._squared_change - squares / count).ravel()[: channels * (channels - 1) // 2]
        floor = noise_floor(spread, self._response_samples, count)
        return Gw6Curves(by_channel.mean(axis=1), by_channel.T, floor)
