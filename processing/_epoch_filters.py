"""The two filters of an epoch, each taking it with its margins and giving it without them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from processing._block_filter import BlockFilter, Filter, is_worth_it
from processing._gentle_filter import LOW_PASS_SPREAD, gentle_band_pass, without_drift
from processing.filters import _band_pass_part


@dataclass(frozen=True)
class FilterResponse:
    """The frequencies at which a filter really halves the amplitude; None where it has no such edge."""

    low_hz: float | None
    high_hz: float | None


@dataclass(frozen=True)
class EpochFilter:
    rate_hz: float
    band_hz: tuple[float, ...]
    notch_hz: float
    gentle: bool
    """The classic ERP's smooth edges, and not the GW6 paper's mask of Fourier components."""
    width: int
    margin: int

    def __call__(self, data_uv: np.ndarray, shift: int = 0) -> np.ndarray:
        """(rows, width), `shift` samples late, from (rows, margin + width + margin)."""
        data_uv = data_uv[:, self._skipped :]
        return self._by_fft(data_uv, shift) if shift else _quickest_form(self)(data_uv)

    @cached_property
    def _skipped(self) -> int:
        """The gentle filter skips the margin's first few samples, for a length that the FFT is quick at."""
        samples = self.width + 2 * self.margin
        choices = range(self.margin // 16 + 1) if self.gentle else ()
        return next((count for count in choices if _has_small_factors(samples - count)), 0)

    @property
    def has_high_pass(self) -> bool:
        return bool(self.band_hz) and self.band_hz[0] > 0

    def response(self) -> FilterResponse:
        """Measured by filtering waves: an epoch is so short that a low cutoff moves upwards."""
        if not self.band_hz:
            return FilterResponse(None, None)
        low_hz, high_hz = self.band_hz
        nyquist_hz = self.rate_hz / 2
        middle_hz = (low_hz + min(high_hz, nyquist_hz)) / 2
        return FilterResponse(
            self._half_amplitude_hz(0, middle_hz) if self.has_high_pass else None,
            self._half_amplitude_hz(nyquist_hz, middle_hz) if high_hz < nyquist_hz else None,
        )

    def _half_amplitude_hz(self, stopped_hz: float, passed_hz: float) -> float:
        without_notch = EpochFilter(self.rate_hz, self.band_hz, 0, self.gentle, self.width, self.margin)
        while abs(passed_hz - stopped_hz) > 0.001:
            middle_hz = (stopped_hz + passed_hz) / 2
            if without_notch.gain(middle_hz) < 0.5:
                stopped_hz = middle_hz
            else:
                passed_hz = middle_hz
        return passed_hz

    def gain(self, frequency_hz: float) -> float:
        """The share of a wave's amplitude that is kept, averaged over its phases and over the epoch."""
        phases = 2 * np.pi * frequency_hz / self.rate_hz * np.arange(self.width + 2 * self.margin)
        waves = np.array([np.cos(phases), np.sin(phases)])
        given = without_drift(waves, self.rate_hz) if self.gentle and self.has_high_pass else waves
        return (
            float(
                np.vdot(
                    self._by_fft(given[:, self._skipped :]), waves[:, self.margin : self.margin + self.width]
                )
            )
            / self.width
        )

    def _by_fft(self, data_uv: np.ndarray, shift: int = 0) -> np.ndarray:
        start = max(self.margin + shift - self._skipped, 0)
        part = slice(start, start + self.width)
        if self.gentle:
            return gentle_band_pass(data_uv, self.rate_hz, self.band_hz, self.notch_hz)[:, part]
        return _band_pass_part(data_uv, self.rate_hz, self.band_hz, self.notch_hz, part)


def _has_small_factors(number: int) -> bool:
    for factor in 2, 3, 5, 7:
        while number % factor == 0:
            number //= factor
    return number == 1


@lru_cache(maxsize=8)
def _quickest_form(wanted: EpochFilter) -> Filter:
    if not wanted.band_hz:
        return wanted._by_fft
    top_hz = wanted.band_hz[1] * (1 + LOW_PASS_SPREAD) if wanted.gentle else wanted.band_hz[1]
    samples = wanted.width + 2 * wanted.margin - wanted._skipped
    if not is_worth_it(samples, top_hz / wanted.rate_hz):
        return wanted._by_fft
    return BlockFilter(wanted._by_fft, samples, top_hz / wanted.rate_hz)
