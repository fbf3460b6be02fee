"""What lies between the electrodes: the surface of a scalp map, and which electrodes are neighbours."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

Place = tuple[float, float]
"""As `scalp.position` gives it."""

_FARTHEST_NEIGHBOUR = 0.9
"""About 65 degrees of arc. Without a limit, a sparse headset's triangles would reach across the head."""


def interpolate(
    places: Sequence[Place | None], values: np.ndarray, head_radius: float, size: int
) -> np.ndarray | None:
    """(size, size) over the square around the head, whose corners may be NaN. None with under 3 values."""
    heights = np.asarray(values, dtype=float)
    known = {row: place for row, place in enumerate(places) if place and np.isfinite(heights[row])}
    weights = _weights(tuple(known.values()), head_radius, size)
    return None if weights is None else np.asarray(weights @ heights[list(known)])


def neighbours(places: Sequence[Place | None]) -> np.ndarray:
    """(channels, channels): True for two that are close and share a side of a Delaunay triangle, and on the
    diagonal. A channel with no place has no neighbour."""
    from scipy.spatial import Delaunay

    rows = [row for row, place in enumerate(places) if place]
    points = np.reshape([places[row] for row in rows], (-1, 2))
    linked = np.linalg.norm(points - points[:, None], axis=-1) <= _FARTHEST_NEIGHBOUR
    if len(points) > 3 and not _in_a_line(points):
        share_a_side = np.zeros_like(linked)
        for corners in Delaunay(points).simplices:
            share_a_side[np.ix_(corners, corners)] = True
        linked &= share_a_side
    adjacency = np.eye(len(places), dtype=bool)
    adjacency[np.ix_(rows, rows)] |= linked
    return adjacency


def _in_a_line(places: np.ndarray) -> bool:
    return bool(np.linalg.matrix_rank(places - places[0], tol=1e-9) < 2)


@lru_cache(maxsize=4)
def _weights(channel_places: tuple[Place, ...], head_radius: float, size: int) -> np.ndarray | None:
    """(size, size, channels): each channel's share in each pixel.

    This is the default of `mne.viz.plot_topomap` for EEG: a cubic (Clough-Tocher) surface through the
    electrodes and through a ring of points outside the head, each of which takes the mean of the electrodes
    next to it. The surface is linear in the values, so it is worked out once for each channel alone, and a
    map is then one product. MNE offers it only as a finished plot.
    """
    places, place_of = np.unique(np.reshape(channel_places, (-1, 2)), axis=0, return_inverse=True)
    if len(places) < 3:
        return None
    from scipy.interpolate import CloughTocher2DInterpolator
    from scipy.spatial import Delaunay

    # Two names for one place share it equally.
    at_places = np.equal.outer(np.arange(len(places)), place_of.ravel()).astype(float)
    at_places /= at_places.sum(axis=1, keepdims=True)
    ring = _outer_ring(places, head_radius)
    mesh = Delaunay(np.vstack([places, ring]))
    starts, neighbours = mesh.vertex_neighbor_vertices
    at_ring = np.full((len(ring), len(channel_places)), np.nan)
    for row, point in enumerate(range(len(places), mesh.npoints)):
        beside = neighbours[starts[point] : starts[point + 1]]
        electrodes = beside[beside < len(places)]
        if len(electrodes):
            at_ring[row] = at_places[electrodes].mean(axis=0)
    at_ring = np.where(np.isnan(at_ring), np.nanmean(at_ring, axis=0), at_ring)
    surface = CloughTocher2DInterpolator(mesh, np.vstack([at_places, at_ring]))
    steps = np.linspace(-head_radius, head_radius, size)
    return np.asarray(surface(*np.meshgrid(steps, steps)))


def _outer_ring(places: np.ndarray, head_radius: float) -> np.ndarray:
    """(points, 2): a circle that lies about one electrode spacing outside the head."""
    from scipy.spatial import Delaunay

    if _in_a_line(places) or len(places) < 4:
        sides = np.diff(places, axis=0)
    else:
        sides = np.diff(places[Delaunay(places).simplices], axis=1)
    spacing = float(np.median(np.linalg.norm(sides, axis=-1)))
    radius = max(head_radius, 1.01 * float(np.hypot(*places.T).max()))
    count = max(12, round(2 * math.pi / math.asin(min(spacing / radius, 1))))
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.asarray((1.1 * radius + spacing) * np.column_stack([np.cos(angles), np.sin(angles)]))
