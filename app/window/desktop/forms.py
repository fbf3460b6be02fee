"""Forms made from the settings schema, so that labels, units and limits are declared in one place."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QApplication, QGridLayout, QLabel, QWidget

from app.settings.layers import Settings
from app.settings.sections import field_of, section_types
from app.window.desktop.control_names import label_of, name_controls
from app.window.desktop.editor import Editor, UnreadableValue
from app.window.desktop.editors import ParagraphsEditor, TableEditor, editor_for
from app.window.desktop.list_editors import ListEditor
from app.window.desktop.widgets import ProblemLabel, heading, sentence
from app.window.text import tooltip
from erpscope_common.schema import SettingError, check_value, fields_of
from processing.settings import RUN_ONLY_KEYS

__all__ = ["SettingsForm", "label_of", "name_controls"]

_SECTION_TITLES = {
    "erp": "Classic ERP",
    "gw6": "GW6",
    "lsl": "LSL",
    "led": "LED or trigger box",
    "stop": "Stopping",
}


@dataclass
class _Row:
    label: QLabel
    editor: Editor
    problem: ProblemLabel
    shown: Any = None
    """The value that the control was given, as the control reads it back."""
    refusal: str = ""
    hidden: bool = False


class SettingsForm(QWidget):
    """`names` are whole sections, such as "epoch" and "components", or single keys, such as "erp.band_hz".

    Where there are several whole sections, each gets a heading. A key in `listed` gets a list, which the
    caller fills with `offer`.
    """

    edited = pyqtSignal()
    explained = pyqtSignal(str)
    """With the meaning of the control that has just got the keyboard."""

    def __init__(
        self,
        settings: Settings,
        names: Iterable[str],
        *,
        listed: Collection[str] = (),
        without: Collection[str] = (),
    ) -> None:
        super().__init__()
        self._rows: dict[str, _Row] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setColumnStretch(1, 1)
        self._grid.setHorizontalSpacing(12)
        names = list(names)
        headed = sum("." not in name for name in names) > 1
        for name in names:
            keys = [key for key in _keys_in(name) if key not in without]
            if headed and keys != [name]:
                title = heading(_SECTION_TITLES.get(name, name.capitalize()))
                title.setContentsMargins(0, 8 if self._rows else 0, 0, 0)
                self._grid.addWidget(title, self._grid.rowCount(), 0, 1, 2)
            for key in keys:
                self._add_row(key, listed=key in listed)
        self._grid.setRowStretch(self._grid.rowCount(), 1)
        self.show_settings(settings)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._explain)

    @property
    def names(self) -> list[str]:
        return list(self._rows)

    @property
    def has_problems(self) -> bool:
        return any(row.problem.text() for row in self._rows.values())

    def control(self, name: str) -> Any:
        """The `Editor` of a key, or of a named table."""
        return self._rows[name].editor

    def offer(self, name: str, texts: Mapping[Any, str]) -> None:
        editor = self._rows[name].editor
        assert isinstance(editor, ListEditor)
        editor.offer(texts)

    def show_only(self, names: Collection[str]) -> None:
        for name, row in self._rows.items():
            row.hidden = name not in names
            row.label.setHidden(row.hidden)
            row.editor.setHidden(row.hidden)
        self._show_problems()

    def show_settings(self, settings: Settings, *, keep: Collection[str] = ()) -> None:
        """Show these values, and count changes from them. The controls in `keep` hold what was typed."""
        values = settings.as_layer()
        for name, row in self._rows.items():
            section, _, key = name.partition(".")
            row.shown = values[section][key] if key else values[section]
            if name not in keep:
                row.editor.show_value(row.shown)
                row.refusal = ""
        self._show_problems()

    def changes(self) -> dict[str, dict[str, Any]]:
        """The layer of what has been edited. A control that holds no allowed value is not in it."""
        layer: dict[str, dict[str, Any]] = {}
        for name, row in self._rows.items():
            value, mistake = _read(row)
            if mistake or value == row.shown:
                continue
            section, _, key = name.partition(".")
            if key:
                layer.setdefault(section, {})[key] = value
            else:  # Layers add to a named table, so an entry is removed by giving it None.
                layer[section] = dict.fromkeys(row.shown.keys() - value.keys())
                layer[section] |= {
                    entry: item for entry, item in value.items() if item != row.shown.get(entry)
                }
        return layer

    def mistakes(self) -> dict[str, str]:
        """What is wrong with each control that holds no allowed value."""
        found = {name: _read(row)[1] for name, row in self._rows.items() if not row.hidden}
        return {name: text for name, text in found.items() if text}

    def show_problems(self, problems: Mapping[str, str]) -> None:
        """Show each under its control, until that is edited. The keys may name an entry of a table."""
        for name, row in self._rows.items():
            own = [text for key, text in problems.items() if key == name or key.startswith(f"{name}.")]
            row.refusal = sentence(name_controls(" ".join(own)))
        self._show_problems()

    def _add_row(self, name: str, *, listed: bool) -> None:
        field = field_of(name)
        assert field, name
        row = self._rows[name] = _Row(
            QLabel(field.setting.label), editor_for(field, listed=listed), ProblemLabel()
        )
        row.label.setBuddy(row.editor)
        row.editor.setAccessibleName(field.setting.label)
        for widget in row.label, row.editor:
            widget.setToolTip(tooltip(name_controls(field.setting.meaning)))
        row.editor.edited.connect(lambda: self._take_edit(row))
        at = self._grid.rowCount()
        if isinstance(row.editor, TableEditor | ParagraphsEditor):
            row.label.setContentsMargins(0, 4, 0, 0)
            self._grid.addWidget(row.label, at, 0, Qt.AlignmentFlag.AlignTop)
        else:
            self._grid.addWidget(row.label, at, 0)
        self._grid.addWidget(row.editor, at, 1)
        self._grid.addWidget(row.problem, at + 1, 0, 1, 2)

    def _explain(self, before: QWidget | None, focused: QWidget | None) -> None:
        for row in self._rows.values():
            if focused and row.editor.isAncestorOf(focused):
                setting = row.editor.field.setting
                self.explained.emit(f"{setting.label}: {name_controls(setting.meaning)}")

    def _take_edit(self, row: _Row) -> None:
        row.refusal = ""
        self._show_problems()
        self.edited.emit()

    def _show_problems(self) -> None:
        for row in self._rows.values():
            row.problem.show_problem("" if row.hidden else _read(row)[1] or row.refusal)


def _keys_in(name: str) -> list[str]:
    """The controls that a name stands for. What belongs to one recording alone is not typed."""
    kind = section_types().get(name)
    if not isinstance(kind, type):
        return [name]
    return [f"{name}.{key}" for key in fields_of(kind) if f"{name}.{key}" not in RUN_ONLY_KEYS]


def _read(row: _Row) -> tuple[Any, str]:
    """A control's value, or what is wrong with it."""
    field = row.editor.field
    try:
        value = row.editor.value()
        if value != row.shown:
            check_value(field, value)
    except UnreadableValue as error:
        return None, f"“{field.setting.label}” {error}."
    except SettingError as error:
        return None, f"“{field.setting.label}” {error.problem.replace(', or []', ', or empty')}."
    return value, ""
