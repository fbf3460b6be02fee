"""OpenViBE's CSV: `Time:128Hz,Epoch,<channel>...,Event Id,Event Date,Event Duration`."""

import re
from collections.abc import Sequence

import numpy as np

from acquisition.channels import plain
from acquisition.files.cells import number
from acquisition.files.layout import TableLayout
from acquisition.files.marker_columns import text_label
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Annotation, Signals
from acquisition.recording import Gap
from acquisition.settings import MarkerSettings
from erpscope_common.messages import Message

_TIME = re.compile(r"time\s*:\s*(\d+(?:\.\d+)?)\s*hz", re.IGNORECASE)
_EVENT_COLUMNS = ["eventid", "eventdate"]
_FURTHEST_DATE_S = 1.0
"""Older versions write an event on the first row of its block of samples, which is never longer than this."""


def stated_rate_hz(labels: Sequence[str], layout: TableLayout) -> float:
    """From the time column's name, or from a column that holds the rate, as before version 2. Otherwise 0."""
    for label, cell in zip(labels, layout.rows[0], strict=False):
        if match := _TIME.fullmatch(label):
            return float(match[1])
        if re.fullmatch(r"sampl(ing|e)(rate|frequency)(hz)?", plain(label)):
            return number(cell, layout.decimal) or 0
    return 0


def event_columns(labels: Sequence[str]) -> list[int]:
    """The columns of event ids and of their times, if there are both."""
    names = list(map(plain, labels))
    return [names.index(name) for name in _EVENT_COLUMNS] if set(_EVENT_COLUMNS) <= set(names) else []


def add_times(signals: Signals, rate_hz: float, file: FileSettings) -> bool:
    """Take the gaps from the times, if this is OpenViBE's file. It computes them, so every step is real."""
    if file.time_column or not _TIME.fullmatch(signals.labels[0]):
        return False
    steps_s = np.diff(signals.row(0))
    is_step = np.abs(steps_s * rate_hz - 1) > 0.5
    if (
        np.mean(is_step | np.isnan(steps_s)) > 0.2
    ):  # A spreadsheet has rounded them, or another program wrote them.
        return False
    signals.types[0] = "time"
    missing_s = np.maximum(steps_s - 1 / rate_hz, 0)
    signals.gaps = tuple(Gap(int(row) + 1, float(missing_s[row])) for row in np.flatnonzero(is_step))
    if overlaps := np.count_nonzero(steps_s < 0):
        text = f"The time jumps back {overlaps} time(s), as between epochs. Each counts as a dropout."
        signals.warnings.append(Message("time_jumps_back", text))
    return True


def add_events(signals: Signals, rate_hz: float, markers: MarkerSettings) -> None:
    """Turn the event columns into annotations. The events of one row are joined by colons."""
    columns = event_columns(signals.labels)
    if not columns or plain(markers.channel) not in ("", _EVENT_COLUMNS[0]):
        return
    ids, dates = (signals.texts[column] for column in columns)
    times_s = signals.row(0)
    for row in (row for row, cell in enumerate(ids) if cell):
        labels = [text_label(part) for part in ids[row].split(":")]
        dates_s = [number(part) for part in dates[row].split(":")]
        for index, label in enumerate(labels):
            date_s = dates_s[index] if len(dates_s) == len(labels) else None
            later_s = np.nan if date_s is None else date_s - times_s[row]
            later = later_s * rate_hz if abs(later_s) <= _FURTHEST_DATE_S else 0
            if label and label != "0":
                signals.annotations.append(Annotation(row + later, label))
    for column in columns:
        signals.types[column] = "text"
        signals.texts[column] = [""] * signals.samples
