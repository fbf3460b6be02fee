"""The chunks of an XDF 1.0 file and the samples in them, read a few megabytes at a time."""

import functools
import os
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from acquisition.streams.packets import DTYPES, Description

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
DAMAGE = (ValueError, IndexError, KeyError, struct.error)
"""What reading a damaged chunk can raise."""
_PIECE_BYTES = 2**21
_HEAD_BYTES = 24
_LARGEST_TAG = 255


class ChunkPlace(NamedTuple):
    tag: int
    stream: int
    """The number that begins its content. The file's header and a boundary have none."""
    sample_count: int
    start: int
    """Where the rest of its content is."""
    stop: int
    is_cut: bool
    """Whether the file ends within it."""


class ChunkFile:
    """Walks through the chunks. After damage it goes on at the next boundary mark, as XDF provides."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._end = _written_length(file)
        self.is_xdf = file.read(len(MAGIC)) == MAGIC
        self.is_cut = False
        self.is_damaged = False

    def places(self) -> Iterator[ChunkPlace]:
        position = len(MAGIC)
        while position < self._end:
            head = self._read(position, min(position + _HEAD_BYTES, self._end))
            try:
                place = self._place(head, position)
            except DAMAGE:
                place = None
            # A length that points past the end is where the file was cut off, unless more follows.
            if place is None or place.is_cut:
                resumed = self._after_next_boundary(position + 1)
                if resumed < self._end:
                    self.is_damaged = True
                    position = resumed
                    continue
                self.is_cut = True
            if place is None:
                return
            yield place
            position = place.stop

    def content(self, place: ChunkPlace) -> bytes:
        return self._read(place.start, place.stop)

    def samples(
        self, place: ChunkPlace, stream: Description, *, all_stamped: bool = False
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Stamps (samples,), NaN where the file leaves them out, and values (samples, channels).

        With `all_stamped`, a sample that has no stamp is damage.
        """
        position = place.start
        left = place.sample_count
        while left > 0:
            if stream.format == "string":
                stamps_s, values, used = _texts(self.content(place), left, len(stream.labels))
            else:
                data = self._read(position, min(place.stop, position + _PIECE_BYTES))
                stamps_s, values, used = _numbers(data, left, stream)
                if all_stamped and used != len(stamps_s) * row_type(stream).itemsize:
                    raise ValueError("damaged samples")
            position += used
            left -= len(stamps_s)
            if left == 0 and position != place.stop:
                raise ValueError("the samples do not fill their chunk")
            if len(stamps_s):
                yield stamps_s, values
            if left and (stream.format == "string" or not len(stamps_s)):
                if place.is_cut:
                    return
                raise ValueError("the chunk has fewer samples than it says")

    def _read(self, start: int, stop: int) -> bytes:
        self._file.seek(start)
        return self._file.read(max(0, stop - start))

    def _place(self, head: bytes, position: int) -> ChunkPlace:
        length, at = _read_count(head, 0)
        (tag,) = struct.unpack_from("<H", head, at)
        if length < 2 or not 0 < tag <= _LARGEST_TAG:
            raise ValueError("not a chunk")
        stop = position + at + length
        at += 2
        stream = count = 0
        if tag in (STREAM_HEADER, SAMPLES, CLOCK_OFFSET, STREAM_FOOTER):
            (stream,) = struct.unpack_from("<I", head, at)
            at += 4
        if tag == SAMPLES:
            count, at = _read_count(head, at)
        return ChunkPlace(tag, stream, count, position + at, min(stop, self._end), stop > self._end)

    def _after_next_boundary(self, position: int) -> int:
        """The file's end if there is none."""
        while position < self._end:
            data = self._read(position, min(position + _PIECE_BYTES + len(BOUNDARY_MARK), self._end))
            if (found := data.find(BOUNDARY_MARK)) >= 0:
                return position + found + len(BOUNDARY_MARK)
            position += _PIECE_BYTES
        return self._end


def row_type(stream: Description) -> np.dtype:
    """Of a numeric sample that has its timestamp."""
    return _row_type(stream.format, len(stream.labels))


@functools.cache
def _row_type(number_format: str, channels: int) -> np.dtype:
    return np.dtype([("stamp_bytes", "u1"), ("stamp", "<f8"), ("values", DTYPES[number_format], (channels,))])


def most_samples(place: ChunkPlace, stream: Description) -> int:
    """The chunk's count, or fewer if so many cannot be in it."""
    width = np.dtype(DTYPES[stream.format]).itemsize if stream.format in DTYPES else 2
    return min(place.sample_count, max(0, place.stop - place.start) // (1 + width * len(stream.labels)))


def _numbers(data: bytes, most: int, stream: Description) -> tuple[np.ndarray, np.ndarray, int]:
    """The whole samples at the start of `data`, and their size in bytes."""
    row = row_type(stream)
    rows = np.frombuffer(data, row, min(most, len(data) // row.itemsize))
    if len(rows) and (rows["stamp_bytes"] == 8).all():
        return rows["stamp"], rows["values"], rows.nbytes

    # A sample begins with the size of its stamp, 0 or 8, so each one's place follows from the one before.
    width = row["values"].itemsize
    ends = []
    at = 0
    size = len(data)
    for _ in range(most):
        if at >= size or (at := at + 1 + data[at] + width) > size:
            break
        ends.append(at)
    if not ends:
        return np.empty(0), np.empty((0, len(stream.labels))), 0
    stops = np.array(ends)
    stamp_bytes = np.diff(stops, prepend=0) - 1 - width
    is_stamped = stamp_bytes == 8
    if (stamp_bytes[~is_stamped] != 0).any():
        raise ValueError("damaged samples")
    stamps_s = np.full(len(stops), np.nan)
    if is_stamped.any():
        stamps_s[is_stamped] = _gather(data, stops[is_stamped] - width - 8, 8).view("<f8")[:, 0]
    return stamps_s, _gather(data, stops - width, width).view(DTYPES[stream.format]), ends[-1]


def _gather(data: bytes, starts: np.ndarray, width: int) -> np.ndarray:
    """(starts, width): the bytes from each start on."""
    return np.lib.stride_tricks.sliding_window_view(np.frombuffer(data, np.uint8), width)[starts]


def _texts(data: bytes, most: int, channels: int) -> tuple[np.ndarray, np.ndarray, int]:
    stamps_s = []
    rows: list[list[str]] = []
    at = 0
    try:
        while len(rows) < most:
            stamp_s = struct.unpack_from("<d", data, at + 1)[0] if data[at] else np.nan
            end = at + (9 if data[at] else 1)
            row = []
            for _ in range(channels):
                length, start = _read_count(data, end)
                end = start + length
                if end > len(data):
                    raise IndexError
                row.append(data[start:end].decode(errors="backslashreplace"))
            stamps_s.append(stamp_s)
            rows.append(row)
            at = end
    except DAMAGE:
        pass  # The caller sees that there are fewer than the chunk says.
    return np.array(stamps_s), np.array(rows, dtype=object).reshape(len(rows), channels), at


def _read_count(data: bytes, at: int) -> tuple[int, int]:
    width = data[at]
    end = at + 1 + width
    if width not in (1, 4, 8) or end > len(data):
        raise ValueError("bad length")
    return int.from_bytes(data[at + 1 : end], "little"), end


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
