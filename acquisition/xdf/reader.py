"""An XDF file as a recording: our own through the packets that made it, and others' through pyxdf."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.limits import check_size
from acquisition.recording import Block, Recording
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams.assembler import StreamAssembler
from acquisition.streams.choice import choose, names_of
from acquisition.streams.packets import Description, Opened, RawPacket, Role, Samples
from acquisition.xdf.codec import Reader, merged

_CUT_OFF = "The recording was not closed properly. It was read up to where it ends."


def read_xdf(path: Path, source: SourceSettings, markers: MarkerSettings) -> Recording:
    """The EEG and the markers of an XDF file, also of one that a crash cut off."""
    if path.suffix.casefold() == ".xdf":
        with path.open("rb") as file:
            reader = Reader(file)
            if reader.about:
                recording = _decode(_in_batches(reader.packets()), source, markers)
                warnings = recording.warnings + (() if reader.finished else (_CUT_OFF,))
                return replace(recording, participant=reader.about.get("participant", ""), warnings=warnings)
    damage: list[str] = []
    recording = _decode(_foreign_packets(_load(path, damage), source, markers), source, markers)
    return replace(recording, warnings=(*recording.warnings, *damage[:1]))


def _in_batches(packets: Iterator[RawPacket]) -> Iterator[RawPacket]:
    while batch := list(islice(packets, 200)):
        yield from merged(batch)


def _decode(packets: Iterable[RawPacket], source: SourceSettings, markers: MarkerSettings) -> Recording:
    decoder, samples = StreamAssembler(source, markers), 0
    blocks: list[Block] = []
    for packet in packets:
        if (block := decoder.feed(packet)) and decoder.layout:
            blocks.append(block)
            samples += block.data_uv.shape[1]
            check_size(len(block.data_uv), decoder.layout.rate_hz, samples)
    blocks += filter(None, [decoder.finish()])
    if not blocks or not decoder.layout:
        raise AcquisitionError("it holds no EEG samples")
    filled = [block.filled for block in blocks if block.filled is not None]
    contact = None
    if any(block.contact is not None for block in blocks):
        parts = [
            np.full(b.data_uv.shape, np.nan, np.float32) if b.contact is None else b.contact for b in blocks
        ]
        contact = np.concatenate(parts, axis=1)
    return Recording(
        decoder.layout.channels,
        decoder.layout.rate_hz,
        np.concatenate([block.data_uv for block in blocks], axis=1),
        tuple(sorted((event for block in blocks for event in block.events), key=lambda event: event.time_s)),
        tuple(gap for block in blocks for gap in block.gaps),
        np.concatenate(filled) if filled else None,
        contact,
        decoder.measured_rate_hz,
        decoder.battery_percent,
        notes=decoder.notes(),
        warnings=decoder.warnings(),
    )


class _Complaints(logging.Handler):
    def __init__(self, found: list[str]) -> None:
        super().__init__(logging.ERROR)
        self._found = found

    def emit(self, record: logging.LogRecord) -> None:
        self._found.append("The XDF file is damaged or cut off. The parts that can be read were used.")


def _load(path: Path, damage: list[str]) -> list[dict[str, Any]]:
    import pyxdf

    logger, complaints = logging.getLogger("pyxdf"), _Complaints(damage)
    logger.addHandler(complaints)
    try:
        # pyxdf's own smoothing would reach across short gaps.
        streams: list[dict[str, Any]] = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    except Exception as error:  # Damage makes it raise all sorts.
        raise AcquisitionError(f"it cannot be read as XDF ({error})") from None
    finally:
        logger.removeHandler(complaints)
    return [stream for stream in streams if len(stream["time_stamps"])]


def _xml(tag: str, content: Any) -> str:
    """Undo pyxdf's nesting, so that headers are parsed in one place."""
    from xml.sax.saxutils import escape

    if isinstance(content, dict):
        parts = (
            _xml(key, item) for key, items in content.items() if isinstance(items, list) for item in items
        )
        return f"<{tag}>{''.join(parts)}</{tag}>" if tag.isidentifier() else ""
    return f"<{tag}>{escape(content)}</{tag}>" if isinstance(content, str) and tag.isidentifier() else ""


def _foreign_packets(
    streams: list[dict[str, Any]], source: SourceSettings, markers: MarkerSettings
) -> list[RawPacket]:
    found = [Description.parse(_xml("info", stream["info"])) for stream in streams]
    eeg = choose(found, "eeg", source.stream)
    if eeg is None:
        which = f"named {source.stream!r}" if source.stream else "of EEG"
        raise AcquisitionError(
            f"it has no stream {which}; put one of these in source.stream: {names_of(found)}"
        )
    chosen: dict[Role, Description | None] = {"eeg": eeg, "contact": choose(found, "contact", eeg.source_id)}
    if markers.stream.casefold() != "none":
        chosen["markers"] = choose([each for each in found if each is not eeg], "markers", markers.stream)
        if markers.stream and not chosen["markers"]:
            raise AcquisitionError(f"markers.stream names {markers.stream!r}, but it has {names_of(found)}")
        if chosen["markers"]:
            chosen["stimulus_log"] = choose(found, "stimulus_log", f"{chosen['markers'].source_id}-log")

    headers: list[RawPacket] = []
    pieces: list[tuple[float, RawPacket]] = []
    for role, description in chosen.items():
        if description is None:
            continue
        stream = streams[next(index for index, each in enumerate(found) if each is description)]
        stamps_s = stream["time_stamps"]
        values = np.asarray(stream["time_series"], dtype=object if description.format == "string" else None)
        headers.append(Opened(role, description))
        # Markers go first. The EEG and its contact quality alternate, as they did when they were recorded.
        size = {"eeg": max(64, round(description.rate_hz)), "contact": 1}.get(role, len(stamps_s))
        reached_s = np.maximum.accumulate(stamps_s) if role in ("eeg", "contact") else np.full(1, -np.inf)
        for start in range(0, len(stamps_s), size):
            piece = slice(start, start + size)
            pieces.append((reached_s[start], Samples(role, stamps_s[piece], values[piece])))
    return headers + [packet for _, packet in sorted(pieces, key=lambda piece: piece[0])]
