"""The rejection limits, applied to one filtered epoch of (channels, core and tails)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from processing.epochs import EpochPlan
from processing.quality import _sees_blinks

_BLINK_REACH_S = 0.3
_BLINK_WIDTH_S = 0.05
"""At half its height. After the filter, an electrode's pop is narrower."""
_BLINK_OVER_MEDIAN = 4


@dataclass(frozen=True)
class ChannelFaults:
    """Masks of (channels,)."""

    at_fault: np.ndarray
    """The electrode itself spoiled the epoch."""
    excused: np.ndarray
    """It passed a limit, but a blink or an eye movement may be the cause."""


@lru_cache(maxsize=4)
def no_faults(channels: int) -> ChannelFaults:
    nowhere = np.broadcast_to(False, channels)
    return ChannelFaults(nowhere, nowhere)


def broken_limit(plan: EpochPlan, filtered: np.ndarray) -> tuple[str, str]:
    """The reason to reject the epoch, a key of `REASONS`, and the channel to blame; empty if none."""
    missing = np.isnan(filtered[:, 0])
    if missing.any():
        return "nan", "" if missing.all() else plan.channels[missing.argmax()]
    for reason, shares in _shares_of_limits(plan, filtered).items():
        if shares.max() > 1:
            return reason, plan.channels[shares.argmax()]
    return "", ""


def spoiling_channels(plan: EpochPlan, filtered: np.ndarray) -> np.ndarray:
    """(channels,) True where that channel alone would have the epoch rejected."""
    spoils = np.isnan(filtered[:, 0])
    for shares in _shares_of_limits(plan, filtered).values():
        spoils |= shares > 1
    return np.asarray(spoils)


def _shares_of_limits(plan: EpochPlan, filtered: np.ndarray) -> dict[str, np.ndarray]:
    """For each limit in force, each channel's size over that limit; 0 for a channel that is not watched."""
    settings = plan.settings.rejection
    limited = plan.deviation(filtered)[:, plan.limited]
    high, low = limited.max(axis=1), limited.min(axis=1)
    shares = {}
    if settings.mode == "reject" and settings.threshold_uv:
        shares["amplitude"] = plan.watched * np.maximum(high, -low) / settings.threshold_uv
    if settings.peak_to_peak_uv:
        ranges_uv = plan.watched * (high - low)
        # No window has a larger range than the whole, so most channels need no closer look.
        wide = ranges_uv > settings.peak_to_peak_uv
        if wide.any():
            samples = max(2, round(settings.peak_to_peak_window_s * plan.rate_hz))
            ranges_uv[wide] = largest_range(limited[wide], samples)
        shares["peak_to_peak"] = ranges_uv / settings.peak_to_peak_uv
    return shares


def largest_range(signal: np.ndarray, samples: int) -> np.ndarray:
    """(rows,): the largest maximum less minimum in any `samples` neighbouring values of each row."""
    samples = min(samples, signal.shape[1])
    high = low = signal
    covered = 1
    while covered < samples:  # Each pass joins two windows into one of up to twice the length.
        shift = min(covered, samples - covered)
        high = np.maximum(high[:, :-shift], high[:, shift:])
        low = np.minimum(low[:, :-shift], low[:, shift:])
        covered += shift
    return np.asarray((high - low).max(axis=1))


def channel_faults(plan: EpochPlan, filtered: np.ndarray, blinks: Sequence[int]) -> ChannelFaults:
    """Which electrodes are themselves to blame. `blinks` are the samples at which blinks peak."""
    missing = np.isnan(filtered[:, 0])
    over = np.flatnonzero(spoiling_channels(plan, filtered) & ~missing)
    at_fault = missing.copy()
    excused = np.zeros_like(missing)
    settings = plan.settings.rejection
    limit_uv = settings.threshold_uv or settings.peak_to_peak_uv / 2
    for row, wave in zip(over, plan.deviation(filtered[over]), strict=True):
        peak = plan.limited.start + int(np.abs(wave[plan.limited]).argmax())
        median_uv = float(np.median(np.abs(wave)))
        at_a_blink = any(abs(peak - blink) <= _BLINK_REACH_S * plan.rate_hz for blink in blinks)
        like_a_blink = (
            _sees_blinks(plan.channels[row])
            and abs(wave[peak]) > _BLINK_OVER_MEDIAN * median_uv
            and _width_at_half(wave, peak) >= _BLINK_WIDTH_S * plan.rate_hz
        )
        excused[row] = at_a_blink or like_a_blink
        # A movement passes the limit briefly and on several channels. A dead electrode is large throughout.
        at_fault[row] = not excused[row] and (len(over) == 1 or median_uv > limit_uv / 4)
    return ChannelFaults(at_fault, excused)


def _width_at_half(wave: np.ndarray, peak: int) -> int:
    below = np.flatnonzero(wave / wave[peak] < 0.5)
    return int(below[below > peak].min(initial=len(wave)) - below[below < peak].max(initial=-1) - 1)
