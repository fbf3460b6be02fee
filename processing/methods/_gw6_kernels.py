"""The compiled loops of GW6's running sums, for many channels at a high rate.

At 64 channels and 1000 Hz one epoch has 48 MB of r. Here each value goes straight into the sums, and is never
stored. The pairs are cut into tiles of `ROWS` channels by `COLUMNS` channels. A tile's covariations stay in
the processor's registers while the window moves on.

`corners` (tiles, 2) has each tile's first row and first column. The channels are filled up with zeros to a
multiple of `COLUMNS`.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from processing.methods._sliding_r import RELIABLE_SHARE
from processing.methods._tiles import (
    COLUMNS,
    absolute,
    add_column_sums,
    add_row_sums,
    load,
    load_across,
    load_down,
    store,
)

_STEP, _LEVEL, _SCALE = range(3)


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
        if energy[channel] > 0 and not least[channel] > RELIABLE_SHARE * energy[channel]:
            return False
    return True


@_compiled
def _move_window(
    centred: np.ndarray, width: int, times: tuple[int, int], window: np.ndarray, terms: np.ndarray
) -> None:
    """Move `window` (2, channels), each channel's mean and variation, over `times` (start, stop).

    `terms` (times, 3, channels) gets each channel's step, level and scale. A pair's covariation grows by
    step[i] * level[j] + level[i] * step[j], and its r is that times scale[i] * scale[j].
    """
    channels = centred.shape[1]
    mean, variation = window[0], window[1]
    for time in range(*times):
        at = time - times[0]
        if time:
            for channel in range(channels):
                entering = centred[time + width - 1, channel]
                leaving = centred[time - 1, channel]
                new_mean = mean[channel] + (entering - leaving) * (1 / width)
                step = (entering - leaving) / 2
                level = entering - new_mean + leaving - mean[channel]
                terms[at, _STEP, channel] = step
                terms[at, _LEVEL, channel] = level
                mean[channel] = new_mean
                variation[channel] += 2 * step * level
        for channel in range(channels):
            left = variation[channel]
            terms[at, _SCALE, channel] = 1 / np.sqrt(left) if left > 0 else 0.0


@_compiled
def _add_correlations(
    terms: np.ndarray,
    corners: np.ndarray,
    times: tuple[int, int],
    in_response: bool,
    covariations: np.ndarray,
    sums: np.ndarray,
    moments: np.ndarray,
) -> None:
    """Add r at `times`, which lie all in the response or all outside it, from each epoch's `terms`."""
    for tile in range(len(corners)):
        row, column = corners[tile, 0], corners[tile, 1]
        for epoch in range(len(terms)):
            covariation = load(covariations, (tile, epoch, 0, 0))
            total = load(moments, (int(in_response), tile, epoch, 0, 0))
            squares = load(moments, (2, tile, epoch, 0, 0))
            for at in range(times[1] - times[0]):
                row_step = load_down(terms, (epoch, at, _STEP, row))
                row_level = load_down(terms, (epoch, at, _LEVEL, row))
                row_scale = load_down(terms, (epoch, at, _SCALE, row))
                column_step = load_across(terms, (epoch, at, _STEP, column))
                column_level = load_across(terms, (epoch, at, _LEVEL, column))
                column_scale = load_across(terms, (epoch, at, _SCALE, column))
                covariation = covariation + row_step * column_level + row_level * column_step
                r = covariation * row_scale * column_scale
                place = tile, times[0] + at, 0, 0
                store(sums, place, load(sums, place) + r)
                total = total + r
                if in_response:
                    squares = squares + r * r
            store(covariations, (tile, epoch, 0, 0), covariation)
            store(moments, (int(in_response), tile, epoch, 0, 0), total)
            if in_response:
                store(moments, (2, tile, epoch, 0, 0), squares)


@_compiled
def _part_stop(start: int, stop: int, response: tuple[int, int]) -> int:
    """`stop`, or the first end of the response that lies between `start` and it."""
    for end in response:
        if start < end:
            stop = min(stop, end)
    return stop


@_compiled
def add_epochs(
    epochs: np.ndarray,
    corners: np.ndarray,
    times: tuple[int, int],
    response: tuple[int, int],
    windows: np.ndarray,
    terms: np.ndarray,
    covariations: np.ndarray,
    sums: np.ndarray,
    moments: np.ndarray,
) -> None:
    """Add r of `epochs` (epochs, samples, channels) at `times` to `sums` (tiles, times, ROWS, COLUMNS).

    `windows` (epochs, 2, channels) and `covariations` (tiles, epochs, ROWS, COLUMNS) describe the window
    before the first time, and are moved on. `terms` (epochs, some times, 3, channels) is zeros to work in.
    `moments` (3, tiles, epochs, ROWS, COLUMNS) gets each pair's sum over the baseline, its sum over
    `response`, and its sum of squares there.

    Each sum gets the epochs in order, so the result does not depend on how many come at once.
    """
    width = epochs.shape[1] - sums.shape[1] + 1
    start = times[0]
    while start < times[1]:
        part = start, _part_stop(start, min(start + terms.shape[1], times[1]), response)
        for epoch in range(len(epochs)):
            _move_window(epochs[epoch], width, part, windows[epoch], terms[epoch])
        _add_correlations(
            terms, corners, part, response[0] <= start < response[1], covariations, sums, moments
        )
        start = part[1]


@_compiled
def sum_changes(
    sums: np.ndarray,
    corners: np.ndarray,
    response: tuple[int, int],
    baseline: np.ndarray,
    counted: np.ndarray,
    by_channel: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Add the absolute changes from `baseline` to both channels of each pair, in `by_channel`
    (groups, times, COLUMNS), and their squares over `response` to `squares`.

    `baseline`, `squares` and `counted`, which is 1 or 0, are (tiles, ROWS, COLUMNS).
    """
    for tile in range(len(corners)):
        row_group, row = divmod(corners[tile, 0], COLUMNS)
        column_group = corners[tile, 1] // COLUMNS
        level = load(baseline, (tile, 0, 0))
        weight = load(counted, (tile, 0, 0))
        total = load(squares, (tile, 0, 0))
        for time in range(sums.shape[1]):
            size = absolute(load(sums, (tile, time, 0, 0)) - level) * weight
            add_row_sums(by_channel, (row_group, time, row), size)
            add_column_sums(by_channel, (column_group, time, 0), size)
            if response[0] <= time < response[1]:
                total = total + size * size
        store(squares, (tile, 0, 0), total)
