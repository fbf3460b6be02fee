"""GW6's running sums for many channels at a high rate. `_gw6_kernels` explains how the pairs are laid out."""

import math

import numpy as np

from processing._parallel import map_in_order
from processing.methods._gw6_kernels import add_epochs, centre, is_reliable, sum_changes
from processing.methods._gw6_sums import Gw6Curves, Gw6Geometry, noise_floor
from processing.methods.gw6 import sliding_pair_correlation

_EPOCHS_AT_ONCE = 8
_CACHE_LINE_BYTES = 64


def _aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros that begin at a cache line. NumPy's own do not, and then the loops take half as long again."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE_BYTES // 8)
    start = -room.ctypes.data % _CACHE_LINE_BYTES // room.itemsize
    return room[start : start + size].reshape(shape)


class FusedSums:
    """Epochs wait until there are several, or until the curves are asked for. Two threads then take half of
    the times each."""

    def __init__(self, geometry: Gw6Geometry) -> None:
        self._geometry = geometry
        channels = geometry.channels
        times = geometry.times
        self._width = 2 * geometry.half_window + 1
        self._halves = (0, times // 2), (times // 2, times)
        self._response = int(geometry.response.start), int(geometry.response.stop)
        self._response_samples = self._response[1] - self._response[0]
        self._first = np.tile(np.arange(channels), (channels // 2, 1))
        self._second = (self._first + np.arange(1, channels // 2 + 1)[:, None]) % channels
        self._waiting = np.empty((_EPOCHS_AT_ONCE, times + self._width - 1, channels))
        self._waiting_count = 0
        self._count = 0
        self._sums = _aligned_zeros(times, *self._first.shape)
        self._baseline = _aligned_zeros(*self._first.shape)
        self._squared_change = np.zeros(self._first.shape)

    def add(self, epoch: np.ndarray) -> None:
        centred = self._waiting[self._waiting_count]
        centre(np.ascontiguousarray(epoch), centred)
        if not is_reliable(centred, self._width):
            self._add_waiting()
            self._note(self._add_by_definition(epoch))
            return
        self._waiting_count += 1
        if self._waiting_count == len(self._waiting):
            self._add_waiting()

    def _add_waiting(self) -> None:
        if self._waiting_count:
            early, late = map_in_order(self._add_half, self._halves, self._geometry.values)
            for moments in early + late:
                self._note(moments)
            self._waiting_count = 0

    def _add_half(self, times: tuple[int, int]) -> np.ndarray:
        """Returns each waiting epoch's moments over these times."""
        epochs = self._waiting[: self._waiting_count]
        # The loop moves the window on before each time but the very first.
        start = max(times[0] - 1, 0)
        opening = epochs[:, start : start + self._width]
        means = opening.mean(axis=1)
        deviations = opening - means[:, None]
        products = deviations.transpose(0, 2, 1) @ deviations
        windows = np.ascontiguousarray(np.stack([means, np.diagonal(products, axis1=1, axis2=2)], axis=1))
        covariations = _aligned_zeros(len(epochs), *self._first.shape)
        covariations[:] = products[:, self._first, self._second]
        moments = _aligned_zeros(len(epochs), 3, *self._first.shape)
        add_epochs(epochs, times, self._response, windows, covariations, self._sums, moments)
        return moments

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
        index = np.zeros((channels, channels), dtype=int)
        index[np.triu_indices(channels, 1)] = np.arange(channels * (channels - 1) // 2)
        r = sliding_pair_correlation(epoch, self._geometry.half_window).T
        r = r[:, (index + index.T)[self._first, self._second]]
        self._sums += r
        response = r[self._geometry.response]
        response_sum = response.sum(axis=0)
        return np.array([r.sum(axis=0) - response_sum, response_sum, (response**2).sum(axis=0)])

    def curves(self) -> Gw6Curves:
        self._add_waiting()
        channels = self._geometry.channels
        count = self._count
        by_channel = np.empty((self._geometry.times, channels))

        def sum_half(times: tuple[int, int]) -> np.ndarray:
            return np.asarray(sum_changes(self._sums, times, self._response, self._baseline, by_channel))

        early, late = map_in_order(sum_half, self._halves, self._geometry.values)
        by_channel *= 100 / (count * (channels - 1))
        spread = (self._squared_change - (early + late) / count).ravel()[: channels * (channels - 1) // 2]
        floor = noise_floor(spread, self._response_samples, count)
        return Gw6Curves(by_channel.mean(axis=1), by_channel.T, floor)
