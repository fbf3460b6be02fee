"""Whole figures. Each takes its size in inches, and must be made within `canvas.drawing`."""

import itertools
import math
from collections.abc import Callable, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.errors import UserError
from app.results.figures import panels
from app.results.figures.canvas import literal
from app.results.figures.channel_grid import draw_channel_grid
from app.results.figures.content import FigureContent, MeasuredWindow, PlottedAverage, PlottedContrast
from app.results.tables import span_text
from app.settings.output import FigureSettings
from processing.epochs import channel_indices

SizeInches = tuple[float, float]

_MOST_COMPONENT_MAPS = 6
_MOST_MAPS_OVER_TIME = 8
_COLOUR_BAR_IN = 0.5
_MAP_IN_PER_PT = 0.1
"""The width that a map's title needs, for each point of the text's size."""
_MAP_STEPS_S = (0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 1, 2, 5, 10, 30)


class Layouts:
    """The figures of some content, in one style."""

    def __init__(self, content: FigureContent, style: FigureSettings) -> None:
        self._style = style
        self._epoch_s = content.epoch_s
        self._span_s = content.usual_span_s
        self._response_ms = [1000 * time_s for time_s in content.response_s]
        if style.time_s and content.conditions:
            times_s = content.conditions[0].times_s
            if len(times_s[panels.within(times_s, style.time_s)]) < 2:
                raise UserError(
                    f"figures.time_s {list(style.time_s)} lies outside the epoch, "
                    f"which runs from {times_s[0]:g} to {times_s[-1]:.3g} s"
                )
            self._span_s = (style.time_s[0], style.time_s[1])
        names = list(dict.fromkeys(name for each in content.conditions for name in each.channels))
        rows = channel_indices(style.channels, names, "figures.channels") if names else []
        self._chosen_channels = tuple(names[row] for row in rows)

    def curves(self, averages: Sequence[PlottedAverage], leader: PlottedAverage, size: SizeInches) -> Figure:
        """`averages` overlaid, at the sites of `leader`'s leading component."""
        figure = _figure(size)
        self._draw_curves(figure.subplots(), averages, leader)
        panels.legend_below(figure)
        return figure

    def difference(self, contrast: PlottedContrast, size: SizeInches) -> Figure:
        figure = _figure(size)
        self._draw_difference(figure.subplots(), contrast)
        panels.legend_below(figure)
        return figure

    def contrast_maps(self, contrast: PlottedContrast, size: SizeInches) -> Figure:
        """Both conditions and their difference, over the leading component's window."""
        figure = _figure(size)
        self._draw_contrast_maps(figure.subplots(1, 3), contrast)
        return figure

    def overview(self, contrast: PlottedContrast, size: SizeInches) -> Figure:
        """The conditions, their difference and maps: side by side if the figure is wide, else in two rows."""
        figure = _figure(size)
        window = self._window(contrast.difference)
        if size[0] > 2 * size[1]:
            sides, difference, head = figure.subplots(1, 3, width_ratios=[1, 1, 0.62])
            self._draw_maps([head], [(window_title(window), contrast.difference, window)], window.channels)
        else:
            rows = figure.add_gridspec(2, 1, height_ratios=[1.35, 1])
            sides, difference = rows[0].subgridspec(1, 2).subplots(squeeze=False)[0]
            self._draw_contrast_maps(rows[1].subgridspec(1, 3).subplots(squeeze=False)[0], contrast)
        difference.sharey(sides)
        self._draw_curves(sides, contrast.sides, contrast.difference)
        self._draw_difference(difference, contrast)
        panels.legend_below(figure)
        return figure

    def component_maps(self, average: PlottedAverage, size: SizeInches) -> Figure:
        """A map for each component, in order of time."""
        windows = sorted(average.windows[:_MOST_COMPONENT_MAPS], key=lambda each: each.window_s)
        windows = windows or [self._window(average)]
        figure = _figure(size)
        maps = [(window_title(window, "\n"), average, window) for window in windows]
        self._draw_maps(figure.subplots(1, len(maps), squeeze=False)[0], maps)
        figure.supxlabel(literal(average.label), size="medium")
        return figure

    def maps_over_time(self, average: PlottedAverage, size: SizeInches) -> Figure:
        """Means over equal steps of time: from 0, or for a response through the whole span."""
        start_s, stop_s = self._span_s
        start_s = max(start_s, self._epoch_s[0])
        stop_s = min(stop_s, self._epoch_s[1])
        if start_s < 0 < stop_s and not average.response_locked:
            start_s = 0
        room = (size[0] - _COLOUR_BAR_IN) / (_MAP_IN_PER_PT * matplotlib.rcParams["font.size"])
        edges_s = _round_steps(start_s, stop_s, int(np.clip(room, 2, _MOST_MAPS_OVER_TIME)))
        windows = [MeasuredWindow("", span_s, ()) for span_s in itertools.pairwise(edges_s)]
        figure = _figure(size)
        grid = figure.subplots(1, len(windows), squeeze=False)[0]
        self._draw_maps(grid, [(span_text(each.window_s), average, each) for each in windows])
        for axes in grid:
            axes.title.set_fontsize("small")
        figure.supxlabel(literal(average.label), size="medium")
        return figure

    def every_channel(self, averages: Sequence[PlottedAverage], size: SizeInches) -> Figure:
        figure = _figure(size)
        draw_channel_grid(figure.subplots(), averages, self._span_s, self._style)
        panels.legend_below(figure)
        return figure

    def each_recording(
        self, grand: PlottedAverage, each_at: Callable[[list[int]], np.ndarray], size: SizeInches
    ) -> Figure:
        """A grand average among its recordings' curves, which `each_at` gives for rows, and their means."""
        window = self._window(grand)
        channels = self._chosen_channels or window.channels
        each_uv = each_at([row for row, name in enumerate(grand.channels) if name in channels])
        figure = _figure(size)
        curves, dots = figure.subplots(1, 2, width_ratios=[4, 1])
        panels.draw_thin_lines(curves, grand.times_s, each_uv, self._span_s)
        self._draw_curves(curves, [grand], grand)
        means_uv = each_uv[:, panels.within(grand.times_s, window.window_s)].mean(axis=1)
        panels.draw_dots(dots, means_uv, window_title(window), self._style)
        return figure

    def sync1(self, averages: Sequence[PlottedAverage], size: SizeInches) -> Figure:
        """Over the whole epoch unless a range is typed, since GW6 is read against its baseline."""
        figure = _figure(size)
        axes = figure.subplots()
        for each in averages:
            if each.sync1 is not None:
                axes.plot(1000 * each.times_s, each.sync1, color=each.colour, label=literal(each.label))
            if each.sync1_limit is not None:
                axes.plot(self._response_ms, [each.sync1_limit] * 2, "--", color=each.colour, linewidth=0.7)
        if any(each.sync1_limit is not None for each in averages):
            axes.plot([], [], "--", color="black", linewidth=0.7, label="limit of noise")
        span_s = self._span_s if self._style.time_s else self._epoch_s
        panels.time_axis(axes, span_s, "GW6", "Sync1 (r × 100)")
        axes.set_ylim(bottom=0)
        panels.legend_below(figure)
        return figure

    def _window(self, average: PlottedAverage) -> MeasuredWindow:
        """The leading component's, or all channels after time 0 where no component is measured."""
        if average.windows:
            return average.windows[0]
        start_s, stop_s = self._span_s
        return MeasuredWindow("", (max(start_s, 0) if stop_s > 0 else start_s, stop_s), average.channels)

    def _draw_curves(self, axes: Axes, averages: Sequence[PlottedAverage], leader: PlottedAverage) -> None:
        channels = self._chosen_channels or self._window(leader).channels
        for average in averages:
            panels.draw_wave(axes, average, channels, self._span_s, self._style)
        if leader.windows:
            panels.shade_window(axes, leader.windows[0], self._span_s)
        panels.voltage_axis(axes, self._span_s, panels.sites_text(channels), self._style)

    def _draw_difference(self, axes: Axes, contrast: PlottedContrast) -> None:
        self._draw_curves(axes, [contrast.difference], contrast.difference)
        panels.mark_spans(axes, contrast.cluster_spans_s, "cluster with p ≤ 0.05, at any channel")

    def _draw_contrast_maps(self, grid: Sequence[Axes], contrast: PlottedContrast) -> None:
        """The conditions share a scale. Their difference is smaller, and has its own."""
        window = self._window(contrast.difference)
        times = span_text(window.window_s)
        self._draw_maps(
            grid[:2], [(f"{literal(side.label, 22)}\n{times}", side, window) for side in contrast.sides]
        )
        self._draw_maps(grid[2:], [(f"Difference\n{times}", contrast.difference, window)], window.channels)

    def _draw_maps(
        self,
        grid: Sequence[Axes],
        maps: Sequence[tuple[str, PlottedAverage, MeasuredWindow]],
        marked: Sequence[str] = (),
    ) -> None:
        channels = maps[0][1].channels
        values = [(title, average.map_values(window.window_s, channels)) for title, average, window in maps]
        marked = marked if len(marked) < len(channels) else ()
        panels.draw_maps(grid, channels, values, marked=marked, limit=self._style.map_uv)


def _round_steps(start_s: float, stop_s: float, most: int) -> list[float]:
    """The edges of up to `most` equal steps within the span. They are multiples of the step, so 0 is one."""
    for step_s in _MAP_STEPS_S:
        first = math.ceil(start_s / step_s - 1e-6)
        last = math.floor(stop_s / step_s + 1e-6)
        if 1 <= last - first <= most:
            return [step_s * number for number in range(first, last + 1)]
    return [start_s, stop_s]


def _figure(size: SizeInches) -> Figure:
    return Figure(size, layout="constrained")


def window_title(window: MeasuredWindow, separator: str = ", ") -> str:
    return separator.join(filter(None, [literal(window.name), span_text(window.window_s)]))
