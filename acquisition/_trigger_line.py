"""Markers from a channel of codes or of a sensor's pulses, found as its samples come.

A line is read only once it is known how: from its first change, its samples are held and looked at again
after each whole second. Those places are fixed, so the result does not depend on how the samples were split
into blocks, and a live run gives the same markers as its recording.
"""

import re
from typing import Literal

import numpy as np

from acquisition._code_reader import CodeReader, LineEvents
from acquisition._line_levels import (
    NO_CHANGE,
    LevelRuns,
    code_bits,
    flanking_level,
    is_analog,
    is_status_word,
)
from acquisition._pulses import PulseDetector
from acquisition.channels import _has_word
from acquisition.triggers import code_label
from erpscope_common.messages import Message

LineKind = Literal["auto", "codes", "inverted", "analog"]

PULSE_LABEL = "1"
"""Of a sensor's pulse, as of a digital pin's."""

_SENSOR_WORDS = re.compile(r"photo\w*|light|diode|analog|audio|sound|mic|microphone")
_ZERO_AT_START_S = 0.25
_LEAST_LOOK_FOR_A_REST_S = 3
_LONGEST_LOOK_S = 20
_SETTLED_S = 10
"""A level that has lasted this long is no pulse."""
_BEFORE_A_SENSOR_CHANGES_S = 2
_CROWDED_SAMPLES = 2


