"""An XDF file as a recording. Its packets go through the assembler, as those of a live run do."""

import gzip
import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_EVENTS, _check_memory, check_size
from acquisition.recording import Block, Event, Gap, Recording
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams._matching import is_named
from acquisition.streams.assembler import StreamAssembler
from acquisition.streams.choice import names_of
from acquisition.streams.packets import RawPacket, Role, Samples
from acquisition.xdf._foreign import ForeignFile
from acquisition.xdf._index import StoredStream, index_streams
from acquisition.xdf.codec import Reader, merged
from erpscope_common.messages import Message

_CUT_OFF = Message(
    "recording_cut_off", "The recording was not closed properly. It was read up to where it ends."
)
_DAMAGED = Message(
    "recording_damaged", "The XDF file is damaged or cut off. The parts that can be read were used."
)
_GZIP_MAGIC = b"\x1f\x8b"
_BATCH_BYTES = 2**20
_BATCH_PACKETS = 200


def read_xdf(path: Path, source: SourceSettings, markers: MarkerSettings) -> Recording:
    """The EEG and the markers of an XDF file, also of one that a crash cut off."""
    with _uncompressed(path) as file:
        reader = Reader(file)
        streams = index_streams(reader)
        if reader.about:
            return _read_ours(reader, streams, source, markers)
        foreign = ForeignFile(reader.chunks, streams, source, markers)
        recording = _assemble(foreign.packets(), sum(each.count for each in foreign.eeg), source, markers)
    damage = [_DAMAGED] if reader.chunks.is_damaged or reader.chunks.is_cut else []
    warnings = (*recording.warnings, *dict.fromkeys(foreign.warnings), *damage)
    return replace(recording, warnings=warnings, started_unix_s=_unix_time(reader.datetime))


@contextmanager
def _uncompressed(path: Path) -> Iterator[BinaryIO]:
    with path.open("rb") as file:
        if file.read(len(_GZIP_MAGIC)) != _GZIP_MAGIC:
            yield file
            return
    with gzip.open(path) as packed, tempfile.TemporaryFile() as copy:
        try:
            with suppress(EOFError):  # What comes before the cut is read, and the reader then reports it.
                shutil.copyfileobj(packed, copy)
        except (gzip.BadGzipFile, zlib.error) as error:
            raise AcquisitionError(f"it is compressed, and damaged ({error})") from None
        yield cast(BinaryIO, copy)


def _read_ours(
    reader: Reader, streams: list[StoredStream], source: SourceSettings, markers: MarkerSettings
) -> Recording:
    roles = _roles_chosen_afterwards(streams, source.stream, markers.stream)
    packets = _in_batches(reader.packets())
    if roles:
        packets = (replace(each, role=roles.get(each.stream, each.role)) for each in packets)
    eeg = [each for each in streams if roles.get(each.opened.stream, each.opened.role) in ("eeg", "changed")]
    recording = _assemble(packets, sum(each.count for each in eeg), source, markers)
    warnings = list(recording.warnings)
    wanted = markers.stream
    if wanted.casefold() != "none" and not recording.events and not _any_named(streams, wanted):
        names = names_of([each.description for each in streams])
        text = f"markers.stream names {wanted!r}, but the recording has {names}."
        warnings.append(Message("marker_stream_absent", text))
    if reader.chunks.is_damaged:
        warnings.append(_DAMAGED)
    if not reader.finished:
        warnings.append(_CUT_OFF)
    return replace(recording, participant=reader.about.get("participant", ""), warnings=tuple(warnings))


def _roles_chosen_afterwards(
    streams: list[StoredStream], eeg_wanted: str, markers_wanted: str
) -> dict[int, Role]:
    """The new role of each stream, where the settings name one that the run only recorded."""
    roles: dict[int, Role] = {}
    spare = [each for each in streams if each.opened.role in ("other", "changed")]
    eeg = [each for each in streams if each.opened.role == "eeg"]
    if eeg_wanted and _any_named(spare, eeg_wanted) and not _any_named(eeg, eeg_wanted):
        roles |= {each.opened.stream: "other" for each in (*eeg, *spare)}
        roles |= {each.opened.stream: "other" for each in streams if each.opened.role == "contact"}
        roles |= {each.opened.stream: "eeg" for each in spare if is_named(each.description, eeg_wanted)}
    if markers_wanted:
        roles |= {
            each.opened.stream: "markers" for each in spare if is_named(each.description, markers_wanted)
        }
    return roles


