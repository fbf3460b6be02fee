"""Zero-phase filters and the GW6 paper's normalization. Time is the last axis throughout."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from processing._gentle_filter import filter_with_mirror_image, gentle_band_pass, notch_gain

NORMALIZED_SD = 20.0


@lru_cache(maxsize=16)
def _unit_ramp(samples: int) -> np.ndarray:
    ramp = np.linspace(-1, 1, samples) if samples > 1 else np.zeros(samples)
    return ramp / (np.linalg.norm(ramp) or 1)


def _row_means(signal: np.ndarray) -> np.ndarray:
    """The mean over time, kept as an axis. It spares a small epoch the overhead of `numpy.mean`."""
    means: np.ndarray = np.add.reduce(signal, axis=-1, keepdims=True) / signal.shape[-1]
    return means


def without_slope(signal: np.ndarray) -> np.ndarray:
    """The signal less its least-squares slope. Its mean stays."""
    ramp = _unit_ramp(signal.shape[-1])
    slope: np.ndarray = (signal @ ramp)[..., None] * ramp
    return np.subtract(signal, slope, out=slope)


@lru_cache(maxsize=16)
def _response(
    samples: int, part: range, rate_hz: float, band_hz: tuple[float, ...], notch_hz: float
) -> np.ndarray:
    """The spectrum, at a quick FFT length, of the impulse response at the lags that reach `part`.

    Convolving with it equals masking the signal's own spectrum, and is several times quicker at an awkward
    length such as 674, which is twice a prime.
    """
    low_hz, high_hz = band_hz
    frequencies_hz = np.arange(samples // 2 + 1) * rate_hz / samples
    in_band = (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
    impulse = np.fft.irfft(in_band * notch_gain(frequencies_hz, notch_hz), samples)
    lags = np.arange(part.start - samples, part.stop)
    sizes = (base << power for base in (8, 9, 10, 12, 14) for power in range(40))
    return np.fft.rfft(impulse[lags % samples], min(size for size in sizes if size >= len(lags)))


def band_pass(
    signal: np.ndarray, rate_hz: float, band_hz: Sequence[float], notch_hz: float = 0
) -> np.ndarray:
    """Keep the Fourier components within `band_hz` (low, high), or all of them if it is empty.

    `notch_hz`, unless it is 0, is removed with its harmonics.
    """
    return _band_pass_part(signal, rate_hz, band_hz, notch_hz, slice(None))


def _band_pass_part(
    signal: np.ndarray, rate_hz: float, band_hz: Sequence[float], notch_hz: float, part: slice
) -> np.ndarray:
    """The samples `part` of `band_pass`, for which a shorter FFT is enough."""
    signal = np.asarray(signal, dtype=np.float64)
    if not band_hz:
        return gentle_band_pass(signal, rate_hz, (), notch_hz)[..., part]
    samples = signal.shape[-1]
    wanted = range(samples)[part]
    # The FFT joins the last sample to the first, so a drifting electrode would ring from that step.
    level = without_slope(signal - signal[..., :1])
    response = _response(samples, wanted, rate_hz, tuple(band_hz), notch_hz)
    # NumPy transforms several rows at once only if it need not add the zeros itself.
    with_zeros = np.zeros((*level.shape[:-1], 2 * (len(response) - 1)))
    with_zeros[..., :samples] = level
    spectrum = np.fft.rfft(with_zeros)
    spectrum *= response
    filtered: np.ndarray = np.fft.irfft(spectrum)[..., samples : samples + len(wanted)]
    return filtered if band_hz[0] > 0 else filtered + (signal - level)[..., part]


def smooth(signal: np.ndarray, rate_hz: float, cutoff_hz: float) -> np.ndarray:
    """Low-pass with the gain of a 4th-order Butterworth filter run both ways; a cutoff of 0 does nothing."""
    if not cutoff_hz:
        return signal
    frequencies_hz = np.fft.rfftfreq(2 * signal.shape[-1], 1 / rate_hz)
    return filter_with_mirror_image(signal, 1 / (1 + (frequencies_hz / cutoff_hz) ** 8))


def normalize(signal: np.ndarray, over: slice = slice(None)) -> np.ndarray:
    """Each channel scaled to zero mean and an SD of 20 `over` those samples. A flat channel becomes zero."""
    centred = signal - 1.0 * signal[..., over][..., :1]  # The factor turns whole numbers into floats.
    centred -= _row_means(centred[..., over])
    part = centred[..., over]
    sd = np.sqrt(np.vecdot(part, part) / part.shape[-1])
    centred *= (NORMALIZED_SD / np.where(sd > 0, sd, np.inf))[..., None]
    return np.asarray(centred)
