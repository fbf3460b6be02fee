"""The spatial filter that removes blinks and spares the brain's activity.

A blink adds `pattern` times its size to the channels. Of all the weightings of the channels that give back
that size, the filter takes the one through which least of the other EEG leaks: C⁻¹a / (aᵀC⁻¹a), for the
pattern a and the covariance C between blinks. Regressing on a frontal channel, or projecting the pattern out,
would also remove whatever part of a frontal response resembles a blink.

The response is a small part of the EEG, so C alone lets a tenth of a frontal one leak. Once there are enough
epochs, their average is therefore added to C with a large weight.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing._blinks.settings import BlinkSettings
from processing._gentle_filter import gentle_band_pass, without_drift

BAND_HZ = (1, 20)
_PEAK_S = 0.15
_LEAST_LIKENESS = 0.85
_REGULARIZATION = 0.01
_RESPONSE_WEIGHT = 10
_WEAKENED_FROM = 0.4
"""The share of a channel's power between blinks."""
_LOUDEST_QUIET = 3
"""A stretch with more than this many times the usual power holds some other artifact."""


@dataclass(frozen=True)
class BlinkExamples:
    """Filtered stretches of all channels, also those left out, at a low rate. Missing values stay NaN."""

    channels: tuple[str, ...]
    times_s: np.ndarray
    blinks_uv: np.ndarray
    """(blinks, channels, times)"""
    quiet_uv: np.ndarray
    """(stretches, channels, samples) between blinks."""

    def rows(self, channels: Sequence[str]) -> list[int]:
        return [self.channels.index(name) for name in channels]

    def mean_blink_uv(self, channels: Sequence[str]) -> np.ndarray:
        """(channels, times), less the level at its ends; 0 for a channel that was always missing."""
        blinks_uv = self.blinks_uv[:, self.rows(channels)]
        whole = np.isfinite(blinks_uv).all(axis=2, keepdims=True)
        mean_uv = np.where(whole, blinks_uv, 0).sum(axis=0) / np.maximum(whole.sum(axis=0), 1)
        centred: np.ndarray = mean_uv - mean_uv[:, np.abs(self.times_s) > 0.35].mean(axis=1, keepdims=True)
        return centred


@dataclass(frozen=True)
class BlinkFilter:
    channels: tuple[str, ...]
    """The EEG channels of the results, and then any EOG channels."""
    pattern: np.ndarray
    """(channels,), the largest being 1."""
    weights: np.ndarray
    """(channels,)"""
    blinks: int = 0
    """The number that it was learned from; 0 if it comes from the settings."""
    weakened: tuple[str, ...] = ()
    """The channels from which it also takes much of the EEG between blinks."""

    def apply(self, data_uv: np.ndarray) -> np.ndarray:
        """`data_uv` (channels, samples) less its blinks."""
        return data_uv - np.outer(self.pattern, self.weights @ data_uv)

    def as_keys(self) -> dict[str, tuple[str, ...] | tuple[float, ...]]:
        return {
            "learned_channels": self.channels,
            "learned_pattern": tuple(round(value, 6) for value in self.pattern.tolist()),
            "learned_weights": tuple(round(value, 6) for value in self.weights.tolist()),
        }


def stored_filter(settings: BlinkSettings, channels: Sequence[str], eog: Sequence[str]) -> BlinkFilter | None:
    """The filter of the fitting, if it was learned on these channels. It holds for no other set."""
    learned = settings.learned_channels
    if learned[: len(channels)] != tuple(channels) or not set(learned[len(channels) :]) <= set(eog):
        return None
    return BlinkFilter(learned, np.array(settings.learned_pattern), np.array(settings.learned_weights))


