"""Widgets that show users' text as it is, and never widen the window."""

from html import escape

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QFont, QPainter, QPaintEvent
from PyQt5.QtWidgets import (
    QApplication,
    QHeaderView,
    QLabel,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
)

from app.results.tables import TextRows

ROW_PX = 22


def short(text: str, most: int = 28) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def sized_font(points: float, *, bold: bool = False) -> QFont:
    font = QApplication.font()
    font.setPointSizeF(points)
    font.setBold(bold)
    return font


def tooltip(text: str) -> str:
    """Qt takes a tooltip for HTML if it looks like it, so it always is HTML, and wraps as well."""
    return f"<p>{escape(text)}</p>".replace("\n", "<br>") if text else ""


def plain_label(text: str = "", style: str = "") -> QLabel:
    """A label that wraps."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setStyleSheet(style)
    label.setWordWrap(True)
    return label


class ElidedLabel(QLabel):
    """A fixed number of lines. Text that does not fit ends in an ellipsis, and is whole in the tooltip."""

    def __init__(self, font: QFont, lines: int = 1) -> None:
        super().__init__()
        self._lines = lines
        self.setFont(font)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Fixed)
        self.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 1)

    def setText(self, text: str | None) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(tooltip(self.text()))

    def shown_lines(self) -> list[str]:
        metrics = self.fontMetrics()
        words = self.text().split()
        lines: list[str] = []
        while words and len(lines) < self._lines - 1:
            count = 1
            while count < len(words) and metrics.width(" ".join(words[: count + 1])) <= self.width():
                count += 1
            lines.append(" ".join(words[:count]))
            words = words[count:]
        if words:
            lines.append(" ".join(words))
        return [metrics.elidedText(line, Qt.TextElideMode.ElideRight, self.width()) for line in lines]

    def paintEvent(self, event: QPaintEvent | None) -> None:
        metrics = self.fontMetrics()
        with QPainter(self) as painter:
            for index, line in enumerate(self.shown_lines()):
                painter.drawText(0, metrics.ascent() + index * metrics.lineSpacing(), line)


class TextTable(QTableWidget):
    """Shows a `TextRows`."""

    def __init__(self) -> None:
        super().__init__()
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(ROW_PX)
        self.verticalHeader().setDefaultSectionSize(ROW_PX)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setHighlightSections(False)
        self.setHorizontalScrollMode(QTableWidget.ScrollPerPixel)
        self.setEditTriggers(QTableWidget.NoEditTriggers)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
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

    def cell(self, row: int, column: int) -> QTableWidgetItem:
        item = self.item(row, column)
        assert item
        return item

    def fit_height(self, most_rows: int) -> None:
        """Be just high enough for the rows, or for `most_rows` and a scroll bar."""
        rows_px = ROW_PX * max(1, min(self.rowCount(), most_rows))
        header = self.horizontalHeader()
        widths_px = [
            max(self.sizeHintForColumn(at), header.sectionSizeHint(at)) for at in range(header.count())
        ]
        too_wide = sum(widths_px) > self.viewport().width()
        bar_px = self.horizontalScrollBar().sizeHint().height() if too_wide else 0
        self.setFixedHeight(header.sizeHint().height() + rows_px + bar_px + 4)
