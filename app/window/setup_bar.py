"""The choices before a run: participant, source and paradigm."""

from pathlib import Path
from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QMessageBox, QSizePolicy, QWidget

from app.live.participants import is_repeated, next_id, recorded_ids
from app.live.session_manager import SessionManager
from app.live.state import Action, Purpose, RunState
from app.settings.layers import Layer
from app.settings.sections import field_of
from app.window.desktop import source_choices
from app.window.desktop.editor import Editor, UnreadableValue
from app.window.desktop.editors import editor_for
from app.window.desktop.list_editors import ListEditor
from erpscope_common.errors import ErpscopeError
from erpscope_common.schema import SettingError, SettingField, check_value
from stimulus.settings import keys_of as paradigm_keys

_SOURCE_KEYS = ("source.kind", "source.stream", "brainflow.board", "brainflow.params")


class SetupBar(QWidget):
    """Hidden while a run goes on. A study's experiment is the same for everybody, so it has no controls."""

    def __init__(self, manager: SessionManager) -> None:
        super().__init__()
        self._manager = manager
        request = manager.request
        settings = manager.state.settings
        self._runs_folder = request.out or Path("results")
        self._chosen: dict[str, Any] = dict(settings.as_layer())
        self._advanced_after = 0
        self.query: QMessageBox | None = None
        """The question about an empty or a repeated id, while it is open."""
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self.participant = QLineEdit(settings.run.participant)
        self.participant.setPlaceholderText("an id")
        self.participant.setToolTip("An id such as P01, not a name")
        self.participant.setFixedWidth(90)
        self._row.addWidget(QLabel("Participant"))
        self._row.addWidget(self.participant)
        self.controls: dict[str, Any] = {}
        self._add("source.kind", "Source", source_choices.KINDS).setEnabled(request.mode != "demo")
        self._add("source.stream", "", source_choices.eeg_choices(()))
        self._add("brainflow.board", "", {})
        self._add("brainflow.params", "", {})
        if not request.presents:
            self._add("markers.stream", "Markers", source_choices.marker_choices(()))
        elif not request.in_study:
            if settings.stimulus.paradigm != "table":
                paradigms = [name for name in _field("stimulus.paradigm").choices if name != "table"]
                self._add(
                    "stimulus.paradigm", "Paradigm", {name: name.replace("_", " and ") for name in paradigms}
                )
            if "stimulus.trials" in paradigm_keys(settings.stimulus.paradigm):
                self._add("stimulus.trials", "Trials", None)
        self._row.addStretch(1)
        for name in _SOURCE_KEYS:
            box = self.controls[name].box
            box.activated.connect(self._source_changed)
            if box.isEditable():
                box.lineEdit().editingFinished.connect(self._source_changed)
        self.controls["brainflow.params"].others.editingFinished.connect(self._source_changed)
        self._show_source_controls()

    def follow(self, state: RunState) -> None:
        self.setVisible(self._manager.request.mode != "replay" and not state.running)
        self.controls["source.stream"].offer(source_choices.eeg_choices(state.visible_streams))
        if "markers.stream" in self.controls:
            self.controls["markers.stream"].offer(source_choices.marker_choices(state.visible_streams))
        recorded = state.purpose is Purpose.RUN and state.over and state.folder
        if recorded and state.number != self._advanced_after:
            self._advanced_after = state.number
            last = state.settings.run.participant
            self.participant.setText(next_id(last, recorded_ids(self._runs_folder)) or last)

    def start(self) -> None:
        """Start a run, once the operator has confirmed an id that is empty or has been recorded before."""
        if self.query or Action.START not in self._manager.state.allowed:
            return
        name = self.participant.text().strip()
        if self._manager.request.mode in ("demo", "replay"):
            self._start()
        elif not name:
            self._ask(
                "No participant id is entered. Nothing will say whose run this is.", "Start without an id"
            )
        elif is_repeated(name, recorded_ids(self._runs_folder)):
            self._ask(
                f"“{name}” has been recorded before. That run is kept either way.", "Record another run"
            )
        else:
            self._start()

    def _add(self, name: str, label: str, choices: dict[str, str] | None) -> Editor:
        editor = editor_for(_field(name), listed=choices is not None)
        if isinstance(editor, ListEditor) and choices is not None:
            editor.offer(choices)
        section, key = name.split(".")
        editor.show_value(self._chosen[section][key])
        if label:
            self._row.addWidget(QLabel(label))
        if isinstance(editor, ListEditor):
            editor.box.setMinimumContentsLength(4)
            editor.setMaximumWidth(230 if editor.box.isEditable() else 150)
            editor.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        editor.setToolTip(editor.field.setting.label)
        self._row.addWidget(editor, 10 if isinstance(editor, ListEditor) else 0)
        self.controls[name] = editor
        return editor

    def _show_source_controls(self) -> None:
        kind = self.controls["source.kind"].value()
        self.controls["source.stream"].setVisible(kind == "lsl")
        for name in "brainflow.board", "brainflow.params":
            self.controls[name].setVisible(kind == "brainflow")
        if kind == "brainflow":
            try:
                self.controls["brainflow.board"].offer(source_choices.board_choices())
                self.controls["brainflow.params"].offer(source_choices.port_choices("No serial port"))
            except ErpscopeError as error:
                self._manager.report_problem(error)

    def _source_changed(self) -> None:
        self._show_source_controls()
        if self._choose(list(_SOURCE_KEYS)):
            self._manager.fit()

    def _choose(self, names: list[str]) -> Layer | None:
        """Hand over, and give, what differs from the last time. None if a control holds a mistake."""
        layer: dict[str, dict[str, Any]] = {}
        for name in names:
            section, key = name.split(".")
            editor = self.controls[name]
            try:
                value = editor.value()
                check_value(editor.field, value)
            except (UnreadableValue, SettingError) as error:
                self._manager.report_problem(f"“{editor.field.setting.label}” {error.args[-1]}.")
                return None
            if value != self._chosen[section][key]:
                layer.setdefault(section, {})[key] = value
        for section, table in layer.items():
            self._chosen[section] = self._chosen[section] | table
        self._manager.choose(layer)
        return layer

    def _ask(self, text: str, go_on_text: str) -> None:
        query = self.query = QMessageBox(QMessageBox.Question, "Participant", text, parent=self.window())
        query.setTextFormat(Qt.TextFormat.PlainText)
        query.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        go_on = query.addButton(go_on_text, QMessageBox.AcceptRole)
        query.setDefaultButton(query.addButton("Change the id", QMessageBox.RejectRole))

        def answered() -> None:
            self.query = None
            if query.clickedButton() is go_on:
                self._start()
            else:
                self.participant.setFocus()
                self.participant.selectAll()

        query.finished.connect(answered)
        query.open()

    def _start(self) -> None:
        if self._manager.request.mode != "replay":
            if self._choose(list(self.controls)) is None:
                return
            self._manager.choose({"run": {"participant": self.participant.text().strip()}})
        self._manager.start()


def _field(name: str) -> SettingField:
    field = field_of(name)
    assert field
    return field