def typical_blinks(
    channels: tuple[str, ...], rate_hz: float, blinks_uv: np.ndarray, quiet_uv: np.ndarray
) -> BlinkExamples:
    """Filter the raw stretches, and keep the blinks whose spread over the head is like that of most others.

    While a headset is being fitted, many large waves on the forehead are no blinks.
    """
    half = blinks_uv.shape[2] // 2
    times_s = np.arange(-half, half + 1) / rate_hz
    with np.errstate(invalid="ignore"):
        blinks_uv = gentle_band_pass(without_drift(blinks_uv, rate_hz), rate_hz, BAND_HZ)
        quiet_uv = gentle_band_pass(without_drift(quiet_uv, rate_hz), rate_hz, BAND_HZ)
    third = quiet_uv.shape[2] // 3
    quiet_uv = quiet_uv[:, :, third : 2 * third]

    # In units of each channel's noise, so that a noisy electrode cannot make all blinks differ.
    noise_uv = np.median(np.nan_to_num(quiet_uv).std(axis=2), axis=0)
    noise_uv = np.maximum(noise_uv, np.median(noise_uv)) + 1e-9
    spreads = np.nan_to_num(blinks_uv[:, :, np.abs(times_s) < _PEAK_S / 3]).mean(axis=2) / noise_uv
    spreads /= np.linalg.norm(spreads, axis=1, keepdims=True) + 1e-12
    alike = spreads @ spreads.T > _LEAST_LIKENESS
    return BlinkExamples(channels, times_s, blinks_uv[alike[alike.sum(axis=1).argmax()]], quiet_uv)


def fit_filter(
    examples: BlinkExamples, channels: Sequence[str], eog: Sequence[str], epochs_uv: np.ndarray | None = None
) -> BlinkFilter | None:
    """The filter for these EEG and EOG channels. None if too few of them had a signal.

    `epochs_uv` (epochs, the filter's channels, times) hold the response and no blink.
    """
    quiet_uv = examples.quiet_uv
    has_signal = (quiet_uv.std(axis=2) > 0).mean(axis=0) > 0.5
    working = {name for name, works in zip(examples.channels, has_signal, strict=True) if works}
    names = (*channels, *(name for name in eog if name in working))
    used = [name for name in names if name in working]
    quiet_uv = quiet_uv[:, examples.rows(used)]
    quiet_uv = quiet_uv[np.isfinite(quiet_uv).all(axis=(1, 2))]
    # With one channel, removing the blinks would remove everything.
    if len(used) < 2 or not len(quiet_uv):
        return None

    peak_uv = examples.mean_blink_uv(used)[:, np.abs(examples.times_s) <= _PEAK_S]
    pattern = np.linalg.svd(peak_uv, full_matrices=False)[0][:, 0]
    pattern = pattern / pattern[np.abs(pattern).argmax()]

    samples_uv = np.hstack(list(_without_artifacts(quiet_uv)))
    covariance = samples_uv @ samples_uv.T / samples_uv.shape[1]
    covariance += _REGULARIZATION * np.median(np.diag(covariance)) * np.eye(len(used))
    rows = [names.index(name) for name in used]
    to_spare = covariance
    if epochs_uv is not None:
        response_uv = _without_artifacts(epochs_uv[:, rows]).mean(axis=0)
        to_spare = covariance + _RESPONSE_WEIGHT * response_uv @ response_uv.T / response_uv.shape[1]
    weights = np.linalg.lstsq(to_spare, pattern, rcond=None)[0]
    weights /= weights @ pattern

    spread_out = np.zeros((2, len(names)))
    spread_out[:, rows] = pattern, weights
    lost_shares = pattern**2 * (weights @ covariance @ weights) / np.diag(covariance)
    weakened = tuple(name for name, share in zip(used, lost_shares, strict=True) if share > _WEAKENED_FROM)
    return BlinkFilter(names, spread_out[0], spread_out[1], len(examples.blinks_uv), weakened)


def _without_artifacts(stretches_uv: np.ndarray) -> np.ndarray:
    """Those of (stretches, channels, samples) that are not far louder than most."""
    powers = (stretches_uv**2).mean(axis=2)
    loudness = (powers / (np.median(powers, axis=0) + 1e-12)).mean(axis=1)
    calm_uv: np.ndarray = stretches_uv[loudness <= _LOUDEST_QUIET * np.median(loudness)]
    return calm_uv
