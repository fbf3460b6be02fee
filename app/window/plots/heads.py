"""Plots of the head from above: the electrodes' states, a map, and a small curve at each electrode."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PyQt5.QtGui import QPainter, QPen

from app.window.plots.chart import Chart, diverging_colours, pen, rising_colours, small_text
from app.window.text import short
from app.window.theme import Theme, level_colours
from processing import scalp
from processing.quality import State

_MAP_PIXELS = 160
_CONTOURS = 6
_MOST_NAMED = 70
"""Of more electrodes than this, only those with a fault are named."""
_SYMBOLS = {"fair": "h", "bad": "s"}


class HeadPlot(Chart):
    def __init__(self, theme: Theme, title: str) -> None:
        super().__init__(theme, title, "", "")
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked(True)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self._texts: list[pg.TextItem] = []

    @property
    def texts(self) -> list[str]:
        return [text.toPlainText() for text in self._texts]

    def _draw_outline(self, colour: str, width: float = 1) -> None:
        self._draw_paths("outline", [scalp.outline()], pen(colour, width))

    def _draw_paths(self, key: str, paths: Sequence[np.ndarray], line: QPen) -> None:
        """Each of `paths` is (points, 2)."""
        x, y = np.concatenate(paths).T
        connect = np.ones(len(x), dtype=bool)
        connect[np.cumsum([len(path) for path in paths]) - 1] = False
        self._item(key, pg.PlotCurveItem).setData(x, y, connect=connect, pen=line, antialias=True)

    def _write(self, text: pg.TextItem, x: float, y: float) -> None:
        text.setPos(x, y)
        text.setZValue(10)
        self.addItem(text, ignoreBounds=True)
        self._texts.append(text)

    def _erase_texts(self) -> None:
        while self._texts:
            self.removeItem(self._texts.pop())

    def _show_whole(self, places: np.ndarray, margin: float) -> None:
        right = max(np.abs(places[:, 0]).max() + margin, scalp.RADIUS + 0.05)
        bottom = min(places[:, 1].min() - margin, -scalp.RADIUS - 0.05)
        self.setRange(xRange=(-right, right), yRange=(bottom, scalp.RADIUS + 0.2), padding=0)


class ElectrodePlot(HeadPlot):
    """Each electrode in the colour of its state. The shape says the same, for those who see no colour."""

    def __init__(self, theme: Theme, *, named: bool) -> None:
        super().__init__(theme, "Electrodes")
        self._named = named
        self._shown: object = None

    def show_states(
        self, channels: Sequence[str], states: Sequence[State], left_out: Collection[str]
    ) -> None:
        if (shown := (self.title, channels, states, tuple(left_out))) == self._shown:
            return
        self._shown = shown
        places, on_head = scalp.layout(channels)
        if on_head:
            self._draw_outline(self.theme.text)
        few = len(places) <= 20
        size = 0.36 if len(places) <= 6 else 0.27 if few else min(0.24, 1.7 / math.sqrt(len(places)))
        levels = [
            "" if name in left_out else state.level for name, state in zip(channels, states, strict=True)
        ]
        self._item("dots", pg.ScatterPlotItem, pen=None, pxMode=False, antialias=True).setData(
            *places.T,
            size=size,
            symbol=[_SYMBOLS.get(level, "o") for level in levels],
            brush=[level_colours(level)[0] for level in levels],
        )
        self._erase_texts()
        for name, state, level, (x, y) in zip(channels, states, levels, places, strict=True):
            if self._named and (len(places) <= _MOST_NAMED or level != "good"):
                points = 8 if few else 7 if len(places) <= 40 else 6
                self._write(small_text(level_colours(level)[1], (0.5, 0.5), short(name, 6), points), x, y)
            if self._named and few and level != "good":
                # The front electrodes have neighbours right below them.
                above = y > 0.55
                words = state.name if level else "left out"
                text = small_text(self.theme.text, (0.5, 0.85 if above else 0.15), words)
                self._write(text, x, y + size / 2 if above else y - size / 2)
        self._show_whole(places, size)
        self.finish("● good  ⬢ fair  ■ bad" if self._named else "")


@dataclass(frozen=True)
class MapImage:
    """Values at the electrodes, spread over the head."""

    places: np.ndarray
    """(electrodes, 2)"""
    image: np.ndarray
    contours: list[np.ndarray]
    """Each is (points, 2)."""
    limits: tuple[float, float]


def map_image(channels: Sequence[str], values: np.ndarray, limits: tuple[float, float]) -> MapImage | None:
    """None where too few channels have a known place. The first call loads SciPy: keep it off Qt's thread."""
    import contourpy

    image = scalp.scalp_map(channels, values, _MAP_PIXELS)
    if image is None:
        return None
    axis = np.linspace(-scalp.RADIUS, scalp.RADIUS, _MAP_PIXELS)
    generator = contourpy.contour_generator(axis, axis, image)
    levels = np.linspace(*limits, _CONTOURS + 2)[1:-1]
    contours = [np.asarray(line) for level in levels for line in generator.lines(level)]
    places = np.array([place for place in map(scalp.position, channels) if place])
    return MapImage(places, image, contours, limits)


