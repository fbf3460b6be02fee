"""Any table with a row for each sample and a column for each channel."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from acquisition.channels import find_named, find_role, is_site, listing, pick_eeg, plain
from acquisition.errors import AcquisitionError
from acquisition.files import _mind_monitor, _openvibe, emotiv, headerless
from acquisition.files.cells import number
from acquisition.files.layout import TableLayout, find_layout
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Signals, reader_of
from acquisition.files.table_rows import Column, read_columns
from acquisition.files.text import read_text
from acquisition.files.time_column import clock_seconds, in_seconds, is_clock, typical_step
from acquisition.files.unnamed import counts, guess_labels, holds_codes, rises
from acquisition.limits import MAX_RATE_HZ, MAX_TEXT_BYTES, _check_memory, check_size
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.units import unit_factor
from erpscope_common.messages import Message

_HEAD_LINES = 500
_BYTES_PER_CHARACTER = 4
"""Of memory, while a table is read: its text, its lines and its numbers."""
_LABEL_COLUMNS = {"label", "labels", "class", "code", "condition", "tag"}


def read_table(path: Path, source: SourceSettings, markers: MarkerSettings, file: FileSettings) -> Signals:
    """The columns of a text file, with its times in seconds if it has any."""
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise AcquisitionError(
            f"it is larger than the limit of {MAX_TEXT_BYTES / 1e9:g} GB for a table; split it"
        )
    _check_memory(_BYTES_PER_CHARACTER * path.stat().st_size)
    warnings: list[str] = []
    lines = read_text(path, file, warnings).split("\n")
    layout = find_layout(lines[:_HEAD_LINES], file)
    labels, rate_hz = _labels(layout, file)
    rate_hz = rate_hz or _openvibe.stated_rate_hz(labels, layout)
    if {"latency", "markervalue"} <= set(map(plain, labels)):
        raise AcquisitionError("it lists EmotivPRO's markers and holds no EEG; open the recording beside it")
    if any(labels):
        channels = len(pick_eeg(labels, [], source.channels))
        check_size(channels, source.rate_hz or rate_hz or MAX_RATE_HZ, len(lines) - layout.first_line - 1)

    named = {
        find_named(labels, name) for name in (*source.channels, markers.channel, file.time_column) if name
    }
    wanted = [index for index, label in enumerate(labels) if index in named or not emotiv.is_derived(label)]
    first_row = layout.rows[0] + [""] * len(labels)
    clocks = {index for index in wanted if number(first_row[index]) is None and is_clock(first_row[index])}
    worded = {index for index in wanted if plain(labels[index]) in _LABEL_COLUMNS | {"elements"}}
    worded.update(find_role(labels, [], "marker"))
    worded.update(_openvibe.event_columns(labels))
    if markers.channel and (chosen := find_named(labels, markers.channel)) is not None:
        worded.add(chosen)
    found = read_columns(lines, layout, len(labels), wanted, clocks | worded, warnings)
    del lines
    columns, remarked = _mind_monitor.without_remarks(
        [labels[index] for index in wanted], list(found.values())
    )
    units = [_unit(labels[index], layout.units[index : index + 1]) for index in wanted]
    labels = _complete([labels[index] for index in wanted], columns, warnings)

    signals = Signals(
        labels,
        [_kind(label, column) for label, column in zip(labels, columns, strict=True)],
        units,
        len(columns[0].values),
        reader_of([column.values for column in columns]),
        rate_hz,
        texts={
            at: _marker_cells(column, layout.decimal)
            for at, column in enumerate(columns)
            if wanted[at] in worded
        },
        annotations=remarked if plain(markers.channel) in ("", *_mind_monitor.REMARK_COLUMNS) else [],
        warnings=warnings,
    )
    if not _openvibe.add_times(signals, source.rate_hz or rate_hz, file):
        _add_times(signals, columns, source.rate_hz or rate_hz, file)
    _openvibe.add_events(signals, source.rate_hz or rate_hz, markers)
    _check_cells(signals, columns, source, markers)
    fallback = [index for index, label in enumerate(labels) if plain(label) in _LABEL_COLUMNS]
    if len(fallback) == 1 and not markers.channel and not find_role(labels, signals.types, "marker"):
        signals.types[fallback[0]] = "stim"
        warnings.append(
            Message(
                "marker_channel_guessed",
                f"Markers were taken from {labels[fallback[0]]}. Set markers.channel to decide.",
            )
        )
    return signals


def _labels(layout: TableLayout, file: FileSettings) -> tuple[list[str], float]:
    """A label for each column, empty where only the values can tell, and the stated rate."""
    used = max(
        max((at + 1 for at, cell in enumerate(row) if cell.strip()), default=0) for row in layout.rows[:2]
    )
    if file.columns:
        if not used <= len(file.columns) <= max(layout.width, len(layout.header or ())):
            raise AcquisitionError(f"file.columns has {len(file.columns)} names for {layout.width} columns")
        return list(file.columns), layout.rate_hz
    labels = list(
        layout.header or headerless.testbench_labels(layout) or headerless.openbci_labels(layout) or ()
    )
    if not labels:
        return headerless.brainflow_labels(layout, file.board) or ([""] * layout.width, layout.rate_hz)
    if not any(labels[1:]) and len(labels) > 1:  # A bare array that pandas wrote with its index.
        inner = replace(layout, rows=[row[1:] for row in layout.rows])
        rest, rate_hz = headerless.brainflow_labels(inner, file.board) or (labels[1:], layout.rate_hz)
        return [labels[0], *rest], rate_hz
    while len(labels) > used and not labels[-1]:
        labels.pop()
    if used == len(labels) + 1 and counts(np.array([number(row[0]) for row in layout.rows], dtype=float)):
        labels.insert(0, "index")  # R writes row numbers, with no name above them.
    return labels, layout.rate_hz


def _complete(labels: list[str], columns: list[Column], warnings: list[str]) -> list[str]:
    """Name the columns that have none: by their values if no channel has one, and otherwise as not EEG."""
    if any(label for label in labels if label != "index"):
        return [label or f"Unnamed {index + 1}" for index, label in enumerate(labels)]
    skip = labels.count("index")
    values = [clock_seconds(column.cells) if column.cells else column.values for column in columns[skip:]]
    return labels[:skip] + (headerless._device_labels(values, warnings) or guess_labels(values, warnings))


def _unit(label: str, below: list[str]) -> str:
    """From `Fz (mV)`, `Fz_mV` or a row of units."""
    match = re.search(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]$|[\s_]([uµμm]?V)$", label)
    spellings = [*(match.groups("") if match else ()), *below]
    return next((unit for unit in spellings if not unit.lstrip("+-").isdigit() and unit_factor(unit)), "")


def _kind(label: str, column: Column) -> str:
    """A type that keeps a column of text, codes or counts out of the EEG, whatever it is called."""
    known = np.count_nonzero(np.isfinite(column.values))
    if not known and not column.unread:
        return "empty"
    if is_site(label):
        return ""
    if column.unread > known:
        return "text"
    small = np.abs(np.nan_to_num(column.values)).max() < 1000
    return (
        "codes"
        if (small and holds_codes(column.values)) or rises(column.values) or counts(column.values)
        else ""
    )


def _marker_cells(column: Column, decimal: str) -> list[str]:
    """The cells, with their numbers as a program would write them. Digits stay: `01` is not `1`."""
    spelled = {}
    for cell, value in dict(zip(column.cells, column.values.tolist(), strict=True)).items():
        digits = cell.strip().replace(decimal, ".")
        if math.isnan(value):
            spelled[cell] = cell
        else:
            spelled[cell] = digits if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", digits) else repr(value)
    return [spelled[cell] for cell in column.cells]


def _add_times(signals: Signals, columns: list[Column], rate_hz: float, file: FileSettings) -> None:
    labels = signals.labels
    if file.time_column.lower() == "none":
        return
    if file.time_column:
        if (chosen := find_named(labels, file.time_column)) is None:
            raise AcquisitionError(
                f"file.time_column names {file.time_column!r}, but the columns are {listing(labels)}"
            )
        candidates = [chosen]
    elif emotiv.split_stamps_s(signals) is not None:
        return
    else:
        candidates = find_role(labels, [], "timestamp") or [
            index
            for index, (label, column) in enumerate(zip(labels, columns, strict=True))
            if (column.cells and is_clock(column.cells[0]))
            or ("time" in plain(label) and rises(column.values))
        ]
    if not candidates and not rate_hz:
        candidates = [
            index
            for index, column in enumerate(columns)
            if rises(column.values) and not counts(column.values)
        ][:1]
        signals.warnings += [
            Message("time_column_guessed", f"Times were taken from {labels[at]}. See file.time_column.")
            for at in candidates
        ]
    best_changes = -1
    for index in candidates:
        signals.types[index] = "time"
        column = columns[index]
        if column.cells and column.unread > len(column.cells) / 2:
            stamps_s: np.ndarray | None = clock_seconds(column.cells)
        else:
            stamps_s = in_seconds(column.values, labels[index], file.time_unit, rate_hz)
        # Of several, such as a date and a time, the first one wins unless a later one is much finer.
        if stamps_s is not None:
            changes = np.count_nonzero(np.diff(stamps_s) > 0) if typical_step(stamps_s) > 0 else 0
            if changes > 2 * best_changes:
                signals.stamps_s = stamps_s
                best_changes = int(changes)


def _check_cells(
    signals: Signals, columns: list[Column], source: SourceSettings, markers: MarkerSettings
) -> None:
    """Text where a voltage belongs is a missing value if it is rare, and otherwise a misreading."""
    empty = [label for label, kind in zip(signals.labels, signals.types, strict=True) if kind == "empty"]
    if sites := [label for label in empty if is_site(label)]:
        signals.warnings.append(
            Message("empty_columns", f"{listing(sites)}: left out, as the column is empty.")
        )
    for index in pick_eeg(signals.labels, signals.types, source.channels).values():
        column = columns[index]
        label = signals.labels[index]
        if markers.channel and index == find_named(signals.labels, markers.channel):
            continue
        if column.unread > max(3, signals.samples / 100):
            raise AcquisitionError(
                f"{label} holds {column.unread} cells that are not numbers, first {column.first_unread}; "
                "check file.decimal, or choose other columns in source.channels"
            )
        if column.unread:
            signals.warnings.append(
                Message(
                    "unreadable_cells",
                    f"{label}: {column.unread} cell(s) are not numbers and count as missing, "
                    f"first {column.first_unread}.",
                )
            )
