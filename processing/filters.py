"""Zero-phase filters and the GW6 paper's normalization. Time is the last axis throughout."""

from collections.abc import Sequence

import numpy as np

NORMALIZED_SD = 20.0


def band_pass(signal: np.ndarray, rate_hz: float, band_hz: Sequence[float]) -> np.ndarray:
    """Keep the Fourier components within `band_hz` (low, high). An empty band leaves the signal as it is."""
    signal = np.asarray(signal, dtype=np.float64)
    if not band_hz:
        return signal
    samples = signal.shape[-1]
    # The FFT joins the last sample to the first, so a drifting electrode would ring from that step.
    ramp = np.linspace(-1, 1, samples)
    level = signal[..., :1]
    shifted = signal - level
    trend = (shifted @ ramp / max(ramp @ ramp, 1))[..., None] * ramp
    spectrum = np.fft.rfft(shifted - trend)
    frequencies_hz = np.arange(spectrum.shape[-1]) * rate_hz / samples
    spectrum[..., (frequencies_hz < band_hz[0]) | (frequencies_hz > band_hz[1])] = 0
    filtered: np.ndarray = np.fft.irfft(spectrum, samples)
    return filtered if band_hz[0] > 0 else filtered + trend + level


def smooth(signal: np.ndarray, rate_hz: float, cutoff_hz: float) -> np.ndarray:
    """Low-pass with the gain of a 4th-order Butterworth filter run both ways; a cutoff of 0 does nothing."""
    if not cutoff_hz:
        return signal
    samples = signal.shape[-1]
    mirrored = np.concatenate([signal, signal[..., ::-1]], axis=-1)
    gain = 1 / (1 + (np.fft.rfftfreq(2 * samples, 1 / rate_hz) / cutoff_hz) ** 8)
    return np.fft.irfft(np.fft.rfft(mirrored) * gain, 2 * samples)[..., :samples]


def normalize(signal: np.ndarray) -> np.ndarray:
    """Each channel with zero mean and an SD of 20. A flat channel becomes zero."""
    centred = signal - signal[..., :1]
    centred = centred - centred.mean(axis=-1, keepdims=True)
    sd = np.sqrt((centred * centred).mean(axis=-1, keepdims=True))
    normalized: np.ndarray = centred * (NORMALIZED_SD / np.where(sd > 0, sd, np.inf))
    return normalized
