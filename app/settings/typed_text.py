"""What `--set section.key=VALUE` says, as it arrives from a shell."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

from app.errors import UserError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
# One item of a list, with the comma after it. A comma between quotes belongs to the item.
_ITEM = re.compile(r"""\s*("(?:\\.|[^"\\])*"|'[^']*'|[^,]*)\s*(?:,|$)""")
_MAX_CHARACTERS = 20_000


@dataclass(frozen=True)
class TypedText:
    """A value whose meaning depends on its setting: `1e5` may be a number, or a stream's source id."""

    text: str

    def value(self) -> Any:
        """The TOML value, or what was plainly meant by `.5` or `True`. Otherwise the text itself."""
        try:
            parsed = tomllib.loads(f"value = {self.text}")["value"]
        except (ValueError, RecursionError):
            return self._lenient_value()
        if _has_control_character(parsed) and "\\" in self.text:
            return self._unquoted()  # "C:\temp\new.json" is a path, and holds no tab.
        return parsed

    def as_text(self) -> str:
        value = self.value()
        return value if isinstance(value, str) else self.text

    def items(self) -> list["TypedText"]:
        """The items of a list. Its brackets may be missing, and a shell may have removed its quotes."""
        inside = self.text[1:-1] if self.text.startswith("[") and self.text.endswith("]") else self.text
        words = [word.strip() for word in _ITEM.findall(inside)]
        return [TypedText(word) for word in words if word not in ("", '""', "''")]

    def _lenient_value(self) -> Any:
        if _NUMBER.fullmatch(self.text):
            return float(self.text)
        return {"true": True, "false": False}.get(self.text.casefold(), self._unquoted())

    def _unquoted(self) -> str:
        is_quoted = len(self.text) > 1 and self.text[0] == self.text[-1] and self.text[0] in "'\""
        return self.text[1:-1] if is_quoted else self.text


def parse_override(text: str) -> dict[str, Any]:
    """`section.key=VALUE` as a layer."""
    name, equals, raw = text.partition("=")
    if not equals or not name.strip():
        raise UserError(f"--set takes section.key=VALUE, not {text!r}")
    if len(raw) > _MAX_CHARACTERS:
        raise UserError(f"--set takes up to {_MAX_CHARACTERS:,} characters; put {name} in a settings file")
    return nested(name, TypedText(raw.strip()))


def nested(name: str, value: Any) -> dict[str, Any]:
    """The layer that gives `value` to a dotted name. Past the second dot, the name is an entry's own."""
    for part in reversed(name.split(".", 2)):
        value = {part.strip(): value}
    return dict(value)


def _has_control_character(value: Any) -> bool:
    return isinstance(value, str) and any(character < " " for character in value)
