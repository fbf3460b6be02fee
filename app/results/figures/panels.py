"""The parts of a figure: curves against milliseconds, and scalp maps."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator

from app.results.colours import BLUE, GREY
from app.results.figures.canvas import literal
from app.results.figures.content import MeasuredWindow, PlottedAverage
from app.settings.output import FigureSettings
from processing import scalp
from processing._interpolation import interpolate

TimeSpan = tuple[float, float]

_MAP_PIXELS = 80
_MOST_POINTS = 450
"""Of a thin curve. More would not show, and would slow the page."""


def line_pt(share: float) -> float:
    """Lines grow with the text."""
    return float(share * matplotlib.rcParams["lines.linewidth"])


def within(times_s: np.ndarray, span_s: Sequence[float]) -> slice:
    """The samples within `span_s`, both ends included."""
    return slice(*np.searchsorted(times_s, [span_s[0] - 1e-9, span_s[1] + 1e-9]))


def _shown(times_s: np.ndarray, span_s: TimeSpan) -> slice:
    """One sample more on each side, so that a curve reaches the axis's ends."""
    inside = within(times_s, span_s)
    return slice(max(inside.start - 1, 0), inside.stop + 1)


def sites_text(channels: Sequence[str]) -> str:
    if len(channels) > 4:
        return f"Mean of {len(channels)} channels"
    return literal(", ".join(channels))


def time_axis(axes: Axes, span_s: TimeSpan, title: str, unit: str) -> None:
    """Label `axes`, whose x values are in ms."""
    axes.set_title(title)
    axes.set(xlim=(1000 * span_s[0], 1000 * span_s[1]), xlabel="Time (ms)", ylabel=unit)
    width_pt = 72 * axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    most_ticks = int(np.clip(width_pt / (2.9 * matplotlib.rcParams["font.size"]), 3, 10))
    axes.xaxis.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    axes.axvline(0, color=GREY, linewidth=line_pt(0.45), zorder=1)


def voltage_axis(axes: Axes, span_s: TimeSpan, title: str, style: FigureSettings) -> None:
    """As `time_axis`, for µV. Call it once the curves are drawn."""
    time_axis(axes, span_s, title, "Amplitude (µV)")
    axes.axhline(0, color=GREY, linewidth=line_pt(0.45), zorder=1)
    if style.amplitude_uv:
        axes.set_ylim(*style.amplitude_uv)
    axes.yaxis.set_inverted(style.negative_up)


def draw_wave(
    axes: Axes, average: PlottedAverage, channels: Sequence[str], span_s: TimeSpan, style: FigureSettings
) -> None:
    """The mean over `channels`, with its confidence band."""
    wave = average.wave_at(channels)
    if wave is None:
        return
    shown = _shown(average.times_s, span_s)
    times_ms = 1000 * average.times_s[shown]
    mean_uv = wave.mean_uv[shown]
    label = f"{literal(average.label)} ({wave.count})" if wave.count else literal(average.label)
    axes.plot(times_ms, mean_uv, color=average.colour, label=label, zorder=3)
    if style.bands and wave.band_uv is not None:
        # matplotlib simplifies a line to what can be seen, but not an area.
        step = len(times_ms) // (2 * _MOST_POINTS) + 1
        band_uv = wave.band_uv[shown]
        low_uv = (mean_uv - band_uv)[::step]
        high_uv = (mean_uv + band_uv)[::step]
        axes.fill_between(times_ms[::step], low_uv, high_uv, color=average.colour, alpha=0.17, lw=0, zorder=2)


def draw_thin_lines(axes: Axes, times_s: np.ndarray, curves: np.ndarray, span_s: TimeSpan) -> None:
    """`curves` (curves, times) in grey, behind the others."""
    shown = _shown(times_s, span_s)
    step = len(times_s[shown]) // _MOST_POINTS + 1
    lines = [np.column_stack([1000 * times_s[shown][::step], curve[shown][::step]]) for curve in curves]
    axes.add_collection(LineCollection(lines, colors=GREY, alpha=0.5, linewidths=line_pt(0.4), zorder=1))
    axes.autoscale_view()


def draw_dots(axes: Axes, values_uv: np.ndarray, title: str, style: FigureSettings) -> None:
    """A dot for each value, spread sideways, and a line at their mean."""
    axes.plot(np.linspace(-0.3, 0.3, len(values_uv)), values_uv, "o", color=GREY, markersize=line_pt(3.5))
    axes.plot([-0.5, 0.5], [values_uv.mean()] * 2, color="black")
    axes.axhline(0, color=GREY, linewidth=line_pt(0.45))
    axes.set(xlim=(-1, 1), xticks=[], ylabel="Mean amplitude (µV)", title=title)
    axes.yaxis.set_inverted(style.negative_up)


def shade_window(axes: Axes, window: MeasuredWindow, span_s: TimeSpan) -> None:
    """The times over which a component is measured, with its name."""
    start_ms = 1000 * max(window.window_s[0], span_s[0])
    stop_ms = 1000 * min(window.window_s[1], span_s[1])
    if start_ms >= stop_ms:
        return
    axes.axvspan(start_ms, stop_ms, color="#eceef1", linewidth=0, zorder=0)
    axes.margins(y=0.12)  # Room for the name.
    place = axes.get_xaxis_transform()
    name = literal(window.name)
    axes.text((start_ms + stop_ms) / 2, 0.985, name, transform=place, ha="center", va="top", size="small")


