"""Wavelet semblance (Saavedra and Bougrain 2013): denoising across channels, and the choice of a window."""

import warnings
from dataclasses import dataclass

import numpy as np
import pywt
from scipy.signal import hilbert

from processing.errors import ProcessingError

_MORLET = "cmor1.0-1.0"
_BAND_HZ = (1, 20)
_SCALES = 24


def decompose(signal: np.ndarray, wavelet: str, levels: int) -> list[np.ndarray]:
    """The DWT of `signal` (..., samples): the approximation, then the details from coarse to fine."""
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise ProcessingError(f"decode.wavelet {wavelet!r} is not a discrete wavelet; try coif3, db4 or sym8")
    if 2**levels > signal.shape[-1]:
        raise ProcessingError(
            f"{signal.shape[-1]} samples cannot be halved {levels} times; lower decode.levels"
        )
    with warnings.catch_warnings():
        # In a short epoch the coarsest coefficients all see an edge. The transform is still exact.
        warnings.filterwarnings("ignore", "Level value of")
        return list(pywt.wavedec(signal, wavelet, level=levels))


def mean_resultant_length(coefficients: np.ndarray) -> np.ndarray:
    """MRL (..., times) of complex `coefficients` (..., channels, times): 1 where all phases agree."""
    total = np.abs(coefficients).sum(axis=-2)
    length: np.ndarray = np.abs(coefficients.sum(axis=-2)) / np.where(total > 0, total, np.inf)
    return length


class MrlDenoiser:
    """Algorithm 1, for `epochs` (..., channels, samples). One decomposition serves every threshold."""

    def __init__(self, epochs: np.ndarray, wavelet: str, levels: int) -> None:
        self._wavelet = wavelet
        self._samples = epochs.shape[-1]
        analytic = decompose(hilbert(epochs), wavelet, levels)
        self._bands = [band.real.copy() for band in analytic]
        self._lengths = [mean_resultant_length(band)[..., None, :] for band in analytic]

    def denoised(self, threshold: float, *, keep_approximation: bool) -> np.ndarray:
        """The epochs without the coefficients whose MRL is under `threshold`.

        The paper's algorithm spares none. Wavelet denoising usually spares the approximation.
        """
        bands = [band * (mrl >= threshold) for band, mrl in zip(self._bands, self._lengths, strict=True)]
        if keep_approximation:
            bands[0] = self._bands[0]
        return np.asarray(pywt.waverec(bands, self._wavelet))[..., : self._samples]


@dataclass(frozen=True)
class Semblance:
    """How alike two signals are, at each frequency and time."""

    frequencies_hz: np.ndarray
    phase: np.ndarray
    """The paper's S (frequencies, samples): 1 in phase, -1 in opposition."""
    weighted: np.ndarray
    """The paper's D: S times the cross-wavelet amplitude."""


def semblance(first: np.ndarray, second: np.ndarray, rate_hz: float, exponent: int = 1) -> Semblance:
    """Compare two signals (samples,) with a complex Morlet wavelet. An odd `exponent` above 1 sharpens S."""
    if exponent < 1 or exponent % 2 == 0:
        raise ValueError(f"exponent must be odd and positive, not {exponent}")
    frequencies_hz = np.geomspace(_BAND_HZ[0], min(_BAND_HZ[1], rate_hz / 4), _SCALES)
    scales = pywt.frequency2scale(_MORLET, frequencies_hz / rate_hz)
    transforms, _ = pywt.cwt(np.stack([first, second]), scales, _MORLET, method="fft")
    cross = transforms[:, 0] * transforms[:, 1].conj()
    amplitude = np.abs(cross)
    phase = (cross.real / np.where(amplitude > 0, amplitude, np.inf)) ** exponent
    return Semblance(frequencies_hz, phase, phase * amplitude)


def select_window(target: np.ndarray, non_target: np.ndarray, rate_hz: float, threshold: float) -> slice:
    """Algorithm 2: the samples around the point where two averages (samples,) are most opposed.

    On a side where the scaled mean of D never passes `threshold`, the window runs to the epoch's end.
    """
    likeness = semblance(target, non_target, rate_hz).weighted.mean(axis=0)
    above = np.flatnonzero(likeness - likeness.min() > threshold * np.ptp(likeness))
    centre = likeness.argmin()
    start = above[above < centre].max(initial=0)
    last = above[above > centre].min(initial=len(target) - 1)
    return slice(int(start), int(last) + 1)
