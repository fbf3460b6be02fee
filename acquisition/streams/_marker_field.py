"""The setting `markers.field`: which part of a marker's text is its label."""

import ast
import csv
import json
import re
from typing import Any

from acquisition.triggers import code_label
from erpscope_common.messages import Message

_LONGEST_PYTHON_DICT = 10_000
_DAMAGED = (ValueError, SyntaxError, TypeError, RecursionError, OverflowError, csv.Error)


class LabelPicker:
    """`field` is a JSON key (`trial.kind` for a nested one), the key of a `key=value` pair, or the number of
    a comma-separated field, from 1. A marker that lacks the field keeps its whole text."""

    def __init__(self, field: str) -> None:
        self._field = field.strip()
        self._picked = 0
        self._kept_whole = 0
        self._example = ""

    def pick(self, text: str) -> str:
        if not self._field:
            return text
        try:
            label = _label(_find(text.strip(), self._field))
        except _DAMAGED:
            label = ""
        if label:
            self._picked += 1
            return label
        self._kept_whole += 1
        self._example = self._example or text[:80]
        return text

    def warnings(self) -> list[Message]:
        if not self._kept_whole:
            return []
        total = self._picked + self._kept_whole
        text = (
            f"{self._kept_whole} of {total} markers have no field {self._field!r}, so their whole text is "
            f"their label, as in {self._example!r}. See markers.field."
        )
        return [Message("marker_field_missing", text)]


def _find(text: str, field: str) -> Any:
    if text.startswith(("{", "[")) and (structure := _parse(text)) is not None:
        return _follow(structure, field)
    if field.isdecimal():
        separator = next((each for each in ",;\t|" if each in text), ",")
        return _follow(next(csv.reader([text], delimiter=separator, skipinitialspace=True), []), field)
    # A value ends at a separator, or where the next key begins.
    pair = rf"(?:^|[,;|\s]){re.escape(field)}\s*[=:] *([^,;|\t]*?)(?= \w+[=:]|[,;|\t]|$)"
    found = re.search(pair, text, re.IGNORECASE)
    return found[1] if found else None


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        pass
    try:  # Python scripts often send str(a_dict), which has single quotes.
        return ast.literal_eval(text) if len(text) <= _LONGEST_PYTHON_DICT else None
    except _DAMAGED:
        return None


def _follow(value: Any, path: str) -> Any:
    """What lies at a dotted path. A key that itself has a dot, as PsychoPy's have, goes first."""
    whole = _child(value, path)
    first, _, rest = path.partition(".")
    return _follow(_child(value, first), rest) if whole is None and rest else whole


def _child(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        in_any_case = (item for name, item in value.items() if str(name).casefold() == key.casefold())
        return value[key] if key in value else next(in_any_case, None)
    if isinstance(value, list | tuple) and key.isdecimal() and 1 <= int(key) <= len(value):
        return value[int(key) - 1]
    return None


def _label(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return code_label(value)
    return value.strip() if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
