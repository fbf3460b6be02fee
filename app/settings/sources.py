"""Where layers of settings come from: presets, files, the files that runs saved, and options."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from acquisition.files.finder import RUN_FILE
from app.settings.presets import find_preset
from app.settings.sections import field_of, section_types
from app.settings.tables import Layer
from app.settings.toml_file import read_tables, read_versioned
from app.settings.typed_text import parse_override

PRESET_OVERRIDE = "preset="
"""`--preset NAME` travels among the `--set` values, as "preset=NAME"."""


class BuiltInLayer(dict[str, Any]):
    """Values that erpscope chose and the user did not: a preset's, or a paradigm's."""


class CompleteLayer(dict[str, Any]):
    """A file that erpscope wrote with every key, so that a value in it need not be anybody's choice."""


def preset_layer(name: str) -> Layer:
    return BuiltInLayer(read_tables(find_preset(name).file))


def file_layer(path: Path) -> Layer:
    content, version = read_versioned(path)
    if version is None or 2 * len(content) < len(section_types()):
        return content
    if version == 1:
        _convert_milliseconds(content, path)
    return CompleteLayer(content)


def read_layers(
    settings_file: Path | None, overrides: Iterable[str], events: Sequence[str] = ()
) -> list[Layer]:
    """What the common options say, the weakest first."""
    presets: list[Layer] = []
    changes: list[Layer] = []
    for text in overrides:
        if text.startswith(PRESET_OVERRIDE):
            presets.append(preset_layer(text.removeprefix(PRESET_OVERRIDE)))
        else:
            changes.append(parse_override(text))
    if events:
        changes.append({"conditions": {"events": list(dict.fromkeys(events))}})
    files = [file_layer(settings_file)] if settings_file else []
    return [*presets, *files, *changes]


def saved_layers(path: Path) -> list[Layer]:
    """The settings that a run saved beside its recording, if `path` is that recording or its folder."""
    recording = path / RUN_FILE if path.is_dir() else path
    saved = recording.with_name("settings.toml")
    if recording.name == RUN_FILE and recording.is_file() and saved.is_file():
        return [file_layer(saved)]
    return []


def _convert_milliseconds(content: dict[str, Any], path: Path) -> None:
    """Version 1 stored a window that was typed in milliseconds, which is now refused. Its runs must open."""
    for section, table in content.items():
        for key, value in table.items() if isinstance(table, dict) else ():
            field = field_of(f"{section}.{key}")
            if not (
                field and field.setting.holds == "span" and field.unit == "s" and isinstance(value, list)
            ):
                continue
            if all(isinstance(item, int | float) for item in value) and any(
                abs(item) > field.setting.high for item in value
            ):
                table[key] = [item / 1000 for item in value]
                logging.getLogger("erpscope").warning(
                    f"{section}.{key} in {path} is {value}, which was read as milliseconds: {table[key]} s."
                )
