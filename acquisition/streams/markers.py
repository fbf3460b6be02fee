"""Markers from a stream or from a channel, held until their place among the samples is certain."""

import math
from bisect import insort
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from acquisition.channels import find_named, listing, plain
from acquisition.recording import Event
from acquisition.streams._marker_field import LabelPicker
from acquisition.streams._rated_codes import RatedCodes
from acquisition.streams.packets import Description
from acquisition.streams.timing import Alignment
from acquisition.triggers import code_label, trigger_onsets
from erpscope_common.messages import Message
from erpscope_common.trial_log import TrialDetails

OTHER_CLOCK_S = 3600.0
"""A marker this far outside the EEG was stamped on another clock, and is not merely early or late."""
_COPY_S = 0.02
"""Two streams that carry one event stamp it this close together."""
_TRIGGER_S = 0.2
"""A trigger in a channel may come this long before or after its marker on a stream."""
_ECHO_S = 1.0
"""EmotivPRO copies a marker into its channel 60 to over 200 ms later."""
_UNIX_S = 1e9, 4e9
_LONGEST_SENDING_S = 60.0
_CHANNEL = "channel"


class MarkerStream:
    """Reads the labels of a marker stream, whichever way it spells them. `field` is markers.field."""

    def __init__(self, description: Description, field: str = "") -> None:
        self._description = description
        names = [plain(label) for label in description.labels]
        chosen = _chosen_column(description.labels, field)
        is_numeric = description.format != "string"
        self._may_be_emotivs = is_numeric and len(names) == 3
        self._is_emotivs = self._may_be_emotivs and "markervalue" in names
        self._column = chosen or 0
        if chosen is None and "markervalue" in names:
            self._column = names.index("markervalue")
        self._column_is_known = chosen is not None or "markervalue" in names or len(names) == 1
        is_only_code = is_numeric and self._column_is_known
        self._picker = LabelPicker("" if chosen is not None or is_only_code else field)
        self._codes: RatedCodes | None = None
        if is_numeric and description.rate_hz > 0 and description.type != "annotations":
            self._codes = RatedCodes(description.name, description.rate_hz)
        self._previous = 0.0
        self._received = 0
        self._delays_s: list[float] = []
        self._without_delay = 0

    def read(
        self, stamps_s: np.ndarray, values: np.ndarray, unix_offset_s: float | None = None
    ) -> list[tuple[float, str]]:
        """The time and label of each marker in `values` (samples, channels).

        `unix_offset_s` is Unix time minus the stamps' clock, where that is known.
        """
        if not self._received and self._may_be_emotivs and _has_unix_times(values[0]):
            self._is_emotivs = True
            self._column = self._column if self._column_is_known else 1
            self._column_is_known = True
        self._received += len(values)
        if self._is_emotivs:
            return [
                (float(stamp_s) - self._sending_delay_s(row, stamp_s, unix_offset_s), code_label(code))
                for stamp_s, row, code in zip(stamps_s, values, values[:, self._column], strict=True)
                if np.isfinite(code)
            ]
        if self._codes:
            return self._codes.push(stamps_s, values[:, self._column])
        return [(float(stamps_s[row]), self._picker.pick(label)) for row, label in self.labels(values)]

    def flush(self, now_s: float = math.inf) -> list[tuple[float, str]]:
        """The markers that were held back and need not wait past `now_s`. By default, all of them."""
        return self._codes.flush(now_s) if self._codes else []

    def labels(self, values: np.ndarray) -> list[tuple[int, str]]:
        """The row and text of each marker in `values`. With no stamps, a stated rate is believed."""
        description = self._description
        column = values[:, self._column]
        if description.format == "string":
            return [(row, text.strip()) for row, text in enumerate(column) if text.strip()]
        if description.type == "annotations":  # MNE-LSL's player gives each label a channel.
            return [(int(row), description.labels[index]) for row, index in np.argwhere(values != 0)]
        if description.rate_hz:
            onsets = trigger_onsets(column, self._previous)
            self._previous = float(column[-1])
            return onsets
        return [(row, code_label(code)) for row, code in enumerate(column) if np.isfinite(code)]

    def warnings(self) -> list[Message]:
        stream = self._description
        found = self._picker.warnings() + (self._codes.warnings() if self._codes else [])
        if self._received and not self._column_is_known and stream.type != "annotations":
            names = [label or str(number) for number, label in enumerate(stream.labels, 1)]
            text = (
                f"{stream.name} has the channels {listing(names)}, and its labels were taken from the first. "
                "Choose another in markers.field."
            )
            found.append(Message("marker_channel_guessed", text))
        if self._delays_s:
            text = (
                f"{len(self._delays_s)} markers of {stream.name} say when their event happened, and were put "
                f"there: {1000 * np.mean(self._delays_s):.0f} ms before they were sent, on average."
            )
            found.append(Message("markers_moved_to_event", text))
        if self._without_delay:
            text = (
                f"{self._without_delay} markers of {stream.name} were put where they were sent, as their "
                "own two times cannot be used. Those must be Unix time, in the number format double."
            )
            found.append(Message("marker_times_unusable", text))
        return found

    def _sending_delay_s(self, row: np.ndarray, stamp_s: float, unix_offset_s: float | None) -> float:
        """Emotiv's format is the event's Unix time, its value, and the Unix time of sending."""
        unit_s = 0.001 if row[0] > 100 * _UNIX_S[1] else 1.0
        event_s = float(row[0]) * unit_s
        delay_s = float(row[2]) * unit_s - event_s
        if row.dtype.itemsize < 8 or not abs(delay_s) < _LONGEST_SENDING_S:
            self._without_delay += 1
            return 0
        if unix_offset_s is not None and abs(stamp_s + unix_offset_s - event_s) < min(
            abs(delay_s) / 2, 0.005
        ):
            return 0  # The sender has stamped it with the event's time already.
        if abs(delay_s) >= 0.001:
            self._delays_s.append(delay_s)
        return delay_s


