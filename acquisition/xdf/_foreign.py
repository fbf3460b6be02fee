"""Another recorder's XDF file as the packets that a live run would have received."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams._marker_streams import measured_step
from acquisition.streams._matching import has_same_shape, is_named
from acquisition.streams.choice import candidates, choose, name_of, names_of
from acquisition.streams.packets import Opened, RawPacket, Role, Samples
from acquisition.xdf._chunks import DAMAGE, ChunkFile
from acquisition.xdf._index import StoredStream
from acquisition.xdf._sender_clock import SenderClock
from erpscope_common.messages import Message

_BLOCK_BYTES = 2**20
_OVERLAP_S = 0.5


class ForeignFile:
    def __init__(
        self, chunks: ChunkFile, streams: list[StoredStream], source: SourceSettings, markers: MarkerSettings
    ) -> None:
        self._chunks = chunks
        self._streams = [each for each in streams if each.count]
        self._settings = markers
        self.warnings: list[Message] = []
        self.eeg = self._choose_eeg(source.stream)
        """One stream, or several where its program was restarted."""
        others = [each for each in self._streams if each not in self.eeg]
        self._markers = self._choose_markers(others, streams)
        self._logs = _with_role(others, "stimulus_log")
        source_ids = {each.description.source_id for each in self.eeg}
        self._contact = [
            each for each in _with_role(others, "contact") if each.description.source_id in source_ids
        ]

    def packets(self) -> Iterator[RawPacket]:
        """Markers go first. The EEG and its contact quality alternate, as they did when recorded."""
        roles: dict[Role, list[StoredStream]] = {
            "eeg": self.eeg,
            "contact": self._contact,
            "markers": self._markers,
            "stimulus_log": self._logs,
        }
        for role, streams in roles.items():
            yield from (self._opened(role, each) for each in streams)
        for role in "markers", "stimulus_log":
            for stream in roles[role]:
                yield from self._samples(role, stream)
        second = max(64, round(self.eeg[0].description.rate_hz))
        eeg = (packet for each in self.eeg for packet in self._samples("eeg", each))
        if not self._contact:
            yield from eeg
            return
        contact = (packet for each in self._contact for packet in self._samples("contact", each))
        yield from heapq.merge(_split(eeg, second), _split(contact, 1), key=lambda packet: packet.stamps_s[0])

    def _choose_eeg(self, wanted: str) -> list[StoredStream]:
        found = _with_role(self._streams, "eeg", wanted)
        if not found:
            which = f"named {wanted!r}" if wanted else "of EEG"
            names = names_of([each.description for each in self._streams])
            raise AcquisitionError(f"it has no stream {which}; put one of these in source.stream: {names}")
        if len(found) > 1:
            found = self._without_copies(sorted(found, key=self._start_s))
        if not all(self._succeeds(earlier, later) for earlier, later in pairwise(found)):
            choose([each.description for each in found], "eeg", wanted)  # Raises the error that lists them.
        return found

    def _without_copies(self, streams: list[StoredStream]) -> list[StoredStream]:
        """A recorder can take one outlet twice. Of those, the longer is kept."""
        kept: list[StoredStream] = []
        for stream in streams:
            if kept and _is_same_outlet(kept[-1], stream) and not self._succeeds(kept[-1], stream):
                kept[-1] = max(kept[-1], stream, key=lambda each: each.count)
                text = f"{name_of(stream.description)} was recorded twice, and the longer copy was used."
                self.warnings.append(Message("eeg_recorded_twice", text))
            else:
                kept.append(stream)
        return kept

    def _succeeds(self, earlier: StoredStream, later: StoredStream) -> bool:
        """Whether `later` is the same program's stream after a restart."""
        first, second = earlier.description, later.description
        is_alike = (first.name, first.type, first.host) == (second.name, second.type, second.host)
        if not (is_alike and has_same_shape(first, second)):
            return False
        end_s = max((packet.stamps_s[-1] for packet in self._samples("other", earlier)), default=-np.inf)
        return self._start_s(later) > max(end_s - _OVERLAP_S, self._start_s(earlier))

    def _start_s(self, stream: StoredStream) -> float:
        return next((float(packet.stamps_s[0]) for packet in self._samples("other", stream)), np.inf)

    def _choose_markers(self, others: list[StoredStream], every: list[StoredStream]) -> list[StoredStream]:
        wanted = self._settings.stream
        if wanted.casefold() == "none":
            return []
        if wanted and not any(is_named(each.description, wanted) for each in every if each not in self.eeg):
            names = names_of([each.description for each in every])
            raise AcquisitionError(f"markers.stream names {wanted!r}, but it has {names}")
        found = {*_with_role(others, "markers"), *_with_role(others, "markers", wanted)}
        return sorted(found, key=lambda each: (self._start_s(each), each.opened.stream))

    def _opened(self, role: Role, stream: StoredStream) -> Opened:
        opened = replace(stream.opened, role=role, origin="", first_source_id="")
        if role != "markers":
            return opened
        for earlier in self._markers[: self._markers.index(stream)]:
            if self._settings.stream == earlier.description.source_id and self._succeeds(earlier, stream):
                opened = replace(opened, first_source_id=earlier.description.source_id)
        # Whoever recorded the file chose its streams, so all computers count unless the settings name some.
        return replace(opened, origin="remote") if self._settings.computers else opened

    def _samples(self, role: Role, stream: StoredStream) -> Iterator[Samples]:
        """On the recorder's clock, in blocks of about a megabyte."""
        clock = SenderClock(stream.offsets)
        if role == "markers":
            self.warnings += [measured_step(stream.description.name, step_s) for step_s in clock.steps_s[:1]]
        rate_hz = stream.description.rate_hz
        previous_s = 0.0
        for pieces in self._blocks(stream):
            stamps_s = np.concatenate([stamps_s for stamps_s, _ in pieces])
            stamps_s = _filled_in(stamps_s, previous_s, 1 / rate_hz if rate_hz > 0 else 0)
            previous_s = stamps_s[-1]
            values = np.concatenate([values for _, values in pieces])
            yield Samples(role, clock.convert(stamps_s), values, stream.opened.stream)

    def _blocks(self, stream: StoredStream) -> Iterator[list[tuple[np.ndarray, np.ndarray]]]:
        pieces = []
        size = 0
        for place in stream.places:
            try:
                for stamps_s, values in self._chunks.samples(place, stream.description):
                    pieces.append((stamps_s, values))
                    size += values.nbytes
                    if size >= _BLOCK_BYTES:
                        yield pieces
                        pieces = []
                        size = 0
            except DAMAGE:
                self._chunks.is_damaged = True
        if pieces:
            yield pieces


