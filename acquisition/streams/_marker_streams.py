"""Which of the recorded marker streams count, and what the operator should know about them."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from acquisition.settings import MarkerSettings
from acquisition.streams._matching import has_marker_type, is_named
from acquisition.streams.choice import name_of
from acquisition.streams.markers import MarkerStream
from acquisition.streams.packets import Opened, Samples, StreamKey
from erpscope_common.messages import Message

_MEASUREMENT_TYPES = {
    *("gaze", "eyetracking", "mocap", "position", "motion", "accelerometer", "acc", "gyroscope", "gyro"),
    *("ppg", "hr", "heartrate", "rr", "ibi", "ecg", "emg", "eda", "gsr", "temperature", "battery"),
    *("impedance", "quality", "audio", "video", "videoraw", "videocompressed", "videostream", "telemetry"),
}
_MOST_CHANNELS_OF_CODES = 3
_STEP_BACK_S = 2.0
"""A program that sends some markers ahead of their time does not go back further than this."""

_REASONS = {
    "marker_stream_not_named": "markers.stream names another stream. Leave it empty to count them all.",
    "markers_from_other_computer": (
        "they come from another computer. If it is yours, put its name in markers.computers."
    ),
    "marker_stream_of_measurements": (
        "they look like measurements. If they are markers, name the stream in markers.stream."
    ),
}


@dataclass
class _Stream:
    opened: Opened
    reader: MarkerStream
    is_measurements: bool
    counted: int = 0
    latest_s: float = -math.inf


@dataclass(frozen=True)
class StreamMarker:
    key: StreamKey
    stamp_s: float
    """On the sender's clock."""
    label: str