def _chosen_column(labels: tuple[str, ...], field: str) -> int | None:
    if not field or len(labels) == 1:
        return None
    column = find_named(labels, field)
    if column is None and field.isdecimal() and 1 <= int(field) <= len(labels):
        return int(field) - 1
    return column


def _has_unix_times(row: np.ndarray) -> bool:
    low_s, high_s = _UNIX_S
    return any(all(low_s < value * unit_s < high_s for value in row[::2]) for unit_s in (1.0, 0.001))


@dataclass(frozen=True)
class _Waiting:
    stamp_s: float
    label: str
    raw_stamp_s: float | None
    sample: int | None
    """Known from the start for a marker in a channel of the EEG."""
    on_our_clock: bool
    may_echo: bool
    origins: list[Hashable] = field(compare=False)
    """The stream or channel that it came from, and then those whose copies of it were dropped."""


class MarkerQueue:
    """Releases markers in order of time, and an event that came by two ways only once."""

    def __init__(self) -> None:
        self._waiting: list[_Waiting] = []
        self._logged: dict[tuple[float, str], tuple[frozenset[str], TrialDetails | None]] = {}
        self._released: deque[_Waiting] = deque(maxlen=256)
        self._like_echoes = 0
        self._like_responses = 0
        self.twins = 0
        """Markers that came both on a stream and in a channel, and were counted once."""
        self.copies = 0
        """Markers that came on two streams, or in two channels, and were counted once."""
        self.inside = 0
        self.outside = 0
        self.after_end = 0
        """Of those outside the EEG."""
        self.on_other_clock = 0
        self.least_doubtful_s = math.inf
        """How near to the EEG a marker came that lies outside it. 0 if one is known to be on our clock."""

    def __len__(self) -> int:
        return len(self._waiting)

    def add(
        self,
        stamp_s: float,
        label: str,
        raw_stamp_s: float | None = None,
        sample: int | None = None,
        origin: Hashable = "stream",
        on_our_clock: bool = False,
        may_echo: bool = True,
    ) -> None:
        """`on_our_clock` says that both it and the EEG were stamped with the time at which they arrived."""
        origin = origin if sample is None else (_CHANNEL, origin)
        marker = _Waiting(stamp_s, label, raw_stamp_s, sample, on_our_clock, may_echo, [origin])
        insort(self._waiting, marker, key=lambda each: each.stamp_s)

    def flag(
        self, raw_stamp_s: float, label: str, flags: frozenset[str], details: TrialDetails | None = None
    ) -> None:
        """The presenter's log names a marker by its label and its raw timestamp."""
        self._logged[raw_stamp_s, label] = flags, details

    def release(self, alignment: Alignment, before_s: float = math.inf) -> list[Event]:
        """The events that can be placed for good. Those from `before_s` on wait for an earlier one."""
        count = 0
        for marker in self._waiting:
            if marker.stamp_s >= before_s or not alignment.can_place(marker.stamp_s):
                break
            count += 1
        due = self._waiting[:count]
        del self._waiting[:count]
        return [self._place(marker, alignment) for marker in due if not self._is_copy(marker)]

    def _is_copy(self, marker: _Waiting) -> bool:
        """Each event takes at most one copy from each origin, so a repeated code is never lost as a copy."""
        origin = marker.origins[0]
        if marker.sample is not None:
            self._weigh(marker)
        # A response in the channel can have the code of the stimulus before it, but often has another.
        channel_echoes = self._like_echoes >= 2 * self._like_responses
        for first in self._released:
            if (
                first.label == marker.label
                and origin not in first.origins
                and _may_be_one_event(first, marker, channel_echoes)
            ):
                first.origins.append(origin)
                if (first.sample is None) == (marker.sample is None):
                    self.copies += 1
                else:
                    self.twins += 1
                return True
        self._released.append(marker)
        return False

    def _weigh(self, in_channel: _Waiting) -> None:
        """Count whether a marker in a channel repeats the label of a stream's marker just before it."""
        before = [
            each.label
            for each in self._released
            if each.sample is None and 0 <= in_channel.stamp_s - each.stamp_s < _ECHO_S
        ]
        if in_channel.label in before:
            self._like_echoes += 1
        elif before:
            self._like_responses += 1

    def _place(self, marker: _Waiting, alignment: Alignment) -> Event:
        time_s = marker.stamp_s - alignment.stamp_at(0)
        sample = alignment.sample_at(marker.stamp_s) if marker.sample is None else marker.sample
        flags, details = self._logged.pop((marker.raw_stamp_s or 0, marker.label), (frozenset(), None))
        beyond_s = max(-time_s, marker.stamp_s - alignment.stamp_at(alignment.settled))
        if beyond_s <= 0:
            self.inside += 1
        else:
            self.outside += 1
            self.after_end += time_s > 0
            self.least_doubtful_s = min(self.least_doubtful_s, 0 if marker.on_our_clock else beyond_s)
        if beyond_s > OTHER_CLOCK_S and not marker.on_our_clock:
            self.on_other_clock += 1
            flags |= {"other_clock"}
        return Event(marker.label, sample, time_s, flags, details)


def _may_be_one_event(first: _Waiting, second: _Waiting, channel_echoes: bool) -> bool:
    if (first.sample is None) == (second.sample is None):
        return abs(second.stamp_s - first.stamp_s) < _COPY_S
    on_stream, in_channel = (first, second) if first.sample is None else (second, first)
    latest_s = _ECHO_S if channel_echoes and on_stream.may_echo else _TRIGGER_S
    return -_TRIGGER_S < in_channel.stamp_s - on_stream.stamp_s < latest_s
