"""The smoothed pseudo Wigner-Ville distribution, with Hamming windows."""

import numpy as np


def spwvd(
    signal: np.ndarray, rate_hz: float, *, time_smoothing_s: float, lag_window_s: float, max_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies in Hz, and the distribution (frequencies, samples) of `signal` (samples,).

    The unit is the signal's, squared, per Hz: a sine's values add up to its mean square. Interference between
    components can be negative. The signal's mean, and whatever lies above `max_hz`, is left out.
    """
    samples = len(signal)
    max_hz = min(max_hz, rate_hz / 2)
    lag_window_s = min(lag_window_s, 2 * samples / rate_hz)
    # With nothing above max_hz, lags this far apart do not alias, which saves work at high rates.
    step = max(1, int(rate_hz / (3 * max_hz)))
    shifts = step * np.arange(int(lag_window_s * rate_hz / 4 / step) + 1)
    analytic = np.pad(_analytic(signal, rate_hz, max_hz), shifts[-1])
    centres = np.arange(samples) + shifts[-1]
    products = analytic[centres + shifts[:, None]] * analytic[centres - shifts[:, None]].conj()
    products = _smooth(products, min(round(time_smoothing_s * rate_hz / 2), samples))

    lags_s = 2 * shifts / rate_hz
    weights = (0.54 + 0.46 * np.cos(2 * np.pi * lags_s / lag_window_s)) * 2 * step / rate_hz
    weights[0] /= 2  # Every other lag also stands for its negative, whose product is the conjugate.
    frequencies_hz = np.linspace(0, max_hz, max(64, int(np.ceil(4 * max_hz * lag_window_s))) + 1)
    phases = 2 * np.pi * frequencies_hz[:, None] * lags_s
    basis = np.hstack([np.cos(phases) * weights, np.sin(phases) * weights])
    return frequencies_hz, basis @ np.vstack([products.real, products.imag])


def _analytic(signal: np.ndarray, rate_hz: float, max_hz: float) -> np.ndarray:
    centred = signal - signal[0]
    size = _fft_size(2 * len(signal))  # Padded, so that the end does not wrap round to the start.
    spectrum = np.fft.rfft(centred - centred.mean(), size)
    spectrum[np.fft.rfftfreq(size, 1 / rate_hz) >= max_hz] = 0
    return 2 * np.fft.ifft(spectrum, size)[: len(signal)]


def _smooth(products: np.ndarray, half_window: int) -> np.ndarray:
    window = np.hamming(2 * half_window + 1)
    samples = products.shape[1]
    size = _fft_size(samples + 2 * half_window)
    smoothed = np.fft.ifft(np.fft.fft(products, size) * np.fft.fft(window / window.sum(), size))
    return smoothed[:, half_window : half_window + samples]


def _fft_size(samples: int) -> int:
    return 1 << (samples - 1).bit_length()
