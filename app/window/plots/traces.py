"""The EEG itself, one row for each channel, with its markers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QLineF, QPointF, QRect, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent, QWheelEvent
from PyQt5.QtWidgets import QScrollBar, QWidget

from app.results.tables import clock_text
from app.window.plots.chart import see_through
from app.window.text import short, sized_font
from app.window.theme import Theme

_TITLE_PX = 22
_LABELS_PX = 14
_NAME_GAP_PX = 4
_AXIS_PX = 20
_RIGHT_PX = 14
_LEAST_ROW_PX = 10
"""Below this a channel's name cannot be read, so the rows scroll."""
_MANY_MARKERS = 15
"""So many lines would hide the signal, and are drawn paler."""
_TICK_STEPS_S = (0.5, 1, 2, 5, 10, 20, 30, 60)


@dataclass(frozen=True)
class TraceMarker:
    time_s: float
    label: str
    colour: str
    averaged: bool


@dataclass(frozen=True)
class TraceSpan:
    start_s: float
    stop_s: float
    colour: str
    words: str = ""
    filled: bool = True
    """False draws only its outline."""


@dataclass(frozen=True)
class TracePage:
    """What the plot shows at one moment."""

    channels: tuple[str, ...]
    limits_s: tuple[float, float]
    times_s: np.ndarray
    data_uv: np.ndarray
    """(channels, times), NaN where there is no sample"""
    markers: Sequence[TraceMarker] = ()
    spans: Sequence[TraceSpan] = ()
    left_out: frozenset[str] = frozenset()


