"""The factor that turns a source's values into µV, checked against how large EEG can be."""

import math
import re

import numpy as np

from acquisition.settings import Units
from erpscope_common.messages import Message

_FACTORS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_NAMES = {6: "V", 3: "mV", 0: "µV", -3: "nV"}

# Shorted inputs still give about 0.3 µV of noise, and no amplifier's range is wider than about ±1 V.
# A floating electrode can swing through much of that range, which must not pass for a wrong unit.
_LEAST_SPREAD_UV = 0.1
_USUAL_SPREAD_UV = (0.3, 3e3)
_LARGE_SPREAD_UV = 1e4
_MOST_SPREAD_UV = 3e5
_MOST_LEVEL_UV = 1.5e6


def unit_factor(stated: str) -> float | None:
    """µV per unit, for a unit's name or symbol or MNE-LSL's power of ten. None if it is unknown."""
    text = stated.strip().lower()
    if re.fullmatch(r"[+-]?\d", text):
        return float(f"1e{int(text) + 6}")
    text = re.sub(r"[\s_-]+", "", text)
    for word, symbol in ("volts?", "v"), ("micro|µ|μ", "u"), ("milli", "m"), ("nano", "n"):
        text = re.sub(word, symbol, text)
    return _FACTORS.get(text)


def scale_to_uv(values: np.ndarray, stated: str, setting: Units) -> tuple[float, str | None]:
    """The factor to µV for `values` (channels, samples), and a warning if it is not the one stated."""
    if setting != "auto":
        return _FACTORS[setting.lower()], None
    known = unit_factor(stated)
    factor = known or 1.0
    spread, level = _size(values)
    correction = _correction(spread * factor, level * factor)
    size = f"vary by about {spread:.3g}" if spread else f"lie at about {level:.3g}"
    if correction == 1:
        if spread * factor <= _LARGE_SPREAD_UV:
            return factor, None
        return factor, Message(
            "values_too_large",
            f"The values {size} {_name(factor)}, far more than EEG does. "
            "Check the electrodes, or set source.units if that unit is wrong.",
        )
    cause = f"The stated unit is {_name(factor)}, but" if known else "No unit is stated, and"
    factor = float(f"{factor * correction:.0e}")
    return factor, Message(
        "unit_guessed",
        f"{cause} the values {size}, so they were read as {_name(factor)}. Set source.units to decide.",
    )


def _name(factor: float) -> str:
    return _NAMES.get(round(math.log10(factor)), f"steps of {factor:g} µV")


def _size(values: np.ndarray) -> tuple[float, float]:
    """The typical SD and distance from zero, from short stretches so that drift and length do not count."""
    spreads = []
    levels = []
    samples = values.shape[1]
    for start in np.linspace(0, max(samples - 256, 0), min(samples // 256 + 1, 12)).astype(int):
        for row in np.asarray(values[:64, start : start + 256], dtype=float):
            row = row[np.abs(row) < 1e100]  # NaN fails this too.
            if row.any():
                levels.append(abs(row.mean()))
                if np.ptp(row):
                    spreads.append(row.std())
    return float(np.median(spreads or [0])), float(np.median(levels or [0]))


def _correction(spread_uv: float, level_uv: float) -> float:
    """The power of 1000 that makes these sizes possible for EEG; 1 if they are so already."""
    if spread_uv > _MOST_SPREAD_UV or level_uv > _MOST_LEVEL_UV:
        corrections = [1e-6, 1e-3]  # Mixing up V and µV is by far the commonest mistake.
    elif 0 < (spread_uv or level_uv) < _LEAST_SPREAD_UV:
        corrections = [1e6, 1e3, 1e12]
    else:
        return 1
    corrections = [correction for correction in corrections if level_uv * correction <= _MOST_LEVEL_UV]
    for least, most in _USUAL_SPREAD_UV, (_LEAST_SPREAD_UV, _MOST_SPREAD_UV):
        for correction in corrections:
            if not spread_uv or least <= spread_uv * correction <= most:
                return correction
    return 1
