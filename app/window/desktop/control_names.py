"""Settings by the names of their controls, for people who have never seen a settings file."""

import re

from app.settings.sections import field_of, section_types

_KEY = re.compile(r"(?<![\w./\\-])([a-z][a-z0-9]*)\.([A-Za-z_][\w]*(?:\.[a-z_]+)?)(?![\w/\\-])")
_OPTIONS = {"--event": "conditions.events"}
_PHRASES = {
    " with --out": "",
    "Give serial_port in": "Choose it under",
    ", unless --pool joins them": "",
    "to pool them, give one file for both with --settings": "untick one of them",
    "were saved with different analysis settings; --settings gives them one set": (
        "differ in their latency, and each keeps its own"
    ),
    "; give them one set with --settings": "",
    ". --preset fast": ". The fast preset",
    "--preset fast": "the fast preset",
    "run erpscope doctor": "run the checks",
    "set it to []": "leave it empty",
}


def label_of(name: str) -> str:
    """The label of "section.key". An entry of a named table is told by its own name."""
    field = field_of(name)
    if field is None:
        return name
    section, _, rest = name.partition(".")
    if rest and not isinstance(section_types()[section], type):
        entry = rest.removesuffix(f".{field.key}")
        return f"{field.setting.label} of {entry}" if entry != rest else f"{field.setting.label}: {entry}"
    return field.setting.label


def names_a_control(text: str) -> bool:
    return any(field_of(match[0]) for match in _KEY.finditer(text))


def name_controls(text: str) -> str:
    """A message with each key and option replaced by the label of its control."""

    def label(match: re.Match[str]) -> str:
        return f"“{label_of(match[0])}”" if field_of(match[0]) else match[0]

    for phrase, plain in _PHRASES.items():
        text = text.replace(phrase, plain)
    for option, name in _OPTIONS.items():
        text = text.replace(option, name)
    return _KEY.sub(label, text)
