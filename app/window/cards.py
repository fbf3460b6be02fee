"""The three answers, large enough to read from across the room, and the alarm above them."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QSizePolicy, QVBoxLayout

from app.window.theme import level_colours


def plain_label(text: str = "", style: str = "") -> QLabel:
    """A label that shows users' text as it is, and never widens the window."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setStyleSheet(style)
    label.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
    return label


def set_elided(label: QLabel, text: str) -> None:
    label.setText(label.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, max(label.width(), 80)))


class Card(QFrame):
    def __init__(self, question: str) -> None:
        super().__init__()
        self.question = plain_label(question, "font-size: 9pt")
        self.headline, self.detail = (
            plain_label("", "font-size: 20pt; font-weight: bold"),
            plain_label("", "font-size: 9pt"),
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 4, 10, 5)
        layout.setSpacing(0)
        for label in self.question, self.headline, self.detail:
            layout.addWidget(label)
        self.level: str | None = None
        self.answer("", "–", "")

    def answer(self, level: str, headline: str, detail: str) -> None:
        if level != self.level:
            self.level, (fill, ink) = level, level_colours(level)
            self.setStyleSheet(f"Card {{background: {fill}; border-radius: 6px}} QLabel {{color: {ink}}}")
        self.headline.setText(headline)
        set_elided(self.detail, detail)


class Banner(QFrame):
    """Hidden while there is nothing to say."""

    dismissed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.label, self._button = (
            plain_label("", "font-size: 11pt; font-weight: bold"),
            QPushButton("Dismiss"),
        )
        self.label.setWordWrap(True)
        self._button.clicked.connect(self.dismissed)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 3, 6, 3)
        layout.addWidget(self.label, 1)
        layout.addWidget(self._button)
        self.hide()

    def announce(self, level: str, lines: list[str]) -> None:
        text = "\n".join(line[:330] for line in lines[-3:])
        if text != self.label.text():
            fill, ink = level_colours(level)
            self.setStyleSheet(f"Banner {{background: {fill}; border-radius: 6px}} QLabel {{color: {ink}}}")
            self.label.setText(text)
            self._button.setVisible(level == "bad")
            self.setVisible(bool(text))
