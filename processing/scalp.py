"""Where electrodes lie on the head, seen from above: nose up, with Fpz, T7, Oz and T8 at radius 1.

The places follow from the names, as the 10-05 system defines them. Loading a montage from MNE would add over
a second to every start.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from processing._interpolation import interpolate

# Each row's distance in front of the ears' line, in the system's 10% steps.
_ROWS = {"N": 5, "Fp": 4, "AFp": 3.5, "AF": 3, "AFF": 2.5, "F": 2, "FFC": 1.5, "FFT": 1.5, "FC": 1, "FT": 1}
_ROWS |= {"FCC": 0.5, "FTT": 0.5, "C": 0, "T": 0, "CCP": -0.5, "TTP": -0.5, "CP": -1, "TP": -1, "CPP": -1.5}
_ROWS |= {"TPP": -1.5, "P": -2, "PPO": -2.5, "PO": -3, "POO": -3.5, "O": -4, "OI": -4.5, "I": -5}
_EARS = {"A1": (-1.4, 0), "A2": (1.4, 0), "M1": (-1.3, -0.55), "M2": (1.3, -0.55)}
RADIUS = 1.25
"""Of the head's outline, which passes through nasion and inion."""


def position(name: str) -> tuple[float, float] | None:
    """None for a name that is not of the 10-05 system."""
    match = re.fullmatch(r"([A-Za-z]+?)(z|10|[1-9])(h?)", name)
    if name in _EARS or not match or match[1] not in _ROWS:
        return _EARS.get(name)
    row = _ROWS[match[1]]
    if match[2] == "z":
        return 0, row / 4
    number = int(match[2])
    side, steps = -1 if number % 2 else 1, (number + 1) // 2 - 0.5 * bool(match[3])
    if abs(row) >= 4:
        angle, radius = math.radians(18 * steps), abs(row) / 4
        return side * radius * math.sin(angle), math.copysign(radius * math.cos(angle), row)
    x, y = math.cos(math.radians(18 * row)), math.sin(math.radians(18 * row))
    if steps >= 4:
        return side * x * steps / 4, y * steps / 4
    return side * x * steps / 4, row / 4 + (y - row / 4) * (steps / 4) ** 2


def layout(channels: Sequence[str]) -> tuple[np.ndarray, bool]:
    """(channels, 2), and whether those are places on a head. With mostly unknown names it is a grid, and
    otherwise the unknown ones stand in rows below the head."""
    places = [position(name) for name in channels]
    unknown = [index for index, place in enumerate(places) if place is None]
    on_head = 2 * len(unknown) < len(places)
    columns = 7 if on_head else math.ceil(math.sqrt(len(places)))
    for count, index in enumerate(unknown if on_head else range(len(places))):
        row, column = divmod(count, columns)
        step = 2.4 / columns
        places[index] = (column + 0.5) * step - 1.2, (-1.55 if on_head else 1.2 - step / 2) - row * step
    return np.array(places, dtype=float), on_head


def outline() -> np.ndarray:
    """(points, 2): the head and its nose, as one line."""
    angles = np.linspace(0.12, 2 * np.pi - 0.12, 80)
    head = RADIUS * np.column_stack([np.sin(angles), np.cos(angles)])
    return np.vstack([head, [0, RADIUS + 0.15], head[0]])


def scalp_map(channels: Sequence[str], values: np.ndarray, size: int = 72) -> np.ndarray | None:
    """(size, size) over -RADIUS to RADIUS, the first row at the back and NaN outside the head: `values`
    (channels,) interpolated as MNE does it. None with under 3 known places."""
    image = interpolate([position(name) for name in channels], values, RADIUS, size)
    if image is None:
        return None
    steps = np.linspace(-RADIUS, RADIUS, size)
    return np.where(np.hypot(steps, steps[:, None]) <= RADIUS, image, np.nan)
