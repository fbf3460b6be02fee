"""The data records of an EDF or BDF file, read a few megabytes at a time.

edfio reads the header. It keeps a copy of every signal that it is asked for, needs four times a BDF file's
size to load it, and does not give the times of an interrupted file's records.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

_CHUNK_BYTES = 4_000_000
_FIXED_HEADER_BYTES = 256
_SIGNAL_HEADER_BYTES = 256
_LABEL_BYTES = 16
_BYTES_BEFORE_SAMPLE_COUNTS = 216
"""For each signal: its label, transducer, unit, four range limits and filters."""
_ANNOTATION_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?)?)?\x14([^\x00]*)")


class EdfAnnotation(NamedTuple):
    onset_s: float
    duration_s: float
    text: bytes


class DataRecords:
    """Signals are numbered as edfio numbers them, without those that hold annotations."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            fixed = file.read(_FIXED_HEADER_BYTES)
            count = int(fixed[252:].strip(b"\0 "))
            described = file.read(count * _SIGNAL_HEADER_BYTES)
        self.header = fixed + described
        self.bits = 24 if fixed[:1] == b"\xff" else 16
        self.stated_count = int(fixed[236:244].strip(b"\0 "))
        self._signals: list[slice] = []
        self._annotation_signals: list[slice] = []
        self._record_bytes = 0
        for index in range(count):
            label = described[index * _LABEL_BYTES :][:_LABEL_BYTES].strip()
            samples = int(described[count * _BYTES_BEFORE_SAMPLE_COUNTS + 8 * index :][:8].strip(b"\0 "))
            place = slice(self._record_bytes, self._record_bytes + samples * self.bits // 8)
            is_text = label == (b"BDF Annotations" if self.bits == 24 else b"EDF Annotations")
            (self._annotation_signals if is_text else self._signals).append(place)
            self._record_bytes = place.stop
        self.count, self.spare_bytes = divmod(path.stat().st_size - len(self.header), self._record_bytes)

    def fill(self, signals: Sequence[int], rows: Sequence[np.ndarray]) -> None:
        """Write each signal's digital values into its row, which has room for all of them."""
        for first, chunk in self._chunks():
            for signal, row in zip(signals, rows, strict=True):
                values = self._digital(chunk[:, self._signals[signal]])
                start = first * values.shape[1]
                row[start : start + values.size].reshape(values.shape)[:] = values

    def annotations(self) -> tuple[np.ndarray, list[EdfAnnotation]]:
        """When each record starts (records,), NaN where it does not say, and the annotations."""
        starts_s = np.full(self.count, np.nan)
        found = []
        for first, chunk in self._chunks() if self._annotation_signals else ():
            for number, record in enumerate(chunk, start=first):
                text = b"\0".join(record[place].tobytes() for place in self._annotation_signals)
                for order, (onset, duration, texts) in enumerate(_ANNOTATION_LIST.findall(text)):
                    # A record's first annotation is empty, and gives the record's own time.
                    if order == 0 and texts[:1] in (b"\x14", b""):
                        starts_s[number] = float(onset)
                    found += [
                        EdfAnnotation(float(onset), float(duration or 0), each)
                        for each in texts.split(b"\x14")
                        if each
                    ]
        return starts_s, found

    def _chunks(self) -> Iterator[tuple[int, np.ndarray]]:
        """The number of each chunk's first record, and its bytes (records, bytes)."""
        size = _CHUNK_BYTES // self._record_bytes + 1
        with self._path.open("rb") as file:
            file.seek(len(self.header))
            for first in range(0, self.count, size):
                records = min(size, self.count - first)
                data = file.read(records * self._record_bytes)
                yield first, np.frombuffer(data, dtype=np.uint8).reshape(records, -1)

    def _digital(self, data: np.ndarray) -> np.ndarray:
        if self.bits == 16:
            return data.view("<i2")
        high = data[:, 2::3].view(np.int8).astype(np.int32)
        values: np.ndarray = (high << 16) | (data[:, 1::3].astype(np.int32) << 8) | data[:, 0::3]
        return values
