"""The drawing parts that the views share."""

from collections.abc import Sequence
from html import escape

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from app.results.tables import TextRows
from app.window.theme import Theme
from processing import scalp

Wave = tuple[np.ndarray, np.ndarray | None]
"""A mean (times,), and the half width of its band."""
DIVERGING = pg.ColorMap([0, 0.25, 0.5, 0.75, 1], ["#053061", "#4393c3", "#f7f7f7", "#d6604d", "#67001f"])


def pen(colour: str, width: float = 1, *, dashed: bool = False) -> object:
    return pg.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)


def short(text: str, most: int = 28) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def small_text(colour: str, anchor: tuple[float, float], words: str = "", points: int = 8) -> pg.TextItem:
    text, font = pg.TextItem(words, colour, anchor=anchor), QApplication.font()
    font.setPointSize(points)
    text.setFont(font)
    return text


class Chart(pg.PlotItem):
    """A plot with units on both axes. Curves are reused from one update to the next, which keeps it quick."""

    def __init__(self, theme: Theme, title: str, y: str, x: str = "Time (s)") -> None:
        super().__init__(enableMenu=False)
        self.theme, self.units = theme, (x, y)
        self._items: dict[str, pg.GraphicsObject] = {}
        self._used: set[str] = set()
        self._keys: list[tuple[str, str]] = []
        self._title, self._heading = title, ""
        for side, label in ("bottom", x), ("left", y):
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=1)
            self.setLabel(side, label)
        self.getAxis("left").setWidth(52)
        self.vb.setDefaultPadding(0.02)
        self.setMinimumSize(60, 60)
        self.titleLabel.updateMin = self._keep_title_narrow
        self.finish()

    def set_unit(self, y: str) -> None:
        if y != self.units[1]:
            self.units = self.units[0], y
            self.setLabel("left", y)

    def _item(self, key: str, kind: type[pg.GraphicsObject]) -> pg.GraphicsObject:
        if key not in self._items:
            self._items[key] = kind()
            self.addItem(self._items[key])
        self._used.add(key)
        return self._items[key]

    def lines(self, key: str, x: np.ndarray, y: np.ndarray, colour: str, width: float = 1) -> None:
        """Draw `y`, (points,) or (curves, points), as one item."""
        y = np.atleast_2d(y)
        connect = np.isfinite(y)
        connect[:, :-1] &= connect[:, 1:]
        connect[:, -1] = False
        x = np.broadcast_to(x, y.shape).ravel()
        curve = self._item(key, pg.PlotCurveItem)
        curve.setData(x, np.nan_to_num(y).ravel(), pen=pen(colour, width), connect=connect.ravel())
        curve.setZValue(width)

    def wave(self, x: np.ndarray, wave: Wave, colour: str, name: str = "") -> None:
        """A named curve, with its band if it has one."""
        (mean, band), key = wave, f"wave {len(self._keys)}"
        self.lines(key, x, mean, colour, 2)
        self._keys.append((name, colour))
        if band is not None:
            fill = QColor(colour)
            fill.setAlpha(70)
            ring = np.concatenate([x, x[::-1]]), np.concatenate([mean - band, (mean + band)[::-1]])
            item = self._item(f"{key} band", pg.PlotCurveItem)
            item.setData(*ring, pen=None, brush=fill, fillLevel="enclosed")
            item.setZValue(1.5)

    def level(self, x: np.ndarray, y: float | None, colour: str, name: str = "") -> None:
        """A dashed horizontal line."""
        if y is not None:
            self._item(f"level {len(self._keys)}", pg.PlotCurveItem).setData(
                x[[0, -1]], np.full(2, y), pen=pen(colour, dashed=True)
            )
            self._keys.append((name, colour))

    def image(
        self, values: np.ndarray, extent: Sequence[float], limits: tuple[float, float], colours: pg.ColorMap
    ) -> None:
        """`values` (rows, columns) over `extent`: left, right, bottom, top."""
        left, right, bottom, top = extent
        item = self._item("image", pg.ImageItem)
        item.setImage(values, levels=limits, colorMap=colours)
        item.setRect(QRectF(left, bottom, right - left, top - bottom))

    def start_at_zero(self) -> "Chart":
        self.addItem(pg.ScatterPlotItem([0], [0], size=0, pen=None))
        return self

    def mark_zero(self) -> "Chart":
        self.addItem(pg.InfiniteLine(0, pen=pen(self.theme.faint)), ignoreBounds=True)
        return self

    def finish(self, remark: str = "") -> None:
        """End an update: drop what was not drawn again, and put the key in the title, clear of the data."""
        for key in set(self._items) - self._used:
            self.removeItem(self._items.pop(key))
        keys = [
            f'<span style="color:{colour}">■ {escape(short(name))}</span>'
            for name, colour in self._keys
            if name
        ]
        heading = " &nbsp;".join([f"<b>{self._title}</b>", *keys, escape(remark)])
        if heading != self._heading:
            self._heading = heading
            self.setTitle(heading, size="9pt", justify="left")
        self._used, self._keys = set(), []

    def _keep_title_narrow(self) -> None:
        """pyqtgraph would widen a plot to fit its title, and so push its neighbours out of the window."""
        self.titleLabel.setMinimumSize(0, 20)
        self.titleLabel.setPreferredSize(0, 20)


class HeadPlot(Chart):
    """The head from above, with no axes."""

    def __init__(self, theme: Theme, title: str) -> None:
        super().__init__(theme, title, "", "")
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked(True)
        self.setMouseEnabled(False, False)
        self.hideButtons()

    def outline(self, colour: str = "") -> None:
        x, y = scalp.outline().T
        self.lines("outline", x, y, colour or self.theme.text)

    def show_map(
        self, channels: Sequence[str], image: np.ndarray | None, high: float, unit: str, remark: str
    ) -> None:
        if image is None:
            self.finish("needs 10-20 channel names")
            return
        signed, radius = unit == "µV", scalp.RADIUS
        colours = DIVERGING if signed else pg.colormap.get("viridis")
        self.image(image, (-radius, radius, -radius, radius), (-high * signed, high), colours)
        self.outline()
        places = np.array(list(filter(None, map(scalp.position, channels))))
        self._item("dots", pg.ScatterPlotItem).setData(*places.T, size=4, pen=None, brush="black")
        scale = f"blue to red ±{high:.3g}" if signed else f"purple to yellow 0–{high:.3g}"
        self.finish(f"{remark}, {scale} {unit}")


class TextTable(QTableWidget):
    """Shows a `TextRows`."""

    def __init__(self) -> None:
        super().__init__()
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(22)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setEditTriggers(QTableWidget.NoEditTriggers)
        self.setWordWrap(False)

    def fill(self, table: TextRows) -> None:
        header, *rows = table
        self.setColumnCount(len(header))
        self.setHorizontalHeaderLabels(header)
        self.setRowCount(len(rows))
        for row, cells in enumerate(rows):
            for column, text in enumerate(cells):
                if (item := self.item(row, column)) is None:
                    self.setItem(row, column, QTableWidgetItem(text))
                elif item.text() != text:
                    item.setText(text)
