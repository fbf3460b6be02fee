"""XDF files as LabRecorder writes them, made without the project's encoder."""

import struct
from dataclasses import dataclass, field

import numpy as np

from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.xdf.reader import read_xdf

START_S = 1000.0
SITES = ("Fz", "Cz", "Pz", "Oz")
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_NUMBERS = {"float32": "<f4", "double64": "<f8", "int16": "<i2", "int32": "<i4"}


@dataclass
class Stream:
    times_s: np.ndarray
    """From `START_S`."""
    rows: list | np.ndarray
    name: str = "Task"
    type: str = "Markers"
    rate_hz: float = 0
    format: str = "string"
    source_id: str = "task"
    labels: tuple = ()
    host: str = "lab"
    offsets: list = field(default_factory=list)


def amplifier(seconds=20, start_s=0, true_hz=250, **changes):
    times_s = start_s + np.arange(round(seconds * true_hz)) / true_hz
    rows = np.random.default_rng(round(start_s)).normal(0, 10, (len(times_s), len(SITES))).astype(np.float32)
    fields = {"name": "Amp", "type": "EEG", "rate_hz": true_hz, "format": "float32", "source_id": "amp"}
    return Stream(**{"times_s": times_s, "rows": rows, "labels": SITES, **fields, **changes})


def task(times_s, values, **changes):
    rows = [value if isinstance(value, list) else [value] for value in values]
    return Stream(np.asarray(times_s, dtype=float), rows, **changes)


def _chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def _header(stream):
    channels = "".join(f"<channel><label>{label}</label></channel>" for label in stream.labels)
    return (
        f"<info><name>{stream.name}</name><type>{stream.type}</type><nominal_srate>{stream.rate_hz}"
        f"</nominal_srate><channel_count>{len(stream.rows[0])}</channel_count><channel_format>{stream.format}"
        f"</channel_format><source_id>{stream.source_id}</source_id><hostname>{stream.host}</hostname>"
        f"<desc><channels>{channels}</channels></desc></info>"
    ).encode()


def _samples(stream, rows):
    parts = [struct.pack("<BI", 4, len(rows))]
    for row in rows:
        step_s = stream.times_s[row] - stream.times_s[row - 1]
        follows = row > rows[0] and row % 7 and abs(step_s * stream.rate_hz - 1) < 1e-9
        parts.append(b"\0" if follows else struct.pack("<Bd", 8, START_S + stream.times_s[row]))
        if stream.format == "string":
            texts = [str(cell).encode() for cell in stream.rows[row]]
            parts += [struct.pack("<BI", 4, len(text)) + text for text in texts]
        else:
            parts.append(np.asarray(stream.rows[row], _NUMBERS[stream.format]).tobytes())
    return b"".join(parts)


def file_of(*streams, chunk=125):
    """Like LabRecorder, it leaves out stamps that follow from the rate."""
    parts = [b"XDF:", _chunk(1, b"<info><version>1.0</version></info>")]
    parts += [_chunk(2, struct.pack("<I", number) + _header(each)) for number, each in enumerate(streams, 1)]
    for number, stream in enumerate(streams, 1):
        for start in range(0, len(stream.rows), chunk):
            rows = range(start, min(start + chunk, len(stream.rows)))
            parts += [_chunk(3, struct.pack("<I", number) + _samples(stream, rows)), _chunk(5, BOUNDARY)]
        parts += [_chunk(4, struct.pack("<Idd", number, START_S + at_s, s)) for at_s, s in stream.offsets]
    return b"".join(parts)


def read(folder, *streams, source=None, **markers):
    path = folder / "elsewhere.xdf"
    path.write_bytes(file_of(*streams))
    return read_xdf(path, source or SourceSettings(), MarkerSettings(**markers))


def codes(recording):
    return [warning.code for warning in recording.warnings]


def events(recording):
    return [(event.label, round(event.time_s, 2)) for event in recording.events]