class MarkerStreams:
    """Every stream is read, and the settings decide here whether its markers count. So another choice can be
    made afterwards, and a live run and its recording make the same one."""

    def __init__(self, settings: MarkerSettings) -> None:
        self._settings = settings
        self._streams: dict[StreamKey, _Stream] = {}
        self._left_out: dict[str, Counter[str]] = {code: Counter() for code in _REASONS}
        self._steps: dict[str, Message] = {}
        self.eeg_host = ""

    def open(self, opened: Opened) -> None:
        stream = opened.description
        is_measurements = not has_marker_type(stream) and (
            stream.type.casefold() in _MEASUREMENT_TYPES
            or (stream.format != "string" and len(stream.labels) > _MOST_CHANNELS_OF_CODES)
        )
        reader = MarkerStream(stream, self._settings.field)
        self._streams[opened.key] = _Stream(opened, reader, is_measurements)

    def read(self, packet: Samples, offset_s: float, unix_offset_s: float | None) -> list[StreamMarker]:
        """The markers that count. `offset_s` brings the packet onto this computer's clock."""
        stream = self._streams.get(packet.key)
        if stream is None or self._settings.stream.casefold() == "none":
            return []
        if reason := self._why_not(stream):
            self._leave_out(stream, reason, len(packet.stamps_s))
            return []
        self._check_steps(stream, packet.stamps_s + offset_s)
        is_local = stream.opened.origin != "remote" and unix_offset_s is not None
        to_unix_s = offset_s + (unix_offset_s or 0) if is_local else None
        return self._counted(stream, stream.reader.read(packet.stamps_s, packet.values, to_unix_s))

    def flush(self, now_s: float, offsets_s: dict[StreamKey, float]) -> list[StreamMarker]:
        """Those that were held back, and need not wait past `now_s` on this computer's clock."""
        return [
            marker
            for key, stream in self._streams.items()
            for marker in self._counted(stream, stream.reader.flush(now_s - offsets_s.get(key, 0)))
        ]

    def log_counts(self, log: Opened) -> bool:
        """Whether a presenter's log is that of this run, and not of another room's."""
        source_id = log.description.source_id.removesuffix("-log")
        for stream in self._streams.values():
            if stream.opened.description.source_id == source_id:
                return self._settings.stream.casefold() == "none" or not self._why_not(stream)
        return log.origin != "remote" or self._is_trusted(log)

    def clock_stepped(self, key: StreamKey, step_s: float) -> None:
        """LSL has measured another offset for the clock of this stream's computer."""
        if (stream := self._streams.get(key)) and not self._why_not(stream):
            self._steps.setdefault("measured", measured_step(stream.opened.description.name, -step_s))

    def warnings(self) -> list[Message]:
        found = [warning for stream in self._streams.values() for warning in stream.reader.warnings()]
        counted: Counter[str] = Counter()
        for stream in self._streams.values():
            counted[stream.opened.description.name] += stream.counted
        if len(+counted) > 1:
            text = (
                f"The markers of several streams were merged: {_with_counts(+counted)}. "
                "To count only one, name it in markers.stream."
            )
            found.append(Message("marker_streams_merged", text))
        for code, left_out in self._left_out.items():
            if left_out:
                text = (
                    f"The markers of {_with_counts(left_out)} are recorded but do not count: {_REASONS[code]}"
                )
                found.append(Message(code, text))
        return [*dict.fromkeys(found), *self._steps.values()]

    def _counted(self, stream: _Stream, found: list[tuple[float, str]]) -> list[StreamMarker]:
        description = stream.opened.description
        may_measure = description.format != "string" and not has_marker_type(description)
        markers = []
        for stamp_s, label in found:
            if may_measure and "." in label:
                stream.is_measurements = True
            if may_measure and (reason := self._why_not(stream)):
                self._leave_out(stream, reason, 1)
            else:
                markers.append(StreamMarker(stream.opened.key, stamp_s, label))
        stream.counted += len(markers)
        return markers

    def _why_not(self, stream: _Stream) -> str:
        """The code of the reason why its markers do not count; empty if they do."""
        opened = stream.opened
        wanted = self._settings.stream
        if opened.origin == "presenter":
            return ""
        if wanted and wanted in (opened.description.source_id, opened.first_source_id):
            return ""
        if not is_named(opened.description, wanted):
            return "marker_stream_not_named"
        if not (self._is_trusted(opened) or (wanted and self._is_the_only_sender(opened))):
            return "markers_from_other_computer"
        return "marker_stream_of_measurements" if stream.is_measurements and not wanted else ""

    def _is_trusted(self, opened: Opened) -> bool:
        host = opened.description.host.casefold()
        computers = {name.casefold() for name in (*self._settings.computers, self.eeg_host)}
        is_listed = bool({"*", host, host.partition(".")[0]} & (computers - {""}))
        return opened.origin != "remote" or is_listed

    def _is_the_only_sender(self, opened: Opened) -> bool:
        """A stream that the settings name counts on any computer, as long as no second one has that name."""
        hosts = {
            each.opened.description.host
            for each in self._streams.values()
            if each.opened.description.name == opened.description.name
        }
        return len(hosts) == 1 and not self._settings.computers

    def _leave_out(self, stream: _Stream, code: str, count: int) -> None:
        description = stream.opened.description
        is_elsewhere = code == "markers_from_other_computer"
        name = f"{description.name} on {description.host}" if is_elsewhere else name_of(description)
        self._left_out[code][name] += count

    def _check_steps(self, stream: _Stream, stamps_s: np.ndarray) -> None:
        stamps_s = stamps_s[np.isfinite(stamps_s)]
        steps_s = np.diff(stamps_s, prepend=stream.latest_s)
        if len(stamps_s):
            stream.latest_s = float(stamps_s[-1])
        if (back := steps_s < -_STEP_BACK_S).any():
            text = (
                f"The times of {stream.opened.description.name} go back by {-steps_s[back][0]:,.1f} s, so "
                "its clock has stepped and the epochs on one side of that are shifted. Its program must "
                "stamp markers with local_clock()."
            )
            self._steps.setdefault("seen", Message("marker_clock_step", text))


def measured_step(name: str, step_s: float) -> Message:
    text = (
        f"The clock of the computer that sends {name} has stepped by {step_s:+,.2f} s. That was measured "
        "and corrected, but the markers of the few seconds around it may be misplaced."
    )
    return Message("marker_clock_step", text)


def _with_counts(counts: Counter[str]) -> str:
    names = [f"{name} ({count:,})" for name, count in counts.items()]
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
