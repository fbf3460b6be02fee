"""A recording, played on its recorded time."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from acquisition.recording import Recording
from acquisition.streams.packets import Layout, Notice, Packet
from erpscope_common.messages import Message

_POLL_S = 0.015
_BLOCK_S = 16
"""Blocks end on this grid. It is the processor's own, which then keeps whole ones without a copy."""


class ReplaySource:
    """Delivers each sample when `clock` has advanced as far as the recording had, dropouts included."""

    def __init__(self, recording: Recording, clock: Callable[[], float]) -> None:
        self._recording = recording
        self._clock = clock
        self._rate_hz = recording.measured_rate_hz or recording.rate_hz
        total = recording.data_uv.shape[1]
        # The time at both ends of each stretch, for interpolation.
        edges = np.repeat([0, *(gap.sample for gap in recording.gaps), total], 2)[1:-1]
        lost_s = np.repeat(np.cumsum([0, *(max(gap.duration_s, 0) for gap in recording.gaps)]), 2)
        self._edges = edges
        self._edges_s = edges / self._rate_hz + lost_s
        self.duration_s = float(self._edges_s[-1])
        self.paused = False
        self.played_s = 0.0
        self._last_s: float | None = None
        self._next = 0

    def read(self) -> Iterator[Packet]:
        recording = self._recording
        total = recording.data_uv.shape[1]
        if self._last_s is None:
            yield Layout(
                recording.channels,
                recording.rate_hz,
                recording.measured_rate_hz,
                recording.battery_percent,
                recording.eog_channels,
            )
            self._last_s = self._clock()
        time.sleep(_POLL_S)
        now_s = self._clock()
        if not self.paused:
            self.played_s = min(self.played_s + now_s - self._last_s, self.duration_s)
        self._last_s = now_s
        due = int(np.interp(self.played_s, self._edges_s, self._edges))
        size = round(_BLOCK_S * recording.rate_hz)
        while self._next < due:
            start = self._next
            stop = min(due, start - start % size + size)
            self._next = stop
            yield recording.block(start, stop)
            if stop == total:
                yield Notice("eeg", "ended", Message("source_ended", "The recording has ended."))

    def close(self) -> None:
        """There is nothing to release."""
