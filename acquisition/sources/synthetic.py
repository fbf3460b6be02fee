"""The synthetic EPOC as a source."""

import math
import time
from collections.abc import Callable, Iterable, Iterator

from acquisition.streams.packets import Description, Notice, Opened, Packet, text_sample
from acquisition.synthetic._expectations import Expectations
from acquisition.synthetic.headset import Headset

ScriptedMarker = tuple[float, str] | tuple[float, str, str]
"""A marker's onset and label, and perhaps its entry in the presenter's log."""
Script = Callable[[float], Iterable[ScriptedMarker]]
"""Gives each new marker up to a time."""

_MARKERS = Description("erpscope-markers", "Markers", "script", 0, "string", ("marker",))
_LOG = Description("erpscope-stimulus-log", "StimulusLog", "script-log", 0, "string", ("entry",))
_POLL_S = 0.015
_LONGEST_STEP_S = 1.0
LAG_S = 0.05
"""Samples are made this late, so that a marker on its way over LSL still gets its whole response."""


class SyntheticSource:
    """Follows `clock`, which may run faster than real time, and ends by itself after `duration_s`.

    Markers from `script` are heard before the samples that answer them are made, at any speed.
    """

    def __init__(
        self, headset: Headset, start_s: float, clock: Callable[[], float], duration_s: float = math.inf
    ) -> None:
        self.headset, self._clock = headset, clock
        self.script: Script | None = None
        self.expectations: Expectations | None = None
        """What the subject knows about the experiment of `script`."""
        self._analysis_is_behind: Callable[[], bool] = lambda: False
        """While it is, the source pauses between steps, so that a fast clock does not fill the memory."""
        self.end_s = start_s + duration_s
        """May be brought forward while it runs."""
        self.start_s = self.reached_s = start_s
        self._opened = self._scripted = self._ended = False

    def read(self) -> Iterator[Packet]:
        if not self._opened:
            self._opened = True
            yield from self.headset.streams("synthetic")
            yield Notice("eeg", "connected", "Connected to the synthetic EPOC.")
        if self._ended or self._clock() - self.reached_s < _LONGEST_STEP_S or self._analysis_is_behind():
            time.sleep(_POLL_S)
        if self._ended:
            return
        self.reached_s = min(self._clock() - LAG_S, self.reached_s + _LONGEST_STEP_S, self.end_s)
        for onset_s, label, *entries in self.script(self.reached_s) if self.script else ():
            if not self._scripted:
                self._scripted = True
                yield Opened("markers", _MARKERS, origin="presenter")
                if entries:
                    yield Opened("stimulus_log", _LOG, origin="presenter")
            for entry in entries:
                yield text_sample("stimulus_log", onset_s, entry)
            yield text_sample("markers", onset_s, label)
            self.headset.hear(label, onset_s, self.expectations)
        yield from self.headset.advance(self.reached_s)
        if self.reached_s >= self.end_s:
            self._ended = True
            yield Notice("eeg", "ended", "The run has ended.")

    def close(self) -> None:
        """There is nothing to release."""