def mark_spans(axes: Axes, spans_s: Sequence[TimeSpan], label: str) -> None:
    """A bar along the time axis for each span."""
    for number, (start_s, stop_s) in enumerate(spans_s):
        bar = Rectangle((1000 * start_s, 0.015), 1000 * (stop_s - start_s), 0.025, color=GREY, linewidth=0)
        bar.set(transform=axes.get_xaxis_transform(), label=None if number else label)
        axes.add_artist(bar)


def legend_below(figure: Figure) -> None:
    """One legend for all the panels, where it cannot hide a curve, in as many columns as fit."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if not entries:
        return
    letter_in = 0.55 * matplotlib.rcParams["font.size"] / 72
    widths_in = [letter_in * (len(label) + 7) for label in entries]
    columns = len(entries)
    if sum(widths_in) > figure.get_figwidth():
        columns = max(1, int(figure.get_figwidth() / max(widths_in)))
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        handlelength=1.5,
        columnspacing=1.5,
    )


def draw_maps(
    grid: Sequence[Axes],
    channels: Sequence[str],
    maps: Sequence[tuple[str, np.ndarray]],
    *,
    marked: Sequence[str] = (),
    limit: float = 0,
    unit: str = "µV",
) -> None:
    """A head for each title and values (channels,), all on one scale, with one colour bar.

    Channels whose names give no place are drawn as bars.
    """
    largest = max(float(np.abs(np.nan_to_num(values)).max()) for _, values in maps)
    limit = limit or rounded_up(largest)
    image = None
    for axes, (title, values) in zip(grid, maps, strict=True):
        image = _draw_head(axes, channels, values, marked, limit, signed=unit == "µV") or image
        axes.set_title(title, loc="center")
        if not axes.images:
            axes.bar([literal(name) for name in channels], np.nan_to_num(values), color=BLUE)
            axes.tick_params(axis="x", labelrotation=90, labelsize="x-small", labelbottom=len(channels) <= 20)
            axes.set(ylim=(-limit if unit == "µV" else 0, limit), ylabel=unit if axes is grid[0] else "")
            axes.tick_params(labelleft=axes is grid[0])
    if image:
        # Inside the last head's own frame, so that the bar keeps the head's height in any layout.
        bar = grid[-1].figure.colorbar(image, cax=grid[-1].inset_axes((1.05, 0.14, 0.055, 0.62)))
        bar.set_ticks([-limit, 0, limit] if unit == "µV" else [0, limit], labels=None)
        bar.ax.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
        bar.ax.set_title(unit, loc="left", size="small")
        bar.ax.tick_params(labelsize="small")


def rounded_up(value: float) -> float:
    """A round number that is not much more than `value`."""
    if not value > 0:
        return 1.0
    power = 10 ** np.floor(np.log10(value))
    return float(
        next(step * power for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * power >= 0.999 * value)
    )


def _draw_head(
    axes: Axes,
    channels: Sequence[str],
    values: np.ndarray,
    marked: Sequence[str],
    limit: float,
    *,
    signed: bool,
) -> AxesImage | None:
    places = [scalp.position(name) for name in channels]
    surface = interpolate(places, values, scalp.RADIUS, _MAP_PIXELS)
    if surface is None:
        return None
    lowest = -limit if signed else 0
    steps = np.linspace(-scalp.RADIUS, scalp.RADIUS, _MAP_PIXELS)
    edge = scalp.RADIUS + (steps[1] - steps[0]) / 2
    image = axes.imshow(
        surface,
        "RdBu_r" if signed else "viridis",
        vmin=lowest,
        vmax=limit,
        origin="lower",
        extent=(-edge, edge, -edge, edge),
        interpolation="bilinear",
    )
    head = Circle((0, 0), scalp.RADIUS, transform=axes.transData)
    image.set_clip_path(head)
    levels = np.linspace(lowest, limit, 9)
    levels = levels[(levels > np.nanmin(surface)) & (levels < np.nanmax(surface))]
    if len(levels):
        lines = axes.contour(
            steps, steps, surface, levels, colors="black", linewidths=line_pt(0.25), alpha=0.5
        )
        lines.set_clip_path(head)
    _draw_outline(axes)
    used = {
        name: place for name, place, value in zip(channels, places, values, strict=True) if np.isfinite(value)
    }
    dots = np.reshape([place for place in used.values() if place], (-1, 2))
    rings = np.reshape([place for name in marked if (place := used.get(name))], (-1, 2))
    axes.plot(*dots.T, "o", color="black", markersize=line_pt(1.4), markeredgewidth=0)
    axes.plot(*rings.T, "o", color="white", mec="black", markersize=line_pt(3), mew=line_pt(0.5))
    reach = max(1.12 * scalp.RADIUS, float(np.abs(dots).max()) + 0.05)
    axes.set(xlim=(-reach, reach), ylim=(-1.05 * scalp.RADIUS, 1.15 * scalp.RADIUS))
    axes.set_axis_off()
    return image


def _draw_outline(axes: Axes) -> None:
    angles = np.linspace(0, 2 * np.pi, 121)
    head = np.column_stack([np.sin(angles), np.cos(angles)])
    nose = np.array([[-0.13, 0.992], [0, 1.12], [0.13, 0.992]])
    angles = np.linspace(-np.pi / 2, np.pi / 2, 15)
    ear = np.column_stack([0.984 + 0.09 * np.cos(angles), 0.18 * np.sin(angles)])
    lines = [scalp.RADIUS * line for line in (head, nose, ear, ear * [-1, 1])]
    axes.add_collection(LineCollection(lines, colors="black", linewidths=line_pt(0.7), clip_on=False))
