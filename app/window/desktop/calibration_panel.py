"""Measures the delay from a marker to the signal, and puts it into the settings with a click."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QVBoxLayout, QWidget

from app.errors import UserError
from app.live.calibration import CalibrationOutcome, calibrate_recording, calibration_request
from app.live.session import Session
from app.results.files import new_folder
from app.settings.layers import Settings, resolve
from app.window.desktop import places
from app.window.desktop.control_names import name_controls
from app.window.desktop.experiments import lab_layer
from app.window.desktop.list_editors import QuietComboBox
from app.window.desktop.task_bar import Task, TaskBar
from app.window.desktop.widgets import ProblemLabel, ask, button, row_of, sentence
from app.window.file_dialogs import ask_for_recording
from app.window.text import plain_label

_STIMULI = {"flash": "Flashes, for a photodiode", "tone": "Tones, for an audio cable"}
_HOW = (
    "Every peak comes too late by the delay from the stimulus to the signal, until that is measured. Tape a "
    "photodiode to the white patch on the stimulus screen, or attenuate the audio output to a few hundred "
    "µV, and feed that into one channel."
)
_CAUTION = (
    "No person may be connected to the amplifier while it is wired to a photodiode or to the audio output."
    "\n\nThe stimuli take about a minute. Flashes can cause seizures in people with photosensitive epilepsy."
)
_POLL_S = 0.1


class CalibrationPanel(QWidget):
    """`subject` gives the settings, or None while a control holds a mistake."""

    applied = pyqtSignal(float)
    """With the latency in seconds."""

    def __init__(self, subject: Callable[[], Settings | None], tasks: TaskBar, *, presents: bool) -> None:
        super().__init__()
        self._subject = subject
        self._tasks = tasks
        self.outcome: CalibrationOutcome | None = None
        self.stimulus = QuietComboBox()
        self.stimulus.setSizeAdjustPolicy(QuietComboBox.AdjustToContents)
        for paradigm, text in _STIMULI.items():
            self.stimulus.addItem(text, paradigm)
        self.start_button = button("Calibrate…", self._ask)
        self.file_button = button(
            "Measure in a recording…", lambda: ask_for_recording(self, self._measure_file)
        )
        self.finding = ProblemLabel()
        self.apply_button = button("", self._apply, main=True)
        self.report_button = button("Show the pulses", self._show_report)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(10)
        column.addWidget(plain_label(_HOW))
        column.addLayout(row_of(self.stimulus, self.start_button, self.file_button, None))
        column.addWidget(self.finding)
        column.addLayout(row_of(self.apply_button, self.report_button, None))
        self.stimulus.setHidden(not presents)
        self.start_button.setHidden(not presents)
        self._show(None)

    def _ask(self) -> None:
        if settings := self._subject():
            ask(self, "Calibration", _CAUTION, "Nobody is connected", lambda: self._record(settings))

    def _record(self, settings: Settings) -> None:
        layers = [lab_layer(settings), {"stimulus": {"paradigm": self.stimulus.currentData()}}]
        layers.append({"epoch": {"latency_s": 0}, "stimulus": {"photodiode": True}})

        def job(task: Task) -> CalibrationOutcome | None:
            request, used = calibration_request(layers, places.results_folder())
            session = Session(request, used)
            while not session.wait(_POLL_S):
                state = session.state
                task.report(
                    state.progress, next(iter((*state.alarms, *state.awaited)), "Recording the pulses")
                )
                if task.cancelled():
                    session.stop()
            session.close()
            if session.error:
                raise UserError(session.error_text)
            folder = session.files.folder
            return None if task.cancelled() or not folder else _measure(task, folder, used, folder)

        self._show(None)
        self._tasks.run("Starting the calibration", job, self._show)

    def _measure_file(self, path: Path) -> None:
        if settings := self._subject():
            used = resolve([lab_layer(settings), {"epoch": {"latency_s": 0}}])

            def job(task: Task) -> CalibrationOutcome:
                return _measure(task, path, used, new_folder(places.results_folder(), "calibration"))

            self._show(None)
            self._tasks.run(f"Reading {path.name}", job, self._show)

    def _show(self, outcome: CalibrationOutcome | None) -> None:
        self.outcome = outcome
        latency_s = outcome.latency_s if outcome else None
        lines = (
            [sentence(name_controls(line)) for line in (outcome.finding, *outcome.warnings)]
            if outcome
            else []
        )
        self.finding.show_problem("\n".join(lines), "bad" if latency_s is None else "")
        self.report_button.setHidden(outcome is None)
        self.apply_button.setHidden(latency_s is None)
        self.apply_button.setEnabled(True)
        if latency_s is not None:
            self.apply_button.setText(f"Use {1000 * latency_s:.1f} ms as the latency")

    def _apply(self) -> None:
        assert self.outcome and self.outcome.latency_s is not None
        self.apply_button.setEnabled(False)
        self.applied.emit(round(self.outcome.latency_s, 4))

    def _show_report(self) -> None:
        assert self.outcome
        places.open_outside(self.outcome.report)


def _measure(task: Task, path: Path, settings: Settings, folder: Path) -> CalibrationOutcome:
    return calibrate_recording(
        path, settings, folder, on_progress=lambda share: task.report(share, "Timing the pulses")
    )
