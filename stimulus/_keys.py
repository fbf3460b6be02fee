"""The names of the keys that a participant may answer with."""

import string

NO_KEY = "none"
"""The right answer where the participant should not press."""

# Those that PsychoPy names alike on Windows, macOS and Linux.
_NAMED = (
    *("space", "return", "left", "right", "up", "down", "tab", "backspace", "lshift", "lctrl"),
    *("comma", "period", "slash", "semicolon", "apostrophe", "minus", "equal", "backslash"),
    *("bracketleft", "bracketright", "pageup", "pagedown", "home", "end", "delete"),
)
RESPONSE_KEYS = (*_NAMED, *string.ascii_lowercase, *string.digits)
KEY_CHOICES = f"a letter from a to z, a digit, or one of {', '.join(_NAMED)}"

_SPELLINGS = {
    "enter": "return",
    "spacebar": "space",
    ",": "comma",
    ".": "period",
    "/": "slash",
    ";": "semicolon",
    "'": "apostrophe",
    "=": "equal",
    "\\": "backslash",
    "[": "bracketleft",
    "]": "bracketright",
    **{f"num_{digit}": digit for digit in string.digits},
}


def key_name(text: str) -> str:
    """The one spelling of a key: "Enter" is "return", and the number pad's 1 is "1"."""
    name = text.lower().replace(" ", "")
    return _SPELLINGS.get(name, name)
