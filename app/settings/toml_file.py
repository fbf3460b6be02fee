"""Reading a settings file, also as people really type and save it."""

import os
import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from acquisition.errors import AcquisitionError
from acquisition.files.text import decode
from app.errors import UserError, describe, is_users_mistake
from app.settings.sections import field_of
from app.settings.writing import FORMAT_VERSION, render

__all__ = ["FORMAT_VERSION", "read_tables", "render"]

_MAX_BYTES = 1_000_000
_STRING_OR_COMMENT = r"""\"\"\"(?:\\.|[^\\])*?\"\"\"|'''.*?'''|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#[^\n]*"""
_SLIP = re.compile(
    rf"{_STRING_OR_COMMENT}|(?<![\w.\"'])(?P<slip>\.\d|True\b|TRUE\b|False\b|FALSE\b)(?!\s*=)", re.DOTALL
)
_BACKSLASH_HINT = (
    r"""a backslash between double quotes starts an escape. Write 'C:\folder\file' in single quotes"""
)
# What a line that is not TOML may look like, and how to mend it. The first that matches is given.
_HINTS = {
    r'"[^"]*\\': _BACKSLASH_HINT,
    r"[“”„‘’]": 'use plain quotes (") in place of typographic ones',  # noqa: RUF001
    r"=\s*[+-]?\d+,\d+\s*(#|$)": "write decimals with a point, and lists in [brackets]",
    r"=\s*\[.*\d,\d": "write decimals with a point",
    r"=\s*[+-]?[\d.]+\s*,": "put a list in [brackets]",
    r"=\s*[+-]?[\d.]+\s*(ms|s|[Hh]z|[uµμ]V)\b": "give the number alone, in the unit that ends the key's name",
    r"=\s*(\[(.*,)?\s*)?[^\s\"'\[{]": 'put text in quotes, as in "word"',
}


def read_tables(path: Path) -> dict[str, Any]:
    """The content of a settings file. The files that it names get paths that hold from any folder."""
    return read_versioned(path)[0]


def read_versioned(path: Path) -> tuple[dict[str, Any], int | None]:
    """As `read_tables`, with the format version that the file states."""
    data = _read_bytes(path)
    if len(data) > _MAX_BYTES:
        raise UserError(f"{path} is larger than {_MAX_BYTES:,} bytes, so it is not a settings file")
    try:
        content = _parse(data)
    except (AcquisitionError, RecursionError, ValueError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from None
    version = content.pop("format_version", None)
    if version is not None and (type(version) is not int or version > FORMAT_VERSION):
        raise UserError(f"{path} has format_version {version!r}, which needs a newer erpscope")
    for section, table in content.items():
        if isinstance(table, dict):
            _locate_files(table, section.casefold(), path)
    return content, version


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_MAX_BYTES + 1)
    except OSError as error:
        if not is_users_mistake(error):
            raise
        raise UserError(_why_unread(path, error)) from error


def _why_unread(path: Path, error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        # Notepad and TextEdit add .txt to the name, and the file manager hides that.
        near = get_close_matches(path.name, [each.name for each in path.parent.glob("*.toml*")], 1, 0.7)
        hint = f"; did you mean {path.with_name(near[0])}?" if near else ""
        return f"there is no settings file {path}{hint}"
    if os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises where the folder above may not be entered.
        inside = " or ".join(map(str, sorted(path.glob("*.toml"))[:3]))
        return f"{path} is a folder; name a settings file{f', such as {inside}' if inside else ''}"
    return describe(error)


def _parse(data: bytes) -> dict[str, Any]:
    legacy: list[str] = []
    text = decode(data, warnings=legacy, fix="save it as UTF-8")
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        content = _parse_mended(text)
    if legacy and not repr(content).isascii():  # An unknown code page is harmless only in comments.
        raise ValueError("a value has letters that are not UTF-8 text; save it as UTF-8")
    return content


def _parse_mended(text: str) -> dict[str, Any]:
    """Mends what can mean only one thing: `.5`, `True`, and the spaces of text pasted from a web page."""
    text = _SLIP.sub(_mended, text.replace("\u00a0", " "))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(_explained(error, text)) from None


def _mended(match: re.Match[str]) -> str:
    slip = match["slip"]
    if not slip:
        return match[0]
    return f"0{slip}" if slip.startswith(".") else slip.lower()


def _explained(error: tomllib.TOMLDecodeError, text: str) -> str:
    lines = text.rstrip().split("\n")
    # Before Python 3.14 the error gives its place only in words.
    place = re.search(r"at line (\d+)", str(error))
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()[:200]
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        for pattern, hint in _HINTS.items():
            if re.search(pattern, line):
                return f"in line {number} ({line}), {hint}"
    else:
        if repeat := _repeat_hint(line, lines[: number - 1]):
            return f"in line {number} ({line}), {repeat}"
    return str(error)


def _repeat_hint(line: str, earlier: list[str]) -> str:
    """For a line that is valid on its own. Pasting two files together gives a section or a key twice."""
    name = _name_in(line)
    for number in range(len(earlier), 0, -1):
        other = _name_in(earlier[number - 1])
        if name and other == name:
            mend = "put its keys under that one" if name.startswith("[") else "keep one of them"
            return f"{name} is in line {number} already; {mend}"
        if other.startswith("[") and not name.startswith("["):
            break
    return ""


def _name_in(line: str) -> str:
    """The [section] that a line begins, or the key that it sets."""
    match = re.match(r"\s*(\[[\w.-]+\]|[\w.-]+(?=\s*=))", line)
    return match[1] if match else ""


def _locate_files(table: dict[str, Any], section: str, path: Path) -> None:
    for key, value in table.items():
        field = field_of(f"{section}.{key.casefold()}")
        if not (field and value and isinstance(value, str)):
            continue
        is_path = field.setting.holds == "path"
        if re.search(r"[\b\t\n\f\r]", value) and (is_path or field.key.endswith("_file")):
            raise UserError(f"{section}.{key} in {path} reads as {value!r}: {_BACKSLASH_HINT}")
        if is_path:
            # A study that was written on Windows must open elsewhere too.
            named = Path(value.replace("\\", "/")).expanduser()
            table[key] = str(path.absolute().parent / named)
