"""EDF, EDF+ and BDF. Each signal has its own rate and scale, and an EDF+D file has gaps."""

import warnings
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from acquisition.channels import find_role, is_site, listing, pick_eeg, plain
from acquisition.errors import AcquisitionError
from acquisition.files._edf_records import DataRecords
from acquisition.files.signals import Annotation, Signals
from acquisition.files.timeline import counted
from acquisition.limits import MAX_VALUES
from acquisition.recording import Gap
from acquisition.settings import SourceSettings
from acquisition.units import unit_factor
from erpscope_common.messages import Message


def read_edf(path: Path, source: SourceSettings) -> Signals:
    """The signals at the EEG's rate. The first byte tells BDF from EDF, whatever the file is called."""
    records = DataRecords(path)
    if path.stat().st_size * 8 / records.bits > 2 * MAX_VALUES:
        raise AcquisitionError(f"it holds more than the limit of {MAX_VALUES:,} values; split the recording")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It is given no data records, and says so.
        read_header = edfio.read_bdf if records.bits == 24 else edfio.read_edf
        header = read_header(records.header, header_encoding="latin-1")
    signals = header.signals
    if not signals:
        raise AcquisitionError("it holds no EEG, only annotations")
    if records.count < 1:
        raise AcquisitionError("it ends before its first second of samples")

    labels = [signal.label.strip("\0 ") for signal in signals]
    units = [signal.physical_dimension.strip("\0 ").replace("Â", "") for signal in signals]
    types = ["misc" if unit and not unit_factor(unit) else "" for unit in units]
    picked = list(pick_eeg(labels, types, source.channels).values())
    per_record = Counter(signals[index].samples_per_data_record for index in picked).most_common(1)[0][0]
    samples = per_record * records.count
    rate_hz = per_record / header.data_record_duration
    marker_rows = find_role(labels, types, "marker")

    def read(indices: Sequence[int]) -> np.ndarray:
        data = np.empty((len(indices), samples))
        lengths = [signals[index].samples_per_data_record * records.count for index in indices]
        own = [
            row if length == samples else np.empty(length) for row, length in zip(data, lengths, strict=True)
        ]
        records.fill(indices, own)
        for index, values, row in zip(indices, own, data, strict=True):
            if index in marker_rows:
                _make_codes(values, signals[index], records.bits)
            else:
                _make_physical(values, signals[index])
            if len(values) != samples:
                row[:] = _resampled(values, samples, keep_pulses=index in marker_rows)
        return data

    found = Signals(labels, types, units, samples, read, rate_hz)
    found.start_unix_s = _start_unix_s(header.reserved)
    found.stated_start_s = _stated_start_s(records.header)
    _add_annotations(found, records, per_record, interrupted=header.reserved.startswith(("EDF+D", "BDF+D")))
    if records.spare_bytes or records.count != records.stated_count:
        text = f"The file's length does not match its header; the {samples / rate_hz:g} s in it were read."
        found.warnings.append(Message("file_length_mismatch", text))
    if others := [index for index in picked if signals[index].samples_per_data_record != per_record]:
        names = listing([labels[index] for index in others])
        if source.channels:
            raise AcquisitionError(f"source.channels mixes sampling rates: {names} are not at {rate_hz:g} Hz")
        text = f"{names}: left out, since the other EEG channels are at {rate_hz:g} Hz."
        found.warnings.append(Message("channels_at_another_rate", text))
        for index in others:
            types[index] = "another rate"
    for index in picked:  # A garbled unit does not make a named site something else.
        if index not in others and is_site(labels[index]):
            types[index] = ""
    if wrong := [labels[index] for index in picked if not _calibrated(signals[index], records.bits)]:
        text = (
            f"The header's range for {listing(wrong)} is empty or does not fit {records.bits} bits, so their "
            "values may be wrapped or wrongly scaled. Leave them out with rejection.leave_out."
        )
        found.warnings.append(Message("header_range_wrong", text))
    return found


