"""The coloured lines above the cards: alarms, questions and news, each with its buttons."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from app.window.text import plain_label, short, sized_font, tooltip
from app.window.theme import level_colours

_MOST_LETTERS = 420


@dataclass(frozen=True)
class BannerButton:
    text: str
    pressed: Callable[[], None] = field(compare=False)


@dataclass(frozen=True)
class BannerContent:
    level: str
    """A level of `level_colours`."""
    text: str
    buttons: tuple[BannerButton, ...] = ()


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.content = BannerContent("", "")
        self.label = plain_label()
        self.label.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
        self.buttons: list[QPushButton] = []
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(10, 3, 6, 3)
        self._row.addWidget(self.label, 1)

    def show_content(self, content: BannerContent) -> None:
        """Buttons are kept while their texts are, or a figure that changes could swallow a click."""
        before = self.content
        self.content = content
        if content.level != before.level or not before.text:
            fill, ink = level_colours(content.level)
            self.setStyleSheet(f"Banner {{background: {fill}; border-radius: 6px}} QLabel {{color: {ink}}}")
            points = {"grave": 15, "bad": 11}.get(content.level, 10)
            self.label.setFont(sized_font(points, bold=content.level in ("grave", "bad")))
        if content.text != before.text:
            self.label.setText(short(content.text, _MOST_LETTERS))
            self.label.setToolTip(tooltip(content.text))
        if content.buttons != before.buttons:
            self._make_buttons()

    def _make_buttons(self) -> None:
        while self.buttons:
            button = self.buttons.pop()
            button.hide()
            button.deleteLater()
        for index, wanted in enumerate(self.content.buttons):
            button = QPushButton(short(wanted.text, 40).replace("&", "&&"))
            # The space bar, which a participant may be pressing, must not answer a question.
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.clicked.connect(lambda _, index=index: self.content.buttons[index].pressed())
            self._row.addWidget(button)
            self.buttons.append(button)


class Banners(QWidget):
    """Hidden while there is nothing to say."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: list[Banner] = []
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(3)
        self.hide()

    def show_contents(self, contents: Sequence[BannerContent]) -> None:
        while len(self.shown) > len(contents):
            banner = self.shown.pop()
            banner.hide()
            banner.deleteLater()
        while len(self.shown) < len(contents):
            self.shown.append(Banner())
            self._column.addWidget(self.shown[-1])
        for banner, content in zip(self.shown, contents, strict=True):
            banner.show_content(content)
        self.setVisible(bool(contents))
