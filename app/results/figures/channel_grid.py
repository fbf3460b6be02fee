"""A small curve for every channel, in rows from the forehead to the back of the head."""

import math
import re
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from app.results.colours import GREY
from app.results.figures.canvas import literal
from app.results.figures.content import PlottedAverage
from app.results.figures.panels import TimeSpan, line_pt, rounded_up, within
from app.results.tables import span_text
from app.settings.output import FigureSettings
from erpscope_common.sites import NAME_PATTERN, ROWS, position

_FILLED = 0.9
"""The share of its cell that a curve takes."""
_MOST_POINTS = 200
_BEHIND_NAME = {"facecolor": "white", "linewidth": 0, "pad": 1}


def cells_of(channels: Sequence[str]) -> np.ndarray:
    """(channels, 2): each one's column and row, from the top left.

    True places would leave the curves tiny wherever two electrodes are close. So each row of the 10-05 system
    becomes a row of cells, in which a site keeps its side and its order. Other channels follow below.
    """
    rows: dict[float, dict[int, float]] = {}
    for index, name in enumerate(channels):
        match = re.fullmatch(NAME_PATTERN, name, re.IGNORECASE)
        if match and match["row"] in ROWS and (place := position(name)):
            rows.setdefault(ROWS[match["row"]], {})[index] = place[0]
    cells = _on_the_head([rows[step] for step in sorted(rows, reverse=True)])
    others = [index for index in range(len(channels)) if index not in cells]
    columns = max([math.ceil(math.sqrt(len(others))), *(column + 1 for column, _ in cells.values())])
    for number, index in enumerate(others):
        cells[index] = (number % columns, len(rows) + number // columns)
    return np.array([cells[index] for index in range(len(channels))], dtype=float)


def _on_the_head(rows: Sequence[dict[int, float]]) -> dict[int, tuple[int, int]]:
    """Each of `rows` has its channels' distances to the right of the midline."""
    every_x = [x for row in rows for x in row.values()]
    per_side = max((sum(x * sign > 0 for x in row.values()) for row in rows for sign in (-1, 1)), default=0)
    widest = max(map(abs, every_x), default=0)
    first_on_the_right = per_side + 1 if 0 in every_x else per_side
    cells: dict[int, tuple[int, int]] = {}
    for number, row in enumerate(rows):
        cells |= {index: (per_side, number) for index, x in row.items() if x == 0}
        for sign in -1, 1:
            outwards = sorted((abs(x), index) for index, x in row.items() if x * sign > 0)
            slot = -1
            for done, (distance, index) in enumerate(outwards):
                nearest = round(per_side * distance / widest) - 1
                last_that_leaves_room = per_side - (len(outwards) - done)
                slot = min(max(nearest, slot + 1), last_that_leaves_room)
                cells[index] = (first_on_the_right + slot if sign > 0 else per_side - 1 - slot, number)
    return cells


def aspect_of(channels: Sequence[str]) -> float:
    """The height over the width that gives the cells a good shape."""
    columns, rows = cells_of(channels).max(axis=0) + 1
    return float(min(0.5 * (rows + 1) / max(columns, 3) + 0.05, 1.1))


def height_in_a_page(channels: Sequence[str]) -> float:
    """In inches, with room for the key and the legend."""
    columns, rows = cells_of(channels).max(axis=0) + 1
    return float(0.7 + (rows + 1) * (0.95 if columns <= 6 else 0.7))


def draw_channel_grid(
    axes: Axes, averages: Sequence[PlottedAverage], span_s: TimeSpan, style: FigureSettings
) -> None:
    """All on one scale, whose key stands below."""
    channels = averages[0].channels
    cells = cells_of(channels) * [1, -1]
    low_uv, high_uv = style.amplitude_uv or _fitting_range(averages, span_s)

    def x_of(times_s: np.ndarray | float) -> np.ndarray:
        return _FILLED * np.asarray((times_s - span_s[0]) / (span_s[1] - span_s[0]) - 0.5)

    def y_of(values_uv: np.ndarray | float) -> np.ndarray:
        share = (np.clip(values_uv, low_uv, high_uv) - low_uv) / (high_uv - low_uv) - 0.5
        return np.asarray(_FILLED * (-share if style.negative_up else share))

    half = _FILLED / 2
    zero_x = float(x_of(float(np.clip(0, *span_s))))
    zero_y = float(y_of(0))
    cross = np.array([[[-half, zero_y], [half, zero_y]], [[zero_x, -half], [zero_x, half]]])
    key = np.array([0, cells[:, 1].min() - 1.1])
    frames = [cell + line for cell in (*cells, key) for line in cross]
    axes.add_collection(LineCollection(frames, colors=GREY, linewidths=line_pt(0.4), zorder=1))
    for average in averages:
        shown = within(average.times_s, span_s)
        times_s = average.times_s[shown]
        step = len(times_s) // _MOST_POINTS + 1
        lines = [
            cells[channels.index(name)] + np.column_stack([x_of(times_s), y_of(curve[shown])])[::step]
            for name, curve in zip(average.channels, average.values_uv, strict=True)
            if name in channels
        ]
        axes.add_collection(LineCollection(lines, colors=average.colour, linewidths=line_pt(0.75)))
        axes.plot([], [], color=average.colour, label=literal(average.label))
    size = "small" if len(channels) <= 40 else "x-small"
    for name, (x, y) in zip(channels, cells, strict=True):
        axes.text(
            x - half, y + 0.9 * half, literal(name, 12), size=size, va="center", bbox=_BEHIND_NAME, zorder=1.5
        )
    for value_uv in low_uv, high_uv:
        text = f"{value_uv:+g} µV".replace("-", "−")
        axes.text(key[0] + zero_x + 0.03, key[1] + float(y_of(value_uv)), text, size=size, va="center")
    axes.text(key[0] + half + 0.03, key[1] + zero_y, span_text(span_s), size=size, va="center")
    axes.set(xlim=(-0.5, max(cells[:, 0].max(), 1) + 0.5), ylim=(key[1] - 0.6, 0.6))
    axes.set_axis_off()


def _fitting_range(averages: Sequence[PlottedAverage], span_s: TimeSpan) -> tuple[float, float]:
    """A flat or bad channel does not set the scale for the others."""
    shown_uv = [
        curve[within(each.times_s, span_s)]
        for each in averages
        for name, curve in zip(each.channels, each.values_uv, strict=True)
        if name not in each.unusable
    ]
    lowest_uv = min((float(curve.min()) for curve in shown_uv), default=0)
    highest_uv = max((float(curve.max()) for curve in shown_uv), default=0)
    return -rounded_up(max(-lowest_uv, highest_uv / 4)), rounded_up(max(highest_uv, -lowest_uv / 4))
