"""Where electrodes lie on the head, seen from above: nose up, with Fpz, T7, Oz and T8 at radius 1.

The places follow from the names, as the 10-05 system defines them. Loading a montage from MNE would add over
a second to every start.
"""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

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


def ears() -> list[np.ndarray]:
    """Two lines of (points, 2) beside the `outline`."""
    angles = np.linspace(-np.pi / 2, np.pi / 2, 15)
    right = RADIUS * np.column_stack([0.98 + 0.1 * np.cos(angles), 0.19 * np.sin(angles)])
    return [right * [-1, 1], right]


def scalp_map(channels: Sequence[str], values: np.ndarray, size: int = 72) -> np.ndarray | None:
    """(size, size) over -RADIUS to RADIUS, the first row at the back and NaN outside the head: `values`
    (channels,) interpolated as MNE does it. None with under 3 known places."""
    image = square_map(channels, values, size)
    return None if image is None else np.where(_inside_head(size), image, np.nan)


def square_map(channels: Sequence[str], values: np.ndarray, size: int) -> np.ndarray | None:
    """As `scalp_map`, but continued past the outline, for a figure that clips it to a smooth circle."""
    heights = np.asarray(values, dtype=float)
    known = [row for row, name in enumerate(channels) if position(name) and np.isfinite(heights[row])]
    weights = _weights(tuple(channels[row] for row in known), size)
    return None if weights is None else np.asarray(weights @ heights[known])


@lru_cache(maxsize=4)
def _inside_head(size: int) -> np.ndarray:
    return np.asarray(np.hypot(*_grid(size)) <= RADIUS)


def _grid(size: int) -> Sequence[np.ndarray]:
    steps = np.linspace(-RADIUS, RADIUS, size)
    return np.meshgrid(steps, steps)


@lru_cache(maxsize=4)
def _weights(channels: tuple[str, ...], size: int) -> np.ndarray | None:
    """(size, size, channels): each channel's share in each pixel.

    This is the default of `mne.viz.plot_topomap` for EEG: a cubic (Clough-Tocher) surface through the
    electrodes and through a ring of points outside the head, each of which takes the mean of the electrodes
    next to it. The surface is linear in the values, so it is worked out once for each channel alone, and a
    map is then one product. MNE offers it only as a finished plot.
    """
    all_places = np.array([position(name) for name in channels], dtype=float).reshape(-1, 2)
    places, place_of = np.unique(all_places, axis=0, return_inverse=True)
    if len(places) < 3:
        return None
    from scipy.interpolate import CloughTocher2DInterpolator
    from scipy.spatial import Delaunay

    # Two names for one place share it equally.
    at_places = np.equal.outer(np.arange(len(places)), place_of.ravel()).astype(float)
    at_places /= at_places.sum(axis=1, keepdims=True)
    ring = _outer_ring(places)
    mesh = Delaunay(np.vstack([places, ring]))
    starts, neighbours = mesh.vertex_neighbor_vertices
    at_ring = np.full((len(ring), len(channels)), np.nan)
    for row, point in enumerate(range(len(places), mesh.npoints)):
        beside = neighbours[starts[point] : starts[point + 1]]
        electrodes = beside[beside < len(places)]
        if len(electrodes):
            at_ring[row] = at_places[electrodes].mean(axis=0)
    at_ring = np.where(np.isnan(at_ring), np.nanmean(at_ring, axis=0), at_ring)
    surface = CloughTocher2DInterpolator(mesh, np.vstack([at_places, at_ring]))
    return np.asarray(surface(*_grid(size)))


def _outer_ring(places: np.ndarray) -> np.ndarray:
    """(points, 2): a circle that lies about one electrode spacing outside the head."""
    from scipy.spatial import Delaunay

    in_a_line = np.linalg.matrix_rank(places - places[0], tol=1e-9) < 2
    if in_a_line or len(places) < 4:
        sides = np.diff(places, axis=0)
    else:
        sides = np.diff(places[Delaunay(places).simplices], axis=1)
    spacing = float(np.median(np.linalg.norm(sides, axis=-1)))
    radius = max(RADIUS, 1.01 * float(np.hypot(*places.T).max()))
    count = max(12, round(2 * math.pi / math.asin(min(spacing / radius, 1))))
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.asarray((1.1 * radius + spacing) * np.column_stack([np.cos(angles), np.sin(angles)]))