class TracePlot(QWidget):
    """Painted directly, as it changes 30 times a second. A frame repaints only the rows."""

    clicked = pyqtSignal(float)
    """With the time that was clicked."""
    scrolled = pyqtSignal(float)
    """With the turns of the mouse wheel, where the rows have no use for them."""

    def __init__(self, theme: Theme, *, most_rows_high: float) -> None:
        """A trace is cut off at `most_rows_high` rows from its own."""
        super().__init__()
        self._theme = theme
        self._most_rows_high = most_rows_high
        self._row_uv = 100.0
        self.page: TracePage | None = None
        self._names_px = 40
        self._scroll_bar = QScrollBar(Qt.Orientation.Vertical, self)
        self._scroll_bar.valueChanged.connect(self.update)
        self._scroll_bar.hide()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(200, 120)

    @property
    def row_uv(self) -> float:
        """The voltage between two rows."""
        return self._row_uv

    def set_row_uv(self, row_uv: float) -> None:
        self._row_uv = row_uv
        self.update()

    def show_page(self, page: TracePage | None) -> None:
        before = self.page
        self.page = page
        if page and before and _surroundings(page) == _surroundings(before):
            self.update(self._frame_area())
        else:
            self._fit_rows()
            self.update()

    def shown_rows(self) -> range:
        count = len(self.page.channels) if self.page else 0
        first = self._scroll_bar.value()
        return range(first, first + count - self._scroll_bar.maximum())

    def x_of(self, time_s: float | np.ndarray) -> np.ndarray:
        assert self.page
        start_s, stop_s = self.page.limits_s
        area = self._rows_area()
        return np.asarray(area.left() + area.width() * (time_s - start_s) / (stop_s - start_s))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit_rows()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        turns = event.angleDelta()
        if turns.y() and self._scroll_bar.maximum():
            self._scroll_bar.setValue(self._scroll_bar.value() - round(turns.y() / 40))
        else:
            self.scrolled.emit(-(turns.x() + turns.y()) / 120)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        area = self._rows_area()
        if self.page and self._frame_area().contains(event.pos()):
            start_s, stop_s = self.page.limits_s
            self.clicked.emit(start_s + (stop_s - start_s) * (event.x() - area.left()) / area.width())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(self._theme.plot))
            if not self._frame_area().contains(event.rect()):
                self._paint_title(painter)
                if self.page:
                    self._paint_names(painter, self.page)
                    self._paint_axis(painter, self.page)
            if self.page:
                painter.setClipRect(self._frame_area())
                painter.setFont(sized_font(8))
                self._paint_markers(painter, self.page)
                painter.setClipRect(self._rows_area())
                self._paint_rows(painter, self.page)
                self._paint_spans(painter, self.page)

    def _rows_area(self) -> QRect:
        return self.rect().adjusted(self._names_px, _TITLE_PX + _LABELS_PX, -_RIGHT_PX, -_AXIS_PX)

    def _frame_area(self) -> QRect:
        """The rows and the markers' names above them."""
        return self._rows_area().adjusted(0, -_LABELS_PX, 0, 0)

    def _row_px(self) -> float:
        return self._rows_area().height() / max(len(self.shown_rows()), 1)

    def _fit_rows(self) -> None:
        channels = self.page.channels if self.page else ()
        area = self._rows_area()
        fitting = max(area.height() // _LEAST_ROW_PX, 1)
        self._scroll_bar.setRange(0, max(len(channels) - fitting, 0))
        self._scroll_bar.setPageStep(fitting)
        self._scroll_bar.setGeometry(area.right() + 2, area.top(), _RIGHT_PX - 2, area.height())
        self._scroll_bar.setVisible(len(channels) > fitting)
        self.setFont(sized_font(min(9, 0.68 * self._row_px())))
        widths = [self.fontMetrics().width(short(name, 12)) for name in channels]
        self._names_px = max([24, *widths]) + 12

    def _paint_title(self, painter: QPainter) -> None:
        painter.setPen(QColor(self._theme.text))
        painter.setFont(sized_font(9, bold=True))
        painter.drawText(8, 17, "EEG")
        left = 16 + painter.fontMetrics().width("EEG")
        painter.setFont(sized_font(9))
        painter.drawText(left, 17, f"{self._row_uv:g} µV between rows")

    def _paint_names(self, painter: QPainter, page: TracePage) -> None:
        painter.setFont(self.font())
        row_px = self._row_px()
        for place, row in enumerate(self.shown_rows()):
            centre = self._rows_area().top() + (place + 0.5) * row_px
            painter.setPen(self._colour_of(page, row))
            box = QRectF(0, centre - 10, self._names_px - 6, 20)
            alignment = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(box, int(alignment), short(page.channels[row], 12))

    def _paint_axis(self, painter: QPainter, page: TracePage) -> None:
        area = self._rows_area()
        start_s, stop_s = page.limits_s
        least_step_s = 60 * (stop_s - start_s) / area.width()
        step_s = next((step for step in _TICK_STEPS_S if step >= least_step_s), _TICK_STEPS_S[-1])
        painter.setPen(QColor(self._theme.text))
        painter.setFont(sized_font(9))
        y = area.bottom() + 1
        painter.drawLine(area.left(), y, area.right(), y)
        for count in range(math.ceil(start_s / step_s), math.floor(stop_s / step_s) + 1):
            x = float(self.x_of(count * step_s))
            painter.drawLine(QLineF(x, y, x, y + 3))
            # The live traces count back from now, and a recording is read by the clock.
            words = f"{count * step_s:g} s" if start_s < 0 else clock_text(count * step_s)
            if start_s < 0 or count * step_s % 1 == 0:
                width = painter.fontMetrics().width(words)
                painter.drawText(QPointF(min(x - width / 2, self.width() - width - 1), y + 16), words)

    def _paint_spans(self, painter: QPainter, page: TracePage) -> None:
        area = self._rows_area()
        free_x = -math.inf
        for span in page.spans:
            left, right = self.x_of(np.array([span.start_s, span.stop_s]))
            box = QRectF(left, area.top(), max(right - left, 2), area.height())
            if span.filled:
                painter.fillRect(box, see_through(span.colour, 40))
            else:
                painter.setPen(QPen(QColor(span.colour), 2))
                painter.drawRect(box.adjusted(0, 1, 0, -1))
            left = max(left, area.left())
            if span.words and left >= free_x:
                width = painter.fontMetrics().width(span.words) + 6
                tag = QRectF(left, area.bottom() + 1 - _LABELS_PX, width, _LABELS_PX)
                painter.fillRect(tag, QColor(span.colour))
                painter.setPen(QColor("white"))
                painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, span.words)
                free_x = tag.right() + 2

    def _paint_markers(self, painter: QPainter, page: TracePage) -> None:
        """A marker goes unnamed where there is no room. Averaged ones come first, then the newest."""
        area = self._frame_area()
        many = len(page.markers) >= _MANY_MARKERS
        taken: list[tuple[float, float]] = []
        for marker in sorted(page.markers, key=lambda marker: (not marker.averaged, -marker.time_s)):
            x = float(self.x_of(marker.time_s))
            painter.setPen(see_through(marker.colour, 255 if marker.averaged and not many else 130))
            painter.drawLine(QLineF(x, area.top() + _LABELS_PX - 2, x, area.bottom()))
            words = short(marker.label, 16)
            width = painter.fontMetrics().width(words)
            left = min(max(x - width / 2, area.left()), area.right() - width)
            if all(left + width < start or stop < left for start, stop in taken):
                painter.setPen(QColor(marker.colour))
                painter.drawText(QPointF(left, area.top() + _LABELS_PX - 4), words)
                taken.append((left - _NAME_GAP_PX, left + width + _NAME_GAP_PX))

    def _paint_rows(self, painter: QPainter, page: TracePage) -> None:
        rows = self.shown_rows()
        x = self.x_of(page.times_s)
        heights = page.data_uv[rows.start : rows.stop] / self._row_uv
        heights = heights.clip(-self._most_rows_high, self._most_rows_high)
        y = self._rows_area().top() + self._row_px() * (np.arange(len(rows))[:, None] + 0.5 - heights)
        whole = np.isfinite(y).all(axis=1)
        line = pg.functions.create_qpolygonf(len(x))
        points = pg.functions.ndarray_from_qpolygonf(line)
        points[:, 0] = x
        for place, row in enumerate(rows):
            # Width 0 is one device pixel, which Qt draws many times faster than any other width.
            painter.setPen(QPen(self._colour_of(page, row), 0))
            if whole[place]:
                points[:, 1] = y[place]
                painter.drawPolyline(line)
            else:
                painter.drawPath(pg.arrayToQPath(x, y[place], connect="finite"))

    def _colour_of(self, page: TracePage, row: int) -> QColor:
        return QColor(self._theme.faint if page.channels[row] in page.left_out else self._theme.text)


def _surroundings(page: TracePage) -> object:
    return page.channels, page.limits_s, page.left_out
