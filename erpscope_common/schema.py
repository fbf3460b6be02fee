"""How a setting is declared. Validation, settings.toml and the window's forms all read this declaration.

A section is a frozen dataclass whose fields are `Annotated[type, Setting(...)]`, and whose `__post_init__`
calls `check_section`. The type gives the choices (`Literal`), and the end of the name gives the unit.
"""

import dataclasses
import functools
import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, get_args, get_origin, get_type_hints

_UNITS = {"s": "s", "hz": "Hz", "uv": "µV", "deg": "°", "cm": "cm", "db": "dB"}

SettingContent = Literal["", "span", "interval", "channels", "path"]


@dataclass(frozen=True)
class Setting:
    label: str
    """The name of its control in the window."""
    meaning: str
    """Its comment in settings.toml, and its tooltip."""
    _: KW_ONLY
    low: float = -math.inf
    high: float = math.inf
    """The limits of the number, or of each number in a list. Both are allowed."""
    above: float | None = None
    """A lower limit that is itself not allowed."""
    can_be_off: bool = False
    """0, or an empty list, is allowed whatever the limits say."""
    holds: SettingContent = ""
    """`span`: two numbers, the smaller first. `interval`: the same, and they may be equal. `channels`: names
    of channels. `path`: a file, which a settings file names relative to its own folder."""


@dataclass(frozen=True)
class SettingField:
    """One key of a section."""

    key: str
    type: Any
    setting: Setting

    @property
    def unit(self) -> str:
        return _UNITS.get(self.key.rpartition("_")[2], "") if "_" in self.key else ""

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.type) if get_origin(self.type) is Literal else ()


class SettingError(ValueError):
    """A value that its setting does not allow. The text is the key, followed by `problem`."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key} {self.problem}"


@functools.cache
def fields_of(section: type) -> dict[str, SettingField]:
    """The keys of a section, in order."""
    hints = get_type_hints(section, include_extras=True)
    return {
        field.name: SettingField(field.name, *get_args(hints[field.name]))
        for field in dataclasses.fields(section)
    }


def check_section(section: Any) -> None:
    """Raise `SettingError` for the first value that is outside what its `Setting` allows."""
    kind: type = type(section)
    for field in fields_of(kind).values():
        check_value(field, getattr(section, field.key))


def check_value(field: SettingField, value: Any) -> None:
    setting = field.setting
    if setting.can_be_off and not value:
        return
    is_list = isinstance(value, tuple | list)
    for item in value if is_list else [value]:
        if isinstance(item, int | float) and not _allowed(setting, item):
            raise SettingError(
                field.key, f"must be {_limits(field, is_list)}, not {item:g}{_hint(field, item)}"
            )
    if setting.holds in ("span", "interval"):
        in_order = len(value) == 2 and (
            value[0] < value[1] or (setting.holds == "interval" and value[0] == value[1])
        )
        if not in_order:
            empty = ", or []" if setting.can_be_off else ""
            raise SettingError(field.key, f"must be two numbers, the smaller first{empty}, not {list(value)}")


def _allowed(setting: Setting, number: float) -> bool:
    if setting.above is not None and not number > setting.above:
        return False
    return math.isfinite(number) and setting.low <= number <= setting.high


def _limits(field: SettingField, is_list: bool) -> str:
    setting = field.setting
    unit = f" {field.unit}" if field.unit else ""
    has_high = math.isfinite(setting.high)
    if setting.above is not None:
        text = f"above {setting.above:g}"
        text += f" and at most {setting.high:g}{unit}" if has_high else unit
    elif has_high:
        text = f"from {setting.low:g} to {setting.high:g}{unit}"
    elif math.isfinite(setting.low):
        text = f"{setting.low:g}{unit} or more"
    else:
        text = "a finite number"
    return f"{text}, or 0" if setting.can_be_off and not is_list else text


def _hint(field: SettingField, number: float) -> str:
    """The field writes times in milliseconds, so that is the likeliest slip."""
    if field.unit == "s" and abs(number) >= 1 and _allowed(field.setting, number / 1000):
        return f"; for {number:g} ms write {number / 1000:g}"
    return ""
