"""Moves each marker to the pulse that its stimulus put on a light or sound sensor."""

from bisect import bisect_left, bisect_right
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from acquisition._pulses import PulseDetector, PulseDirection
from acquisition.channels import listing
from acquisition.recording import Event
from acquisition.settings import MarkerSettings
from erpscope_common.messages import Message

_DELAYS_TO_REMEMBER = 15
_DIRECTIONS: dict[str, PulseDirection] = {"analog": "up", "inverted": "down"}


class SensorCorrection:
    """Holds each marker until the sensor's samples after it have been judged. Markers keep their order."""

    def __init__(self, markers: MarkerSettings, rate_hz: float) -> None:
        self._settings = markers
        self._rate_hz = rate_hz
        self._earliest = markers.sensor_window_s[0] * rate_hz
        self._latest = markers.sensor_window_s[1] * rate_hz
        self._detector = PulseDetector(rate_hz, _DIRECTIONS.get(markers.line))
        self._pulses: list[int] = []
        self._waiting: deque[Event] = deque()
        self._delays: list[float] = []
        self._with_pulse: Counter[str] = Counter()
        self._without_pulse: Counter[str] = Counter()
        self._moved_by_estimate = 0
        self._last_moved_to = -np.inf

    def __len__(self) -> int:
        return len(self._waiting)

    def push(self, values: np.ndarray, events: Sequence[Event]) -> list[Event]:
        """Take the sensor's next `values` (samples,) and the next markers, and give those that are placed."""
        self._pulses += self._detector.push(values)
        self._waiting.extend(events)
        placed = []
        while self._waiting and self._waiting[0].sample + self._latest < self._detector.decided:
            placed.append(self._place(self._waiting.popleft()))
        return placed

    def finish(self) -> list[Event]:
        """The markers that were still held back."""
        self._pulses += self._detector.finish()
        placed = [self._place(event) for event in self._waiting]
        self._waiting.clear()
        return placed

    def warnings(self) -> list[Message]:
        sensor = self._settings.sensor
        found = []
        if self._delays:
            delays_ms = 1000 * np.array(self._delays) / self._rate_hz
            text = (
                f"{len(delays_ms)} marker(s) were moved to their pulse on {sensor}, by "
                f"{delays_ms.mean():.0f} ms on average (SD {delays_ms.std():.1f} ms)."
            )
            found.append(Message("markers_moved_to_sensor", text))
        if missed := self._without_pulse.total():
            text = (
                f"{missed} marker(s) labelled {listing(list(self._without_pulse), 6)} have no pulse on "
                f"{sensor}. {self._moved_by_estimate} of them were moved by the usual delay, and the others "
                "keep their time. See markers.sensor_labels and markers.sensor_window_s."
            )
            found.append(Message("markers_without_pulse", text))
        return found

    def _place(self, event: Event) -> Event:
        delay = self._delay(event) if self._should_have_pulse(event) else 0
        # A marker that was sent just after a moved one must not come to lie before it.
        sample = max(event.sample + delay, min(self._last_moved_to, event.sample + self._latest))
        self._last_moved_to = sample
        return replace(event, sample=sample, time_s=event.time_s + (sample - event.sample) / self._rate_hz)

    def _should_have_pulse(self, event: Event) -> bool:
        labels = self._settings.sensor_labels
        return event.label in labels if labels else not event.flags & {"response", "named_only"}

    def _delay(self, event: Event) -> float:
        """In samples."""
        first = bisect_left(self._pulses, event.sample + self._earliest)
        last = bisect_right(self._pulses, event.sample + self._latest)
        delays = [pulse - event.sample for pulse in self._pulses[first:last]]
        usual = median(self._delays[-_DELAYS_TO_REMEMBER:]) if self._delays else self._earliest
        if delays:
            # With stimuli in quick succession, the window also holds a neighbour's pulse.
            self._delays.append(min(delays, key=lambda delay: abs(delay - usual)))
            self._with_pulse[event.label] += 1
            return self._delays[-1]
        self._without_pulse[event.label] += 1
        if self._with_pulse[event.label] > self._without_pulse[event.label]:
            self._moved_by_estimate += 1
            return usual
        return 0
