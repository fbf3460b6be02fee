"""A row of trials: a dot if accepted, and a cross with the channel to blame if not."""

import math
from collections.abc import Mapping, Sequence

from PyQt5.QtCore import QLineF, QPointF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt5.QtWidgets import QWidget

from app.window.text import short, sized_font, tooltip
from app.window.theme import Theme
from processing.results import REASONS, TrialResult

_STEP_PX = 13
_MARGIN_PX = 14
_LABEL_LINES_Y = (44, 33)
_DOTS_Y = 54
_HEIGHT_PX = 78


def describe_trial(index: int, trial: TrialResult) -> str:
    if not trial.reason:
        outcome = "restored by hand" if trial.by_hand else "accepted"
    else:
        outcome = REASONS[trial.reason] + (f" at {trial.channel}" if trial.channel else "")
    return f"Trial {index + 1} (“{trial.condition}”): {outcome}"


class TrialStrip(QWidget):
    """Shows the latest trials that fit, or those around the one that is `selected`."""

    clicked = pyqtSignal(int)
    """With the index of a trial."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.trials: Sequence[TrialResult] = ()
        self.selected: int | None = None
        self.summary = ""
        self._colours: Mapping[str, str] = {}
        self._first = 0
        self.setMinimumHeight(_HEIGHT_PX)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_trials(self, trials: Sequence[TrialResult], accepted: int, colours: Mapping[str, str]) -> None:
        self.trials = trials
        self._colours = colours
        self.summary = f"● {accepted} accepted   ✕ {len(trials) - accepted} rejected"
        self.update()

    def select(self, index: int | None) -> None:
        self.selected = index
        self.update()

    def place_of(self, index: int) -> QPointF:
        return QPointF(_MARGIN_PX + _STEP_PX * (index - self._shown().start), _DOTS_Y)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        index = self._trial_at(event.x())
        self.setToolTip("" if index is None else tooltip(describe_trial(index, self.trials[index])))
        self.setCursor(Qt.CursorShape.ArrowCursor if index is None else Qt.CursorShape.PointingHandCursor)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if (index := self._trial_at(event.x())) is not None:
            self.clicked.emit(index)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.plot))
            painter.setPen(QColor(self._theme.text))
            painter.setFont(sized_font(9, bold=True))
            painter.drawText(8, 17, "Trials")
            left = 16 + painter.fontMetrics().width("Trials")
            painter.setFont(sized_font(9))
            painter.drawText(left, 17, self.summary)
            painter.setFont(sized_font(7.5))
            self._paint_labels(painter)
            painter.setRenderHint(QPainter.Antialiasing)
            self._paint_symbols(painter)

    def _shown(self) -> range:
        room = max((self.width() - 2 * _MARGIN_PX) // _STEP_PX, 1)
        latest_first = max(len(self.trials) - room, 0)
        if self.selected is None:
            self._first = latest_first
        elif not self._first <= self.selected < self._first + room:
            # It moves only when it must, or a trial would slip away from under the mouse at each click.
            self._first = max(self.selected - room // 2, 0)
        self._first = min(self._first, latest_first)
        return range(self._first, min(self._first + room, len(self.trials)))

    def _trial_at(self, x: int) -> int | None:
        shown = self._shown()
        index = shown.start + round((x - _MARGIN_PX) / _STEP_PX)
        return index if index in shown else None

    def _paint_labels(self, painter: QPainter) -> None:
        """Two lines of labels, filled from the right so that none overlap."""
        free_x = dict.fromkeys(_LABEL_LINES_Y, math.inf)
        shown = self._shown()
        for place, index in reversed(list(enumerate(shown))):
            x = _MARGIN_PX + _STEP_PX * place
            trial = self.trials[index]
            if (index + 1) % 10 == 0:
                number = str(index + 1)
                painter.drawText(QPointF(x - painter.fontMetrics().width(number) / 2, _DOTS_Y + 19), number)
            if trial.reason:
                words = short(trial.channel or trial.reason.replace("_", " "), 12)
                width = painter.fontMetrics().width(words)
                left = min(max(x - width / 2, 2), self.width() - width - 2)
                y = next((y for y, free in free_x.items() if left + width <= free), None)
                if y is not None:
                    painter.drawText(QPointF(left, y), words)
                    free_x[y] = left - 4

    def _paint_symbols(self, painter: QPainter) -> None:
        for place, index in enumerate(self._shown()):
            x = _MARGIN_PX + _STEP_PX * place
            trial = self.trials[index]
            colour = QColor(self._colours.get(trial.condition, self._theme.text))
            if trial.reason:
                painter.setPen(QPen(colour, 1.8))
                painter.drawLine(QLineF(x - 3.5, _DOTS_Y - 3.5, x + 3.5, _DOTS_Y + 3.5))
                painter.drawLine(QLineF(x - 3.5, _DOTS_Y + 3.5, x + 3.5, _DOTS_Y - 3.5))
            else:
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                painter.drawEllipse(QPointF(x, _DOTS_Y), 4.5, 4.5)
            if index == self.selected:
                painter.setPen(QPen(QColor(self._theme.text), 1.5))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(QPointF(x, _DOTS_Y), 7.5, 7.5)
