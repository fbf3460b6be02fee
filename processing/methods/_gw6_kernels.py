"""The compiled loops of GW6's running sums, for many channels at a high rate.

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

from processing.methods.gw6 import _RELIABLE_SHARE

_CACHE_BYTES = 500_000


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return numba.njit(**options)(function)


@_compiled
def centre(epoch: np.ndarray, centred: np.ndarray) -> None:
    """Fill `centred` (samples, channels) from `epoch` (channels, samples).

    The middle sample as the level leaves a flat channel exactly 0, which a mean may not.
    """
    channels, samples = epoch.shape
    level = epoch[:, samples // 2].copy()
    for time in range(samples):
        for channel in range(channels):
            centred[time, channel] = epoch[channel, time] - level[channel]


@_compiled
def is_reliable(centred: np.ndarray, width: int) -> bool:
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
    times: tuple[int, int],
    response: tuple[int, int],
    window: np.ndarray,
    covariation: np.ndarray,
    sums: np.ndarray,
    moments: np.ndarray,
) -> None:
    """Add r at `times` (start, stop) to `sums` (times, offsets, channels), and move the window on that far.

    `window` (2, channels) holds each channel's mean and variation, and `covariation` (offsets, channels) each
    pair's. `moments` (3, offsets, channels) gets each pair's sum over the baseline, its sum over `response`,
    and its sum of squares over `response`.
    """
    _, offsets, channels = sums.shape
    width = len(centred) - len(sums) + 1
    mean, variation = window[0], window[1]
    # When the window moves on, a pair's covariation grows by step[i] * level[j] + level[i] * step[j].
    step = np.zeros(channels + offsets)
    level = np.zeros(channels + offsets)
    scale = np.zeros(channels + offsets)
    for time in range(*times):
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

        in_response = response[0] <= time < response[1]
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
def add_epochs(
    epochs: np.ndarray,
    times: tuple[int, int],
    response: tuple[int, int],
    windows: np.ndarray,
    covariations: np.ndarray,
    sums: np.ndarray,
    moments: np.ndarray,
) -> None:
    """`_add_correlations` for several epochs; all arrays but `sums` have them as their first axis.

    The sums are far larger than the cache, so every epoch is added to a part of them while it is there. Each
    sum still gets the epochs in order, so the result does not depend on how many come at once.
    """
    step = max(1, _CACHE_BYTES // (sums[0].size * sums.itemsize))
    for start in range(times[0], times[1], step):
        part = start, min(start + step, times[1])
        for at in range(len(epochs)):
            _add_correlations(epochs[at], part, response, windows[at], covariations[at], sums, moments[at])


@_compiled
def sum_changes(
    sums: np.ndarray,
    times: tuple[int, int],
    response: tuple[int, int],
    baseline: np.ndarray,
    by_channel: np.ndarray,
) -> np.ndarray:
    """Fill `by_channel` (times, channels) at `times` with the absolute changes from `baseline`, summed over
    each channel's pairs. Returns their sums of squares over `response`, as (offsets, channels)."""
    _, offsets, channels = sums.shape
    squares = np.zeros((offsets, channels))
    as_first = np.zeros(channels)
    # A store that overlaps the next load stalls the processor, so successive offsets use different rows.
    as_second = np.zeros((4, channels + offsets))
    for time in range(*times):
        as_first[:] = 0
        as_second[:] = 0
        for row in range(offsets):
            # Where the last row holds each pair twice, each of its two channels is the first once.
            second_share = 1.0 if 2 * (row + 1) < channels else 0.0
            for channel in range(channels):
                size = abs(sums[time, row, channel] - baseline[row, channel])
                as_first[channel] += size
                as_second[row % 4, np.uint64(channel + row + 1)] += second_share * size
            if response[0] <= time < response[1]:
                for channel in range(channels):
                    squares[row, channel] += (sums[time, row, channel] - baseline[row, channel]) ** 2
        for place in range(channels + offsets):
            as_second[0, place] += as_second[1, place] + as_second[2, place] + as_second[3, place]
        for channel in range(channels):
            by_channel[time, channel] = as_first[channel] + as_second[0, channel]
        for channel in range(offsets):
            by_channel[time, channel] += as_second[0, channels + channel]
    return squares
