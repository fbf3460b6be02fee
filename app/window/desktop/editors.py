"""One control for each type that a setting can have."""

import csv
import dataclasses
import io
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from PyQt5.QtCore import QSignalBlocker, Qt
from PyQt5.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QGridLayout,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from app.window.desktop.editor import Editor, UnreadableValue
from app.window.desktop.list_editors import ConnectionEditor, ListEditor
from erpscope_common.schema import SettingField, fields_of

_PARAGRAPH_LINES = 7


class FlagEditor(Editor):
    def __init__(self, field: SettingField) -> None:
        super().__init__(field)
        self.box = QCheckBox()
        self.box.clicked.connect(self.edited)
        self.row.addWidget(self.box)
        self.row.addStretch(1)
        self.setFocusProxy(self.box)

    def value(self) -> bool:
        return self.box.isChecked()

    def show_value(self, value: bool) -> None:
        self.box.setChecked(value)


class TextEditor(Editor):
    def __init__(self, field: SettingField) -> None:
        super().__init__(field)
        self.line = self._add_line()

    def value(self) -> Any:
        return self.line.text().strip() if self.line.isModified() else self.line.text()

    def show_value(self, value: Any) -> None:
        self.line.setText(value)
        self.line.setCursorPosition(0)


class ParagraphsEditor(Editor):
    """Text with line breaks, such as the instructions."""

    def __init__(self, field: SettingField) -> None:
        super().__init__(field)
        self.text = QPlainTextEdit()
        self.text.setTabChangesFocus(True)
        self.text.setFixedHeight(_PARAGRAPH_LINES * self.fontMetrics().lineSpacing() + 12)
        self.text.textChanged.connect(self.edited)
        self.row.addWidget(self.text)
        self.setFocusProxy(self.text)

    def value(self) -> str:
        return self.text.toPlainText()

    def show_value(self, value: str) -> None:
        with QSignalBlocker(self.text):
            self.text.setPlainText(value)


class PathEditor(TextEditor):
    def __init__(self, field: SettingField) -> None:
        super().__init__(field)
        self.browse = QPushButton("Choose…")
        self.browse.setAutoDefault(False)
        self.browse.clicked.connect(self._ask)
        self.row.addWidget(self.browse)

    def _ask(self) -> None:
        dialog = QFileDialog(self, self.field.setting.label, str(Path(self.value() or ".").parent))
        dialog.setFileMode(QFileDialog.ExistingFile)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(self.line.setText)
        dialog.fileSelected.connect(self.edited)
        dialog.open()


class NumberEditor(Editor):
    """A line and not a spin box, which would round a value or push it into range without a word."""

    def __init__(self, field: SettingField) -> None:
        super().__init__(field)
        self.line = self._add_line(narrow=True)
        self._add_unit()
        self.row.addStretch(1)

    def value(self) -> float:
        if self.field.setting.can_be_off and not self.line.text().strip():
            return 0
        return read_number(self.line.text(), whole=self.field.type is int)

    def show_value(self, value: float) -> None:
        self.line.setText("" if self.field.setting.can_be_off and not value else number_text(value))


class SpanEditor(Editor):
    def __init__(self, field: SettingField) -> None:
        super().__init__(field)
        self.low = self._add_line(narrow=True)
        self.row.addWidget(QLabel("to"))
        self.high = self._add_line(narrow=True)
        self._add_unit()
        self.row.addStretch(1)

    def value(self) -> tuple[float, ...]:
        texts = self.low.text().strip(), self.high.text().strip()
        if self.field.setting.can_be_off and not any(texts):
            return ()
        return tuple(read_number(text) for text in texts)

    def show_value(self, value: tuple[float, ...]) -> None:
        self.low.setText(number_text(value[0]) if value else "")
        self.high.setText(number_text(value[1]) if value else "")


class ItemsEditor(TextEditor):
    """Names or numbers with commas between them. A name that holds a comma stands in double quotes."""

    def __init__(self, field: SettingField) -> None:
        super().__init__(field)
        self._add_unit()

    def value(self) -> tuple[Any, ...]:
        kinds = get_args(self.field.type)
        words = next(csv.reader([self.line.text()], skipinitialspace=True), [])
        items: list[Any] = [word.strip() for word in words if word.strip()]
        if kinds[0] is not str:
            items = [read_number(word, whole=kinds[0] is int) for word in items]
        if kinds[-1] is not Ellipsis and len(items) != len(kinds):
            raise UnreadableValue(f"must be {len(kinds)} values with commas between them")
        return tuple(items)

    def show_value(self, value: tuple[Any, ...]) -> None:
        super().show_value(", ".join(_item_text(item) for item in value))


