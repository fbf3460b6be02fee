"""VisuShrink and SureShrink: wavelet denoising of one channel at a time, the semblance paper's baselines."""

from typing import Literal

import numpy as np
import pywt

from processing.methods.semblance import decompose

Rule = Literal["visu", "sure"]


def shrink(signal: np.ndarray, rule: Rule, wavelet: str, levels: int) -> np.ndarray:
    """Soft-threshold the details of `signal` (..., samples), each row by its own noise.

    The noise is estimated at each level: after a band-pass, the finest level that the usual estimate reads is
    empty.
    """
    samples = signal.shape[-1]
    approximation, *details = decompose(signal, wavelet, levels)
    bands = [approximation]
    for detail in details:
        size = np.abs(detail)
        sd = np.median(size, axis=-1, keepdims=True) / 0.6745
        in_sds = (
            sure_threshold(size / np.where(sd > 0, sd, np.inf)) if rule == "sure" else _universal(samples)
        )
        bands.append(np.sign(detail) * np.maximum(size - sd * in_sds, 0))
    return np.asarray(pywt.waverec(bands, wavelet))[..., :samples]


def sure_threshold(coefficients: np.ndarray) -> np.ndarray:
    """(..., 1): the threshold with the least estimated risk for `coefficients` (..., n) with noise of SD 1.

    A row with too little energy for Stein's estimate gets the universal threshold.
    """
    count = coefficients.shape[-1]
    squares = np.sort(coefficients**2)
    below = np.arange(1, count + 1)
    risk = count - 2 * below + np.cumsum(squares, axis=-1) + (count - below) * squares
    best = np.sqrt(np.take_along_axis(squares, risk.argmin(axis=-1, keepdims=True), axis=-1))
    sparse = squares.mean(axis=-1, keepdims=True) - 1 <= np.log2(count) ** 1.5 / np.sqrt(count)
    return np.where(sparse, _universal(count), np.minimum(best, _universal(count)))


def _universal(count: int) -> float:
    return float(np.sqrt(2 * np.log(count)))
