"""A column of times, in whatever unit or spelling, as seconds."""

import re
from collections.abc import Sequence

import numpy as np

from acquisition.channels import plain
from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_RATE_HZ, MIN_RATE_HZ

UNIX_S = (6e8, 4e9)
"""Unix times from 1989 to 2096."""
_DAY_S = 86400.0
_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_NAMED_UNITS = {
    "ms": r"ms|msecs?|millis|milliseconds",
    "us": r"us|µs|microseconds",
    "ns": r"ns|nanoseconds",
    "s": r"s|secs?|seconds",
}
_CLOCK = re.compile(
    r"(?:(?<![\d:])(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,:](\d+))?|[.,](\d+))?"
    r"|(?<=[\sT])(\d{1,2})\.(\d\d)\.(\d\d)(?:[.,](\d+))?)"
    r"\s*(?:([ap])\.?m\.?)?\s*(?:(?:UTC|GMT)?([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)


def is_clock(cell: str) -> bool:
    """Whether the cell holds a time of day, with or without a date."""
    return bool(_CLOCK.search(cell))


def clock_seconds(cells: Sequence[str]) -> np.ndarray:
    """Seconds since the first midnight; NaN where a cell has no time of day.

    Only differences matter, so the date is not read, and neither its language nor the order of day and month
    can mislead.
    """
    seconds = np.full(len(cells), np.nan)
    period_s = _DAY_S
    for index, cell in enumerate(cells):
        if not (match := _CLOCK.search(cell)):
            continue
        hours, minutes, whole, fraction, short_fraction = match.group(1, 2, 3, 4, 5)
        if hours is None:
            hours, minutes, whole, fraction = match.group(6, 7, 8, 9)
        elif short_fraction:  # A spreadsheet shows `54:35.9`, with no hour.
            minutes, whole, fraction = match.group(1, 2, 5)
            hours = "0"
            period_s = 3600.0
        half, sign, zone_hours, zone_minutes = match.group(10, 11, 12, 13)
        hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours)
        zone_s = int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60) if sign else 0
        seconds[index] = hour * 3600 + int(minutes) * 60 + float(f"{whole or 0}.{fraction or 0}") - zone_s
    known = np.isfinite(seconds)
    seconds[known] += period_s * np.cumsum(np.diff(seconds[known], prepend=-np.inf) < -period_s / 2)
    return seconds


def typical_step(stamps: np.ndarray) -> float:
    """The time per sample, in spite of jitter, bursts, coarse stamps and a few dropouts. NaN if unknown."""
    known = np.flatnonzero(np.isfinite(stamps))
    steps = np.diff(stamps[known])
    if len(known) == len(stamps) > 2 and steps.min() > 0.6 * (usual := np.median(steps)) > 0:
        # With no short steps to make up for them, long ones are losses, unless they are most of the time.
        ordinary = steps[steps < 2.5 * usual]
        if ordinary.sum() > 0.7 * steps.sum() or _are_cut_out(ordinary, steps[steps >= 2.5 * usual]):
            return float(ordinary.mean())
    rough = _slope(stamps, known[1:][steps != 0])
    # From the start of one burst to the start of another, the bursts themselves do not count.
    return _slope(stamps, known[1:][np.abs(steps) > abs(rough) / 2])


def _are_cut_out(ordinary: np.ndarray, long: np.ndarray) -> bool:
    """Whether long steps lie between pieces of a recording. Times of arrival in bursts are less even."""
    shortest, usual, longest = np.percentile(ordinary, [5, 50, 95])
    is_even = longest - shortest < 0.3 * usual
    is_eeg_rate = any(99 < 1 / (usual * unit_s) < 2100 for unit_s in (1, 1e-3))
    return bool(is_even and is_eeg_rate and len(ordinary) > 60 * len(long) and np.median(long) > 60 * usual)


def _slope(stamps: np.ndarray, rows: np.ndarray) -> float:
    if len(rows) < 2:
        return np.nan
    lag = max(1, min(len(rows) // 4, 512 * len(rows) // len(stamps)))
    return float(np.median((stamps[rows[lag:]] - stamps[rows[:-lag]]) / (rows[lag:] - rows[:-lag])))


def in_seconds(values: np.ndarray, label: str, unit: str, rate_hz: float) -> np.ndarray | None:
    """Numeric times as seconds, or None if they only number the samples. `unit` is file.time_unit."""
    if unit != "auto":
        return values * _UNITS_S[unit]
    step = typical_step(values)
    if not step > 0:
        return values
    middle = np.nanmedian(values)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label))
    for name, pattern in _NAMED_UNITS.items():
        if words and re.fullmatch(pattern, plain(words[-1])):
            return values * _UNITS_S[name]
    is_unix = any(UNIX_S[0] < middle * unit_s < UNIX_S[1] for unit_s in (1, 1e-3))
    if step == 1 and not rate_hz and not is_unix:
        raise AcquisitionError(
            f"{label} goes up in steps of 1, which may be samples or milliseconds; "
            "set source.rate_hz, or file.time_unit"
        )
    # A spreadsheet's dates count days. Each unit is 1000 from the next, so one at most gives a usual rate.
    units_s = [*_UNITS_S.values(), *([_DAY_S] if 2e4 < middle < 8e4 else [])]
    if rate_hz:
        best_s = min(units_s, key=lambda unit_s: abs(np.log(step * unit_s * rate_hz)))
        return None if step == 1 and abs(best_s * rate_hz - 1) > 0.01 else values * best_s
    dated = [unit_s for unit_s in units_s[:4] if UNIX_S[0] < middle * unit_s < UNIX_S[1]]
    usual = [unit_s for unit_s in units_s if MIN_RATE_HZ <= 1 / (step * unit_s) <= MAX_RATE_HZ]
    return values * ([unit_s for unit_s in dated if unit_s in usual or unit_s == 1] or usual or [1.0])[0]
