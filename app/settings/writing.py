"""Settings as a file that explains every key."""

import dataclasses
import textwrap
from pathlib import Path
from typing import Any

import tomli_w

from app.settings.sections import Settings, field_of
from erpscope_common.schema import SettingField, fields_of

FORMAT_VERSION = 2


def render(settings: Settings, folder: Path | None = None) -> str:
    """The text of a settings file to be saved in `folder`. Files inside that get relative paths."""
    lines = [f"format_version = {FORMAT_VERSION}"]
    for section in dataclasses.fields(settings):
        values = getattr(settings, section.name)
        if isinstance(values, dict):
            lines += _named_entries(section.name, values)
            continue
        lines += ["", *_comment(values.__doc__), f"[{section.name}]"]
        kind: type = type(values)
        for key, field in fields_of(kind).items():
            value = getattr(values, key)
            if field.setting.holds == "path" and value:
                value = _path_text(Path(value), folder)
            lines += _comment(_meaning(field))
            lines += [f"# {key} =" if value is None else f"{key} = {literal(value)}"]
    return "\n".join(lines) + "\n"


def literal(value: Any) -> str:
    """One value in TOML, on one line."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, dict):
        pairs = [f"{_key(key)} = {literal(item)}" for key, item in value.items() if item is not None]
        return f"{{{', '.join(pairs)}}}"
    return tomli_w.dumps({"v": value}).strip().removeprefix("v = ")


def _named_entries(section: str, entries: dict[str, Any]) -> list[str]:
    field = field_of(section)
    assert field
    lines = ["", *_comment(field.setting.meaning), f"[{section}]"]
    return lines + [f"{_key(name)} = {literal(entry)}" for name, entry in entries.items()]


def _meaning(field: SettingField) -> str:
    choices = f" One of: {', '.join(filter(None, field.choices))}." if field.choices else ""
    return field.setting.meaning + choices


def _path_text(path: Path, folder: Path | None) -> str:
    path = path.absolute()
    if folder and path.is_relative_to(folder.absolute()):
        return path.relative_to(folder.absolute()).as_posix()
    return str(path)


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).strip().removesuffix(" = 0")


def _comment(text: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 110, initial_indent="# ", subsequent_indent="# ")
