"""CSV files in which text stays text, numbers keep 12 significant digits, and what is missing is empty."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from app.results.safe_text import csv_cell

NamedCurves = Mapping[str, tuple[np.ndarray, np.ndarray]]
"""For each name, the times (times,) and the values (columns, times)."""

_NUMBER = "%.12g"


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A list in a cell, such as of channels, gets spaces between its items."""
    with _open(path) as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def write_records(path: Path, header: Sequence[str], records: Iterable[Mapping[str, Any]]) -> None:
    """As `write_table`, from each record's values under the keys in `header`."""
    write_table(path, header, ([record.get(key) for key in header] for record in records))


def write_curves(path: Path, kind: str, columns: Sequence[str], curves: NamedCurves) -> None:
    """A row for each name and time. `kind` heads the column of names."""
    # One format for a whole row is several times quicker than the csv module, cell by cell.
    row_format = ",".join([_NUMBER] * (1 + len(columns))) + "\r\n"
    with _open(path) as file:
        csv.writer(file).writerow(map(_cell, [kind, "time_s", *columns]))
        for name, (times_s, values) in curves.items():
            first_cell = quoted(csv_cell(name)) + ","
            lines = (row_format % tuple(row.tolist()) for row in np.vstack([times_s, values]).T)
            file.writelines(first_cell + line.replace("nan", "") for line in lines)


def _open(path: Path) -> io.TextIOWrapper:
    return path.open("w", newline="", encoding="utf-8", errors="replace")


def quoted(text: str) -> str:
    """`text` as one cell among others, in quotes where it must be."""
    line = io.StringIO()
    csv.writer(line).writerow([text, ""])
    return line.getvalue().removesuffix(",\r\n")


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple):
        value = " ".join(value)
    if isinstance(value, str):
        return csv_cell(value)
    if isinstance(value, float):
        return _NUMBER % value if math.isfinite(value) else ""
    return value
