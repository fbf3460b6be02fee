"""A stream of numeric markers that states a rate.

Some such streams are a trigger line, sampled all the time, on which a code that lasts is one marker. Many
others send a sample for each event and state a rate only because their author had to give one; there a
repeated code is another marker. The stream's first second tells which it is.
"""

import math

import numpy as np

from acquisition._trigger_line import TriggerLine
from acquisition.triggers import code_label
from erpscope_common.messages import Message

_LOOK_S = 1.0
_ON_THE_WAY_S = 0.5
_FASTER_THAN_EVENTS_HZ = 20
_SHARE_OF_THE_RATE = 0.6


class RatedCodes:
    def __init__(self, name: str, rate_hz: float) -> None:
        self._name = name
        self._rate_hz = rate_hz
        self._look_s = max(_LOOK_S, 2.5 / rate_hz)
        self._stamps_s = np.empty(0)
        """Of the samples that may still give a marker."""
        self._codes = np.empty(0)
        self._first_sample = 0
        self._start_s = 0.0
        self._line: TriggerLine | None = None
        self._is_per_event = False
        self._previous = -math.inf, math.nan
        self._repeats = 0

    def push(self, stamps_s: np.ndarray, codes: np.ndarray) -> list[tuple[float, str]]:
        """The time and label of each marker that these samples settle."""
        if self._is_per_event:
            return self._each_sample(stamps_s, codes)
        self._stamps_s = np.concatenate([self._stamps_s, stamps_s])
        if self._line:
            return self._timed(self._line, self._line.push(codes))
        self._codes = np.concatenate([self._codes, codes])
        has_looked = (np.abs(self._stamps_s - self._stamps_s[0]) > self._look_s).any()
        return self._decide() if has_looked or len(self._codes) > 3 * self._rate_hz * self._look_s else []

    def flush(self, now_s: float) -> list[tuple[float, str]]:
        """Decide if the first second is over although no sample says so. Infinity ends the stream."""
        found = []
        if len(self._codes) and not now_s <= self._stamps_s[0] + self._look_s + _ON_THE_WAY_S:
            found = self._decide()
        if self._line and now_s == math.inf:
            found += self._timed(self._line, self._line.finish())
        return found

    def warnings(self) -> list[Message]:
        if self._line:
            return self._line.warnings()
        if not self._repeats:
            return []
        text = (
            f"{self._name} states a rate of {self._rate_hz:g} Hz but sends a sample for each event, so every "
            "sample was counted as a marker."
        )
        return [Message("marker_rate_ignored", text)]

    def _decide(self) -> list[tuple[float, str]]:
        codes = self._codes
        self._codes = np.empty(0)
        is_past = np.abs(self._stamps_s - self._stamps_s[0]) > self._look_s
        count = int(is_past.argmax()) if is_past.any() else len(codes)
        is_line = count >= max(3, _SHARE_OF_THE_RATE * self._rate_hz * self._look_s)
        if self._rate_hz < _FASTER_THAN_EVENTS_HZ:  # Events can come at such a rate, so it must rest too.
            is_line = is_line and int(np.sum(codes[:count] == 0)) >= max(3, count / 2)
        if is_line:
            self._line = TriggerLine(self._name, self._rate_hz)
            return self._timed(self._line, self._line.push(codes))
        self._is_per_event = True
        return self._each_sample(self._stamps_s, codes)

    def _timed(self, line: TriggerLine, found: list[tuple[int, str]]) -> list[tuple[float, str]]:
        if not self._first_sample and len(self._stamps_s):
            self._start_s = float(self._stamps_s[0])
        timed = [
            (float(self._stamps_s[sample - self._first_sample]) if sample else self._start_s, label)
            for sample, label in found
        ]
        # A line may go back a few seconds, when it turns out to be a sensor's.
        done = max(0, line.decided - round(5 * self._rate_hz) - self._first_sample)
        self._stamps_s = self._stamps_s[done:]
        self._first_sample += done
        return timed

    def _each_sample(self, stamps_s: np.ndarray, codes: np.ndarray) -> list[tuple[float, str]]:
        found = []
        for stamp_s, code in zip(stamps_s.tolist(), codes.tolist(), strict=True):
            previous_s, previous_code = self._previous
            self._previous = stamp_s, code
            # At the stated pace it is a line after all, for a while: a code lasts, or goes back to 0.
            is_sampled = (
                self._rate_hz >= _FASTER_THAN_EVENTS_HZ and (stamp_s - previous_s) * self._rate_hz < 1.5
            )
            if math.isfinite(code) and not (is_sampled and code in (0, previous_code)):
                self._repeats += code in (0, previous_code)
                found.append((stamp_s, code_label(code)))
        return found
