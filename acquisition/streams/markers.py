"""Markers from a stream or from a channel, held until their place among the samples is certain."""

from bisect import insort
from dataclasses import dataclass

import numpy as np

from acquisition.channels import plain
from acquisition.recording import Event
from acquisition.streams.packets import Description
from acquisition.streams.timing import Alignment
from acquisition.triggers import code_label, trigger_onsets

OTHER_CLOCK_S = 3600.0
"""A marker this far outside the EEG was stamped on another clock, and is not merely early or late."""
_TWIN_S = 0.2


class MarkerStream:
    """Reads the labels of a marker stream, whichever way it spells them."""

    def __init__(self, description: Description) -> None:
        self._description = description
        names = [plain(label) for label in description.labels]
        self._column = names.index("markervalue") if "markervalue" in names else 0  # Emotiv's layout
        self._previous = 0.0

    def read(self, stamps_s: np.ndarray, values: np.ndarray) -> list[tuple[float, str]]:
        """The time and label of each marker."""
        return [(float(stamps_s[row]), label) for row, label in self.labels(values)]

    def labels(self, values: np.ndarray) -> list[tuple[int, str]]:
        """The row and label of each marker in `values` (samples, channels)."""
        description, column = self._description, values[:, self._column]
        if description.format == "string":
            return [(row, text.strip()) for row, text in enumerate(column) if text.strip()]
        if description.type == "annotations":  # MNE-LSL's player gives each label a channel.
            return [(int(row), description.labels[index]) for row, index in np.argwhere(values != 0)]
        if description.rate_hz:
            onsets, self._previous = trigger_onsets(column, self._previous), float(column[-1])
            return onsets
        return [(row, code_label(code)) for row, code in enumerate(column) if np.isfinite(code)]


@dataclass(frozen=True)
class _Waiting:
    stamp_s: float
    label: str
    raw_stamp_s: float | None = None
    sample: int | None = None
    """Known from the start for a marker in a channel of the EEG."""


class MarkerQueue:
    """Releases markers in order of time."""

    def __init__(self) -> None:
        self._waiting: list[_Waiting] = []
        self._flags: dict[tuple[float, str], frozenset[str]] = {}
        self._last: dict[str, _Waiting] = {}
        self.twins = 0
        """Markers that came both on a stream and in a channel, and were counted once."""
        self.inside = self.outside = 0

    def __len__(self) -> int:
        return len(self._waiting)

    def add(
        self, stamp_s: float, label: str, raw_stamp_s: float | None = None, sample: int | None = None
    ) -> None:
        insort(self._waiting, _Waiting(stamp_s, label, raw_stamp_s, sample), key=lambda each: each.stamp_s)

    def flag(self, raw_stamp_s: float, label: str, flags: frozenset[str]) -> None:
        """The presenter's log names a marker by its label and its raw timestamp."""
        self._flags[raw_stamp_s, label] = flags

    def release(self, alignment: Alignment) -> list[Event]:
        events = []
        while self._waiting and alignment.can_place(self._waiting[0].stamp_s):
            marker = self._waiting.pop(0)
            last = self._last.get(marker.label)
            if (
                last
                and (last.sample is None) != (marker.sample is None)
                and marker.stamp_s - last.stamp_s < _TWIN_S
            ):
                self.twins += 1
                continue
            self._last[marker.label] = marker
            time_s = marker.stamp_s - alignment.stamp_at(0)
            sample = alignment.sample_at(marker.stamp_s) if marker.sample is None else marker.sample
            flags = self._flags.pop((marker.raw_stamp_s or 0, marker.label), frozenset())
            beyond_s = max(-time_s, marker.stamp_s - alignment.stamp_at(alignment.settled))
            self.inside, self.outside = self.inside + (beyond_s <= 0), self.outside + (beyond_s > 0)
            if beyond_s > OTHER_CLOCK_S:
                flags |= {"other_clock"}
            events.append(Event(marker.label, sample, time_s, flags))
        return events
