"""Packets to XDF 1.0 bytes and back. pyxdf cannot write, and its reader hides the order of the chunks."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.streams.packets import ClockOffset, Description, Opened, RawPacket, Samples, StreamKey
from acquisition.xdf import _chunks
from acquisition.xdf._chunks import MAGIC, ChunkFile, ChunkPlace

FORMAT_VERSION = 2
"""Version 1 had one stream of each role at a time, and its only marker stream always counted."""


def _count(value: int) -> bytes:
    return struct.pack("<BB", 1, value) if value < 256 else struct.pack("<BI", 4, value)


def _chunk(tag: int, content: bytes) -> bytes:
    return _count(len(content) + 2) + struct.pack("<H", tag) + content


def _xml(root: ElementTree.Element) -> bytes:
    return b'<?xml version="1.0"?>' + ElementTree.tostring(root, encoding="utf-8", xml_declaration=False)


def _add(parent: ElementTree.Element, fields: Mapping[str, object]) -> ElementTree.Element:
    for tag, value in fields.items():
        ElementTree.SubElement(parent, tag).text = "".join(c if c.isprintable() else " " for c in str(value))
    return parent


class Encoder:
    """Turns packets into the bytes of one file. A packet that it refuses leaves it as it was."""

    def __init__(self) -> None:
        self._streams: dict[StreamKey, tuple[int, Description]] = {}
        self._totals: list[dict[str, float]] = []

    @staticmethod
    def header(about: Mapping[str, str]) -> bytes:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        root = _add(ElementTree.Element("info"), {"version": "1.0", "datetime": now})
        _add(ElementTree.SubElement(root, "erpscope"), {"format_version": FORMAT_VERSION, **about})
        return MAGIC + _chunk(_chunks.FILE_HEADER, _xml(root))

    @staticmethod
    def boundary() -> bytes:
        """A mark at which readers pick up again after damage."""
        return _chunk(_chunks.BOUNDARY, _chunks.BOUNDARY_MARK)

    def encode(self, packet: RawPacket) -> bytes:
        if isinstance(packet, Opened):
            return self._stream_header(packet)
        number, description = self._streams[packet.key]
        if isinstance(packet, ClockOffset):
            return _chunk(_chunks.CLOCK_OFFSET, struct.pack("<Idd", number, packet.stamp_s, packet.offset_s))
        count = len(packet.stamps_s)
        if not count:
            return b""
        if packet.values.shape != (count, len(description.labels)):
            raise ValueError(f"samples of shape {packet.values.shape} for {len(description.labels)} channels")
        content = struct.pack("<I", number) + _count(count) + self._samples(packet, description)
        totals = self._totals[number - 1]
        if not totals["sample_count"]:
            totals["first_timestamp"] = float(packet.stamps_s[0])
        totals["last_timestamp"] = float(packet.stamps_s[-1])
        totals["sample_count"] += count
        return _chunk(_chunks.SAMPLES, content)

    def _stream_header(self, opened: Opened) -> bytes:
        root = opened.description.element()
        # A stream that was read from one of our recordings already has these.
        for old in [each for each in root if each.tag.startswith("erpscope_")]:
            root.remove(old)
        fields = {"role": opened.role, "origin": opened.origin, "first_source_id": opened.first_source_id}
        header = _xml(_add(root, {f"erpscope_{name}": value for name, value in fields.items() if value}))
        self._totals.append({"first_timestamp": 0, "last_timestamp": 0, "sample_count": 0})
        self._streams[opened.key] = len(self._totals), opened.description
        return _chunk(_chunks.STREAM_HEADER, struct.pack("<I", len(self._totals)) + header)

    @staticmethod
    def _samples(packet: Samples, description: Description) -> bytes:
        if description.format != "string":
            rows = np.empty(len(packet.stamps_s), _chunks.row_type(description))
            rows["stamp_bytes"] = 8
            rows["stamp"] = packet.stamps_s
            rows["values"] = packet.values
            return rows.tobytes()
        parts = []
        for stamp_s, texts in zip(packet.stamps_s, packet.values, strict=True):
            parts.append(struct.pack("<Bd", 8, stamp_s))
            for text in texts:
                data = str(text).encode(errors="backslashreplace")
                parts += [_count(len(data)), data]
        return b"".join(parts)

    def footers(self) -> bytes:
        return b"".join(
            _chunk(
                _chunks.STREAM_FOOTER,
                struct.pack("<I", number) + _xml(_add(ElementTree.Element("info"), totals)),
            )
            for number, totals in enumerate(self._totals, 1)
        )


def merged(packets: Sequence[RawPacket]) -> Iterator[RawPacket]:
    """The same packets in the same order, with neighbouring samples of one stream joined."""
    run: list[Samples] = []
    for packet in [*packets, None]:
        if run and not (isinstance(packet, Samples) and _can_join(run[0], packet)):
            yield _joined(run)
            run = []
        if isinstance(packet, Samples):
            run.append(packet)
        elif packet:
            yield packet


def _can_join(first: Samples, second: Samples) -> bool:
    is_alike = (first.values.dtype, first.values.shape[1:]) == (second.values.dtype, second.values.shape[1:])
    return is_alike and first.key == second.key


def _joined(run: list[Samples]) -> Samples:
    if len(run) == 1:
        return run[0]
    stamps_s = np.concatenate([each.stamps_s for each in run])
    return Samples(run[0].role, stamps_s, np.concatenate([each.values for each in run]), run[0].stream)


class Reader:
    """Reads a file of ours up to its end or to where it was cut off, leaving out what is damaged.

    Each packet's `stream` is the number that the file gives its stream.
    """

    def __init__(self, file: BinaryIO) -> None:
        self.chunks = ChunkFile(file)
        self.about: dict[str, str] = {}
        """The header's `erpscope` fields; empty for another program's file."""
        self.finished = False
        """Whether the footers were reached."""
        if not self.chunks.is_xdf:
            raise AcquisitionError("it is not an XDF file, or it was cut off before its first sample")
        try:
            first = next(self.chunks.places())
            is_header = first.tag == _chunks.FILE_HEADER
            header = ElementTree.fromstring(self.chunks.content(first) if is_header else "<info/>")
        except (StopIteration, ValueError, LookupError, ElementTree.ParseError):
            raise AcquisitionError(
                "it was cut off before its first sample, or its header is damaged"
            ) from None
        self.about = {each.tag: each.text or "" for each in header.iterfind("erpscope/*")}
        self.datetime = header.findtext("datetime", "")
        """When the recorder began, as it wrote it."""
        version = self.about.get("format_version", "1")
        if not version.isdecimal() or int(version) > FORMAT_VERSION:
            raise AcquisitionError(f"it has format version {version}, which needs a newer erpscope")
        self._version = int(version)

    def packets(self) -> Iterator[RawPacket]:
        streams: dict[int, Opened] = {}
        for place in self.chunks.places():
            self.finished |= place.tag == _chunks.STREAM_FOOTER
            try:
                yield from self._packets(place, streams)
            except (*_chunks.DAMAGE, AcquisitionError):
                self.chunks.is_damaged |= not place.is_cut

    def opened(self, place: ChunkPlace) -> Opened:
        """The stream whose header lies at `place`."""
        description = Description.from_bytes(self.chunks.content(place))
        root = description.element()
        role: Any = root.findtext("erpscope_role", "other")
        origin: Any = root.findtext("erpscope_origin", "")
        if self.about and self._version == 1 and role in ("markers", "stimulus_log"):
            origin = "presenter"
        return Opened(role, description, place.stream, origin, root.findtext("erpscope_first_source_id", ""))

    def _packets(self, place: ChunkPlace, streams: dict[int, Opened]) -> Iterator[RawPacket]:
        if place.tag == _chunks.STREAM_HEADER:
            streams[place.stream] = self.opened(place)
            yield streams[place.stream]
        elif place.tag == _chunks.CLOCK_OFFSET:
            stamp_s, offset_s = struct.unpack("<dd", self.chunks.content(place))
            yield ClockOffset(streams[place.stream].role, stamp_s, offset_s, place.stream)
        elif place.tag == _chunks.SAMPLES:
            opened = streams[place.stream]
            for stamps_s, values in self.chunks.samples(place, opened.description, all_stamped=True):
                yield Samples(opened.role, stamps_s, values, place.stream)
