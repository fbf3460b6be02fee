"""From raw packets to blocks of EEG with events. A live run and its recording both go through this.

They give the same result because both see the packets in the same order. The recorder joins neighbouring
packets of one stream, so nothing here may depend on where a stream's samples were split.
"""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import replace
from statistics import median

import numpy as np

from acquisition.channels import find_named, is_site, standard_name
from acquisition.recording import Block, Event, Note
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams._eeg_start import EegStart
from acquisition.streams._marker_streams import MarkerStreams, StreamMarker
from acquisition.streams._matching import PRESENTERS_STREAM, has_same_shape
from acquisition.streams._run_log import RunLog
from acquisition.streams.choice import name_of
from acquisition.streams.eeg import EegStream
from acquisition.streams.markers import MarkerQueue
from acquisition.streams.packets import (
    ClockOffset,
    Description,
    Layout,
    Opened,
    RawPacket,
    Samples,
    StreamKey,
)
from erpscope_common.messages import Message

_CLOCK_STEP_S = 0.1
_CONTACT_STALE_S = 5.0
_FAR_FROM_THE_EEG_S = 60.0
_FEW_MARKERS = 3


class StreamAssembler:
    """Brings every stream onto this computer's clock, and joins them."""

    def __init__(self, source: SourceSettings, markers: MarkerSettings) -> None:
        self._source = source
        self._marker_settings = markers
        self._opened: dict[StreamKey, Opened] = {}
        self._recent_offsets_s: dict[StreamKey, deque[float]] = defaultdict(lambda: deque(maxlen=5))
        self._offsets_s: dict[StreamKey, float] = {}
        self._eeg_streams: dict[StreamKey, Description] = {}
        """The first EEG stream, and its successors."""
        self._start: EegStart | None = None
        self._eeg: EegStream | None = None
        self._eeg_is_on_our_clock = False
        self._marker_streams = MarkerStreams(markers)
        self._markers = MarkerQueue()
        self._log = RunLog(self._markers)
        self._contact: tuple[float, np.ndarray] | None = None
        self._finished = False
        self.battery_percent: float | None = None
        self.arrivals: deque[Event] = deque(maxlen=200)
        """The latest markers, roughly placed as soon as they came, for the scrolling traces."""

    @property
    def layout(self) -> Layout | None:
        """Known when the EEG is opened, or from its first seconds where its header does not say enough."""
        return self._eeg.layout if self._eeg else None

    @property
    def extra_kinds(self) -> Mapping[str, str]:
        """The name and kind of each row of `Block.extras`."""
        return self._eeg.choice.extra_kinds if self._eeg else {}

    @property
    def device(self) -> str:
        """As in `Recording`."""
        return self._eeg.choice.device if self._eeg else ""

    @property
    def left_out(self) -> tuple[str, ...]:
        """As in `Recording`."""
        return self._eeg.choice.left_out if self._eeg else ()

    @property
    def measured_rate_hz(self) -> float | None:
        return self._eeg.alignment.measured_rate_hz if self._eeg else None

    @property
    def unit(self) -> str:
        """The unit in which the EEG's values turned out to be sent."""
        return self._eeg.unit if self._eeg else ""

    @property
    def started(self) -> bool:
        """Whether the clock of the EEG is known."""
        return bool(self._eeg and self._eeg.alignment.settled)

    @property
    def started_unix_s(self) -> float | None:
        """When the first sample was taken, where the run's log tells."""
        if not (self._eeg and self.started) or self._log.unix_offset_s is None:
            return None
        return (
            self._eeg.alignment.stamp_at(0) + self._log.unix_offset_s if self._eeg_is_on_our_clock else None
        )

    @property
    def waiting(self) -> int:
        """The number of markers that have not been released as events."""
        return len(self._markers) + (self._eeg.waiting if self._eeg else 0)

    def feed(self, packet: RawPacket) -> Block | None:
        """Take the next packet, and give the samples and events that it settles."""
        if isinstance(packet, Opened):
            self._open(packet)
        elif isinstance(packet, ClockOffset):
            self._take_offset(packet)
        elif len(packet.stamps_s):
            offset_s = self._offsets_s.get(packet.key, 0.0)
            if packet.key in self._eeg_streams:
                return self._take_eeg(packet.stamps_s + offset_s, packet.values)
            if packet.role == "markers":
                self._queue(self._marker_streams.read(packet, offset_s, self._log.unix_offset_s))
            elif packet.role == "contact":
                self._read_contact(packet, offset_s)
            elif packet.role == "log" or (packet.role == "stimulus_log" and self._log_counts(packet.key)):
                self._log.read(packet, offset_s)
        return None

    def finish(self) -> Block | None:
        """Everything that was still held back."""
        self._begin_eeg(ended=True)
        if not self._eeg or not self._eeg.received:
            return None
        self._eeg.finish()
        self._finished = True
        return self._release(self._eeg, self._eeg.alignment.stamp_at(self._eeg.received))

    def notes(self) -> tuple[Note, ...]:
        """The log, timed from the first sample."""
        start_s = self._eeg.alignment.stamp_at(0) if self._eeg and self.started else 0
        notes = (replace(note, time_s=note.time_s - start_s) for note in self._log.notes)
        return tuple(sorted(notes, key=lambda note: note.time_s))

    def warnings(self) -> tuple[str, ...]:
        found = [*self._log.warnings, *self._marker_streams.warnings(), *self._merge_warnings()]
        if self._markers.outside > _FEW_MARKERS or (
            self._finished and self._markers.outside > self._markers.inside
        ):
            found.append(_outside_warning(self._markers))
        if self._eeg:
            found += self._eeg.warnings()
        return tuple(found)

    def _merge_warnings(self) -> list[Message]:
        found = []
        if self._markers.twins:
            text = (
                f"{self._markers.twins} markers came both on a stream and in a channel, and were counted "
                'once. Set markers.channel or markers.stream to "none" to choose.'
            )
            found.append(Message("markers_echoed", text))
        if self._markers.copies:
            text = (
                f"{self._markers.copies} markers came twice, with one label and time, and were counted once."
            )
            found.append(Message("markers_doubled", text))
        return found

    def _open(self, opened: Opened) -> None:
        self._opened[opened.key] = opened
        if opened.role == "markers":
            self._marker_streams.open(opened)
        elif opened.role == "eeg" and not self._eeg_streams:
            self._open_first_eeg(opened)
        elif opened.role in ("eeg", "changed", "other") and self._eeg_streams:
            self._open_successor(opened)

    def _open_first_eeg(self, opened: Opened) -> None:
        stream = opened.description
        self._eeg_streams[opened.key] = stream
        self._marker_streams.eeg_host = stream.host
        self._start = EegStart(stream, self._source.rate_hz)
        if stream.format == "string" or (self._start.rate_hz and any(stream.labels)):
            # This refuses an unfit stream at once. Only channels with unusual names need their values judged.
            by_labels = self._new_eeg(self._start, None)
            if self._source.channels or all(map(is_site, by_labels.layout.channels)):
                self._use_eeg(by_labels, self._start)

    def _open_successor(self, opened: Opened) -> None:
        stream = opened.description
        before = list(self._eeg_streams.values())[-1]
        # Version 1 of the recording calls EEG in another number format `changed`.
        is_same_kind = opened.role == "eeg" or (stream.name, stream.type) == (before.name, before.type)
        if opened.role == "other" or not (is_same_kind and has_same_shape(before, stream)):
            if stream.type == before.type:
                text = (
                    f"{name_of(stream)} was recorded beside the EEG. To analyse it instead, put its source "
                    "id in source.stream."
                )
                self._log.warn(Message("eeg_only_recorded", text), name_of(stream))
            return
        self._eeg_streams[opened.key] = stream
        if stream.source_id != before.source_id:
            text = (
                f"The EEG stream {name_of(before)} ended, and {name_of(stream)} was taken as its successor."
            )
            self._log.warn(Message("eeg_successor_adopted", text), name_of(stream))

    def _new_eeg(self, start: EegStart, first_second: np.ndarray | None) -> EegStream:
        source = replace(self._source, rate_hz=start.rate_hz)
        return EegStream(start.description, source, self._marker_settings, self._log.warn, first_second)

    def _use_eeg(self, eeg: EegStream, start: EegStart) -> None:
        self._eeg = eeg
        self._start = None
        for warning in start.warnings:
            self._log.warn(warning)
        for arguments in start.packets:
            eeg.push(*arguments)

    def _begin_eeg(self, *, ended: bool) -> None:
        if self._start and (first_second := self._start.first_second(ended=ended)) is not None:
            self._use_eeg(self._new_eeg(self._start, first_second), self._start)

    def _take_offset(self, packet: ClockOffset) -> None:
        recent_s = self._recent_offsets_s[packet.key]
        step_s = packet.offset_s - self._offsets_s.get(packet.key, packet.offset_s)
        if abs(step_s) > _CLOCK_STEP_S:  # The sender's computer has restarted or slept.
            recent_s.clear()
            self._marker_streams.clock_stepped(packet.key, step_s)
        recent_s.append(packet.offset_s)
        self._offsets_s[packet.key] = median(recent_s)

    def _take_eeg(self, stamps_s: np.ndarray, values: np.ndarray) -> Block | None:
        now_s = float(stamps_s[-1])
        self._eeg_is_on_our_clock |= self._log.is_now(now_s)
        if self._start:
            self._start.add(stamps_s, values, self._log.unix_offset_s)
            self._begin_eeg(ended=False)
        elif self._eeg:
            self._eeg.push(stamps_s, values, self._log.unix_offset_s)
        return self._release(self._eeg, now_s) if self._eeg else None

    def _release(self, eeg: EegStream, now_s: float) -> Block | None:
        self._queue(self._marker_streams.flush(math.inf if self._finished else now_s, self._offsets_s))
        block = eeg.release(self._markers)
        self.arrivals.extend(eeg.arrivals)
        events = tuple(eeg.events(self._markers))
        if block is None:
            if not events:
                return None
            eog_uv = np.empty((len(eeg.layout.eog_channels), 0)) if eeg.layout.eog_channels else None
            return Block(np.empty((len(eeg.layout.channels), 0)), events, eog_uv=eog_uv)
        contact = None
        if self._contact and now_s - self._contact[0] < _CONTACT_STALE_S:
            contact = np.broadcast_to(self._contact[1][:, None], block.data_uv.shape)
        return Block(block.data_uv, events, block.gaps, block.filled, contact, block.eog_uv, block.extras)

    def _queue(self, markers: list[StreamMarker]) -> None:
        for marker in markers:
            stamp_s = marker.stamp_s + self._offsets_s.get(marker.key, 0.0)
            stamp_s = stamp_s if math.isfinite(stamp_s) else 0.0
            on_our_clock = self._eeg_is_on_our_clock and self._log.is_now(stamp_s)
            # EmotivPRO echoes only streams of numbers, and erpscope's presenter sends text.
            may_echo = self._opened[marker.key].description.name != PRESENTERS_STREAM
            self._markers.add(stamp_s, marker.label, marker.stamp_s, None, marker.key, on_our_clock, may_echo)
            if self._eeg:
                self.arrivals.append(Event(marker.label, self._eeg.alignment.sample_at(stamp_s), 0))

    def _log_counts(self, key: StreamKey) -> bool:
        return key not in self._opened or self._marker_streams.log_counts(self._opened[key])

    def _read_contact(self, packet: Samples, offset_s: float) -> None:
        stream = self._opened[packet.key].description
        if stream.format == "string":
            return
        values = packet.values[-1]
        battery = find_named(stream.labels, "BatteryPercent")
        if battery is not None and np.isfinite(values[battery]):
            self.battery_percent = float(values[battery])
        if self._eeg:
            # A channel that the stream does not rate gets the NaN at the end.
            places = {standard_name(label): index for index, label in enumerate(stream.labels)}
            columns = [places.get(channel, -1) for channel in self._eeg.layout.channels]
            ratings = np.append(values, np.nan).astype(np.float32)[columns]
            self._contact = float(packet.stamps_s[-1]) + offset_s, ratings


def _outside_warning(markers: MarkerQueue) -> Message:
    """Why markers lie outside the EEG. Another clock is blamed only where no other cause fits."""
    all_are_far = not markers.inside and markers.least_doubtful_s > _FAR_FROM_THE_EEG_S
    if markers.on_other_clock or all_are_far:
        count = markers.outside if all_are_far else markers.on_other_clock
        text = (
            f"{count} markers fall far outside the EEG's time, so they are probably on another clock than "
            "the EEG. Both must be stamped with LSL's local_clock()."
        )
        return Message("markers_on_other_clock", text)
    if markers.after_end >= markers.outside / 2:
        text = f"{markers.after_end} markers came after the EEG had stopped, so they have no epochs."
        return Message("markers_after_eeg", text)
    text = f"{markers.outside - markers.after_end} markers came before the EEG began, so they have no epochs."
    return Message("markers_before_eeg", text)
