"""The page on which a study is set up, step by step. Mistakes show here, before anybody is fitted."""

from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from app.errors import UserError
from app.live.changes import largest_allowed
from app.live.logged_warnings import logged_warnings
from app.settings.layers import Layer, Settings
from app.settings.presets import Preset
from app.settings.sources import preset_layer
from app.window.desktop import places
from app.window.desktop.calibration_panel import CalibrationPanel
from app.window.desktop.checks_panel import ChecksPanel
from app.window.desktop.experiments import check_analysis, check_presentation, with_experiment
from app.window.desktop.forms import SettingsForm, name_controls
from app.window.desktop.reading_dialog import READING_NAMES
from app.window.desktop.setup_steps import DevicesStep, ExperimentStep, HeadsetStep, Step, TableStep
from app.window.desktop.study import Study, StudyKind, check_name, check_new_folder, check_recordings
from app.window.desktop.task_bar import Task, TaskBar
from app.window.desktop.widgets import InkLabel, Panel, ask, button, heading, plain_list, row_of, scrolled
from app.window.file_dialogs import ask_for_folder

_TITLES = {
    "run": "Set up an experiment",
    "monitor": "Set up monitoring",
    "files": "Analyse a folder as a group",
}
_ANALYSIS = (
    "conditions",
    "contrasts",
    "epoch",
    "erp",
    "filter",
    "blinks",
    "rejection",
    "components",
    "measures",
    "gw6",
)
_LATENCY = "epoch.latency_s"
_SETTLE_MS = 300
_FORM_WIDTH_PX = 820


