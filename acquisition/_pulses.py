"""The starts of the pulses of a light or sound sensor, found as its samples come.

Samples are judged in frames at fixed places, so the result does not depend on the sizes of the blocks.
"""

from collections import deque
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from erpscope_common.edges import LEAST_NOISE_RATIO, EdgeMeasure

PulseDirection = Literal["up", "down"]

_FRAME_S = 0.5
_BEFORE_FRAME_S = 1.5
_AFTER_FRAME_S = 0.25
_LEAST_SHARE_OF_USUAL_HEIGHT = 0.3
_LEAST_COUNTS = 8
"""A converter's last bits flicker, also where the noise is too small to measure."""
_REMEMBER_S = 60
_EDGES_FOR_A_DIRECTION = 3
_WAIT_FOR_A_DIRECTION_S = 20
_LONGEST_SINGLE_PULSE_S = 2


class _Edge(NamedTuple):
    sample: int
    height: float


class PulseDetector:
    """Gives the first sample at which each pulse has reached half of its height."""

    def __init__(self, rate_hz: float, direction: PulseDirection | None = None) -> None:
        """With no `direction`, the pulses are the shorter of the sensor's two states."""
        self._rate_hz = rate_hz
        self._frame = max(1, round(_FRAME_S * rate_hz))
        self._before = round(_BEFORE_FRAME_S * rate_hz)
        self._after = round(_AFTER_FRAME_S * rate_hz)
        self._measure = EdgeMeasure(rate_hz)
        self._values = np.empty(0)
        self._first_held = 0
        self._judged = 0
        self._unreported: dict[PulseDirection, list[_Edge]] = {"up": [], "down": []}
        self._recent: dict[PulseDirection, deque[_Edge]] = {"up": deque(maxlen=9), "down": deque(maxlen=9)}
        self.direction = direction

    @property
    def decided(self) -> int:
        """No further pulse will be reported before this sample."""
        return min([self._judged, *(edges[0].sample for edges in self._unreported.values() if edges)])

    def push(self, values: np.ndarray) -> list[int]:
        """Take the next `values` (samples,), and give the pulses that have become certain."""
        self._values = np.concatenate([self._values, values], dtype=np.float64)
        starts: list[int] = []
        while self._judged + self._frame + self._after <= self._first_held + len(self._values):
            self._judge_frame()
            starts += self._report(ended=False)
        unneeded = max(0, self._judged - self._before - self._first_held)
        self._values = self._values[unneeded:]
        self._first_held += unneeded
        return starts

    def finish(self) -> list[int]:
        """The pulses that were still held back."""
        starts: list[int] = []
        while self._judged < self._first_held + len(self._values):
            self._judge_frame()
            starts += self._report(ended=False)
        return starts + self._report(ended=True)

    def _judge_frame(self) -> None:
        frame = range(self._judged, self._judged + self._frame)
        self._judged = frame.stop
        first = max(0, frame.start - self._before)
        values = self._values[first - self._first_held : frame.stop + self._after - self._first_held]
        values = _without_missing(values)
        if len(values) < 2 * self._measure.lead or not np.ptp(values):
            return
        directions: list[PulseDirection] = [self.direction] if self.direction else ["up", "down"]
        for direction in directions:
            upright = values if direction == "up" else -values
            self._find_edges(upright, first, frame, direction)

    def _find_edges(self, values: np.ndarray, first: int, frame: range, direction: PulseDirection) -> None:
        """Add the rising edges of `frame`. `values` start at the sample `first`, and surround it."""
        tops = self._measure.tops(values)
        rises = self._measure.rises(values, tops)
        recent = self._recent[direction]
        heights = [edge.height for edge in recent if frame.start - edge.sample < _REMEMBER_S * self._rate_hz]
        usual_height = median(heights) if len(heights) >= 3 else rises.max()
        least = max(
            LEAST_NOISE_RATIO * self._measure.noise(tops), _LEAST_SHARE_OF_USUAL_HEIGHT * usual_height
        )
        if np.abs(values).min() >= _LEAST_COUNTS and not (values % 1).any():
            least = max(least, _LEAST_COUNTS)

        for row in np.flatnonzero(rises[frame.start - first : frame.stop - first] > least):
            index = frame.start - first + int(row)
            if recent and first + index <= recent[-1].sample + self._measure.lead:
                continue
            # The limit may have been passed before or after half height, so look both ways.
            height = float(rises[index : index + self._measure.rise + 1].max())
            while index > frame.start - first and rises[index - 1] >= height / 2:
                index -= 1
            index += int(np.argmax(rises[index:] >= height / 2))
            edge = _Edge(first + index, height)
            recent.append(edge)
            self._unreported[direction].append(edge)

    def _report(self, *, ended: bool) -> list[int]:
        if self.direction is None:
            self._choose_direction(ended=ended)
        if self.direction is None:
            return []
        starts = [edge.sample for edge in self._unreported[self.direction]]
        self._unreported = {"up": [], "down": []}
        return starts

    def _choose_direction(self, *, ended: bool) -> None:
        heights = [edge.height for edges in self._unreported.values() for edge in edges]
        if not heights:
            return
        # Before the first real pulse there was nothing to compare a small disturbance with.
        least = _LEAST_SHARE_OF_USUAL_HEIGHT * median(sorted(heights)[-3:])
        clear = {
            direction: [edge for edge in edges if edge.height >= least]
            for direction, edges in self._unreported.items()
        }
        ups = [edge.sample for edge in clear["up"]]
        downs = [edge.sample for edge in clear["down"]]
        overdue = self._judged - self.decided > _WAIT_FOR_A_DIRECTION_S * self._rate_hz
        if min(len(ups), len(downs)) <= _EDGES_FOR_A_DIRECTION and not (ended or overdue):
            return
        high = _typical_wait(ups, downs)
        low = _typical_wait(downs, ups)
        if len(ups) + len(downs) <= 2 and min(high, low) > _LONGEST_SINGLE_PULSE_S * self._rate_hz:
            # The screen changed before the experiment, which is no pulse and says nothing of their direction.
            self._unreported = {"up": [], "down": []}
            return
        # A tone swings both ways from its start, so for a sound sensor either answer is right.
        goes_down = not ups or low < 0.6 * high
        self._unreported = clear
        self.direction = "down" if goes_down else "up"


def _typical_wait(starts: list[int], ends: list[int]) -> float:
    """The median number of samples from each of `starts` to the next of `ends`."""
    waits = [
        min(end - start for end in ends if end >= start) for start in starts if ends and ends[-1] >= start
    ]
    return median(waits) if waits else np.inf


def _without_missing(values: np.ndarray) -> np.ndarray:
    """Each missing value replaced by the one before it, so that it makes no edge."""
    known = np.isfinite(values)
    if known.all():
        return values
    if not known.any():
        return np.zeros(len(values))
    filled: np.ndarray = values[
        np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))
    ]
    return filled
