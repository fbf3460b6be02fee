"""Small parts that the pages share."""

from PyQt5.QtCore import QEvent, Qt
from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication, QLabel

from app.window import theme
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
        palette = QPalette()
        if level:
            palette.setColor(QPalette.WindowText, ink(level))
        self.setPalette(palette)

    def event(self, event: QEvent | None) -> bool:
        if event.type() == QEvent.Type.ApplicationPaletteChange:
            self.set_level(self._level)
        return super().event(event)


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
