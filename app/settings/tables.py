"""Layers of settings, merged into one table for each section."""

from collections.abc import Iterable, Mapping
from typing import Any, get_args, get_origin

from app.settings.typed_text import TypedText
from app.settings.values import convert, section_type, unknown_setting
from erpscope_common.schema import fields_of

Layer = Mapping[str, Any]
"""Values by section and key, from one source: a preset, a file, `--set` or the window."""
Tables = dict[str, dict[str, Any]]


def merge(sections: Mapping[str, Any], layers: Iterable[Layer]) -> Tables:
    """The converted values of `layers`, the later winning. `sections` gives each section's type."""
    tables: Tables = {name: {} for name in sections}
    for layer in layers:
        for spelled, table in layer.items():
            name = spelled.casefold()
            table = table.value() if isinstance(table, TypedText) else table
            if name not in sections or not isinstance(table, Mapping):
                raise _unknown_section(sections, spelled, table)
            if get_origin(sections[name]) is dict:
                _merge_entries(tables[name], name, table, get_args(sections[name])[1])
            else:
                _merge_keys(tables[name], name, table, sections)
    return tables


def _merge_keys(into: dict[str, Any], section: str, table: Layer, sections: Mapping[str, Any]) -> None:
    fields = fields_of(sections[section])
    for spelled, value in table.items():
        key = spelled.casefold()
        if key not in fields:
            raise unknown_setting(f"{section}.{spelled}", _all_keys(sections))
        converted = convert(f"{section}.{key}", value, fields[key].type)
        if isinstance(value, dict) and any(isinstance(item, TypedText) for item in value.values()):
            converted = into.get(key, {}) | converted  # --set changes one entry, and keeps the others.
        into[key] = converted


def _merge_entries(into: dict[str, Any], section: str, table: Layer, kind: Any) -> None:
    """A later layer adds entries, changes single keys of one, or removes one with `false`."""
    for name, value in table.items():
        plain = value.value() if isinstance(value, TypedText) else value
        if plain is None or plain is False:
            into.pop(name, None)
            continue
        converted = convert(f"{section}.{name}", value, kind)
        if section_type(kind) and isinstance(converted, dict) and isinstance(into.get(name), dict):
            converted = into[name] | converted
        into[name] = converted


def _unknown_section(sections: Mapping[str, Any], spelled: str, table: Any) -> Exception:
    if isinstance(table, Mapping) and table and not _looks_like_entries(spelled, sections):
        return unknown_setting(f"{spelled}.{next(iter(table))}", _all_keys(sections))
    return unknown_setting(spelled, sections if isinstance(table, Mapping) else _all_keys(sections))


def _looks_like_entries(spelled: str, sections: Mapping[str, Any]) -> bool:
    """Whether it is a slip for a section whose keys the user names, as `[contrast]` is."""
    named = [name for name, kind in sections.items() if get_origin(kind) is dict]
    return any(name[:5] == spelled.casefold()[:5] for name in named)


def _all_keys(sections: Mapping[str, Any]) -> list[str]:
    fixed = {name: kind for name, kind in sections.items() if get_origin(kind) is not dict}
    return [f"{name}.{key}" for name, kind in fixed.items() for key in fields_of(kind)]
