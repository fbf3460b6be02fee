"""GW6's running sums for many channels at a high rate. `_gw6_kernels` explains how the pairs are laid out."""

import math
from concurrent.futures import Future
from functools import partial

import numpy as np

from processing._parallel import in_background, map_both
from processing.methods._gw6_kernels import add_epochs, centre, is_reliable, sum_changes
from processing.methods._gw6_sums import Gw6Curves, Gw6Geometry, noise_floor
from processing.methods._tiles import COLUMNS, ROWS
from processing.methods.gw6 import sliding_pair_correlation

_EPOCHS_AT_ONCE = 16
_EPOCHS_PER_WAITING = 4
"""More wait as more have come, so that many small conditions do not each hold the most."""
_FEWEST_FOR_THREADS = 2
"""A live run has one epoch at a time. Waking another core for that can take longer than it saves."""
_WINDOWS_AT_ONCE = 512
"""Of all epochs together. Their terms stay in the processor's cache while every tile uses them."""
_CACHE_LINE_BYTES = 64


def _aligned_empty(*shape: int) -> np.ndarray:
    """It begins at a cache line. NumPy's own arrays do not, and then the loops take half as long again."""
    size = math.prod(shape)
    room = np.empty(size + _CACHE_LINE_BYTES // 8)
    start = -room.ctypes.data % _CACHE_LINE_BYTES // room.itemsize
    return room[start : start + size].reshape(shape)


def _aligned_zeros(*shape: int) -> np.ndarray:
    zeros = _aligned_empty(*shape)
    zeros.fill(0)
    return zeros


def _tile_corners(channels: int) -> np.ndarray:
    """(tiles, 2): the first row and column of each tile that holds a pair above the diagonal."""
    rows = range(0, channels - 1, ROWS)
    return np.array(
        [(row, column) for row in rows for column in range(row - row % COLUMNS, channels, COLUMNS)]
    )


class FusedSums:
    """Epochs wait until there are several, or until the curves are asked for. Two threads take half of the
    times each of several epochs, while the next ones gather."""

    def __init__(self, geometry: Gw6Geometry) -> None:
        self._geometry = geometry
        channels = geometry.channels
        times = geometry.times
        self._width = 2 * geometry.half_window + 1
        self._halves = (0, times // 2), (times // 2, times)
        self._response = int(geometry.response.start), int(geometry.response.stop)
        self._response_samples = self._response[1] - self._response[0]
        self._groups = math.ceil(channels / COLUMNS)
        self._corners = _tile_corners(channels)
        self._first, self._second = np.broadcast_arrays(
            self._corners[:, 0, None, None] + np.arange(ROWS)[:, None],
            self._corners[:, 1, None, None] + np.arange(COLUMNS),
        )
        self._is_pair = (self._first < self._second) & (self._second < channels)
        self._taken = 0
        self._waiting: list[np.ndarray] = []
        self._work: Future[None] | None = None
        """While it runs, it alone touches the attributes below."""
        self._count = 0
        self._sums = _aligned_zeros(len(self._corners), times, ROWS, COLUMNS)
        self._baseline = np.zeros(self._first.shape)
        self._squared_change = np.zeros(self._first.shape)

    def add(self, epoch: np.ndarray) -> None:
        self._waiting.append(epoch)
        self._taken += 1
        enough = min(_EPOCHS_AT_ONCE, self._taken / _EPOCHS_PER_WAITING)
        if len(self._waiting) >= max(enough, _FEWEST_FOR_THREADS):
            self._finish_work()
            self._work = in_background(self._add_all, self._waiting)
            self._waiting = []

    def _finish_work(self) -> None:
        if self._work:
            self._work.result()
            self._work = None

    def _add_all(self, epochs: list[np.ndarray]) -> None:
        """Empties `epochs`, so that each is freed as soon as it has been copied."""
        samples = self._geometry.times + self._width - 1
        centred = _aligned_empty(len(epochs), samples, self._groups * COLUMNS)
        centred[..., self._geometry.channels :] = 0
        count = 0
        while epochs:
            epoch = epochs.pop(0)
            centre(np.ascontiguousarray(epoch), centred[count])
            if is_reliable(centred[count], self._width):
                count += 1
            else:
                self._add_centred(centred[:count])
                count = 0
                self._note(self._add_by_definition(epoch))
        self._add_centred(centred[:count])

    def _add_centred(self, epochs: np.ndarray) -> None:
        if len(epochs):
            add_half = partial(self._add_half, epochs)
            is_shared = len(epochs) >= _FEWEST_FOR_THREADS
            early, late = map_both(add_half, *self._halves) if is_shared else map(add_half, self._halves)
            for moments in early + late:
                self._note(moments)

    def _add_half(self, epochs: np.ndarray, times: tuple[int, int]) -> np.ndarray:
        """Returns each epoch's moments over these times."""
        # The loop moves the window on before each time but the very first.
        start = max(times[0] - 1, 0)
        opening = epochs[:, start : start + self._width]
        means = opening.mean(axis=1)
        deviations = opening - means[:, None]
        products = deviations.transpose(0, 2, 1) @ deviations
        windows = np.ascontiguousarray(np.stack([means, np.diagonal(products, axis1=1, axis2=2)], axis=1))
        covariations = _aligned_empty(len(self._corners), len(epochs), ROWS, COLUMNS)
        covariations[:] = products[:, self._first, self._second].swapaxes(0, 1)
        terms = _aligned_zeros(len(epochs), _WINDOWS_AT_ONCE // len(epochs), 3, epochs.shape[2])
        moments = _aligned_zeros(3, *covariations.shape)
        add_epochs(
            epochs, self._corners, times, self._response, windows, terms, covariations, self._sums, moments
        )
        return np.moveaxis(moments, 2, 0)

    def _note(self, moments: np.ndarray) -> None:
        baseline_sum, response_sum, response_squares = moments
        baseline = baseline_sum / (self._geometry.times - self._response_samples)
        self._baseline += baseline
        self._squared_change += response_squares - baseline * (
            2 * response_sum - self._response_samples * baseline
        )
        self._count += 1

    def _add_by_definition(self, epoch: np.ndarray) -> np.ndarray:
        """For an epoch with a flat stretch or a huge step. Returns its moments."""
        channels = self._geometry.channels
        index = np.zeros((self._groups * COLUMNS,) * 2, dtype=int)
        index[np.triu_indices(channels, 1)] = np.arange(channels * (channels - 1) // 2)
        r = sliding_pair_correlation(epoch, self._geometry.half_window)[index[self._first, self._second]]
        self._sums += np.moveaxis(r, 3, 1)
        response = r[..., self._geometry.response]
        response_sum = response.sum(axis=3)
        return np.array([r.sum(axis=3) - response_sum, response_sum, (response**2).sum(axis=3)])

    def curves(self) -> Gw6Curves:
        self._finish_work()
        self._add_all(self._waiting)
        channels = self._geometry.channels
        count = self._count
        counted = self._is_pair.astype(float)
        in_groups = _aligned_zeros(self._groups, self._geometry.times, COLUMNS)
        squares = np.zeros(counted.shape)
        sum_changes(self._sums, self._corners, self._response, self._baseline, counted, in_groups, squares)
        sync2 = in_groups.swapaxes(1, 2).reshape(-1, self._geometry.times)[:channels]
        sync2 *= 100 / (count * (channels - 1))
        spread = (self._squared_change - squares / count)[self._is_pair]
        return Gw6Curves(sync2.mean(axis=0), sync2, noise_floor(spread, self._response_samples, count))
