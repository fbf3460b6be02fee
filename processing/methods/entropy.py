"""Global and short-term Rényi entropy of an average (Madhale Jadav et al. 2020).

The entropy is that of a density over seconds and hertz, so it does not depend on the sampling rate. It is the
log2 of the area that the energy covers, and is negative where that is under 1 s × 1 Hz.
"""

from dataclasses import dataclass

import numpy as np

from processing.methods.rici import noise_sd, rici_denoise
from processing.methods.settings import EntropySettings
from processing.methods.time_frequency import spwvd

# An even floor, as a share of the peak. Where there is no energy, it gives the highest entropy: rounding
# errors would otherwise look like a component.
_FLOOR = 1e-9


@dataclass(frozen=True)
class LocalEntropy:
    """One channel's average as the entropy method sees it. All NaN if the average holds a NaN."""

    denoised_uv: np.ndarray
    """(samples,)"""
    frequencies_hz: np.ndarray
    """(frequencies,) evenly spaced from 0."""
    power: np.ndarray
    """(frequencies, samples) in µV²/Hz, with negative interference set to 0."""
    entropy_bits: np.ndarray
    """(samples,) of the slice centred on each sample. A flat stretch has the highest possible value."""
    global_bits: float


def local_entropy(average_uv: np.ndarray, rate_hz: float, settings: EntropySettings) -> LocalEntropy:
    """Denoise `average_uv` (samples,) with RICI, then take its time-frequency picture and its entropy."""
    average_uv = np.asarray(average_uv, dtype=np.float64)
    if average_uv.ndim != 1 or not average_uv.size:
        raise ValueError(f"average_uv must be (samples,), not of shape {average_uv.shape}")
    if not np.isfinite(average_uv).all():
        flat = entropy_of(np.zeros_like(average_uv), rate_hz, settings)
        unknown = np.full_like(average_uv, np.nan)
        return LocalEntropy(unknown, flat.frequencies_hz, flat.power * np.nan, unknown.copy(), np.nan)
    sd_uv = noise_sd(average_uv, round(settings.noise_lag_s * rate_hz))
    return entropy_of(rici_denoise(average_uv, sd_uv, settings.gamma, settings.rc), rate_hz, settings)


def entropy_of(signal_uv: np.ndarray, rate_hz: float, settings: EntropySettings) -> LocalEntropy:
    """The picture and the entropy of `signal_uv` (samples,) as it is, with no denoising."""
    frequencies_hz, power = spwvd(
        signal_uv,
        rate_hz,
        time_smoothing_s=settings.time_smoothing_s,
        lag_window_s=settings.lag_window_s,
        max_hz=settings.max_hz,
    )
    np.maximum(power, 0, out=power)
    samples = len(signal_uv)
    width = 2 * min(round(settings.window_s * rate_hz / 2), samples) + 1
    mass, moment = _column_moments(power, settings.order)
    cell = frequencies_hz[1] / rate_hz

    def over_slices(values: np.ndarray) -> np.ndarray:
        return np.convolve(values, np.ones(width))[width // 2 : width // 2 + samples]

    # A slice that overhangs an end covers less time. Uncorrected, that would look like a drop in entropy.
    covered = over_slices(np.ones(samples)) / width
    short_term = _renyi_bits(over_slices(mass), over_slices(moment), settings.order) + np.log2(cell / covered)
    overall = _renyi_bits(mass.sum(), moment.sum(), settings.order) + np.log2(cell)
    return LocalEntropy(signal_uv, frequencies_hz, power, short_term, float(overall))


def _column_moments(power: np.ndarray, order: float) -> tuple[np.ndarray, np.ndarray]:
    """The two sums over frequency, each (samples,), from which any slice's entropy follows."""
    scaled = power / (power.max() or 1) + _FLOOR
    terms = scaled * np.log2(scaled) if order == 1 else scaled**order
    return scaled.sum(axis=0), terms.sum(axis=0)


def _renyi_bits(mass: np.ndarray, moment: np.ndarray, order: float) -> np.ndarray:
    if order == 1:
        return np.log2(mass) - moment / mass
    return (np.log2(moment) - order * np.log2(mass)) / (1 - order)
