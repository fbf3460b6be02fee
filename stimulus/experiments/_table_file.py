"""A CSV or XLSX file as cells of text, however it was saved."""

import csv
import datetime
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from erpscope_common.errors import ErpscopeError
from erpscope_common.messages import Message
from erpscope_common.text import decode
from stimulus.errors import StimulusError
from stimulus.settings import MAX_TRIALS

_MAX_BYTES = 20_000_000
_MAX_COLUMNS = 200
_TITLE_ROWS = 20
_LAST_LINE = "end"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TEXT_FORMULA = re.compile(r'="(.*)"')


@dataclass(frozen=True)
class TableCells:
    header: tuple[str, ...]
    rows: tuple[tuple[int, tuple[str, ...]], ...]
    """Each row's number as a spreadsheet shows it, and a cell for each name in `header`."""
    warnings: tuple[Message, ...]


def column_key(name: str) -> str:
    """Columns are matched whatever their case, and with spaces or hyphens for underscores."""
    return re.sub(r"[\s_()\[\]-]+", "_", name.casefold()).strip("_")


def read_cells(path: Path) -> TableCells:
    """The rows below the one that names the column `label`. Errors leave the file's name to the caller."""
    if path.is_dir():
        raise StimulusError("it is a folder; stimulus.table names a CSV or XLSX file")
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise StimulusError(f"it is larger than {_MAX_BYTES // 10**6} MB, so it is no table of trials")
        data = path.read_bytes()
    except FileNotFoundError:
        raise StimulusError(f"it is not there{_other_ending(path)}") from None
    except OSError as error:
        raise StimulusError(f"it cannot be read ({error.strerror})") from None
    if data.startswith(_OLD_EXCEL):
        raise StimulusError("it is in Excel's old format, or has a password; save it as XLSX or CSV")
    warnings: list[str] = []
    readings = _sheets(data) if data.startswith(_ZIP) else _splittings(data, warnings)
    for rows in readings:
        for index, row in enumerate(rows[:_TITLE_ROWS]):
            if "label" in map(column_key, row):
                messages = tuple(Message("table_encoding", f"{path.name}: {text}") for text in warnings)
                return TableCells(*_below_header(rows, index), messages)
    raise StimulusError('it has no column named "label"; its first row must name the columns')


def _other_ending(path: Path) -> str:
    """A spreadsheet saves trials.xlsx where trials.csv was meant, and Notepad trials.csv.txt."""
    names = [start + ending for start in (path.stem, path.name) for ending in (".csv", ".xlsx", ".txt")]
    found = next((name for name in names if path.with_name(name).is_file()), "")
    return f", but {found} is; rename that, or put its name in stimulus.table" if found else ""


def _below_header(
    rows: list[list[str]], index: int
) -> tuple[tuple[str, ...], tuple[tuple[int, tuple[str, ...]], ...]]:
    names = rows[index]
    named = [place for place, name in enumerate(names) if name]
    keys = [column_key(names[place]) for place in named]
    for key in keys:
        if keys.count(key) > 1:
            raise StimulusError(f'it has two columns named "{key}"')
    body = []
    for number, row in enumerate(rows[index + 1 :], index + 2):
        # Tables that were pasted together repeat their header.
        if not any(row) or row == names:
            continue
        # An unnamed column before the first name is the index that pandas and R write.
        for place in range(named[0], len(row)):
            if row[place] and place not in named:
                raise StimulusError(
                    f'row {number} has "{row[place]}" in a column with no name; name the column, or put '
                    "quotes around a cell that holds the separator"
                )
        body.append((number, tuple(row[place] if place < len(row) else "" for place in named)))
    return tuple(names[place] for place in named), tuple(body)


def _splittings(data: bytes, warnings: list[str]) -> Iterable[list[list[str]]]:
    """The rows that each separator would give, the one that the header has most of first."""
    try:
        text = decode(data, warnings=warnings, fix="save the table as CSV UTF-8 or as XLSX")
    except ErpscopeError as error:
        raise StimulusError(str(error)) from None
    header = next((line for line in text.split("\n", _TITLE_ROWS) if "label" in line.casefold()), "")
    for separator in sorted(",;\t|", key=header.count, reverse=True):
        reader = csv.reader(io.StringIO(f"{text}\n{_LAST_LINE}"), delimiter=separator, skipinitialspace=True)
        try:
            rows = _limited([_clean(cell) for cell in row] for row in reader)
        except csv.Error as error:
            raise StimulusError(f"line {reader.line_num} cannot be read ({error})") from None
        # A quote that is never closed takes all later rows into its cell, this added line too.
        if rows.pop() != [_LAST_LINE]:
            raise StimulusError(f"row {len(rows) + 1}: a cell begins with a quote that is never closed")
        yield rows


def _sheets(data: bytes) -> Iterable[list[list[str]]]:
    """The rows of each visible sheet."""
    import warnings

    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and other things that are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # Some programs state a wrong size.
                    rows = sheet.iter_rows(values_only=True)
                    sheets.append(_limited([_cell_text(value) for value in row] for row in rows))
    except StimulusError:
        raise
    except Exception as error:  # A damaged workbook fails in the ZIP, XML or openpyxl code alike.
        raise StimulusError(f"it is no XLSX workbook ({error}); save it as XLSX or CSV") from None
    return sheets


def _limited(rows: Iterable[list[str]]) -> list[list[str]]:
    limit = MAX_TRIALS + _TITLE_ROWS
    kept = list(islice(rows, limit + 1))
    if len(kept) > limit and any(kept[-1]):
        raise StimulusError(f"it has more than {MAX_TRIALS} rows")
    if any(any(row[_MAX_COLUMNS:]) for row in kept):
        raise StimulusError(f"it has more than {_MAX_COLUMNS} columns")
    return kept


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return _clean(str(value))


def _clean(cell: str) -> str:
    """Without the padding, and without the ="..." by which a CSV keeps Excel from dropping zeros."""
    cell = cell.strip().strip("\ufeff\u200b")
    formula = _TEXT_FORMULA.fullmatch(cell)
    return formula[1] if formula else cell
