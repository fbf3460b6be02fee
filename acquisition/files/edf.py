"""EDF, EDF+ and BDF through edfio, which leaves each signal at its own rate and scale."""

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
from acquisition.files.signals import Annotation, Signals
from acquisition.limits import MAX_VALUES
from acquisition.settings import SourceSettings
from acquisition.units import unit_factor


def read_edf(path: Path, source: SourceSettings) -> Signals:
    """The signals at the EEG's rate. The first byte tells BDF from EDF, whatever the file is called."""
    with path.open("rb") as file:
        bits = 24 if file.read(1) == b"\xff" else 16
    if path.stat().st_size * 8 / bits > 2 * MAX_VALUES:
        raise AcquisitionError(f"it holds more than the limit of {MAX_VALUES:,} values; split the recording")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        edf = (edfio.read_bdf if bits == 24 else edfio.read_edf)(path, header_encoding="latin-1")
    if not edf.signals:
        raise AcquisitionError("it holds no EEG, only annotations")
    if not edf.num_data_records:
        raise AcquisitionError("it ends before its first second of samples")
    if edf.reserved.startswith(("EDF+D", "BDF+D")) and not edf.is_continuous:
        raise AcquisitionError(
            "it is an interrupted recording (EDF+D); convert it to EDF+C, as EDFbrowser can"
        )

    signals = edf.signals
    labels = [signal.label.strip("\0 ") for signal in signals]
    units = [signal.physical_dimension.strip("\0 ").replace("Â", "") for signal in signals]
    types = ["misc" if unit and not unit_factor(unit) else "" for unit in units]
    picked = list(pick_eeg(labels, types, source.channels).values())
    per_record = Counter(signals[index].samples_per_data_record for index in picked).most_common(1)[0][0]
    samples, rate_hz = per_record * edf.num_data_records, per_record / edf.data_record_duration
    marker_rows = find_role(labels, types, "marker")

    def read(indices: Sequence[int]) -> np.ndarray:
        data = np.empty((len(indices), samples))
        for row, index in enumerate(indices):
            values = _codes(signals[index], bits) if index in marker_rows else _physical(signals[index])
            if len(values) != samples:
                at = np.arange(samples) * len(values) // samples
                # A short pulse on a faster channel must not fall between two samples.
                faster = len(values) > samples and index in marker_rows
                values = np.maximum.reduceat(values, at) if faster else values[at]
            data[row] = values
        return data

    found = Signals(labels, types, units, samples, read, rate_hz, start_unix_s=_start_unix_s(edf.reserved))
    found.annotations = _annotations(edf, path, rate_hz, found.warnings)
    if any("truncated" in str(each.message) or "header indicates" in str(each.message) for each in caught):
        found.warnings.append(
            "The file's length does not match its header; "
            f"the {samples / rate_hz:g} s that it holds were read."
        )
    if others := [index for index in picked if signals[index].samples_per_data_record != per_record]:
        names = listing([labels[index] for index in others])
        if source.channels:
            raise AcquisitionError(f"source.channels mixes sampling rates: {names} are not at {rate_hz:g} Hz")
        found.warnings.append(f"{names}: left out, since the other EEG channels are at {rate_hz:g} Hz.")
        for index in others:
            types[index] = "another rate"
    for index in picked:  # A garbled unit does not make a named site something else.
        if index not in others and is_site(labels[index]):
            types[index] = ""
    if wrong := [labels[index] for index in picked if not _calibrated(signals[index], bits)]:
        found.warnings.append(
            f"The header's range for {listing(wrong)} is empty or does not fit {bits} bits, "
            "so their values may "
            "be wrapped or wrongly scaled. Leave them out with rejection.leave_out."
        )
    return found


def _calibrated(signal: Any, bits: int) -> bool:
    limit = 2 ** (bits - 1)
    fits = -limit <= signal.digital_min < signal.digital_max < limit
    return bool(fits and signal.physical_min != signal.physical_max)


def _gain(signal: Any) -> float:
    steps = signal.digital_max - signal.digital_min
    return float((signal.physical_max - signal.physical_min) / steps if steps else 0) or 1.0


def _physical(signal: Any) -> np.ndarray:
    values: np.ndarray = (signal.digital.astype(np.float64) - signal.digital_min) * _gain(signal)
    return values + float(signal.physical_min)


def _codes(signal: Any, bits: int) -> np.ndarray:
    if bits == 24 and plain(signal.label) == "status":
        # BioSemi: the top byte is the amplifier's state, and trigger lines with no cable stay high.
        codes = signal.digital.astype(np.int64) & 0xFFFF
        idle = np.bitwise_and.reduce(codes)
        return np.asarray(codes & ~idle if np.mean(codes == idle) > 0.5 else codes, dtype=np.float64)
    values = _physical(signal)
    # Writers that fit the range to the data leave each code up to one step off.
    whole = np.round(values)
    return whole if np.abs(values - whole).max() <= abs(_gain(signal)) else values


def _annotations(edf: Any, path: Path, rate_hz: float, warned: list[str]) -> list[Annotation]:
    try:
        marks = [(mark.onset, mark.text, mark.duration or 0) for mark in edf.annotations]
    except UnicodeDecodeError:
        import mne

        warned.append("The annotations are not UTF-8, as EDF+ requires, and were read as Latin-1.")
        read = mne.read_annotations(path, encoding="latin1")
        marks = list(zip(read.onset, read.description, read.duration, strict=True))
    # MNE writes an annotation that concerns one channel as `text@@channel`.
    return [
        Annotation(onset_s * rate_hz, str(text).split("@@")[0], duration_s * rate_hz)
        for onset_s, text, duration_s in marks
    ]


def _start_unix_s(reserved: str) -> float | None:
    """EmotivPRO keeps the exact start, with its time zone, in the header's reserved field."""
    try:
        start = datetime.fromisoformat(reserved.strip("\0 "))
    except ValueError:
        return None
    return start.timestamp() if start.tzinfo else None
