"""Packets to XDF 1.0 bytes and back. pyxdf cannot write, and its reader hides the order of the chunks."""

import os
import struct
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import BinaryIO, cast
from xml.etree import ElementTree

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.streams.packets import DTYPES, ClockOffset, Description, Opened, RawPacket, Role, Samples

FORMAT_VERSION = 1
MAGIC = b"XDF:"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _STREAM_FOOTER = range(1, 7)
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_LONGEST_CHUNK = 2**31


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


def _row(description: Description) -> np.dtype:
    values = ("values", DTYPES[description.format], (len(description.labels),))
    return np.dtype([("stamp_bytes", "u1"), ("stamp", "<f8"), values])


class Encoder:
    """Turns packets into the bytes of one file."""

    def __init__(self) -> None:
        self._streams: dict[Role, tuple[int, Description]] = {}
        self._totals: list[dict[str, float]] = []

    @staticmethod
    def header(about: Mapping[str, str]) -> bytes:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        root = _add(ElementTree.Element("info"), {"version": "1.0", "datetime": now})
        _add(ElementTree.SubElement(root, "erpscope"), {"format_version": FORMAT_VERSION, **about})
        return MAGIC + _chunk(_FILE_HEADER, _xml(root))

    @staticmethod
    def boundary() -> bytes:
        """A mark at which other readers pick up again after damage."""
        return _chunk(_BOUNDARY, _BOUNDARY_MARK)

    def encode(self, packet: RawPacket) -> bytes:
        if isinstance(packet, Opened):
            self._totals.append({"first_timestamp": 0, "last_timestamp": 0, "sample_count": 0})
            self._streams[packet.role] = len(self._totals), packet.description
            root = _add(packet.description.element(), {"erpscope_role": packet.role})
            return _chunk(_STREAM_HEADER, struct.pack("<I", len(self._totals)) + _xml(root))
        number, description = self._streams[packet.role]
        if isinstance(packet, ClockOffset):
            return _chunk(_CLOCK_OFFSET, struct.pack("<Idd", number, packet.stamp_s, packet.offset_s))
        totals = self._totals[number - 1]
        if not totals["sample_count"]:
            totals["first_timestamp"] = float(packet.stamps_s[0])
        totals["last_timestamp"] = float(packet.stamps_s[-1])
        totals["sample_count"] += len(packet.stamps_s)
        content = struct.pack("<I", number) + _count(len(packet.stamps_s))
        return _chunk(_SAMPLES, content + self._samples(packet, description))

    @staticmethod
    def _samples(packet: Samples, description: Description) -> bytes:
        if description.format != "string":
            rows = np.empty(len(packet.stamps_s), _row(description))
            rows["stamp_bytes"], rows["stamp"], rows["values"] = 8, packet.stamps_s, packet.values
            return rows.tobytes()
        parts = []
        for stamp_s, texts in zip(packet.stamps_s, packet.values, strict=True):
            parts.append(struct.pack("<Bd", 8, stamp_s))
            for text in texts:
                data = text.encode(errors="backslashreplace")
                parts += [_count(len(data)), data]
        return b"".join(parts)

    def footers(self) -> bytes:
        return b"".join(
            _chunk(
                _STREAM_FOOTER, struct.pack("<I", number) + _xml(_add(ElementTree.Element("info"), totals))
            )
            for number, totals in enumerate(self._totals, 1)
        )


def merged(packets: Sequence[RawPacket]) -> Iterator[RawPacket]:
    """The same packets in the same order, with neighbouring samples of one stream joined."""
    run: list[Samples] = []
    for packet in [*packets, None]:
        if run and not (isinstance(packet, Samples) and packet.role == run[0].role):
            stamps_s = np.concatenate([each.stamps_s for each in run])
            yield Samples(run[0].role, stamps_s, np.concatenate([each.values for each in run]))
            run = []
        if isinstance(packet, Samples):
            run.append(packet)
        elif packet:
            yield packet


