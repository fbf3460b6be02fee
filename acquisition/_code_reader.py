"""Markers from a line of codes whose resting level is known."""

import numpy as np

from acquisition._line_levels import code_bits, has_idle_bits
from acquisition.triggers import code_label

LineEvents = list[tuple[int, str]]
"""The sample and the label of each marker."""


class CodeReader:
    """One marker for each change to a level other than the resting one."""

    def __init__(self, rest: float, *, is_status: bool, first_sample: int, previous: float) -> None:
        self.rest = rest
        self.is_status = is_status
        self._previous = previous
        self._next_sample = first_sample

    def push(self, values: np.ndarray) -> LineEvents:
        first_sample = self._next_sample
        self._next_sample += len(values)
        if not len(values) or not (self.rest or self._previous or values.any()):
            return []
        known = np.isfinite(values)
        levels = np.where(known, values, 0)
        if self.is_status:
            levels = code_bits(levels)
        levels = np.concatenate(([self._previous], np.where(known, levels, self.rest)))
        self._previous = float(levels[-1])
        rows = np.flatnonzero((levels[1:] != levels[:-1]) & (levels[1:] != self.rest))
        labelled = ((first_sample + int(row), self._label(levels[row], levels[row + 1])) for row in rows)
        return [(sample, label) for sample, label in labelled if label]

    def _label(self, before: float, level: float) -> str:
        if level == 0:
            # An active-low pin gets the label that it would have if it were wired the other way.
            is_pulse = before == self.rest > 0 and not self.is_status
            return code_label(self.rest) if is_pulse else ""
        is_added = level > self.rest and (self.is_status or has_idle_bits(self.rest))
        return code_label(level - self.rest if is_added else level)
