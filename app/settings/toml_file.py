"""TOML to frozen dataclasses and back, with errors that name the key and the nearest right one."""

import dataclasses
import math
import textwrap
import tomllib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import tomli_w

from acquisition.errors import AcquisitionError
from acquisition.files.text import decode
from app.errors import UserError
from erpscope_common.schema import fields_of

FORMAT_VERSION = 1
_MAX_BYTES = 1_000_000
Tables = dict[str, dict[str, Any]]
T = TypeVar("T")


def read_tables(path: Path) -> dict[str, Any]:
    """The content of a settings file."""
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise UserError(f"{path} is larger than {_MAX_BYTES:,} bytes, so it is not a settings file")
    try:
        content = _parse(data)
    except (tomllib.TOMLDecodeError, AcquisitionError, RecursionError, ValueError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from None
    version = content.pop("format_version", FORMAT_VERSION)
    if type(version) is not int or version > FORMAT_VERSION:
        raise UserError(f"{path} has format_version {version!r}, which needs a newer erpscope")
    return content


def _parse(data: bytes) -> dict[str, Any]:
    """Also as an old editor saves it, or as it is pasted from a web page, where that can change no value."""
    legacy: list[str] = []
    text = decode(data, warnings=legacy, fix="save it as UTF-8")
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        content = tomllib.loads(text.replace("\u00a0", " "))
    if legacy and not repr(content).isascii():  # An unknown code page is harmless only in comments.
        raise ValueError("a value has letters that are not UTF-8 text; save it as UTF-8")
    return content


def parse_override(text: str) -> dict[str, Any]:
    """`section.key=VALUE` as tables. A value that is not TOML is a string."""
    name, equals, raw = text.partition("=")
    if not equals or not name.strip():
        raise UserError(f"--set takes section.key=VALUE, not {text!r}")
    value: Any
    try:
        value = _Typed(tomllib.loads(f"value = {raw}")["value"], raw.strip())
    except (tomllib.TOMLDecodeError, RecursionError, ValueError):
        raw = raw.strip()
        words = [word.strip().strip("'\"") for word in raw[1:-1].split(",")]  # Shells strip a list's quotes.
        value = _Typed(words if raw[:1] + raw[-1:] == "[]" else raw, raw)
    for part in reversed(name.split(".", 2)):
        value = {part.strip(): value}
    return dict(value)


@dataclasses.dataclass(frozen=True)
class _Typed:
    """A value from the command line, with its text: `1e5` may be a number, or a stream's source id."""

    value: Any
    text: str


def merge(sections: type, layers: Iterable[Mapping[str, Any]]) -> Tables:
    """The checked values of all `layers`, the later winning, for the fields of the dataclass `sections`."""
    kinds = get_type_hints(sections)
    known = [f"{name}.{field.name}" for name, kind in kinds.items() for field in dataclasses.fields(kind)]
    tables: Tables = {name: {} for name in kinds}
    for layer in layers:
        for spelled, table in layer.items():
            section = spelled.casefold()
            if not isinstance(table, dict):
                raise _unknown(spelled, known)
            if section not in kinds and not table:
                raise _unknown(spelled, list(kinds))
            for key, value in table.items():
                if (name := f"{section}.{key.casefold()}") not in known:
                    raise _unknown(f"{spelled}.{key}", known)
                key = key.casefold()
                converted = _convert(name, value, get_type_hints(kinds[section])[key])
                if isinstance(value, dict) and any(isinstance(item, _Typed) for item in value.values()):
                    converted = tables[section].get(key, {}) | converted  # --set changes one entry.
                tables[section][key] = converted
    return tables


def build(sections: type[T], tables: Tables) -> T:
    """The dataclass `sections`, with each section's own checks applied."""
    built = {}
    for name, kind in get_type_hints(sections).items():
        try:
            built[name] = kind(**tables[name])
        except ValueError as error:
            raise UserError(f"{name}.{error}") from None
    return sections(**built)


def _unknown(name: str, known: list[str]) -> UserError:
    same_key = [each for each in known if each.endswith("." + name.casefold().rpartition(".")[2])]
    near = get_close_matches(name.casefold(), same_key or known, 1, 0)[0]
    return UserError(f"there is no setting {name}; did you mean {near}?")


def _convert(name: str, value: Any, kind: Any) -> Any:
    if isinstance(value, _Typed):
        value = value.text if kind is str and not isinstance(value.value, str) else value.value
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        choices = {choice.casefold(): choice for choice in arguments}
        text = str(value).replace("µ", "u").casefold()
        if text not in choices:
            near = choices[get_close_matches(text, choices, 1, 0)[0]]
            raise UserError(
                f"{name} cannot be {value!r}; did you mean {near!r}? It is one of {', '.join(arguments)}"
            )
        return choices[text]
    if origin is tuple:
        if arguments[0] is str and arguments[-1] is Ellipsis and isinstance(value, str | int):
            value = [value] if value != "" else []
        if not isinstance(value, list | tuple) or (
            arguments[-1] is not Ellipsis and len(value) != len(arguments)
        ):
            count = "" if arguments[-1] is Ellipsis else f" of {len(arguments)} values"
            raise UserError(f"{name} must be a list{count} in [brackets], not {value!r}")
        return tuple(_convert(name, item, arguments[0]) for item in value)
    if origin is dict:
        if not isinstance(value, dict):
            raise UserError(f'{name} must be a table such as {{name = "value"}}, not {value!r}')
        return {key: _convert(f"{name}.{key}", item, str) for key, item in value.items()}
    if kind is str and type(value) is int:  # An event code, or a board's id.
        return str(value)
    if kind in (float, int) and type(value) in (float, int):
        if abs(value) < 1e19 and math.isfinite(value) and (kind is float or value == int(value)):
            return int(value) if kind is int else value
    elif type(value) is kind:
        if kind is str and not value.isascii():
            return value.encode(errors="replace").decode()  # Undecodable bytes in an argument.
        return value
    wanted = {str: "text in quotes", float: "a number", int: "a whole number", bool: "true or false"}[kind]
    raise UserError(f"{name} must be {wanted}, not {value!r}")


def render(settings: Any) -> str:
    """A settings file that explains every key."""
    lines = [f"format_version = {FORMAT_VERSION}"]
    for section in dataclasses.fields(settings):
        values = getattr(settings, section.name)
        lines += ["", *_comment(values.__doc__), f"[{section.name}]"]
        kind: type = type(values)
        for key, field in fields_of(kind).items():
            choices = f" One of: {', '.join(field.choices)}." if field.choices else ""
            lines += [*_comment(field.setting.meaning + choices), f"{key} = {_literal(getattr(values, key))}"]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 110, initial_indent="# ", subsequent_indent="# ")


def _literal(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(tomli_w.dumps({key: item}).strip() for key, item in value.items())}}}"
    return tomli_w.dumps({"v": value}).strip().removeprefix("v = ")
