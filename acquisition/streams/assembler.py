"""From raw packets to blocks of EEG with events. A live run and its recording both go through this."""

import json
from collections import defaultdict, deque
from dataclasses import replace
from statistics import median

import numpy as np

from acquisition.channels import find_named, standard_name
from acquisition.recording import Block, Event, Note
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams.eeg import EegStream
from acquisition.streams.markers import MarkerQueue, MarkerStream
from acquisition.streams.packets import ClockOffset, Description, Layout, Opened, RawPacket, Role, Samples

_RATE_TOLERANCE = 0.03
_CLOCK_STEP_S = 0.1
_CONTACT_STALE_S = 5.0
_LARGE_JITTER_S = 0.04


class StreamAssembler:
    """Brings every stream onto this computer's clock, and joins them."""

    def __init__(self, source: SourceSettings, markers: MarkerSettings) -> None:
        self._source, self._marker_settings = source, markers
        self._descriptions: dict[Role, Description] = {}
        self._offsets: dict[Role, deque[float]] = defaultdict(lambda: deque(maxlen=5))
        self._offset_s: dict[Role, float] = defaultdict(float)
        self._unix_offset_s: float | None = None
        self._eeg: EegStream | None = None
        self._marker_stream: MarkerStream | None = None
        self._markers = MarkerQueue()
        self._contact: tuple[float, np.ndarray] | None = None
        self._notes: list[Note] = []
        self._warnings: dict[str, None] = {}
        self._finished = False
        self.battery_percent: float | None = None
        self.arrivals: deque[Event] = deque(maxlen=200)
        """The latest markers of a stream, roughly placed as soon as they came, for the scrolling traces."""

    @property
    def layout(self) -> Layout | None:
        return self._eeg.layout if self._eeg else None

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
    def waiting(self) -> int:
        """The number of markers that have not been released as events."""
        return len(self._markers)

    def feed(self, packet: RawPacket) -> Block | None:
        """Take the next packet, and give the samples and events that it settles."""
        if isinstance(packet, Opened):
            self._open(packet.role, packet.description)
        elif isinstance(packet, ClockOffset):
            recent = self._offsets[packet.role]
            if abs(packet.offset_s - self._offset_s[packet.role]) > _CLOCK_STEP_S:  # The sender restarted.
                recent.clear()
            recent.append(packet.offset_s)
            self._offset_s[packet.role] = median(recent)
        else:
            stamps_s = packet.stamps_s + self._offset_s[packet.role]
            if packet.role == "eeg" and self._eeg:
                self._eeg.push(stamps_s, packet.values, self._unix_offset_s)
                return self._release(float(stamps_s[-1]))
            if packet.role == "markers":
                self._read_markers(packet, stamps_s)
            elif packet.role == "contact":
                self._read_contact(packet.values[-1], float(stamps_s[-1]))
            elif packet.role in ("log", "stimulus_log"):
                for raw_s, stamp_s, row in zip(packet.stamps_s, stamps_s, packet.values, strict=True):
                    self._read_entry(packet.role, float(raw_s), float(stamp_s), row[0])
        return None

    def finish(self) -> Block | None:
        """Everything that was still held back."""
        if not self._eeg or not self._eeg.received:
            return None
        self._eeg.alignment.finish()
        self._finished = True
        return self._release(self._eeg.alignment.stamp_at(self._eeg.received))

    def notes(self) -> tuple[Note, ...]:
        """The log, timed from the first sample."""
        start_s = self._eeg.alignment.stamp_at(0) if self._eeg and self.started else 0
        notes = (replace(note, time_s=note.time_s - start_s) for note in self._notes)
        return tuple(sorted(notes, key=lambda note: note.time_s))

    def warnings(self) -> tuple[str, ...]:
        found = list(self._warnings)
        if self._markers.twins:
            found.append(
                f"{self._markers.twins} markers came both on a stream and in a channel, and "
                "were counted once. "
                'Set markers.channel or markers.stream to "none" to choose.'
            )
        if self._markers.outside > self._markers.inside and (self._finished or self._markers.outside > 3):
            found.append(
                f"{self._markers.outside} markers fall outside the EEG's time, so they are probably "
                "on another clock than the EEG. Both must be stamped with LSL's local_clock()."
            )
        if self._eeg:
            found += self._timing_warnings(self._eeg)
        return tuple(found)

    @staticmethod
    def _timing_warnings(eeg: EegStream) -> list[str]:
        found, alignment, rate_hz = [], eeg.alignment, eeg.layout.rate_hz
        measured_hz = alignment.measured_rate_hz
        if measured_hz and abs(measured_hz / rate_hz - 1) > _RATE_TOLERANCE:
            found.append(
                f"The measured rate is {measured_hz:.0f} Hz, far from the nominal {rate_hz:g} Hz, so "
                "latencies and filters are off by that ratio. Set source.rate_hz to the true rate."
            )
        if alignment.gaps:
            lost_s = sum(max(gap.duration_s, 0) for gap in alignment.gaps)
            found.append(f"The EEG has {len(alignment.gaps)} dropout(s), {lost_s:.2f} s in all.")
            if len(alignment.gaps) > 5 and alignment.settled < 3 * rate_hz * len(alignment.gaps):
                delivered_hz = alignment.settled / max(alignment.time_at(alignment.settled), 1)
                found.append(
                    f"Samples arrive at {delivered_hz:.0f} Hz in all. If none is really lost, that is "
                    "the true rate: put it in source.rate_hz."
                )
        if alignment.jitter_s > _LARGE_JITTER_S:
            found.append(
                "The EEG's timestamps wander by more than 40 ms, so the timing of epochs is uncertain."
            )
        return found

    def _warn(self, text: str) -> None:
        self._warnings[text] = None

    def _open(self, role: Role, description: Description) -> None:
        self._descriptions[role] = description
        if role == "eeg":
            self._eeg = EegStream(description, self._source, self._marker_settings, self._warn)
        elif role == "markers" and self._marker_settings.stream.casefold() != "none":
            self._marker_stream = MarkerStream(description)

    def _release(self, now_s: float) -> Block | None:
        assert self._eeg
        block = self._eeg.release(self._markers)
        events = tuple(self._markers.release(self._eeg.alignment))
        if block is None:
            return Block(np.empty((len(self._eeg.layout.channels), 0)), events) if events else None
        contact = None
        if self._contact and now_s - self._contact[0] < _CONTACT_STALE_S:
            contact = np.broadcast_to(self._contact[1][:, None], block.data_uv.shape)
        return Block(block.data_uv, events, block.gaps, block.filled, contact)

    def _read_markers(self, packet: Samples, stamps_s: np.ndarray) -> None:
        for row, label in self._marker_stream.labels(packet.values) if self._marker_stream else ():
            stamp_s = float(np.nan_to_num(stamps_s[row], posinf=0, neginf=0))
            self._markers.add(stamp_s, label, float(packet.stamps_s[row]))
            if self._eeg:
                self.arrivals.append(Event(label, self._eeg.alignment.sample_at(stamp_s), 0))

    def _read_contact(self, values: np.ndarray, stamp_s: float) -> None:
        labels = self._descriptions["contact"].labels
        if (battery := find_named(labels, "BatteryPercent")) is not None and np.isfinite(values[battery]):
            self.battery_percent = float(values[battery])
        if self._eeg:
            columns = _columns(labels, self._eeg.layout.channels)
            self._contact = stamp_s, np.append(values, np.nan).astype(np.float32)[columns]

    def _read_entry(self, role: Role, raw_s: float, stamp_s: float, text: str) -> None:
        try:
            entry = json.loads(text)
            kind = str(entry["kind"])
            if kind == "clock":
                self._unix_offset_s = float(entry["unix_s"]) - stamp_s
            elif kind == "trial":
                self._markers.flag(raw_s, str(entry["label"]), frozenset(map(str, entry["flags"])))
            else:
                self._notes.append(Note(stamp_s, kind, str(entry.get("text", ""))))
                if kind in ("warning", "alarm"):
                    self._warn(str(entry["text"]))
        except (ValueError, TypeError, KeyError):
            self._warn(f"Some entries of the {role} stream cannot be read.")


def _columns(labels: tuple[str, ...], channels: tuple[str, ...]) -> list[int]:
    """Where each channel is among `labels`; -1 for one that is not."""
    places = {standard_name(label): index for index, label in enumerate(labels)}
    return [places.get(channel, -1) for channel in channels]
