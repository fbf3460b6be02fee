"""Small parts that the pages share."""

from collections.abc import Callable, Sequence
from typing import Any

from PyQt5.QtCore import QModelIndex, QRectF, QSize, Qt
from PyQt5.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PyQt5.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QListWidget,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
    QWidget,
)

from app.results import colours
from app.window import theme
from app.window.desktop.control_names import name_controls
from app.window.text import sized_font

_INKS = {
    "bad": ("#b3261e", "#ff8a80"),
    "fair": ("#8a5a00", "#ffc857"),
    "good": ("#0b6b4b", "#5fd6a6"),
    "faint": ("#59616d", "#a3abb8"),
}
"""Text colours that can be read on the light and on the dark look."""


def ink(level: str) -> QColor:
    light, dark = _INKS[level]
    return QColor(dark if theme.current() is theme.DARK else light)


def heading(text: str, larger_pt: float = 1) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setFont(sized_font(QApplication.font().pointSizeF() + larger_pt, bold=True))
    return label


class InkLabel(QLabel):
    """Plain text that wraps, in the colour of a level. It follows a change of theme."""

    def __init__(self, text: str = "", level: str = "faint") -> None:
        super().__init__(text)
        self._level = level
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.set_level(level)

    def set_level(self, level: str) -> None:
        self._level = level
        self._look = theme.current()
        palette = QPalette()
        if level:
            palette.setColor(QPalette.WindowText, ink(level))
        self.setPalette(palette)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        # Qt tells a widget with colours of its own nothing of a new palette, but does repaint it.
        if theme.current() is not self._look:
            self.set_level(self._level)
        super().paintEvent(event)


class ProblemLabel(InkLabel):
    """Takes no room while there is nothing to say."""

    def __init__(self) -> None:
        super().__init__("", "bad")
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.hide()

    def show_problem(self, text: str, level: str = "bad") -> None:
        self.setText(text)
        self.set_level(level)
        self.setVisible(bool(text))


def sentence(text: str) -> str:
    """An error's message, which is written to follow "erpscope:", as a sentence of its own."""
    first_word = text.partition(" ")[0]
    if first_word.isalpha() and first_word != "erpscope":
        text = text[:1].upper() + text[1:]
    return (
        text + "." if text[-1:].isalnum() and "/" not in text.rpartition(" ")[2].replace("\\", "/") else text
    )


def button(text: str, action: Callable[[], Any], *, main: bool = False) -> QPushButton:
    """`main` marks the one that leads on from its page."""
    made = QPushButton(text)
    made.clicked.connect(lambda: action())
    made.setMinimumWidth(made.fontMetrics().width(text) + (52 if main else 28))
    if main:
        made.setStyleSheet(
            f"QPushButton {{background: {colours.BLUE}; color: white; font-weight: bold; border-radius: 4px;"
            "border: 2px solid transparent; padding: 5px 18px}"
            f"QPushButton:hover, QPushButton:focus {{border-color: {colours.SKY}}}"
            f"QPushButton:disabled {{background: {colours.GREY}}}"
        )
    return made


def row_of(*widgets: QWidget | None) -> QHBoxLayout:
    """`None` takes up the room that is left."""
    row = QHBoxLayout()
    for widget in widgets:
        if widget is None:
            row.addStretch(1)
        else:
            row.addWidget(widget)
    return row


class Panel(QFrame):
    """A raised surface with a column of widgets."""

    def __init__(self, *parts: QWidget | QLayout) -> None:
        super().__init__()
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(16, 12, 16, 14)
        self.column.setSpacing(8)
        self.add(*parts)

    def add(self, *parts: QWidget | QLayout) -> None:
        for part in parts:
            if isinstance(part, QLayout):
                self.column.addLayout(part)
            else:
                self.column.addWidget(part)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        look = theme.current()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.Antialiasing)
            painter.setPen(QColor(look.faint))
            painter.setBrush(QColor(look.window).lighter(118 if look is theme.DARK else 104))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 7, 7)


class Notes(QScrollArea):
    """Lines of text, each in the colour of its level."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        _make_clear(self)

    def show_lines(self, lines: Sequence[tuple[str, str]]) -> None:
        """Each is a text and its level."""
        self.lines = [name_controls(text) for text, _ in lines]
        content = QWidget()
        column = QVBoxLayout(content)
        column.setContentsMargins(0, 0, 0, 0)
        for text, (_, level) in zip(self.lines, lines, strict=True):
            label = InkLabel(text, level)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            label.setMinimumWidth(1)  # Or a long path would widen the page.
            column.addWidget(label)
        column.addStretch(1)
        self.setWidget(content)
        content.setAutoFillBackground(False)


def _make_clear(area: QScrollArea) -> None:
    """Let the panel behind it show."""
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.NoFrame)
    area.viewport().setAutoFillBackground(False)


class PaddedItems(QStyledItemDelegate):
    """Room around each item. A style sheet would give it too, but then keeps the old theme's colours."""

    def __init__(self, view: QAbstractItemView, extra: QSize) -> None:
        super().__init__(view)
        self._extra = extra
        view.setItemDelegate(self)

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return super().sizeHint(option, index) + self._extra


def plain_list() -> QListWidget:
    """With no frame and no background, so that it reads as part of its page."""
    made = QListWidget()
    made.setFrameShape(QFrame.NoFrame)
    made.viewport().setAutoFillBackground(False)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    PaddedItems(made, QSize(0, 16))
    return made


def scrolled(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    _make_clear(area)
    area.setWidget(content)
    content.setAutoFillBackground(False)
    return area


def ask(parent: QWidget, title: str, text: str, go_on_text: str, then: Callable[[], Any]) -> QMessageBox:
    """A question that does not block. Enter and Escape both decline."""
    box = QMessageBox(QMessageBox.Question, title, text, QMessageBox.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setDefaultButton(QMessageBox.Cancel)
    go_on = box.addButton(go_on_text, QMessageBox.AcceptRole)
    box.finished.connect(lambda: then() if box.clickedButton() is go_on else None)
    box.open()
    return box
