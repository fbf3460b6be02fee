"""The inner loop of `processing.methods.gw6`, compiled, for many channels at a high rate."""

import numba
import numpy as np


def _accumulate(a: np.ndarray, b: np.ndarray, opening: np.ndarray, scale: np.ndarray, r: np.ndarray) -> None:
    channels, times = a.shape
    row = 0
    for i in range(channels):
        for j in range(i + 1, channels):
            total = opening[i, j]
            for time in range(times):
                total += a[j, time] * b[i, time] + b[j, time] * a[i, time]
                r[row, time] = total * scale[j, time] * scale[i, time]
            row += 1


try:
    accumulate = numba.njit(_accumulate, nogil=True, cache=True)
except RuntimeError:  # No folder is writable, so each process compiles for itself.
    accumulate = numba.njit(_accumulate, nogil=True)
