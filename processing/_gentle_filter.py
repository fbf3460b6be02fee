"""The classic ERP's filter, and the mains notch. Time is the last axis throughout.

A sharp edge in frequency rings in time, and a ringing high-pass puts false peaks beside a slow component. So
these gains change smoothly.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

LOW_PASS_SPREAD = 0.5
"""The low-pass falls from 1 to 0 between this share below its cutoff and this share above it."""
HIGH_PASS_DB_PER_OCTAVE = 24
NOTCH_STOP_HZ = 0.5
NOTCH_REACH_HZ = 2.5
"""The notch's gain is 0 within the first distance of each harmonic, and 1 beyond the second."""
DRIFT_END_S = 0.5


def notch_gain(frequencies_hz: np.ndarray, notch_hz: float) -> np.ndarray:
    if not notch_hz:
        return np.ones_like(frequencies_hz)
    harmonics_hz = np.maximum(np.round(frequencies_hz / notch_hz), 1) * notch_hz
    return _cosine_step(np.abs(frequencies_hz - harmonics_hz), NOTCH_STOP_HZ, NOTCH_REACH_HZ)


def _cosine_step(values: np.ndarray, start: float, stop: float) -> np.ndarray:
    """0 up to `start`, 1 from `stop`, and half a cosine between."""
    step: np.ndarray = 0.5 - 0.5 * np.cos(np.pi * np.clip((values - start) / (stop - start), 0, 1))
    return step


@lru_cache(maxsize=16)
def _gain(samples: int, rate_hz: float, band_hz: tuple[float, ...], notch_hz: float) -> np.ndarray:
    frequencies_hz = np.fft.rfftfreq(samples, 1 / rate_hz)
    gain = notch_gain(frequencies_hz, notch_hz)
    if not band_hz:
        return gain
    low_hz, high_hz = band_hz
    if high_hz < rate_hz / 2:
        gain *= 1 - _cosine_step(frequencies_hz / high_hz, 1 - LOW_PASS_SPREAD, 1 + LOW_PASS_SPREAD)
    if low_hz > 0:
        # A second-order Butterworth filter, run forwards and backwards.
        gain[1:] /= 1 + (low_hz / frequencies_hz[1:]) ** 4
        gain[0] = 0
    return gain


def gentle_band_pass(
    signal: np.ndarray, rate_hz: float, band_hz: Sequence[float], notch_hz: float = 0
) -> np.ndarray:
    """Filter with no phase shift, to half the amplitude at each end of `band_hz`, which may be empty."""
    if not band_hz and not notch_hz:
        return signal
    # Taking out the level keeps a flat channel exactly flat.
    level = signal[..., :1]
    gain = _gain(2 * signal.shape[-1], rate_hz, tuple(band_hz), notch_hz)
    filtered = filter_with_mirror_image(signal - level, gain)
    return filtered if band_hz and band_hz[0] > 0 else filtered + level


def filter_with_mirror_image(signal: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Multiply the spectrum of the signal followed by its mirror image by `gain` (samples + 1,).

    The FFT joins the last sample to the first, and with the mirror image there is no step between them. That
    spectrum is the cosine transform, which an FFT of half the length gives: take the even samples, then the
    odd ones backwards, and delay them by a quarter of a sample. Its real parts are then the lower half of
    the cosine transform, and its imaginary parts the upper half, backwards.
    """
    samples = signal.shape[-1]
    order, back, turn, turn_back, places = _cosine_transform_tables(samples)
    spectrum = np.fft.rfft(signal.take(order, axis=-1))
    spectrum *= turn
    parts = spectrum.view(spectrum.real.dtype)
    parts *= gain.take(places)
    spectrum *= turn_back
    return np.fft.irfft(spectrum, samples).take(back, axis=-1)


@lru_cache(maxsize=16)
def _cosine_transform_tables(samples: int) -> tuple[np.ndarray, ...]:
    order = np.concatenate([np.arange(0, samples, 2), np.arange(1, samples, 2)[::-1]])
    lower = np.arange(samples // 2 + 1)
    turn = np.exp(-0.5j * np.pi * lower / samples)
    # For each real and imaginary part of the FFT in turn, its place in the cosine transform.
    places = np.column_stack([lower, samples - lower]).ravel()
    return order, np.argsort(order), turn, turn.conj(), places


def without_drift(signal: np.ndarray, rate_hz: float) -> np.ndarray:
    """The signal less the line through the means of its first and its last half second.

    A few seconds are too short for a high-pass near 0.1 Hz to remove an electrode's drift. A least-squares
    line would remove it too, but would tilt towards a slow response, and so take up to a fifth of it.
    """
    samples = signal.shape[-1]
    end = max(1, min(round(DRIFT_END_S * rate_hz), samples // 2))
    first = signal[..., :end].sum(axis=-1, keepdims=True)
    last = signal[..., -end:].sum(axis=-1, keepdims=True)
    drift: np.ndarray = np.concatenate([first, last - first], axis=-1) @ _drift_lines(samples, end)
    return np.subtract(signal, drift, out=drift)


@lru_cache(maxsize=16)
def _drift_lines(samples: int, end: int) -> np.ndarray:
    """(2, samples): the drift for a sum of 1 over both ends, and over the last end alone."""
    share = (np.arange(samples) - (end - 1) / 2) / (samples - end)
    return np.array([np.ones(samples), share]) / end