class ScalpMap(HeadPlot):
    def show_map(self, found: MapImage | None, unit: str, of: str, remark: str) -> None:
        if found is None:
            self.finish("needs three channels with 10-20 names", of=of)
            return
        radius = scalp.RADIUS
        colours = diverging_colours() if found.limits[0] < 0 else rising_colours()
        self.image(found.image, (-radius, radius, -radius, radius), found.limits, colours, unit)
        self.getViewWidget().setRenderHints(QPainter.Antialiasing | QPainter.SmoothPixmapTransform)
        if found.contours:
            self._draw_paths("contours", found.contours, pen("#00000070"))
        self._draw_outline(self.theme.text, 2)
        self._item("dots", pg.ScatterPlotItem).setData(*found.places.T, size=4, pen=None, brush="black")
        self._show_whole(found.places, 0.05)
        self.finish(remark, of=of)


class CurveArray(HeadPlot):
    """A small curve at each electrode's place. There is no outline, as the curves need all the room."""

    def __init__(self, theme: Theme, title: str) -> None:
        super().__init__(theme, title)
        self.setAspectLocked(False)
        self._channels: Sequence[str] = ()

    def show_curves(
        self,
        channels: Sequence[str],
        times_ms: np.ndarray,
        curves: Sequence[tuple[str, np.ndarray, str]],
        unit: str,
    ) -> None:
        """`curves` are a name, its values (channels, times) and its colour."""
        places, _ = scalp.layout(channels)
        width = min(0.6, 1.15 / math.sqrt(len(channels)))
        largest = max(max(float(np.abs(values).max()) for _, values, _ in curves), 1e-9)
        stride = len(times_ms) // 200 + 1
        offsets = width * ((times_ms - times_ms[0]) / np.ptp(times_ms) - 0.5)
        zero = np.interp(0, times_ms, offsets)
        x = places[:, :1]
        y = places[:, 1:]
        self.lines("levels", x + offsets[[0, -1]], y + np.zeros(2), self.theme.faint)
        self.lines("zeros", x + np.full(2, zero), y + width * np.array([-0.15, 0.15]), self.theme.faint)
        for name, values, colour in curves:
            heights = 0.55 * width * values[:, ::stride] / largest
            self.curve(name, x + offsets[::stride], y + heights, colour, width=1)
            self.drawn(name).setZValue(2)
        if channels != self._channels or not self._texts:
            self._channels = channels
            self._erase_texts()
            points = 8 if len(channels) < 25 else 6.5
            for name, (left, level) in zip(channels, places, strict=True):
                text = small_text(self.theme.text, (0.15, 1), short(name, 6), points)
                self._write(text, left - width / 2, level + 0.12 * width)
        (left, bottom), (right, top) = places.min(axis=0) - 0.6 * width, places.max(axis=0) + 0.6 * width
        self.setRange(xRange=(left, right), yRange=(bottom, top), padding=0.01)
        self.finish(f"{times_ms[0]:.0f} to {times_ms[-1]:.0f} ms, largest {largest:.3g} {unit}")

    def finish(self, remark: str = "", *, of: str = "") -> None:
        if not self._used and self._items:
            self._erase_texts()
        super().finish(remark, of=of)
