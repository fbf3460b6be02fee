"""The tables that erpscope writes or presents from. Some look like EEG, and none is a recording."""

import re
from pathlib import Path

from acquisition.channels import is_site
from erpscope_common.text import marked_encoding

_CURVE_COLUMNS = (["condition", "time_s"], ["contrast", "time_s"])
_RESULT_NAME = re.compile(r"(?<![a-z])(erp|gw6|contrasts?|grand|trials)(?![a-z])", re.IGNORECASE)
_STIMULUS_COLUMNS = {"image", "text", "sound", "flash"}
_RESULTS = "results of erpscope"


def holds_results(folder: Path) -> bool:
    """Whether a run, an analysis or a decoding wrote this folder."""
    if (folder / "summary.json").is_file() and (folder / "settings.toml").is_file():
        return True
    return (folder / "batch.json").is_file() or (folder / "decode.json").is_file()


def own_table(path: Path) -> str:
    """What a table of ours holds, in words, also if it was moved or renamed. Empty for any other file."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return ""
    header, first_row = _first_rows(path)
    names = [name.casefold() for name in header]
    # Curves start before their marker. A recording with the same columns starts at 0 or later.
    starts_before_zero = len(first_row) > 1 and first_row[1].startswith("-")
    if names[:2] in _CURVE_COLUMNS and (starts_before_zero or _RESULT_NAME.search(path.stem)):
        return _RESULTS
    if any(map(is_site, header)):
        return _RESULTS if names[:2] in _CURVE_COLUMNS and holds_results(path.parent) else ""
    if "label" in names and _STIMULUS_COLUMNS & set(names):
        return "a table of trials"
    is_measures = {"accepted", "component"} <= set(names) or {"accepted", "reason"} <= set(names)
    is_listed = {"condition", "contrast", "recording", "method", "label", "stim_file"} & set(names[:3])
    return _RESULTS if is_measures or (is_listed and holds_results(path.parent)) else ""


def _first_rows(path: Path) -> tuple[list[str], list[str]]:
    try:
        with path.open("rb") as file:
            head = file.read(32768)
    except OSError:  # The reader will name the cause.
        head = b""
    lines = [*head.decode(marked_encoding(head) or "utf-8", errors="replace").splitlines(), "", ""]
    separator = max(",;\t", key=lines[0].count)
    header, first_row = ([cell.strip(' "') for cell in line.split(separator)] for line in lines[:2])
    return header, first_row
