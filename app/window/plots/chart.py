"""Curves and images over two axes."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QGuiApplication, QPen
from PyQt5.QtWidgets import QGraphicsTextItem

from app.window.text import short, sized_font
from app.window.theme import Theme

TIME = "Time (ms)"
_MOST_POINTS = 800
"""Of a curve that is only background. More than a chart has pixels would cost time and show nothing."""
_COLOUR_BAR_PX = 66
_HEADROOM = 0.08
_LEAST_FILLED = 0.6


def diverging_colours() -> pg.ColorMap:
    """MNE's colours for signed values: blue, white, red."""
    return pg.ColorMap([0, 0.25, 0.5, 0.75, 1], ["#053061", "#6bacd1", "#f7f7f7", "#e58368", "#67001f"])


def rising_colours() -> pg.ColorMap:
    """MNE's colours for values that are never negative: white to red."""
    return pg.ColorMap([0, 0.25, 0.5, 0.75, 1], ["#fff5f0", "#fcbba1", "#fb6a4a", "#cb181d", "#67000d"])


def pen(colour: str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """Qt 5 counts a plot's line widths in the screen's own pixels, which are small at high DPI."""
    return pg.mkPen(colour, width=width * QGuiApplication.primaryScreen().devicePixelRatio(), style=style)


def see_through(colour: str, alpha: int) -> QColor:
    result = QColor(colour)
    result.setAlpha(alpha)
    return result


def small_text(colour: str, anchor: tuple[float, float], words: str = "", points: float = 8) -> pg.TextItem:
    text = pg.TextItem(words, colour, anchor=anchor)
    text.setFont(sized_font(points))
    return text


class _SteadyViewBox(pg.ViewBox):
    """Keeps its vertical range while the curves fit it and fill most of it.

    A scale that moved with each trial would hide how the average settles, and have its axis drawn again.
    """

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0)
        self.includes_zero = False
        self.shows_image = False
        self._kept = (0.0, 0.0)

    def childrenBounds(self, *arguments: Any, **options: Any) -> list[Any]:
        horizontal, vertical = super().childrenBounds(*arguments, **options)
        if vertical is None or self.shows_image:
            return [horizontal, vertical]
        low, high = vertical
        if self.includes_zero:
            low = min(low, 0)
        fits = self._kept[0] <= low and high <= self._kept[1]
        if not fits or high - low < _LEAST_FILLED * (self._kept[1] - self._kept[0]):
            room = _HEADROOM * (high - low) or 1
            self._kept = (0 if low == 0 else low - room, high + room)
        return [horizontal, list(self._kept)]


