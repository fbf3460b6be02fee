"""Electrodes and maps on the head, seen from above: nose up, with Fpz, T7, Oz and T8 at radius 1."""

import math
from collections.abc import Sequence

import numpy as np

from erpscope_common import sites
from processing._interpolation import interpolate

RADIUS = 1.25
"""Of the head's outline, which passes through nasion and inion."""


def position(name: str) -> tuple[float, float] | None:
    """None for a name that is not of the 10-05 system."""
    return sites.position(name)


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
        first_row_y = -1.55 if on_head else 1.2 - step / 2
        places[index] = ((column + 0.5) * step - 1.2, first_row_y - row * step)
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
