"""A quick form of any linear filter that keeps only a small share of the spectrum.

At 1000 Hz, a signal below 20 Hz needs 27 numbers to describe 256 samples to 11 digits. A filter that
sees and gives only such signals is therefore one small matrix between these descriptions. Applying it is a
few matrix products, which take about a fifth of the time of the FFTs, and give the same values to 1e-8.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

Filter = Callable[[np.ndarray], np.ndarray]

_BLOCK = 256
_TOLERANCE = 1e-11
_LARGEST_SHARE = 0.1
_SAMPLES = range(1500, 12_000)
"""The FFT is quick enough for fewer samples, and the matrix grows with the square of their number."""
_ROWS_AT_ONCE = 64


def is_worth_it(samples: int, top_share: float) -> bool:
    """`top_share` is the highest frequency that the filter keeps, over the sampling rate."""
    return samples in _SAMPLES and top_share <= _LARGEST_SHARE


@lru_cache(maxsize=16)
def _basis(samples: int, top_share: float) -> np.ndarray:
    """(samples, few): orthonormal columns that span every wave up to `top_share` cycles a sample."""
    if not samples:
        return np.empty((0, 0))
    phases = 2 * np.pi * np.outer(np.arange(samples), np.linspace(0, top_share, _BLOCK // 2))
    ramp = np.linspace(-1, 1, samples)[:, None]
    columns, sizes, _ = np.linalg.svd(np.hstack([np.cos(phases), np.sin(phases), ramp]), full_matrices=False)
    return np.ascontiguousarray(columns[:, sizes > _TOLERANCE * sizes[0]])


class _BlockBasis:
    """Goes between (rows, samples) and the few coefficients of each block. The last block may be shorter."""

    def __init__(self, samples: int, top_share: float) -> None:
        self._blocks, rest = divmod(samples, _BLOCK)
        self._whole = _basis(_BLOCK, top_share)
        self._whole_back = self._whole.T.copy()  # A transposed view takes twice as long.
        self._rest = _basis(rest, top_share)
        self._samples = samples
        self.size = self._blocks * self._whole.shape[1] + self._rest.shape[1]

    def coefficients(self, signal: np.ndarray) -> np.ndarray:
        rows = len(signal)
        split = self._blocks * _BLOCK
        whole = signal[:, :split].reshape(rows, self._blocks, _BLOCK) @ self._whole
        return np.hstack([whole.reshape(rows, -1), signal[:, split:] @ self._rest])

    def signal(self, coefficients: np.ndarray) -> np.ndarray:
        rows = len(coefficients)
        each = self._whole.shape[1]
        split = self._blocks * _BLOCK
        signal = np.empty((rows, self._samples))
        whole = coefficients[:, : self._blocks * each].reshape(rows, self._blocks, each)
        np.matmul(whole, self._whole_back, out=signal[:, :split].reshape(rows, self._blocks, _BLOCK))
        signal[:, split:] = coefficients[:, self._blocks * each :] @ self._rest.T
        return signal


class BlockFilter:
    """Does what `slow` does to (rows, samples), which may also crop the result."""

    def __init__(self, slow: Filter, samples: int, top_share: float) -> None:
        of_constant = slow(np.ones((1, samples)))
        self._keeps_level = bool(of_constant[0, 0] > 0.5)
        self._input = _BlockBasis(samples, top_share)
        self._output = _BlockBasis(of_constant.shape[1], top_share)
        self._of_ones = self._input.coefficients(np.ones((1, samples)))
        units = np.array_split(np.eye(self._input.size), max(1, self._input.size // _ROWS_AT_ONCE))
        self._matrix = np.vstack(
            [self._output.coefficients(slow(self._input.signal(each))) for each in units]
        )

    def __call__(self, signal: np.ndarray) -> np.ndarray:
        level = signal[:, :1]
        coefficients = self._input.coefficients(signal) - level * self._of_ones
        # Rounding would turn a flat channel into faint noise, which correlations cannot tell from EEG.
        for row in np.flatnonzero(signal[:, 0] == signal[:, -1]):
            if not np.ptp(signal[row]):
                coefficients[row] = 0
        filtered = self._output.signal(coefficients @ self._matrix)
        if self._keeps_level:
            filtered += level
        return filtered
