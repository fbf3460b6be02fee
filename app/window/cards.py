"""The three answers, large enough to read from across the room."""

from PyQt5.QtCore import QRect, QRectF, Qt
from PyQt5.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent, QPalette, QResizeEvent
from PyQt5.QtWidgets import QVBoxLayout, QWidget

from app.window.plots.chart import see_through
from app.window.text import ElidedLabel, sized_font
from app.window.theme import level_colours

_HEADLINE_POINTS = (18, 16, 14, 12, 10)
_BAR_PX = 6
_SIDE_PX = 10


def paint_bar(painter: QPainter, area: QRect, share: float, colour: QColor) -> None:
    """A bar that fills `share` of its outline. The outline's end is the threshold."""
    painter.save()
    painter.fillRect(QRectF(area.x(), area.y(), share * area.width(), area.height()), colour)
    painter.setPen(colour)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(area)
    painter.restore()


class Card(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.question = ElidedLabel(sized_font(9))
        self.headline = ElidedLabel(sized_font(_HEADLINE_POINTS[0], bold=True))
        self.detail = ElidedLabel(sized_font(9), lines=2)
        self.level: str | None = None
        self.share: float | None = None
        """How far the bar along the bottom is filled; None shows no bar."""
        layout = QVBoxLayout(self)
        layout.setContentsMargins(_SIDE_PX, 4, _SIDE_PX, _BAR_PX + 6)
        layout.setSpacing(0)
        for label in self.question, self.headline, self.detail:
            layout.addWidget(label)

    def answer(
        self, question: str, level: str, headline: str, detail: str = "", share: float | None = None
    ) -> None:
        self.question.setText(question)
        self.detail.setText(detail)
        if headline != self.headline.text():
            self.headline.setText(headline)
            self._fit_headline()
        if level != self.level:
            palette = QPalette()
            palette.setColor(QPalette.WindowText, QColor(level_colours(level)[1]))
            self.setPalette(palette)
        if (level, share) != (self.level, self.share):
            self.level = level
            self.share = share
            self.update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit_headline()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        fill, ink = level_colours(self.level or "")
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(fill))
            painter.drawRoundedRect(self.rect(), 6, 6)
            painter.setRenderHint(QPainter.Antialiasing, False)
            if self.share is not None:
                area = QRect(_SIDE_PX, self.height() - _BAR_PX - 5, self.width() - 2 * _SIDE_PX, _BAR_PX - 1)
                paint_bar(painter, area, self.share, see_through(ink, 220))

    def _fit_headline(self) -> None:
        for points in _HEADLINE_POINTS:
            font = sized_font(points, bold=True)
            if QFontMetrics(font).width(self.headline.text()) <= self.width() - 2 * _SIDE_PX:
                break
        self.headline.setFont(font)
