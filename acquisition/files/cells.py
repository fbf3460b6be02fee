"""Numbers as programs, people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from acquisition.errors import AcquisitionError

_MISSING = {"", "?", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "missing"}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None, "\u200e": None, "\ufeff": None})
_GROUP_MARKS = " '\u2019"
_NUMBER = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GROUP_MARKS}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    )
    for decimal, other in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    """Whether the cell is one of the ways to write that there is no value."""
    return cell.strip().casefold() in _MISSING


def is_comment(line: str) -> bool:
    """Whether a line, or its first cell, starts a comment. A spreadsheet's `#DIV/0!` does not."""
    return line.lstrip().startswith(("#", "%", "//")) and not re.match(r"\s*#(N/A|[A-Z/0]+[!?])", line)


def number(cell: str, decimal: str = ".") -> float | None:
    """The finite number in a cell. The decimal mark decides only where both would make sense."""
    text = _ascii(cell).removeprefix("'")
    for mark in decimal, ",.".replace(decimal, ""):
        if value := _with_mark(text, mark):
            return float(value) if math.isfinite(float(value)) else None
    return None


def _ascii(cell: str) -> str:
    """Typeset minus signs, full-width digits and invisible characters, as a program would write them."""
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)).strip()


def _with_mark(text: str, decimal: str) -> str | None:
    if len(text) > 64 or not _NUMBER[decimal].fullmatch(text):
        return None
    whole, _, fraction = text.partition(decimal)
    return re.sub(f"[.,{_GROUP_MARKS}]", "", whole) + ("." + fraction if fraction else "")


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that the cells show. `1,234` shows none, and if all commas are like that, the user decides.

    Only cells with a comma count: a spreadsheet may leave one column, such as the times, with its points.
    """
    votes = {".": 0, ",": 0}
    unclear = []
    count = 0
    for cell in cells:
        count += "." in cell or "," in cell
        text = _ascii(cell) if "," in cell else ""
        fits = [mark for mark in ".," if _NUMBER[mark].fullmatch(text)]
        if len(fits) == 1:
            votes[fits[0]] += 1
        elif fits:
            unclear.append(text)
    if unclear and not any(votes.values()):
        raise AcquisitionError(f"the comma in {unclear[0]} may mark decimals or thousands; set file.decimal")
    return "," if votes[","] > votes["."] and votes[","] + len(unclear) > count / 20 else "."


def numbers(cells: Sequence[str], decimal: str) -> tuple[np.ndarray, list[int]]:
    """The values of a column, NaN where there is none, and the indices of the cells that are no numbers."""
    joined = "\n".join(cells)
    if "_" not in joined and not (decimal == "," and "." in joined) and joined.count("\n") == len(cells) - 1:
        plain_cells = joined.replace(",", ".").split("\n") if decimal == "," else cells
        try:
            return np.array([float(cell) if cell else np.nan for cell in plain_cells]), []
        except ValueError:
            pass
    if decimal == "," and "," not in joined:
        decimal = "."  # A column that the spreadsheet took for text and left as it was.
    parsed = {cell: number(cell, decimal) for cell in set(cells)}
    unread = {cell for cell, value in parsed.items() if value is None and not is_missing(cell)}
    values = np.array([parsed[cell] for cell in cells], dtype=np.float64)
    return values, [index for index, cell in enumerate(cells) if cell in unread] if unread else []