def _any_named(streams: list[StoredStream], wanted: str) -> bool:
    return any(is_named(each.description, wanted) for each in streams)


def _in_batches(packets: Iterator[RawPacket]) -> Iterator[RawPacket]:
    """Joined into fewer and larger ones, which are quicker to assemble."""
    batch = []
    size = 0
    for packet in packets:
        batch.append(packet)
        size += packet.values.nbytes if isinstance(packet, Samples) else 0
        if size >= _BATCH_BYTES or len(batch) >= _BATCH_PACKETS:
            yield from merged(batch)
            batch = []
            size = 0
    yield from merged(batch)


def _unix_time(text: str) -> float | None:
    try:
        return datetime.fromisoformat(text.strip()).timestamp()
    except (ValueError, OverflowError, OSError):
        return None


class _Rows:
    """One array (rows, samples), made once and filled block by block, so that no sample is held twice."""

    def __init__(self, capacity: int, absent: float = 0) -> None:
        self._capacity = capacity
        self._absent = absent
        self.array: np.ndarray | None = None

    def put(self, start: int, values: np.ndarray | None) -> None:
        if values is None or not values.size:
            return
        if self.array is None:
            _check_memory(len(values) * self._capacity * values.itemsize)
            shape = len(values), self._capacity
            self.array = (
                np.full(shape, self._absent, values.dtype) if self._absent else np.zeros(shape, values.dtype)
            )
        elif values.itemsize > self.array.itemsize:  # The stream came back in a wider number format.
            self.array = self.array.astype(values.dtype)
        self.array[:, start : start + values.shape[1]] = values

    def first(self, samples: int) -> np.ndarray | None:
        return None if self.array is None else self.array[:, :samples]


def _assemble(
    packets: Iterable[RawPacket], most_samples: int, source: SourceSettings, markers: MarkerSettings
) -> Recording:
    assembler = StreamAssembler(source, markers)
    data_uv = _Rows(most_samples)
    extras = _Rows(most_samples)
    filled = _Rows(most_samples)
    contact = _Rows(most_samples, np.nan)
    events: list[Event] = []
    gaps: list[Gap] = []
    samples = 0
    for block in _blocks(assembler, packets):
        assert assembler.layout
        if not samples:
            check_size(len(block.data_uv), assembler.layout.rate_hz, most_samples)
        data_uv.put(samples, block.data_uv)
        extras.put(samples, block.extras)
        filled.put(samples, None if block.filled is None else block.filled[None])
        contact.put(samples, block.contact)
        events += block.events
        gaps += block.gaps
        samples += block.data_uv.shape[1]
    layout = assembler.layout
    eeg_uv = data_uv.first(samples)
    if eeg_uv is None or not layout:
        raise AcquisitionError("it holds no EEG samples")
    extra_rows = extras.first(samples)
    filled_rows = filled.first(samples)
    return Recording(
        layout.channels,
        layout.rate_hz,
        eeg_uv,
        tuple(sorted(events, key=lambda event: event.time_s)),
        tuple(gaps),
        None if filled_rows is None else filled_rows[0],
        contact.first(samples),
        assembler.measured_rate_hz,
        assembler.battery_percent,
        {} if extra_rows is None else dict(zip(assembler.extra_kinds, extra_rows, strict=True)),
        notes=assembler.notes(),
        warnings=assembler.warnings(),
        extra_kinds=assembler.extra_kinds,
        device=assembler.device,
        left_out=assembler.left_out,
        started_unix_s=assembler.started_unix_s,
    )


def _blocks(assembler: StreamAssembler, packets: Iterable[RawPacket]) -> Iterator[Block]:
    for packet in packets:
        if block := assembler.feed(packet):
            yield block
        if assembler.waiting > MAX_EVENTS:
            raise AcquisitionError(
                f"it has more markers than the limit of {MAX_EVENTS:,}; name one stream in markers.stream"
            )
    if block := assembler.finish():
        yield block
