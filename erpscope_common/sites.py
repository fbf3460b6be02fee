"""The electrode sites of the 10-05 system: their spelling, their side and their place on the head.

Everything follows from a site's name, which is a row and then `z` or a number, as in `FCz`, `PO7` or `FFC1h`.
Loading a montage from MNE would add over a second to every start.
"""

import math
import re
from typing import Literal

Side = Literal["left", "midline", "right"]

_ROWS_BY_STEP = {
    5: "N",
    4: "Fp",
    3.5: "AFp",
    3: "AF",
    2.5: "AFF",
    2: "F",
    1.5: "FFC FFT",
    1: "FC FT",
    0.5: "FCC FTT",
    0: "C T",
    -0.5: "CCP TTP",
    -1: "CP TP",
    -1.5: "CPP TPP",
    -2: "P",
    -2.5: "PPO",
    -3: "PO",
    -3.5: "POO",
    -4: "O",
    -4.5: "OI",
    -5: "I",
}
ROWS = {row: step for step, rows in _ROWS_BY_STEP.items() for row in rows.split()}
"""Each row's distance in front of the line between the ears, in the system's steps of 10%."""

_EARS_AND_MASTOIDS = {"A1": (-1.4, 0.0), "A2": (1.4, 0.0), "M1": (-1.3, -0.55), "M2": (1.3, -0.55)}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SPELLING = {row.lower(): row for row in [*ROWS, "A", "M"]}
_STEP_DEG = 18
_RING_STEPS = 4
"""From Cz to the ring through Fpz, T7, Oz and T8."""

NAME_PATTERN = rf"(?P<row>{'|'.join(_SPELLING)})(?P<place>z|(?P<number>10|[1-9])(?P<half>h?))"
"""A regular expression for a site's name, to be used with `re.IGNORECASE`."""
_NAME = re.compile(NAME_PATTERN, re.IGNORECASE | re.ASCII)


def site_name(name: str) -> str | None:
    """Today's spelling of a site, such as `Fp1` for `FP1` and `T7` for `T3`. None if `name` is no site."""
    match = _NAME.fullmatch(name)
    if not match:
        return None
    spelled = _SPELLING[match["row"].lower()] + match["place"].lower()
    return _OLD_NAMES.get(spelled, spelled)


def side(name: str) -> Side | None:
    """The side of the head that a site is on. None if `name` is no site."""
    match = _NAME.fullmatch(name)
    if not match:
        return None
    if not match["number"]:
        return "midline"
    return "left" if int(match["number"]) % 2 else "right"


def mirror(name: str) -> str | None:
    """The site opposite, such as `PO8` for `PO7`. None for a midline site, and if `name` is no site."""
    match = _NAME.fullmatch(site_name(name) or "")
    if not match or not match["number"]:
        return None
    number = int(match["number"])
    opposite = number + 1 if number % 2 else number - 1
    return f"{match['row']}{opposite}{match['half']}"


def position(name: str) -> tuple[float, float] | None:
    """Where a site lies, seen from above: x to the right, y to the nose, and Fpz, T7, Oz and T8 at radius 1.

    None for a name that is not of the 10-05 system, or not in its usual spelling.
    """
    match = _NAME.fullmatch(name)
    if not match or match["row"] not in ROWS:
        return _EARS_AND_MASTOIDS.get(name)
    forward_steps = ROWS[match["row"]]
    midline_y = forward_steps / _RING_STEPS
    if not match["number"]:
        return 0, midline_y
    sign = -1 if side(name) == "left" else 1
    sideways_steps = (int(match["number"]) + 1) // 2 - (0.5 if match["half"] else 0)
    if abs(forward_steps) >= _RING_STEPS:
        # The front and back rows run along a ring, and not across the head.
        angle = math.radians(_STEP_DEG * sideways_steps)
        return sign * abs(midline_y) * math.sin(angle), midline_y * math.cos(angle)
    # The other rows bend from the midline to where they meet the ring, and go straight on outside it.
    ring_angle = math.radians(_STEP_DEG * forward_steps)
    share = sideways_steps / _RING_STEPS
    x = sign * math.cos(ring_angle) * share
    if share >= 1:
        return x, math.sin(ring_angle) * share
    return x, midline_y + (math.sin(ring_angle) - midline_y) * share**2
