"""Reading a settings file, also as people really type and save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from acquisition.errors import AcquisitionError
from acquisition.files.text import decode
from app.errors import UserError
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
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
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
    return str(error)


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
