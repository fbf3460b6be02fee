"""What the start of a trigger line says about it: whether it is analog, and at which level it rests."""

from dataclasses import dataclass

import numpy as np

NO_CHANGE = -1
"""Brain Products' LSL connectors send this on every sample at which the trigger port did not change."""
CODE_BITS = 0xFFFF
"""Of BioSemi's status word. The byte above them holds the amplifier's state."""

_LONGEST_PULSE_S = 0.5
_LEAST_IDLE_BITS = 128


@dataclass(frozen=True)
class LevelRuns:
    """A line as runs of equal values. Each array is (runs,)."""

    levels: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, earlier_samples: int) -> "LevelRuns":
        """The first of `values` (samples,) has lasted `earlier_samples` longer than they show."""
        starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
        lengths = np.diff(starts, append=len(values))
        lengths[0] += earlier_samples
        return cls(values[starts], starts, lengths)


def is_status_word(values: np.ndarray) -> bool:
    """Whether all these values look like BioSemi's 24 bits, of which the upper 8 are no part of a code."""
    if not len(values) or (values % 1).any() or np.abs(values).max() >= 2**24:
        return False
    words = values.astype(np.int64)
    # Bits 20 to 23 are set by any amplifier that works. Without them, a large number may be a real code.
    high_state = (words < -CODE_BITS) | (words >= 2**20)
    unused_upper_lines = (words > CODE_BITS) & np.isin(words & 0xFF00, (0, 0xFF00))
    return bool((high_state | unused_upper_lines).all())


def code_bits(words: np.ndarray) -> np.ndarray:
    return np.mod(words, CODE_BITS + 1)


def is_analog(runs: LevelRuns) -> bool:
    """Whether the line changes as a measured voltage does, and not as a port that is given codes."""
    return _is_noisy(runs) or _flickers(runs) or _has_sloping_pulse(runs)


def flanking_level(runs: LevelRuns, rate_hz: float) -> float | None:
    """The first level that is held before and after a short pulse, each time for twice its length."""
    for before, level in enumerate(runs.levels[:200].tolist()):
        # A line that holds each code until the next has such pulses too, between two ordinary codes.
        if 0 < level < _LEAST_IDLE_BITS and before > 1:
            continue
        returns = np.flatnonzero(runs.levels[before + 1 :] == level)
        if len(returns):
            after = before + 1 + int(returns[0])
            pulse = runs.lengths[before + 1 : after].sum()
            if pulse <= _LONGEST_PULSE_S * rate_hz and 2 * pulse <= runs.lengths[[before, after]].min():
                return float(level)
    return None


def has_idle_bits(rest: float) -> bool:
    """Whether a line that rests here adds its codes to that level, as one with unconnected pins does."""
    return abs(rest) >= _LEAST_IDLE_BITS


def _is_noisy(runs: LevelRuns) -> bool:
    """20 changes within 50 samples, which no program sends."""
    dense = (runs.starts[21:] - runs.starts[1:-20] <= 50).any() if len(runs.starts) > 21 else False
    distinct = np.unique(runs.levels)
    return bool((dense and len(distinct) > 2) or np.count_nonzero(distinct % 1) > 24)


def _flickers(runs: LevelRuns) -> bool:
    """A quiet converter of up to 12 bits, whose last bit changes for a sample or two at a time."""
    if not (runs.levels[1:] >= 8).all() or runs.levels.max() >= 4096:
        return False
    blips = (np.abs(np.diff(runs.levels)) <= 2) & (runs.lengths[1:] <= 2)
    # A port rests with its low pins clear, or with all its pins high.
    rest = runs.levels[runs.lengths.argmax()]
    could_be_a_port = rest % 8 == 0 or rest in (15, 31, 63, 127, 255)
    has_other_levels = len(np.unique(runs.levels)) > 2 and rest not in (128, 255, 256)
    if could_be_a_port:
        return bool(blips.sum() >= 6 and has_other_levels)
    return bool(blips.any())


def _has_sloping_pulse(runs: LevelRuns) -> bool:
    """A sensor that saturates at both ends still passes through other values on its way up and down."""
    peak = int(runs.levels.argmax())
    if not 2 <= peak < len(runs.levels) - 2 or runs.levels[peak] < 256 or runs.lengths[peak] < 3:
        return False
    before, rising, top, falling, after = runs.levels[peak - 2 : peak + 3]
    brief = runs.lengths[[peak - 1, peak + 1]].max() <= 2
    return bool(brief and 0 <= before < rising < top and top > falling > after >= 0)
