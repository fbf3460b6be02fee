"""The columns that Emotiv's programs add to the EEG, in CSV and EDF alike."""

import re
from pathlib import Path

import numpy as np

from acquisition.channels import plain, standard_name
from acquisition.files.emotiv_sidecar import Listed, find_sidecar
from acquisition.files.marker_columns import text_label
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Annotation, Signals
from acquisition.files.timeline import Timeline
from acquisition.triggers import code_label, trigger_onsets
from erpscope_common.messages import Message

_DERIVED = re.compile(r"(pow|pm|mc|fe|mot|eq)[._].*", re.IGNORECASE)
_CONTACT = re.compile(r"cq[._ ](.*)", re.IGNORECASE)
_UNLABELLED = "marker"


def is_derived(label: str) -> bool:
    """Band powers, metrics and motion: most of an export's columns, and of no use here."""
    return bool(_DERIVED.fullmatch(label))


def is_housekeeping(label: str) -> bool:
    """Whether a channel tells of the headset or of the export, and not of the experiment."""
    own = re.fullmatch(r"(or)?timestampm?s|rawcq|battery(percent)?|marker(index|type)|sync", plain(label))
    return bool(own or is_derived(label) or _CONTACT.fullmatch(label) or plain(label).endswith("quality"))


def is_marker_value(label: str) -> bool:
    """Whether `markers` has dealt with this channel."""
    return plain(label) == "markervalueint"


def split_stamps_s(signals: Signals) -> np.ndarray | None:
    """The times in TIME_STAMP_s and TIME_STAMP_ms."""
    seconds = _find(signals, "timestamps")
    milliseconds = _find(signals, "timestampms")
    if seconds is None or milliseconds is None:
        return None
    return signals.row(seconds) + signals.row(milliseconds) / 1000


def contact(signals: Signals, channels: tuple[str, ...]) -> np.ndarray | None:
    """Contact quality (channels, samples), NaN for a channel with no column that holds the grades."""
    found = {
        standard_name(match[1]): index
        for index, label in enumerate(signals.labels)
        if (match := _CONTACT.fullmatch(label))
    }
    if not found.keys() & set(channels):
        return None
    grades = np.full((len(channels), signals.samples), np.nan, dtype=np.float32)
    for row, name in enumerate(channels):
        if name in found:
            values = signals.row(found[name]).round(3)
            if np.isin(values[np.isfinite(values)], range(6)).all():  # TestBench has a grade above good.
                grades[row] = np.minimum(values, 4)
    return grades if np.isfinite(grades).any() else None


def battery_percent(signals: Signals) -> float | None:
    """The last charge that the file states. EEG.Battery alone is a level from 0 to 4, and is not used."""
    index = _find(signals, "batterypercent")
    values = np.empty(0) if index is None else signals.row(index)
    values = values[(values > 0) & (values <= 100)]
    return float(values[-1]) if len(values) else None


def markers(
    signals: Signals, timeline: Timeline, path: Path | None, file: FileSettings
) -> list[Annotation] | None:
    """The markers of MarkerIndex and of the sidecar; None if the file has neither.

    A row holds one marker at most, and only a whole number as its value. The sidecar has all of them, and
    their text.
    """
    rows = _indexed_rows(signals)
    start_s = timeline.start_unix_s or signals.start_unix_s
    span_s = (start_s, start_s + timeline.time_at(signals.samples)) if start_s else None
    times_s = {index: timeline.time_at(mark.sample) for index, mark in rows.items()}
    listed = find_sidecar(path, file, span_s, times_s, signals.warnings) if path else []
    if not rows and not listed:
        return None
    found = []
    unplaced = 0
    for entry in listed:
        time_s = entry.seconds_since(start_s)
        if (index := _row_of(entry, time_s, times_s)) is not None:
            del times_s[index]
            found.append(rows.pop(index)._replace(label=entry.label))
        elif time_s is not None:
            found.append(Annotation(timeline.sample_at(time_s), entry.label))
        else:
            unplaced += 1
    if unplaced:
        signals.warnings.append(
            Message(
                "markers_not_placed",
                f"{unplaced} marker(s) of the marker file are left out: the recording has no exact "
                "times to place them by. Use the export as EmotivPRO wrote it.",
            )
        )
    if unlabelled := sum(not mark.label for mark in rows.values()):
        signals.warnings.append(
            Message(
                "markers_without_value",
                f"{unlabelled} marker(s) have no value here and are labelled {_UNLABELLED!r}. Their text "
                "is in the export's JSON or intervalMarker file: put it beside this one, or name it in "
                "file.marker_file.",
            )
        )
    return found + [mark._replace(label=mark.label or _UNLABELLED) for mark in rows.values()]


def _row_of(entry: Listed, time_s: float | None, times_s: dict[int, float]) -> int | None:
    """The index under which the entry has a row: its own, or else that of a row at its very time."""
    if entry.serial in times_s and (time_s is None or abs(times_s[entry.serial] - time_s) < 0.1):
        return entry.serial
    if time_s is not None:
        return next((index for index, row_s in times_s.items() if abs(row_s - time_s) < 0.012), None)
    return None


def _indexed_rows(signals: Signals) -> dict[int, Annotation]:
    """The start of each marker, by its index. The end of an interval repeats the index, or negates it."""
    column = _find(signals, "markerindex")
    value_column = _find(signals, "markervalueint")
    if column is None:
        return {}
    indices = signals.row(column).round()
    values = np.zeros(signals.samples) if value_column is None else signals.row(value_column)
    cells = signals.texts.get(-1 if value_column is None else value_column)
    rows: dict[int, Annotation] = {}
    for sample, _ in trigger_onsets(indices):
        if indices[sample] > 0:
            label = (
                text_label(cells[sample]) if cells else code_label(values[sample]) if values[sample] else ""
            )
            rows.setdefault(int(indices[sample]), Annotation(sample, label))
    return rows


def _find(signals: Signals, name: str) -> int | None:
    return next((index for index, label in enumerate(signals.labels) if plain(label) == name), None)