class SetupPage(QWidget):
    """For a new study of this `kind`, or for the `study` that exists."""

    saved = pyqtSignal(Study)
    cancelled = pyqtSignal()

    def __init__(self, kind: StudyKind, study: Study | None, tasks: TaskBar) -> None:
        super().__init__()
        self._kind: StudyKind = kind
        self._study = study
        self._tasks = tasks
        self._base = self._first = study.settings if study else Settings()
        self._preset: Preset | None = None
        self.steps: dict[str, Step] = {}
        self.name = QLineEdit(study.name if study else "")
        self.name.setPlaceholderText("It becomes the name of the study's folder")
        self.place = QLineEdit(places.short_path(places.home_folder()))
        self.recordings = QLineEdit(study.recordings if study else "")
        self.step_list = plain_list()
        self.save_button = button("Save" if study else "Create the study", self._save, main=True)
        self.cancel_button = button("Cancel", self._cancel)
        self.checks = ChecksPanel(self._to_check, presents=kind == "run")
        self.calibration = CalibrationPanel(self.settings, tasks, presents=kind == "run")
        self.calibration.applied.connect(lambda latency_s: self._fill_in({"epoch": {"latency_s": latency_s}}))
        self.next_button = button(
            "Next", lambda: self.step_list.setCurrentRow(self.step_list.currentRow() + 1)
        )
        self._meaning = InkLabel()
        self._meaning.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self._stack = QStackedWidget()
        self._settling = QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self._settle)
        self._add_steps()
        self._lay_out()
        self._review()
        if not study:
            self.setFocusProxy(self.name)

    @property
    def edited(self) -> bool:
        return self._base != self._first or any(step.form.changes() for step in self.steps.values())

    def control(self, name: str) -> QWidget:
        """The editor of a "section.key", on whichever step it is."""
        return next(step.form.control(name) for step in self.steps.values() if name in step.form.names)

    def settings(self) -> Settings | None:
        """What the forms say. If one holds a mistake, its step is shown and there are none."""
        settings, faulty = self._review()
        if faulty:
            self.step_list.setCurrentRow(list(self.steps).index(faulty[0]))
            self._tasks.tell(f"First mend what is marked in red under “{faulty[0]}”.", "bad")
            return None
        self._tasks.tell("")
        return settings

    def close_down(self) -> None:
        self.checks.stop()

    def _add_steps(self) -> None:
        base = self._base
        tasks = self._tasks
        if self._kind == "run":
            experiment = ExperimentStep(base, self.settings, tasks, stored=self._study is not None)
            experiment.chosen.connect(self._take_experiment)
            self._add("Experiment", "What the participant sees and hears.", experiment)
        if self._kind == "files":
            about = "Most files need none of this. A message says so where one does."
            reading = Step(SettingsForm(base, READING_NAMES, without=["file.duration_s"]))
        else:
            headset = HeadsetStep(base, monitors=self._kind == "monitor")
            self._add("Headset", "Where the EEG comes from.", headset)
        if self._kind == "run":
            self._add(
                "Speaker and screen",
                "Where the stimuli are presented.",
                DevicesStep(base, self.settings, tasks),
            )
            self._add("Order and answers", "Rests, the order of trials, and the keys.", TableStep(base))
            words = Step(SettingsForm(base, ["words"]))
            self._add("Words", "What the participant reads, in any language.", words)
        sections = (*_ANALYSIS, "group") if self._kind == "files" else (*_ANALYSIS, "stop", "group")
        analysis = Step(SettingsForm(base, sections, without=[] if self._kind == "files" else [_LATENCY]))
        self.fast_button = button("Use the fast preset", lambda: self._fill_in(preset_layer("fast")))
        fast_row = row_of(self.fast_button)
        fast_row.addWidget(InkLabel("Short epochs with blinks corrected, for stimuli under 3 s apart."), 1)
        analysis.column.insertLayout(0, fast_row)
        self._add("Analysis", "Recordings are raw, so all of this can also be changed afterwards.", analysis)
        if self._kind == "files":
            self._add("Reading the files", about, reading)
            return
        calibration = Step(SettingsForm(base, [_LATENCY]))
        calibration.column.insertWidget(0, self.calibration)
        self._add("Calibration", "Once for each set-up.", calibration)
        checks = Step(SettingsForm(base, []))
        checks.column.insertWidget(0, self.checks)
        self._add("Checks", "Before the participant arrives.", checks)

    def _add(self, title: str, about: str, step: Step) -> None:
        self.steps[title] = step
        step.form.edited.connect(lambda: self._settling.start(_SETTLE_MS))
        step.form.edited.connect(self.checks.outdate)
        step.form.explained.connect(self._meaning.setText)
        content = QWidget()
        column = QVBoxLayout(content)
        column.setContentsMargins(0, 0, 10, 0)
        column.addWidget(step)
        column.addStretch(1)
        step.setMaximumWidth(_FORM_WIDTH_PX)
        top = row_of(heading(title, 3))
        top.addSpacing(8)
        top.addWidget(InkLabel(about), 1)
        page = QWidget()
        parts = QVBoxLayout(page)
        parts.setContentsMargins(0, 0, 0, 0)
        parts.setSpacing(12)
        parts.addLayout(top)
        parts.addWidget(scrolled(content))
        self._stack.addWidget(page)
        self.step_list.addItem(title)

    def _lay_out(self) -> None:
        self.step_list.setFixedWidth(185)
        self.step_list.currentRowChanged.connect(self._turn_to)
        self.step_list.setCurrentRow(0)
        where = QGridLayout()
        if not self._study:
            choose = button("Choose…", lambda: self._ask_for(self.place, "Where the study's folder is made"))
            for at, widget in enumerate([QLabel("Study"), self.name, QLabel("in"), self.place, choose]):
                where.addWidget(widget, 0, at)
        if self._kind == "files":
            where.addWidget(QLabel("Recordings"), 1, 0)
            where.addWidget(self.recordings, 1, 1, 1, 3)
            where.addWidget(
                button("Choose…", lambda: self._ask_for(self.recordings, "The folder of recordings")), 1, 4
            )
        middle = QHBoxLayout()
        middle.addWidget(self.step_list)
        foot = QHBoxLayout()
        foot.addWidget(self._meaning, 1)
        foot.addWidget(self.next_button, 0, Qt.AlignmentFlag.AlignBottom)
        middle.addWidget(Panel(self._stack, foot), 1)
        title = heading(f"Set-up of {self._study.name}" if self._study else _TITLES[self._kind], 7)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(10)
        column.addLayout(row_of(title, None, self.cancel_button, self.save_button))
        column.addLayout(where)
        column.addLayout(middle, 1)

    def _turn_to(self, index: int) -> None:
        self._stack.setCurrentIndex(index)
        self._meaning.clear()
        self._tasks.tell("")
        self.next_button.setEnabled(index + 1 < len(self.steps))

    def _ask_for(self, line: QLineEdit, title: str) -> None:
        ask_for_folder(
            self, title, lambda folder: line.setText(str(folder)), Path(line.text() or "~").expanduser()
        )

    def _settle(self) -> None:
        self._review()

    def _review(self) -> tuple[Settings, list[str]]:
        """Show each mistake under its control. Gives the settings without them, and their steps."""
        self._settling.stop()
        edits: dict[str, dict] = {}
        for step in self.steps.values():
            for section, table in step.form.changes().items():
                edits[section] = edits.get(section, {}) | table
        accepted, refusals = largest_allowed(edits, lambda part: check_analysis(self._base.changed(part)))
        settings = self._base.changed(accepted)
        faulty = []
        for row, (title, step) in enumerate(self.steps.items()):
            step.follow(settings)
            step.form.show_problems(refusals)
            if step.form.has_problems:
                faulty.append(title)
            self.step_list.item(row).setText(f"{title}  ⚠" if title in faulty else title)
        return settings, faulty

    def _fill_in(self, layer: Layer) -> None:
        for section, table in layer.items():
            for key, value in table.items():
                editor = self.control(f"{section}.{key}")
                editor.show_value(value)
                editor.edited.emit()

    def _take_experiment(self, layer: Layer, preset: Preset | None) -> None:
        with logged_warnings() as warnings:
            self._base = with_experiment(self._review()[0], layer)
        self._tasks.tell(name_controls(" ".join(warnings)), "fair")
        self._preset = preset
        for step in self.steps.values():
            step.form.show_settings(self._base)
        self.checks.outdate()
        self._review()

    def _folder(self) -> Path:
        if self._study:
            return self._study.folder
        return places.home_folder() / Path(self.place.text().strip()).expanduser() / self.name.text().strip()

    def _to_check(self) -> tuple[Settings, Path] | None:
        settings = self.settings()
        return (settings, self._folder()) if settings else None

    def _save(self) -> None:
        try:
            if not self._study:
                check_name(self.name.text().strip())
        except UserError as error:
            self._tasks.report_error(error)
            self.name.setFocus()
            return
        settings = self.settings()
        if settings is None:
            return
        is_new = self._study is None
        preset = self._preset
        recordings = self.recordings.text().strip()
        study = self._study or Study(self._folder(), self._kind, settings)
        study = replace(
            study, settings=settings, recordings=recordings and str(Path(recordings).expanduser())
        )

        def job(task: Task) -> Study:
            if is_new:
                check_new_folder(study.folder)
            check_analysis(settings)
            if study.kind == "run":
                check_presentation(settings)
            if study.kind == "files":
                check_recordings(study)
            if task.cancelled():
                raise UserError("nothing was saved")
            whole = study.with_own_copy_of(preset) if preset else study
            whole.save()
            return whole

        self._tasks.run("Checking and saving the study", job, self.saved.emit)

    def _cancel(self) -> None:
        if self.edited:
            ask(self, "Set-up", "What you have changed here is not saved.", "Discard it", self.cancelled.emit)
        else:
            self.cancelled.emit()