def _read_count(data: bytes, at: int) -> tuple[int, int]:
    width = data[at]
    if width not in (1, 4, 8):
        raise ValueError("bad length")
    return int.from_bytes(data[at + 1 : at + 1 + width], "little"), at + 1 + width


def _written_length(file: BinaryIO) -> int:
    """A power cut can leave a file longer than what was written to it, with zeros for the rest."""
    size = end = file.seek(0, os.SEEK_END)
    kept = 0
    while end and not kept:
        start = file.seek(max(0, end - 4096))
        kept = len(file.read(end - start).rstrip(b"\0"))
        end = start + kept
    file.seek(0)
    return end if size - end > 256 else size


class Reader:
    """Reads a file of ours up to its end, or up to where it was cut off or damaged."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._streams: dict[int, Opened] = {}
        self.about: dict[str, str] = {}
        """The header's `erpscope` fields; empty for another program's file."""
        self.finished = False
        """Whether the footers were reached."""
        self._end = _written_length(file)
        if file.read(4) != MAGIC:
            raise AcquisitionError("it is not an XDF file, or it was cut off before its first sample")
        try:
            _, content = self._next_chunk()
            self.about = {
                each.tag: each.text or "" for each in ElementTree.fromstring(content).iterfind("erpscope/*")
            }
        except (EOFError, ValueError, ElementTree.ParseError):
            raise AcquisitionError(
                "it was cut off before its first sample, or its header is damaged"
            ) from None
        version = self.about.get("format_version", "1")
        if not version.isdecimal() or int(version) > FORMAT_VERSION:
            raise AcquisitionError(f"it has format version {version}, which needs a newer erpscope")

    def _next_chunk(self) -> tuple[int, bytes]:
        head = self._file.read(1)
        if not head:
            raise EOFError
        length, _ = _read_count(head + self._file.read(head[0]), 0)
        if not 2 <= length < _LONGEST_CHUNK:
            raise ValueError("bad length")
        tag = int.from_bytes(self._file.read(2), "little")
        return tag, self._file.read(max(0, min(length - 2, self._end - self._file.tell())))

    def packets(self) -> Iterator[RawPacket]:
        try:
            while True:
                if packet := self._packet(*self._next_chunk()):
                    yield packet
        except (EOFError, ValueError, IndexError, KeyError, struct.error, AcquisitionError):
            return

    def _packet(self, tag: int, content: bytes) -> RawPacket | None:
        self.finished |= tag == _STREAM_FOOTER
        number = int.from_bytes(content[:4], "little")
        if tag == _STREAM_HEADER:
            description = Description.parse(content[4:].decode())
            role = cast(Role, description.element().findtext("erpscope_role"))
            self._streams[number] = Opened(role, description)
            return self._streams[number]
        if tag == _CLOCK_OFFSET:
            return ClockOffset(self._streams[number].role, *struct.unpack("<dd", content[4:]))
        if tag != _SAMPLES:
            return None
        role, description = self._streams[number].role, self._streams[number].description
        count, at = _read_count(content, 4)
        if description.format != "string":
            row = _row(description)
            rows = np.frombuffer(content, row, min(count, (len(content) - at) // row.itemsize), at)
            if (rows["stamp_bytes"] != 8).any():
                raise ValueError("damaged samples")
            return Samples(role, rows["stamp"], rows["values"]) if len(rows) else None
        stamps_s, texts = [], []
        for _ in range(count):
            stamps_s.append(struct.unpack_from("<d", content, at + 1)[0])
            at += 9
            for _ in description.labels:
                length, at = _read_count(content, at)
                if at + length > len(content):
                    raise EOFError
                texts.append(content[at : at + length].decode(errors="replace"))
                at += length
        return Samples(role, np.array(stamps_s), np.array(texts, dtype=object).reshape(count, -1))