class Chart(pg.PlotItem):
    """A plot with units on both axes. An update draws its items and then calls `finish`.

    Each item has a key, by which it is used again in the next update, since making one is slow.
    """

    def __init__(self, theme: Theme, title: str, y: str, x: str = TIME, *, from_zero: bool = False) -> None:
        super().__init__(viewBox=_SteadyViewBox(), enableMenu=False)
        self.theme = theme
        self.x_label = x
        self.y_label = y
        self.title = title
        self.vb.includes_zero = from_zero
        self._items: dict[str, pg.GraphicsObject] = {}
        self._used: set[str] = set()
        self._legend: list[str] = []
        self._colour_bar: pg.ColorBarItem | None = None
        self._heading_html = ""
        # pyqtgraph's own title never wraps, and would widen the plot until its neighbours leave the window.
        self._heading = QGraphicsTextItem(self)
        self._heading.setFont(sized_font(9))
        self._heading.setDefaultTextColor(QColor(theme.text))
        self.geometryChanged.connect(self._fit_heading)
        for side, label in ("bottom", x), ("left", y):
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=1, tickFont=sized_font(9))
            self.getAxis(side).label.setFont(sized_font(9))
            self.setLabel(side, label)
        self.getAxis("left").setWidth(50)
        self.setMinimumSize(60, 60)
        self.setPreferredSize(100, 100)
        self._axes_and_zero = [self.getAxis("bottom"), self.getAxis("left")]
        """What would only mislead while nothing is drawn."""
        if x == TIME:
            self._axes_and_zero.append(pg.InfiniteLine(0, pen=pen(theme.faint)))
            self.addItem(self._axes_and_zero[-1], ignoreBounds=True)
        self.finish()

    @property
    def heading(self) -> str:
        """The title, the legend and the remark, as they are shown."""
        return self._heading.toPlainText().replace("\xa0", " ")

    def drawn(self, key: str) -> Any:
        """The item that has this key, or None."""
        return self._items.get(key)

    def share_time_with(self, above: "Chart") -> None:
        """Zoom together with the chart above, which then needs no name on its axis."""
        self.setXLink(above)
        above.showLabel("bottom", False)

    def set_unit(self, y: str) -> None:
        if y != self.y_label:
            self.y_label = y
            self.setLabel("left", y)

    def lines(self, key: str, x: np.ndarray, y: np.ndarray, colour: str, width: float = 1) -> None:
        """Draw `y`, (points,) or (curves, points), as one item. Missing values leave a gap."""
        y = np.atleast_2d(y)
        connect = np.isfinite(y)
        connect[:, :-1] &= connect[:, 1:]
        connect[:, -1] = False
        x = np.broadcast_to(x, y.shape).ravel()
        curve = self._item(key, pg.PlotCurveItem)
        # Qt is quick at a line of one pixel, and else much quicker at single segments than at a whole path.
        line = pen(colour, width) if len(y) == 1 else pg.mkPen(colour)
        line.setCapStyle(Qt.PenCapStyle.FlatCap)  # Ends that overlapped would show as beads.
        curve.setSegmentedLineMode("on" if line.widthF() > 1 else "off")
        curve.setData(x, np.nan_to_num(y).ravel(), pen=line, connect=connect.ravel(), antialias=len(y) == 1)
        curve.setZValue(width)

    def butterfly(self, x: np.ndarray, y: np.ndarray, colour: str) -> None:
        """Every channel of `y`, (channels, points), as a thin line."""
        stride = len(x) // _MOST_POINTS + 1
        self.lines("butterfly", x[::stride], y[:, ::stride], colour)

    def curve(self, name: str, x: np.ndarray, y: np.ndarray, colour: str, *, width: float = 2) -> None:
        """A curve whose name is its key, and stands in the legend."""
        self.lines(name, x, y, colour, width)
        self._add_to_legend("■", name, colour)

    def band(
        self, name: str, x: np.ndarray, y: np.ndarray, half_width: np.ndarray | None, colour: str
    ) -> None:
        """The band around the curve `name`, if it has one."""
        if half_width is not None:
            item = self._item(f"{name} band", pg.PlotCurveItem)
            ring_x = np.concatenate([x, x[::-1]])
            ring_y = np.concatenate([y - half_width, (y + half_width)[::-1]])
            item.setData(ring_x, ring_y, pen=None, brush=see_through(colour, 60), fillLevel="enclosed")
            item.setZValue(0.5)

    def level(self, key: str, x: np.ndarray, y: float | None, colour: str, name: str = "") -> None:
        """A dashed horizontal line from the first to the last of `x`."""
        if y is not None:
            dashed = pen(colour, style=Qt.PenStyle.DashLine)
            self._item(key, pg.PlotCurveItem).setData(x[[0, -1]], np.full(2, y), pen=dashed)
            self._add_to_legend("– –", name, self.theme.text)

    def span(self, key: str, limits: Sequence[float], colour: str, name: str = "") -> None:
        """Shade a stretch of the horizontal axis."""
        region = self._item(key, pg.LinearRegionItem, movable=False, pen=pg.mkPen(None))
        region.setBrush(see_through(colour, 40))
        region.setRegion(limits)
        region.setZValue(-1)
        self._add_to_legend("▒", name, colour)

    def image(
        self,
        values: np.ndarray,
        extent: Sequence[float],
        limits: tuple[float, float],
        colours: pg.ColorMap,
        unit: str,
    ) -> None:
        """`values` (rows, columns) over `extent` (left, right, bottom, top), with a colour bar."""
        left, right, bottom, top = extent
        item = self._item("image", pg.ImageItem, axisOrder="row-major")
        item.setImage(values, levels=limits, colorMap=colours)
        item.setRect(QRectF(left, bottom, right - left, top - bottom))
        item.setZValue(-2)
        if self._colour_bar is None:
            self._colour_bar = pg.ColorBarItem(width=10, interactive=False, colorMapMenu=False)
            self._colour_bar.axis.setStyle(tickFont=sized_font(8), maxTickLevel=1)
            self._colour_bar.axis.enableAutoSIPrefix(False)
            self._colour_bar.axis.label.setFont(sized_font(8))
            self._colour_bar.axis.setWidth(44)
            self._colour_bar.layout.setContentsMargins(6, 6, 0, 6)
            self.layout.addItem(self._colour_bar, 2, 3)
            self.leave_room_for_a_colour_bar()
        self._colour_bar.setColorMap(colours)
        self._colour_bar.setLevels(limits)
        self._colour_bar.axis.setLabel(unit)

    def leave_room_for_a_colour_bar(self) -> None:
        """Also for a chart that has none, so that its time axis lines up with that of an image."""
        self.layout.setColumnFixedWidth(3, _COLOUR_BAR_PX)

    @property
    def colour_limits(self) -> tuple[float, float] | None:
        """The ends of the colour bar, while there is one."""
        return self._colour_bar.levels() if self._colour_bar and self._colour_bar.isVisible() else None

    def finish(self, remark: str = "", *, of: str = "") -> None:
        """End an update: drop what was not drawn again, and write the heading. `of` names the condition."""
        for key in set(self._items) - self._used:
            self.removeItem(self._items.pop(key))
        for item in self._axes_and_zero:
            item.setOpacity(1 if self._items else 0)
        self.vb.shows_image = "image" in self._items
        if self._colour_bar:
            self._colour_bar.setVisible(self.vb.shows_image)
        title = f"{self.title}: {short(of, 44)}" if of else self.title
        heading = "&nbsp; ".join([f"<b>{escape(title)}</b>", escape(remark), *self._legend])
        if heading != self._heading_html:
            self._heading_html = heading
            self._heading.setHtml(heading)
            self._fit_heading()
        # pyqtgraph would find a new scale only as it paints, and then paint everything once more.
        self.vb.prepareForPaint()
        self._used = set()
        self._legend = []

    def _item(self, key: str, kind: type[pg.GraphicsObject], **options: Any) -> Any:
        if key not in self._items:
            self._items[key] = kind(**options)
            self.addItem(self._items[key])
        self._used.add(key)
        return self._items[key]

    def _add_to_legend(self, symbol: str, name: str, colour: str) -> None:
        entry = f'<nobr style="color:{colour}">{symbol} {escape(short(name, 44))}</nobr>'
        if name and entry not in self._legend:
            self._legend.append(entry)

    def _fit_heading(self) -> None:
        self._heading.setTextWidth(max(self.geometry().width(), 100))
        height = self._heading.boundingRect().height()
        if height != self.layout.rowMinimumHeight(0):
            self.layout.setRowFixedHeight(0, height)
