"""Which marker labels a code in the settings stands for."""

import re
from collections.abc import Iterable
from functools import lru_cache

_RANGE = re.compile(r"(?P<prefix>.*\D)?(?P<low>\d+)\.\.(?P<high>-?\d+)", re.ASCII)
_INTEGER = re.compile(r"-?\d{1,18}", re.ASCII)


@lru_cache(maxsize=65536)
def matches(code: str, label: str) -> bool:
    """Whether `label` is `code` itself, or fits it as `Win_*`, `1..40`, `S1..40` or `11|22|33`."""
    return label == code or any(_fits(part, label) for part in code.split("|"))


def matches_any(codes: Iterable[str], label: str) -> bool:
    return any(matches(code, label) for code in codes)


def check_code(code: str) -> None:
    """Raise `ValueError` for a range that holds no number."""
    for part in code.split("|"):
        if span := _range_of(part):
            prefix, low, high = span
            if low > high:
                raise ValueError(f"the range {part} runs backwards; write {prefix}{high}..{low}")


def _fits(part: str, label: str) -> bool:
    if part == label:
        return True
    if span := _range_of(part):
        prefix, low, high = span
        # BrainVision pads its numbers with spaces: "S  1" and "S101".
        number = label.removeprefix(prefix).strip()
        return label.startswith(prefix) and bool(_INTEGER.fullmatch(number)) and low <= int(number) <= high
    return "*" in part and _fits_wildcard(part, label)


def _range_of(part: str) -> tuple[str, int, int] | None:
    found = _RANGE.fullmatch(part)
    if not found:
        return None
    prefix = (found["prefix"] or "").rstrip()
    # A minus is a sign only where no text comes before it, so that `Win-1..5` is Win-1 to Win-5.
    if prefix == "-":
        return "", -int(found["low"]), int(found["high"])
    return prefix, int(found["low"]), int(found["high"])


def _fits_wildcard(part: str, label: str) -> bool:
    """`*` stands for any text. fnmatch would also read the brackets that JSON markers hold."""
    first, *middle, last = part.split("*")
    if len(label) < len(first) + len(last) or not (label.startswith(first) and label.endswith(last)):
        return False
    rest = label[len(first) : len(label) - len(last)]
    for piece in middle:
        if piece not in rest:
            return False
        rest = rest[rest.index(piece) + len(piece) :]
    return True
