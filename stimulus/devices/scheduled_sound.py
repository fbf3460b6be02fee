"""One sound on a Psychtoolbox voice, kept on its onset by counting samples.

Psychtoolbox places a sound by the timestamp of a single audio callback, so the sound is off by as much as
that callback was late. Here the voice starts early, with silence. Each block of the silence then gives a
reading of when the voice's first sample played, and the sound is moved within the buffer to suit them.
"""

from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stimulus.clock import now_s, offset_s

# Room to move the sound later, and time to take readings after a short one.
_TAIL_S = 0.1
_READINGS = 4
_TOLERANCE_S = 0.0001


class ScheduledSound:
    """Starts at once. If `follow` is never called, the sound plays where Psychtoolbox alone puts it."""

    def __init__(
        self,
        ptb: ModuleType,
        voice: Any,
        sound: NDArray[np.float32],
        onset_s: float,
        rate_hz: float,
        notice_s: float,
    ) -> None:
        """`sound` is (samples, channels). Nothing that plays within `notice_s` is ever touched."""
        self.voice = voice
        self._ptb, self._sound, self._onset_s = ptb, sound, onset_s
        self._rate_hz, self._notice_s = rate_hz, notice_s
        self._first = max(0, round((onset_s - now_s() - notice_s) * rate_hz))
        """Where in the buffer the sound begins."""
        self._last_first = self._first + round(_TAIL_S * rate_hz)
        self._zeros_s: dict[float, float] = {}
        """For each count of samples played, the LSL time that it implies for the buffer's start."""
        voice.fill_buffer(self._buffer())
        self._shift_s = offset_s(ptb.GetSecs)
        voice.start(repetitions=1, when=onset_s - self._first / rate_hz + self._shift_s, wait_for_start=0)

    def _buffer(self) -> NDArray[np.float32]:
        return np.pad(self._sound, ((self._first, self._last_first - self._first), (0, 0)))

    def follow(self) -> None:
        """Take a reading, and move the sound if the readings call for it and there is still time."""
        status = self.voice.status
        played = status["ElapsedOutSamples"]
        if not (status["Active"] and played) or played in self._zeros_s:
            return
        self._zeros_s[played] = status["CurrentStreamTime"] - self._shift_s - played / self._rate_hz
        if len(self._zeros_s) < _READINGS:
            return
        # A delayed callback makes its reading too late, and nothing makes one too early, so the earliest
        # reading is the truest. Old readings are left out, because a dropout delays all samples after it.
        zero_s = min(list(self._zeros_s.values())[-2 * _READINGS :])
        first = min(round((self._onset_s - zero_s) * self._rate_hz), self._last_first)
        in_time = zero_s + min(first, self._first) / self._rate_hz > now_s() + self._notice_s
        if in_time and abs(first - self._first) > _TOLERANCE_S * self._rate_hz:
            self._first = first
            self._ptb.PsychPortAudio("RefillBuffer", self.voice.handle, 0, self._buffer(), 0)

    def started_s(self) -> float | None:
        """When the sound began. It is read from the blocks after its start, so a dropout before it counts."""
        status = self.voice.status
        after_s = [zero_s for played, zero_s in self._zeros_s.items() if played > self._first]
        if status["ElapsedOutSamples"] <= self._first or (status["Active"] and len(after_s) < _READINGS):
            return None
        last_s = status["CurrentStreamTime"] - self._shift_s - status["ElapsedOutSamples"] / self._rate_hz
        return float(min(after_s, default=last_s) + self._first / self._rate_hz)
