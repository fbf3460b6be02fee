"""Adaptive smoothing by the relative intersection of confidence intervals (Madhale Jadav et al. 2020)."""

import numpy as np

_MAD_OF_NORMAL = 0.6744897501960817


def noise_sd(signal: np.ndarray, lag: int = 1) -> float:
    """A robust SD of the noise in `signal` (samples,), from the differences of samples `lag` apart.

    Neighbours in filtered EEG are nearly equal, so there `lag` must span the noise's correlation time.
    """
    lag = max(1, min(lag, len(signal) // 2))
    differences = signal[lag:] - signal[:-lag]
    if not len(differences):
        return 0.0
    return float(np.median(np.abs(differences - np.median(differences))) / (_MAD_OF_NORMAL * np.sqrt(2)))


def rici_denoise(signal: np.ndarray, sd: float, gamma: float, rc: float) -> np.ndarray:
    """Each sample of `signal` (samples,) as the mean of the widest window that noise of `sd` explains.

    The window grows to the left and to the right separately, which keeps edges. `rc` = 0 is plain ICI.
    """
    signal = np.asarray(signal, dtype=np.float64)
    if not sd > 0:
        return signal.copy()
    level = np.median(signal)
    centred = signal - level
    right_sum, right_count = _grow_right(centred, gamma * sd, rc)
    left_sum, left_count = (values[::-1] for values in _grow_right(centred[::-1], gamma * sd, rc))
    # Both windows hold the sample itself.
    denoised: np.ndarray = level + (left_sum + right_sum - centred) / (left_count + right_count - 1)
    return denoised


def _grow_right(signal: np.ndarray, half_width: float, rc: float) -> tuple[np.ndarray, np.ndarray]:
    """The sum and the length of the window that starts at each sample."""
    samples = len(signal)
    totals = np.concatenate([[0], np.cumsum(signal)])
    lengths = np.ones(samples, dtype=np.intp)
    growing = np.arange(samples)
    lower, upper = signal - half_width, signal + half_width
    for length in range(2, samples + 1):
        fits = np.searchsorted(growing, samples - length, side="right")
        if not fits:
            break
        growing = growing[:fits]
        mean = (totals[growing + length] - totals[growing]) / length
        margin = half_width / length**0.5
        lower, upper = np.maximum(lower[:fits], mean - margin), np.minimum(upper[:fits], mean + margin)
        # The allowance keeps rounding from deciding at rc = 1, where the two sides are often equal.
        agrees = upper - lower >= (rc - 1e-9) * 2 * margin
        growing, lower, upper = growing[agrees], lower[agrees], upper[agrees]
        lengths[growing] = length
    return totals[np.arange(samples) + lengths] - totals[:-1], lengths
