"""How a table is laid out: its separator, decimal mark, title lines and header."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from acquisition.channels import is_site
from acquisition.errors import AcquisitionError
from acquisition.files.cells import decimal_mark, is_comment, is_missing, number
from acquisition.files.settings import FileSettings
from acquisition.files.time_column import is_clock
from acquisition.limits import MAX_COLUMNS
from acquisition.units import unit_factor

_SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
# The OpenBCI GUI, in a locale with decimal commas, separates by a comma and a space.
_COMMA_SPACE = ", "
_SAMPLE_ROWS = 60
# The short names count only at the start of a line or a cell, so that `Refresh rate: 60` is not the rate.
_RATE_NAME = (
    r"sampl(?:ing|e)[ _-]?(?:rate|freq[a-z]*)|\bsampling(?=\W*[:=])|samples[ _]per[ _]sec(?:ond)?"
    r"|(?:sampled|recorded)[ _]at|(?:^|[,;])\W*(?:eeg.|data.|nominal.)?(?:s?rate|sfreq|fs|sps)"
)
_RATE_NUMBER = r"(\d+(?:\.\d+|,\d{1,2}\b(?!,))?)\s*(khz)?"
_RATE = re.compile(
    # After the name may come a unit, padding such as `....=`, and Emotiv's list, as in `mot_32;eeg_128`.
    rf"(?:{_RATE_NAME})(?:[\W_]{{0,2}}(?:in )?(?:hz|sps|samples/s\w*)[)\]]?)?(?:[\s:=,;|\"'._>-]| is | of )+"
    rf"(?:[a-z]+_[\d.]+;)*?(?:eeg_)?{_RATE_NUMBER}",
    re.IGNORECASE | re.MULTILINE,
)
_RATE_BY_UNIT = re.compile(rf"{_RATE_NUMBER}(?:sps\b|samples?(?: ?/ ?| per )s)", re.IGNORECASE)


@dataclass(frozen=True)
class TableLayout:
    """What the first lines of a table show."""

    separator: str
    decimal: str
    first_line: int
    """The index of the first line of values."""
    rows: list[list[str]]
    """The first rows of values."""
    header: list[str] | None
    units: list[str]
    """From a row of units below the header; empty if there is none."""
    title: str
    """Every line above the header."""

    @property
    def width(self) -> int:
        widths = [len(row) for row in self.rows]
        return max(widths, key=widths.count)

    @property
    def rate_hz(self) -> float:
        """The rate that the title states, or 0."""
        match = _RATE.search(self.title) or _RATE_BY_UNIT.search(self.title)
        return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) if match else 0


def split_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """The cells of each line. A quote that a line leaves open does not swallow the lines after it."""
    for line in lines:
        if separator == " ":
            line = line.replace("\t", " ").strip()
        if '"' in line and len(separator) == 1:
            yield next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        else:
            yield line.split() if separator == " " else line.split(separator)


def find_layout(lines: list[str], file: FileSettings) -> TableLayout:
    """The layout that makes the most of the first `lines` into rows of numbers."""
    separators = [*_SEPARATORS.values(), _COMMA_SPACE]
    if file.separator != "auto":
        separators = [_SEPARATORS[file.separator]]
    tried = {separator: _first_rows(lines, separator) for separator in separators}
    separator = max(tried, key=lambda each: _merit(lines, each, *tried[each]))
    first_line, rows = tried[separator]
    if not rows:
        raise AcquisitionError("it holds no rows of numbers; for an unusual table, set file.separator")
    header, units, title = _heading(lines[:first_line], separator, rows[0])
    if header is None and len(rows) > 1 and _numbers_the_columns(rows[0]):
        names = [cell.strip() for cell in rows[0]]
        if any(name and not name.isdigit() for name in names):
            header = names
        elif not names[0]:  # pandas wrote a bare array with its index.
            header = ["index"] + [""] * (len(names) - 1)
        rows = rows[1:]
        first_line += 1
    # A marker on a row of its own has no values, and may come before the first sample.
    while header and first_line > 1 and _is_timed_remark(lines[first_line - 1], separator, len(header)):
        first_line -= 1
    decimal = {"point": ".", "comma": ","}.get(file.decimal) or decimal_mark(
        cell for row in split_rows(lines[first_line:], separator) for cell in row[:64]
    )
    return TableLayout(separator, decimal, first_line, rows, header, units, title)


def is_values(row: list[str]) -> bool:
    """Whether a row holds mostly numbers and times."""
    if row and is_comment(row[0]):
        return False
    cells = [cell for cell in row[:200] if not is_missing(cell)]
    found = sum(number(cell) is not None for cell in cells)
    return found > 0 and 2 * (found + sum(len(cell) < 48 and is_clock(cell) for cell in cells)) >= len(cells)


def _first_rows(lines: list[str], separator: str) -> tuple[int, list[list[str]]]:
    """Where the values start, and their first rows. A title such as `Age,31` is narrower than they are."""
    found: list[tuple[int, list[str]]] = []
    for index, row in enumerate(split_rows(lines, separator)):
        if is_values(row):
            if len(row) > MAX_COLUMNS:
                raise AcquisitionError(
                    f"{len(row):,} columns are more than the limit of {MAX_COLUMNS}; "
                    "a table needs a row for each sample and a column for each channel"
                )
            found.append((index, row))
            if len(found) == _SAMPLE_ROWS:
                break
    if not found:
        return 0, []
    filled = sorted(_filled(row) for _, row in found)[len(found) // 2]
    # A header may also follow lines that look like values; the values then start below it.
    headers = [
        index
        for index, row in enumerate(split_rows(lines[: found[len(found) // 2][0]], separator))
        if not is_values(row) and _filled(row) >= max(filled, 2) and not is_comment(row[0])
    ]
    start = next(
        index
        for index, row in found
        if (index > headers[0] if headers else 2 * _filled(row) > filled or _filled(row) > 2)
    )
    return start, [row for index, row in found if index >= start]


def _is_timed_remark(line: str, separator: str, width: int) -> bool:
    row = next(split_rows([line], separator))
    return len(row) == width > 2 and _filled(row) == 2 and is_clock(row[0]) and not is_comment(row[0])


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _merit(lines: list[str], separator: str, first_line: int, rows: list[list[str]]) -> tuple[float, ...]:
    """Splitting `1,5;2,5` at commas also gives numbers, but it leaves some cells that are none."""
    if not rows:
        return (0,)
    cells = [cell.strip() for row in rows[:12] for cell in row[:200] if not is_missing(cell)]
    mixed = sum(bool(re.search(r"[;\t|]|\d,.*,\d.*,.*,.*,.*,", cell)) for cell in cells) / len(cells)
    widths = [len(row) for row in rows]
    width = max(widths, key=widths.count)
    header = _heading(lines[:first_line], separator, rows[0])[0]
    fits = header is not None and abs(len(header) - width) <= 1
    # Cutting `1, 2,50, 3,75` at every comma leaves the fractions as cells with no space before them.
    decimal_commas = separator == _COMMA_SPACE and all(
        re.fullmatch(r"-?\d+(,\d+)?|[\d:.]+", c) for c in cells
    )
    return 1, width > 1, -round(mixed, 1), fits, decimal_commas, separator not in (" ", _COMMA_SPACE), width


def _heading(lines: list[str], separator: str, values: list[str]) -> tuple[list[str] | None, list[str], str]:
    """The header, the row of units and the title, from the lines above the values."""
    units: list[str] = []
    for index in reversed(range(len(lines))):
        line = lines[index].strip(" ")
        commented = is_comment(line)
        row = next(split_rows([line.lstrip("#%/ ") if commented else line], separator))
        row = [cell.strip().strip("'").strip("\ufeff\u200b") for cell in row]
        if not _filled(row) or set("".join(row)) <= set("-=_ "):
            continue
        if not units and 2 * sum(
            not cell.isdigit() and bool(unit_factor(cell.strip("()[]"))) for cell in row
        ) >= _filled(row):
            units = [cell.strip("()[]") for cell in row]
            continue
        prose = re.search(r"labels:|^title:|=", line, re.IGNORECASE) and not re.search(r"(^|\W)=", line)
        if commented:
            fits = len(row) == len(values) > 1 and "=" not in line and not is_values(row)
        else:
            fits = _filled(row) > min(_filled(values) // 2, 2) or _filled(row) >= _filled(values)
        # A row of electrode names is the header even if it does not fit, which is then an error.
        if (fits or (not commented and 2 * sum(map(is_site, row)) >= _filled(row))) and not prose:
            return row, units, "\n".join(lines[:index])
    return None, units, "\n".join(lines)


def _numbers_the_columns(row: list[str]) -> bool:
    """Whether this is a header such as `0,1,2,3` or `time,1,2,3,marker`."""
    cells = [cell.strip() for cell in row if number(cell) is not None or is_clock(cell)]
    return len(cells) > 2 and any(cells == [str(at + first) for at in range(len(cells))] for first in (0, 1))
