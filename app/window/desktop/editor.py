"""What every control of a setting is."""

from typing import Any

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QWidget,
)

from erpscope_common.schema import SettingField

_NUMBER_WIDTH_PX = 76


class UnreadableValue(ValueError):
    """What is typed is no value of the control's type. The text follows the control's label."""


class Editor(QWidget):
    """`edited` is emitted for what the operator does, and never for `show_value`."""

    edited = pyqtSignal()

    def __init__(self, field: SettingField) -> None:
        super().__init__()
        self.field = field
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)

    def value(self) -> Any:
        """Raises `UnreadableValue`."""
        raise NotImplementedError

    def show_value(self, value: Any) -> None:
        raise NotImplementedError

    def _add_line(self, *, narrow: bool = False) -> QLineEdit:
        line = QLineEdit()
        line.textEdited.connect(self.edited)
        if narrow:
            line.setFixedWidth(_NUMBER_WIDTH_PX)
        self.row.addWidget(line)
        if not self.focusProxy():
            self.setFocusProxy(line)
        return line

    def _add_unit(self) -> None:
        if self.field.unit:
            self.row.addWidget(QLabel(self.field.unit))