def _with_role(streams: list[StoredStream], role: Role, wanted: str = "") -> list[StoredStream]:
    found = candidates([each.description for each in streams], role, wanted)
    return [each for each in streams if any(each.description is description for description in found)]


def _is_same_outlet(first: StoredStream, second: StoredStream) -> bool:
    one, other = first.description, second.description
    is_alike = (one.name, one.source_id, one.host) == (other.name, other.source_id, other.host)
    uid = one.element().findtext("uid")
    return is_alike and bool(one.source_id or (uid and uid == other.element().findtext("uid")))


def _filled_in(stamps_s: np.ndarray, previous_s: float, period_s: float) -> np.ndarray:
    """XDF leaves out a stamp that is one period after the one before it."""
    is_missing = np.isnan(stamps_s)
    if not is_missing.any():
        return stamps_s
    stamps_s = np.concatenate(([previous_s], stamps_s))
    rows = np.arange(len(stamps_s))
    last_known = np.maximum.accumulate(np.where(np.concatenate(([False], is_missing)), 0, rows))
    return np.asarray(stamps_s[last_known] + (rows - last_known) * period_s)[1:]


def _split(packets: Iterator[Samples], size: int) -> Iterator[Samples]:
    for packet in packets:
        for start in range(0, len(packet.stamps_s), size):
            piece = slice(start, start + size)
            yield Samples(packet.role, packet.stamps_s[piece], packet.values[piece], packet.stream)