class TriggerLine:
    """Finds out how a marker channel is to be read, and reads it."""

    def __init__(
        self, label: str, rate_hz: float, kind: LineKind = "auto", *, is_sensor: bool = False
    ) -> None:
        """`kind` is markers.line. `is_sensor` says that it is known to be one, of either direction."""
        self._label = label
        self._rate_hz = rate_hz
        self._kind = kind
        self._second = max(1, round(rate_hz))
        self._received = 0
        self._events = 0
        self._finished = False
        # Until the line is understood: the level that it began with, and the samples since its first change.
        self._start_level: float | None = None
        self._steady_from = 0
        self._held = np.empty(0)
        self._looks = 0
        self._codes: CodeReader | None = None
        self._pulses: PulseDetector | None = None
        self._pulses_from = 0
        self._samples_not_zero = 0
        self._labels: set[str] = set()
        self._last_event = -_CROWDED_SAMPLES - 1
        self._crowded_events = 0
        if kind == "codes":
            self._codes = CodeReader(0, is_status=False, first_sample=0, previous=0)
        elif kind == "analog":
            self._pulses = PulseDetector(rate_hz, "up")
        elif is_sensor:
            self._pulses = PulseDetector(rate_hz)

    @property
    def gave_noise(self) -> bool:
        """Whether a line that began like one of codes has since given a marker on nearly every sample."""
        return self._kind == "auto" and self._crowded_events > max(100, 0.75 * self._events)

    @property
    def decided(self) -> int:
        """No further marker will come before this sample, but for one on the line's very first."""
        if self._pulses:
            return min(self._pulses_from + self._pulses.decided, self._received)
        return self._received - len(self._held)

    def push(self, values: np.ndarray) -> LineEvents:
        """Take the next `values` (samples,), and give the markers that have become certain."""
        values = np.asarray(values, dtype=np.float64)
        events: LineEvents = []
        while len(values) and not (self._codes or self._pulses):
            values = self._hold(values)
            if len(self._held) == (self._looks + 1) * self._second:
                events += self._look(ended=False)
        self._received += len(values)
        return self._counted(events + self._read(values))

    def finish(self) -> LineEvents:
        """The markers that were still held back."""
        self._finished = True
        events = self._look(ended=True) if len(self._held) else []
        if self._pulses:
            events += self._as_events(self._pulses.finish())
        return self._counted(events)

    def warnings(self) -> list[Message]:
        """What was guessed about the line."""
        name = self._label
        if self._pulses and not self._events:
            if not self._finished and self._received < 3 * _LONGEST_LOOK_S * self._second:
                return []
            text = (
                f"{name} holds a varying signal with no clear pulse, so no markers were taken from it. "
                "See markers.channel and markers.line."
            )
            return [Message("line_without_pulses", text)]
        if self._kind != "auto" or not self._events:
            return []
        if self._pulses:
            text = (
                f"{name} was read as a sensor whose pulses go {self._pulses.direction}, and the start of "
                f"each is a marker labelled {PULSE_LABEL}. Set markers.line to decide."
            )
            return [Message("line_is_analog", text)]
        if self.gave_noise:
            text = f'{name} changes too often for codes. If it is a sensor, set markers.line = "analog".'
            return [Message("line_may_be_analog", text)]
        if self._codes and self._codes.is_status:
            text = (
                f"{name} holds BioSemi's status word, so its state bits and its resting level were taken off "
                "the codes. Set markers.line to decide."
            )
            return [Message("line_rests_elsewhere", text)]
        if self._codes and self._codes.rest == NO_CHANGE:
            text = f"{name} rests at -1, so its markers are its values other than -1 and 0. See markers.line."
            return [Message("line_rests_elsewhere", text)]
        if self._codes and self._codes.rest:
            text = (
                f"{name} rests at {code_label(self._codes.rest)}, so its markers are where it leaves that "
                "level. Set markers.line to decide."
            )
            return [Message("line_rests_elsewhere", text)]
        if len(self._labels) == 1 and self._events >= 10 and self._samples_not_zero > 0.75 * self._received:
            text = (
                f"{name} is seldom at 0, and its markers were taken where it leaves 0. If its pulses go down "
                'to 0, those are their ends: set markers.line = "inverted".'
            )
            return [Message("line_may_be_inverted", text)]
        return []

    def _counted(self, events: LineEvents) -> LineEvents:
        self._events += len(events)
        for sample, _ in events:
            if sample - self._last_event <= _CROWDED_SAMPLES:
                self._crowded_events += 1
            self._last_event = sample
        if len(self._labels) < 2:
            self._labels.update(label for _, label in events)
        return events

    def _read(self, values: np.ndarray) -> LineEvents:
        if self._pulses:
            return self._as_events(self._pulses.push(values))
        if self._codes:
            self._samples_not_zero += int(np.count_nonzero(np.abs(values) > 0))
            return self._codes.push(values)
        return []

    def _as_events(self, starts: list[int]) -> LineEvents:
        return [(self._pulses_from + start, PULSE_LABEL) for start in starts]

    def _hold(self, values: np.ndarray) -> np.ndarray:
        """Take `values` up to the next look, and give the others back."""
        if not len(self._held):
            levels = _finite(values)
            if self._start_level is None:
                self._start_level = float(levels[0])
            changed = levels != self._start_level
            steady = int(changed.argmax()) if changed.any() else len(values)
            self._received += steady
            values = values[steady:]
        room = (self._looks + 1) * self._second - len(self._held)
        self._held = np.concatenate([self._held, values[:room]])
        self._received += len(values[:room])
        return values[room:]

    def _look(self, *, ended: bool) -> LineEvents:
        """Start to read the line if the held samples show how."""
        assert self._start_level is not None
        self._looks += 1
        first_change = self._received - len(self._held)
        steady = first_change - self._steady_from
        values = np.concatenate(([self._start_level], _finite(self._held)))
        is_status = is_status_word(values[1:])
        runs = LevelRuns.of(code_bits(values) if is_status else values, steady - 1)

        named_sensor = _has_word(self._label, _SENSOR_WORDS) and len(np.unique(runs.levels)) > 2
        if named_sensor or is_analog(runs):
            return self._read_as_sensor(first_change, min(steady, _BEFORE_A_SENSOR_CHANGES_S * self._second))
        is_last_look = ended or self._looks >= _LONGEST_LOOK_S
        rest = self._rest(runs, is_status=is_status, is_last_look=is_last_look)
        if rest is None and not is_last_look:
            return []

        self._codes = CodeReader(
            rest or 0, is_status=is_status, first_sample=first_change, previous=float(runs.levels[0])
        )
        held = self._held
        self._held = np.empty(0)
        events = self._read(held)
        # A level that the line merely had when the recording began is left over from before, and no marker.
        starts_with_a_code = not is_status and runs.levels[0] not in (0, rest) and not self._steady_from
        if starts_with_a_code and not rest and (rest is None or runs.lengths[0] <= self._second):
            events.insert(0, (0, code_label(runs.levels[0])))
        if rest is None and not ended and runs.lengths[-1] >= _SETTLED_S * self._second:
            # This may be the resting level, which the first pulse will show.
            self._codes = None
            self._start_level = float(values[-1])
            self._steady_from = self._received - int(runs.lengths[-1])
            self._looks = 0
        return events

    def _rest(self, runs: LevelRuns, *, is_status: bool, is_last_look: bool) -> float | None:
        """The resting level. None if it is not known yet, or if the line holds each code until the next."""
        levels = runs.levels
        if self._kind == "inverted":
            if len(levels) < 4 and not is_last_look:
                return None
            return float(levels.max())
        if levels[0] == 0 and runs.lengths[0] >= _ZERO_AT_START_S * self._rate_hz and not is_status:
            return 0
        rest = flanking_level(runs, self._rate_hz)
        # A quiet sensor looks like a resting line at first, so any level but 0 needs a longer look.
        looked_enough = is_last_look or self._looks >= _LEAST_LOOK_FOR_A_REST_S
        if rest is not None and (rest in (0, NO_CHANGE) or looked_enough):
            return rest
        if not is_last_look or 0 not in levels:
            return None
        is_pin = len(np.unique(levels)) == 2 and len(levels) > 2 and not is_status
        began_at_rest = runs.lengths[0] > self._second
        return float(levels[0]) if is_pin and began_at_rest else 0

    def _read_as_sensor(self, first_change: int, steady: int) -> LineEvents:
        self._pulses = PulseDetector(self._rate_hz, "down" if self._kind == "inverted" else None)
        self._pulses_from = first_change - steady
        values = np.concatenate([np.full(steady, self._start_level), self._held])
        self._held = np.empty(0)
        return self._read(values)


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, 0)
