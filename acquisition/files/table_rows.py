"""The rows of a table, read into columns."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.files.cells import is_comment, is_missing, numbers
from acquisition.files.layout import TableLayout, is_values, split_rows
from erpscope_common.messages import Message

_CHUNK_CELLS = 200_000


@dataclass
class Column:
    """One column of a table."""

    values: np.ndarray = field(default_factory=lambda: np.empty(0))
    cells: list[str] = field(default_factory=list)
    """Kept only where asked for."""
    unread: int = 0
    """How many cells hold something other than a number."""
    first_unread: str = ""


def read_columns(
    lines: list[str],
    layout: TableLayout,
    width: int,
    wanted: list[int],
    as_text: Collection[int],
    warnings: list[str],
) -> dict[int, Column]:
    """The `wanted` columns by index. Rows are taken in chunks, since text takes far more room."""
    columns = {index: Column() for index in wanted}
    parts: dict[int, list[np.ndarray]] = {index: [] for index in wanted}
    rows = _rows(lines, layout, width, warnings)
    while chunk := list(islice(rows, _CHUNK_CELLS // width + 1)):
        cells = list(zip(*(row for _, row in chunk), strict=False))
        for index, column in columns.items():
            values, unread = numbers(cells[index], layout.decimal)
            parts[index].append(values)
            if unread and not column.unread:
                column.first_unread = (
                    f"{cells[index][unread[0]].strip()[:40]!r} on line {chunk[unread[0]][0]}"
                )
            column.unread += len(unread)
            if index in as_text:
                column.cells += cells[index]
    for index, column in columns.items():
        column.values = np.concatenate([np.empty(0), *parts.pop(index)])
        column.values[np.isinf(column.values)] = np.nan
    return columns


def _rows(
    lines: list[str], layout: TableLayout, width: int, warnings: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Each row of values with its line number, and with at least `width` cells."""
    last = next((number for number in range(len(lines), 0, -1) if lines[number - 1].strip(' \t,;|"')), 0)
    # Some writers leave out the empty cells at the end of a row; only then is a short row in order.
    least = min(len(row) for row in layout.rows[:-1] or layout.rows)
    ragged = sum(len(row) < width for row in layout.rows) > len(layout.rows) / 4
    skipped: list[int] = []
    damaged: list[int] = []
    body = split_rows(islice(lines, layout.first_line, last), layout.separator)
    for number, row in enumerate(body, start=layout.first_line + 1):
        if not row or not row[0].lstrip()[:1].isdigit() or len(row) < width or number == last:
            if not "".join(row).strip() or is_comment(row[0]):
                continue
            if not is_values(row) and not all(map(is_missing, row[1:] or row)) and _is_text(row, width):
                skipped.append(number)
                continue
            if row[0].strip().casefold() in ("total", "totals", "sum", "mean", "average") and number == last:
                skipped.append(number)
                continue
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            if number - layout.first_line <= 2 or len(damaged) > 10 + number / 100:
                raise AcquisitionError(
                    f"line {number} has {len(row)} cells for {width} columns; "
                    "check file.separator and file.decimal"
                )
            damaged.append(number)
            row = []
        elif len(row) < (least if ragged else width):
            if number == last:
                warnings.append(
                    Message(
                        "last_line_incomplete", f"The last line, {number}, is incomplete and was left out."
                    )
                )
                continue
            if not _ends_early(row, layout):
                damaged.append(number)
                row = []
        yield number, row if len(row) >= width else row + [""] * (width - len(row))
    if skipped:
        warnings.append(
            Message(
                "text_lines_skipped",
                f"{len(skipped)} line(s) of text among the values were skipped, first line {skipped[0]}.",
            )
        )
    if damaged:
        warnings.append(
            Message(
                "damaged_lines",
                f"{len(damaged)} line(s) have too few or too many cells and count as missing values, "
                f"first line {damaged[0]}.",
            )
        )


def _is_text(row: list[str], width: int) -> bool:
    """A repeated header or a remark. A full row with a number in it is a sample, whatever else it holds."""
    return len(row) < width or bool(np.isnan(numbers(row, ".")[0]).all())


def _ends_early(row: list[str], layout: TableLayout) -> bool:
    """Whether a short row lacks only cells that are usually empty anyway."""
    return sum(not "".join(each[len(row) :]).strip() for each in layout.rows) > len(layout.rows) / 2
