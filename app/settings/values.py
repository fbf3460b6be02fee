"""From a value as a user gave it to the type that its setting declares."""

import dataclasses
import math
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from app.errors import UserError
from app.settings.errors import RefusedSetting
from app.settings.typed_text import TypedText
from erpscope_common.schema import SettingError, fields_of

_WANTED = {str: "text in quotes", float: "a number", int: "a whole number", bool: "true or false"}
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")


def convert(name: str, value: Any, kind: Any) -> Any:
    """`value` as a `kind`. A section, which is a dataclass, stays a dict until `build` is called."""
    origin = get_origin(kind)
    if origin in (Union, UnionType):
        return _one_of(name, value, get_args(kind))
    if origin is Literal:
        return _choice(name, value, get_args(kind))
    if origin is tuple:
        return _list(name, value, get_args(kind))
    if origin is dict:
        table = _table(name, value)
        return {str(key): convert(f"{name}.{key}", item, get_args(kind)[1]) for key, item in table.items()}
    if dataclasses.is_dataclass(kind):
        return _section(name, value, kind)
    return _scalar(name, value, kind)


def build(name: str, value: Any, kind: Any) -> Any:
    """A converted value with its sections constructed, which applies their limits and rules."""
    if not isinstance(value, dict):
        return value
    if get_origin(kind) is dict:
        return {key: build(f"{name}.{key}", item, get_args(kind)[1]) for key, item in value.items()}
    section = section_type(kind)
    if section is None:
        return value
    for field in dataclasses.fields(section):
        required = field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING
        if required and field.name not in value:
            raise RefusedSetting(f"{name}.{field.name}", "must be given")
    fields = fields_of(section)
    try:
        return section(**{key: build(f"{name}.{key}", item, fields[key].type) for key, item in value.items()})
    except SettingError as error:
        raise RefusedSetting(f"{name}.{error.key}", error.problem) from None
    except ValueError as error:
        key, _, problem = str(error).partition(" ")
        raise RefusedSetting(f"{name}.{key}", problem) from None


def section_type(kind: Any) -> type | None:
    """The dataclass that `kind` is, or that is one of its alternatives."""
    members = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    return next((each for each in members if isinstance(each, type) and dataclasses.is_dataclass(each)), None)


def unknown_setting(name: str, known: Iterable[str]) -> UserError:
    known = list(known)
    same_key = [each for each in known if each.endswith("." + name.casefold().rpartition(".")[2])]
    near = get_close_matches(name.casefold(), same_key or known, 1, 0)[0]
    return UserError(f"there is no setting {name}; did you mean {near}?")


def _one_of(name: str, value: Any, kinds: tuple[Any, ...]) -> Any:
    if value is None and NoneType in kinds:
        return None
    is_table = isinstance(value.value() if isinstance(value, TypedText) else value, Mapping)
    kinds = tuple(kind for kind in kinds if kind is not NoneType)
    fitting = [kind for kind in kinds if _takes_table(kind) == is_table] or list(kinds)
    for kind in fitting[:-1]:
        try:
            return convert(name, value, kind)
        except RefusedSetting:
            continue
    return convert(name, value, fitting[-1])


def _takes_table(kind: Any) -> bool:
    return get_origin(kind) is dict or dataclasses.is_dataclass(kind)


def _choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    value = value.as_text() if isinstance(value, TypedText) else value
    by_spelling = {_spelling(choice): choice for choice in choices}
    text = _spelling(str(value))
    if text not in by_spelling:
        near = by_spelling[get_close_matches(text, by_spelling, 1, 0)[0]]
        raise RefusedSetting(
            name,
            f"cannot be {value!r}; did you mean {near!r}? It is one of {', '.join(filter(None, choices))}",
        )
    return by_spelling[text]


def _spelling(text: str) -> str:
    """Case folding turns the micro sign into the Greek letter, so both become "u"."""
    return text.strip().casefold().replace("\N{GREEK SMALL LETTER MU}", "u")


def _list(name: str, value: Any, kinds: tuple[Any, ...]) -> tuple[Any, ...]:
    any_length = kinds[-1] is Ellipsis
    if isinstance(value, TypedText):
        items_are_plain = get_origin(kinds[0]) is not tuple and not _takes_table(kinds[0])
        value = value.items() if items_are_plain else value.value()
    elif kinds[0] is str and any_length and isinstance(value, str | int):
        value = _single_name(name, value)
    if not isinstance(value, list | tuple):
        raise RefusedSetting(name, f"must be a list in [brackets], not {value!r}")
    if not any_length and len(value) != len(kinds):
        hint = "; write decimals with a point" if kinds[0] is float and len(value) > len(kinds) else ""
        raise RefusedSetting(name, f"must be a list of {len(kinds)} values, not of {len(value)}{hint}")
    return tuple(convert(name, item, kinds[0]) for item in value)


def _single_name(name: str, value: str | int) -> list[str | int]:
    if isinstance(value, str) and "," in value:
        several = ", ".join(f'"{word.strip()}"' for word in value.split(","))
        raise RefusedSetting(name, f'must be a list: [{several}], or ["{value}"] if that is one name')
    return [] if value == "" else [value]


def _table(name: str, value: Any) -> Mapping[Any, Any]:
    value = value.value() if isinstance(value, TypedText) else value
    if not isinstance(value, Mapping):
        raise RefusedSetting(name, f'must be a table such as {{name = "value"}}, not {value!r}')
    return value


def _section(name: str, value: Any, kind: Any) -> dict[str, Any]:
    fields = fields_of(kind)
    converted = {}
    for spelled, item in _table(name, value).items():
        key = str(spelled).casefold()
        if key not in fields:
            raise unknown_setting(f"{name}.{spelled}", [f"{name}.{each}" for each in fields])
        converted[key] = convert(f"{name}.{key}", item, fields[key].type)
    return converted


def _scalar(name: str, value: Any, kind: type) -> Any:
    if isinstance(value, TypedText):
        value = value.as_text() if kind is str else value.value()
    if kind is str and type(value) is int:  # An event code, or a board's id.
        return str(value)
    if kind is str and isinstance(value, str):
        return value.encode(errors="replace").decode()  # An argument may hold undecodable bytes.
    if kind is bool and type(value) is bool:
        return value
    if kind in (float, int) and _is_number(value):
        if kind is float:
            return value if type(value) is int else float(value)
        if value == int(value):
            return int(value)
    hint = "; write decimals with a point" if kind is float and _DECIMAL_COMMA.fullmatch(str(value)) else ""
    raise RefusedSetting(name, f"must be {_WANTED[kind]}, not {value!r}{hint}")


def _is_number(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) < 1e19 and math.isfinite(value)
