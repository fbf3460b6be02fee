"""Users' text, kept harmless in file names and spreadsheets."""

import re

_RESERVED = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(\..*)?", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def safe_name(text: str) -> str:
    """A file or folder name that Windows, macOS and Linux all accept."""
    name = re.sub(r"[^\w.+-]+", "_", text)[:60].strip("._-") or "unnamed"
    return f"_{name}" if _RESERVED.fullmatch(name) else name


def csv_cell(text: str) -> str:
    """`text` with an apostrophe in front if a spreadsheet would take it for a formula."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if formula and not _NUMBER.fullmatch(text) else text


def printable(text: str) -> str:
    """`text` without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)