class TableEditor(Editor):
    """Named entries, a row each. An entry is one value, or a section with a control for each of its keys."""

    def __init__(self, field: SettingField) -> None:
        super().__init__(field)
        entry = get_args(field.type)[1]
        self._is_section = dataclasses.is_dataclass(entry)
        self._columns = fields_of(entry) if self._is_section else {"": SettingField("", entry, field.setting)}
        self._blank = dataclasses.asdict(entry()) if self._is_section else None
        self.rows: list[tuple[QLineEdit, dict[str, Editor], QToolButton]] = []
        self._grid = QGridLayout()
        self._grid.setColumnStretch(len(self._columns), 1)
        self._grid.setVerticalSpacing(3)
        self.add_button = QPushButton("Add")
        self.add_button.setAutoDefault(False)
        self.add_button.clicked.connect(lambda: self._add_row("", self._blank).setFocus())
        column = QVBoxLayout()
        column.addLayout(self._grid)
        column.addWidget(self.add_button, 0, Qt.AlignmentFlag.AlignLeft)
        self.row.addLayout(column)

    def value(self) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for name_line, editors, _ in self.rows:
            name = name_line.text().strip()
            try:
                values = {key: editor.value() for key, editor in editors.items()}
            except UnreadableValue as error:
                raise UnreadableValue(f"has a value in “{name}” that {error}") from None
            if not name and any(values.values()):
                raise UnreadableValue("has a row with no name")
            if name in entries:
                raise UnreadableValue(f"has “{name}” twice")
            if name:
                entries[name] = values if self._is_section else values[""]
        return entries

    def show_value(self, value: Mapping[str, Any]) -> None:
        for row in list(self.rows):
            self._remove_row(row)
        for name, entry in value.items():
            self._add_row(name, entry)

    def _add_row(self, name: str, entry: Any) -> QLineEdit:
        name_line = QLineEdit(name)
        name_line.setPlaceholderText("name")
        name_line.setFixedWidth(110)
        name_line.textEdited.connect(self.edited)
        editors = {key: editor_for(column) for key, column in self._columns.items()}
        for key, editor in editors.items():
            if entry is not None:
                editor.show_value(entry[key] if self._is_section else entry)
            if self._is_section and isinstance(editor, TextEditor):
                editor.line.setPlaceholderText(editor.field.setting.label.lower())
            editor.edited.connect(self.edited)
        remove = QToolButton()
        remove.setText("×")
        remove.setToolTip("Remove this row")
        row = name_line, editors, remove
        remove.clicked.connect(lambda: self._remove_row(row))
        remove.clicked.connect(self.edited)
        self.rows.append(row)
        at = self._grid.rowCount()
        before: QWidget = self.add_button
        for column, widget in enumerate([name_line, *editors.values(), remove]):
            self._grid.addWidget(widget, at, column)
            widget.show()  # Or the rows above this editor would go on counting it as empty.
            self.setTabOrder(before, widget)
            before = widget
        self.updateGeometry()
        return name_line

    def _remove_row(self, row: tuple[QLineEdit, dict[str, Editor], QToolButton]) -> None:
        self.rows.remove(row)
        name_line, editors, remove = row
        for widget in name_line, *editors.values(), remove:
            self._grid.removeWidget(widget)
            widget.hide()
            widget.deleteLater()


def editor_for(field: SettingField, *, listed: bool = False) -> Editor:
    """`listed` gives a list that the caller fills with `offer`, whatever the type."""
    if field.key == "instructions":
        return ParagraphsEditor(field)
    if listed and get_origin(field.type) is dict:
        return ConnectionEditor(field)
    if listed or field.choices:
        return ListEditor(field)
    if field.type is bool:
        return FlagEditor(field)
    if field.type in (int, float):
        return NumberEditor(field)
    if get_origin(field.type) is dict:
        return TableEditor(field)
    if field.setting.holds in ("span", "interval"):
        return SpanEditor(field)
    if get_origin(field.type) is tuple:
        return ItemsEditor(field)
    return PathEditor(field) if field.setting.holds == "path" else TextEditor(field)


def read_number(text: str, *, whole: bool = False) -> float:
    """With a decimal point or a decimal comma."""
    text = text.strip()
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        plain = text.replace(",", "")
        decimal = text.replace(",", ".")
        raise UnreadableValue(f"could be {plain} or {decimal}; type one of these")
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise UnreadableValue(f"must be a number, not “{text}”" if text else "needs a number")
    if whole and not number.is_integer():
        raise UnreadableValue(f"must be a whole number, not {text}")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def number_text(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(number).removesuffix(".0")


def _item_text(item: Any) -> str:
    if not isinstance(item, str):
        return number_text(item)
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow([item])
    return line.getvalue()
