"""What the simulations share."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Simulated:
    """Continuous EEG and its stimuli."""

    channels: tuple[str, ...]
    rate_hz: float
    data_uv: np.ndarray
    """(channels, samples)"""
    onsets: np.ndarray
    """(trials,) in samples."""

    def epochs(self, start: int, stop: int) -> np.ndarray:
        """(trials, channels, stop - start), counted in samples from each onset."""
        return np.stack([self.data_uv[:, onset + start : onset + stop] for onset in self.onsets])


def pink_noise(
    random: np.random.Generator, shape: tuple[int, int], rate_hz: float, band_hz: tuple[float, float]
) -> np.ndarray:
    """Independent rows of Gaussian noise with an SD of 1, whose power falls as 1/f within `band_hz`."""
    frequencies_hz = np.fft.rfftfreq(shape[1], 1 / rate_hz)
    inside = (frequencies_hz >= band_hz[0]) & (frequencies_hz <= band_hz[1])
    parts = random.standard_normal((2, shape[0], inside.sum()))
    spectrum = np.zeros((shape[0], len(frequencies_hz)), dtype=complex)
    spectrum[:, inside] = (parts[0] + 1j * parts[1]) / np.sqrt(frequencies_hz[inside])
    noise = np.fft.irfft(spectrum, shape[1])
    return np.asarray(noise / noise.std())


def gaussian(times_s: np.ndarray, sd_s: float) -> np.ndarray:
    """A bump with a height of 1 at time 0."""
    return np.asarray(np.exp(-0.5 * (times_s / sd_s) ** 2))
