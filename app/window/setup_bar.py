"""The choices before a run: participant, source and paradigm."""

from collections.abc import Sequence
from typing import Any, get_args

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QComboBox, QHBoxLayout, QLabel, QLineEdit, QSpinBox, QWidget

from acquisition.streams.choice import candidates
from acquisition.streams.packets import Description
from app.live.request import RunRequest
from app.settings.layers import Layer, Settings
from stimulus.settings import MAX_TRIALS, Paradigm

_KINDS = {"lsl": "LSL stream", "brainflow": "BrainFlow board", "synthetic": "Synthetic EPOC"}
_BOARDS = (
    "synthetic",
    "cyton",
    "cyton_daisy",
    "ganglion",
    "muse_2",
    "muse_s",
    "unicorn",
    "crown",
    "brainbit",
)


def _editable(placeholder: str) -> QComboBox:
    box = QComboBox()
    box.setEditable(True)
    box.setInsertPolicy(QComboBox.NoInsert)
    box.setMinimumWidth(170)
    box.lineEdit().setPlaceholderText(placeholder)
    return box


class SetupBar(QWidget):
    source_changed = pyqtSignal()

    def __init__(self, manager: Any, settings: Settings | None = None) -> None:
        super().__init__()
        self._manager = manager
        request = manager if isinstance(manager, RunRequest) else manager.request
        settings = settings or manager.state.settings
        self.participant, self.kind = QLineEdit(settings.run.participant), QComboBox()
        self.participant.setPlaceholderText("an id, not a name")
        self.stream, self.markers, self.board = (
            _editable("the only EEG stream"),
            _editable("the only one"),
            _editable(""),
        )
        self.connection = QLineEdit(
            ", ".join(f"{key}={value}" for key, value in settings.brainflow.params.items())
        )
        self.connection.setPlaceholderText("serial_port=COM3")
        self.paradigm, self.trials = QComboBox(), QSpinBox()
        self.kind.addItems(_KINDS.values())
        self.kind.setCurrentText(_KINDS[settings.source.kind])
        self.kind.setEnabled(request.mode != "demo")
        self.board.addItems(_BOARDS)
        self.board.setCurrentText(settings.brainflow.board)
        self.stream.setCurrentText(settings.source.stream)
        self.markers.setCurrentText(settings.markers.stream)
        self.paradigm.addItems(get_args(Paradigm))
        self.paradigm.setCurrentText(settings.stimulus.paradigm)
        self.trials.setRange(1, MAX_TRIALS)
        self.trials.setValue(settings.stimulus.trials)

        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        fields = [
            ("Participant", self.participant),
            ("Source", self.kind),
            ("", self.stream),
            ("", self.board),
        ]
        fields += [("", self.connection)]
        fields += (
            [("Paradigm", self.paradigm), ("Trials", self.trials)]
            if request.presents
            else [("Markers", self.markers)]
        )
        for name, field in fields:
            if name:
                layout.addWidget(QLabel(name))
            layout.addWidget(field)
        layout.addStretch(1)
        self._source = self._source_layer()
        self.kind.currentIndexChanged.connect(self._changed)
        self.connection.editingFinished.connect(self._changed)
        for box in self.stream, self.board:
            box.activated.connect(self._changed)
            box.lineEdit().editingFinished.connect(self._changed)
        self._changed()

    def follow(self, state: Any) -> None:
        self.setVisible(self._manager.request.mode != "replay" and not state.running)
        self.offer(state.visible_streams)

    def start(self) -> None:
        self._manager.begin(self.layer(), fitting=False)

    def offer(self, visible: Sequence[Description]) -> None:
        """Add the LSL streams that have been seen to the lists."""
        for box, found in (
            (self.stream, candidates(visible, "eeg")),
            (self.markers, candidates(visible, "markers")),
        ):
            for stream in found:
                if box.findText(name := stream.source_id or stream.name) < 0:
                    text = box.currentText()
                    box.addItem(name)
                    if box.currentText() != text:
                        box.setCurrentIndex(-1)
                        box.setCurrentText(text)

    def layer(self) -> Layer:
        """The choices, as settings."""
        return self._source_layer() | {
            "run": {"participant": self.participant.text().strip()},
            "markers": {"stream": self.markers.currentText().strip()},
            "stimulus": {"paradigm": self.paradigm.currentText(), "trials": self.trials.value()},
        }

    def _source_layer(self) -> dict[str, Any]:
        pairs = [pair.partition("=") for pair in self.connection.text().split(",") if pair.strip()]
        params = {key.strip(): value.strip() for key, _, value in pairs}
        return {
            "source": {
                "kind": list(_KINDS)[self.kind.currentIndex()],
                "stream": self.stream.currentText().strip(),
            },
            "brainflow": {"board": self.board.currentText().strip(), "params": params},
        }

    def _changed(self) -> None:
        before, self._source = self._source, self._source_layer()
        kind = self._source["source"]["kind"]
        for field, its_kind in (
            (self.stream, "lsl"),
            (self.board, "brainflow"),
            (self.connection, "brainflow"),
        ):
            field.setVisible(kind == its_kind)
        if self._source != before:
            self.source_changed.emit()