def _calibrated(signal: Any, bits: int) -> bool:
    limit = 2 ** (bits - 1)
    fits = -limit <= signal.digital_min < signal.digital_max < limit
    return bool(fits and signal.physical_min != signal.physical_max)


def _gain(signal: Any) -> float:
    steps = signal.digital_max - signal.digital_min
    return float((signal.physical_max - signal.physical_min) / steps if steps else 0) or 1.0


def _make_physical(digital: np.ndarray, signal: Any) -> None:
    digital -= signal.digital_min
    digital *= _gain(signal)
    digital += signal.physical_min


def _make_codes(digital: np.ndarray, signal: Any, bits: int) -> None:
    if bits == 24 and plain(signal.label) == "status":
        # BioSemi: the top byte is the amplifier's state, and trigger lines with no cable stay high.
        codes = digital.astype(np.int64) & 0xFFFF
        idle = np.bitwise_and.reduce(codes)
        digital[:] = codes & ~idle if np.mean(codes == idle) > 0.5 else codes
        return
    _make_physical(digital, signal)
    # Writers that fit the range to the data leave each code up to one step off.
    whole = np.round(digital)
    if np.abs(digital - whole).max() <= abs(_gain(signal)):
        digital[:] = whole


def _resampled(values: np.ndarray, samples: int, *, keep_pulses: bool) -> np.ndarray:
    """The latest of `values` at each of so many samples."""
    at = np.arange(samples) * len(values) // samples
    # A short pulse on a faster channel must not fall between two samples.
    return np.maximum.reduceat(values, at) if keep_pulses and len(values) > samples else values[at]


def _add_annotations(signals: Signals, records: DataRecords, per_record: int, *, interrupted: bool) -> None:
    """Set the gaps of an interrupted file, and place the annotations among its samples."""
    starts_s, marks = records.annotations()
    first_s = float(np.nan_to_num(starts_s[0]))
    if interrupted:
        missing_s = np.diff(starts_s) - per_record / signals.rate_hz
        half_sample_s = 0.5 / signals.rate_hz
        if not (missing_s > -half_sample_s).all():
            raise AcquisitionError(
                "it is an interrupted recording (EDF+D) whose records have no times, or overlap in time"
            )
        signals.gaps = tuple(
            Gap((int(record) + 1) * per_record, float(missing_s[record]))
            for record in np.flatnonzero(missing_s > half_sample_s)
        )
    try:
        texts = [mark.text.decode("utf-8") for mark in marks]
    except UnicodeDecodeError:
        texts = [mark.text.decode("latin-1") for mark in marks]
        text = "The annotations are not UTF-8, as EDF+ requires, and were read as Latin-1."
        signals.warnings.append(Message("legacy_encoding", text))
    timeline = counted(signals.rate_hz, signals.gaps)
    for mark, text in zip(marks, texts, strict=True):
        start = timeline.sample_at(mark.onset_s - first_s)
        stop = timeline.sample_at(mark.onset_s + mark.duration_s - first_s)
        # MNE writes an annotation that concerns one channel as `text@@channel`.
        signals.annotations.append(Annotation(start, text.split("@@")[0], stop - start))


def _start_unix_s(reserved: str) -> float | None:
    """EmotivPRO keeps the exact start, with its time zone, in the header's reserved field."""
    try:
        start = datetime.fromisoformat(reserved.strip("\0 "))
    except ValueError:
        return None
    return start.timestamp() if start.tzinfo else None


def _stated_start_s(header: bytes) -> float | None:
    """The header's local date and time. 1985 is how an anonymous file says that it has none."""
    try:
        start = datetime.strptime(header[168:184].decode("latin-1"), "%d.%m.%y%H.%M.%S")
        return start.timestamp() if start.year > 1985 else None
    except (ValueError, OSError):
        return None
