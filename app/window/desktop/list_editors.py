"""The controls that pick from a list."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QWheelEvent
from PyQt5.QtWidgets import (
    QComboBox,
)

from app.window.desktop.editor import Editor, UnreadableValue
from erpscope_common.schema import SettingField

_SERIAL_PORT = "serial_port"


class QuietComboBox(QComboBox):
    """The wheel scrolls the page behind it, and so cannot change a setting in passing."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(12)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        event.ignore()


class ListEditor(Editor):
    """Picks from a list. Where the setting takes any text, something else may be typed."""

    def __init__(self, field: SettingField) -> None:
        super().__init__(field)
        self.box = QuietComboBox()
        self.box.activated.connect(self.edited)
        if field.type is str:
            self.box.setEditable(True)
            self.box.setInsertPolicy(QComboBox.NoInsert)
            self.box.setCompleter(None)
            self.box.lineEdit().textEdited.connect(self.edited)
        self.row.addWidget(self.box)
        self.setFocusProxy(self.box)
        self._offered: dict[Any, str] = {}
        self.offer({choice: choice.replace("_", " ") or "as built in" for choice in field.choices})

    def offer(self, texts: Mapping[Any, str]) -> None:
        """List these values, each by its text. The value in the control stays as it is."""
        if texts == self._offered or self.box.view().isVisible():
            return
        value = self._picked()
        line = self.box.lineEdit()
        typed = line.text() if line and line.hasFocus() else None
        self._offered = dict(texts)
        self.box.clear()
        for each, text in texts.items():
            self.box.addItem(text, each)
        if line:
            line.setPlaceholderText(texts.get("", ""))
        if value is not None:
            self._pick(value)
        if line and typed:
            line.setText(typed)

    def value(self) -> Any:
        return self._picked()

    def show_value(self, value: Any) -> None:
        self._pick(value)

    def _picked(self) -> Any:
        if not self.box.isEditable():
            return self.box.currentData()
        text = self.box.currentText().strip()
        return next((value for value, offered in self._offered.items() if offered == text), text)

    def _pick(self, value: Any) -> None:
        if self.box.findData(value) < 0 and not self.box.isEditable():
            self.box.addItem(str(value), value)
        self.box.setCurrentIndex(self.box.findData(value))
        if self.box.isEditable():
            self.box.setEditText(self._offered.get(value, value))
            self.box.lineEdit().setCursorPosition(0)


class ConnectionEditor(ListEditor):
    """A BrainFlow board's parameters: the serial port from a list, and the rarer ones as "name=value"."""

    def __init__(self, field: SettingField) -> None:
        super().__init__(dataclasses.replace(field, type=str))
        self.field = field
        self.others = self._add_line()
        self.others.setPlaceholderText("others, as mac_address=…")

    def value(self) -> dict[str, str]:
        pairs = [pair.partition("=") for pair in self.others.text().split(",") if pair.strip()]
        if not all(equals for _, equals, _ in pairs):
            raise UnreadableValue("takes name=value pairs with commas between them")
        values = {name.strip(): value.strip() for name, _, value in pairs}
        port = self._picked()
        return values | {_SERIAL_PORT: port} if port else values

    def show_value(self, value: Mapping[str, str]) -> None:
        self._pick(value.get(_SERIAL_PORT, ""))
        self.others.setText(
            ", ".join(f"{name}={item}" for name, item in value.items() if name != _SERIAL_PORT)
        )
