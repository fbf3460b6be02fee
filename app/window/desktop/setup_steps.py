"""The steps of the set-up page that hold more than a form."""

import time
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QFileDialog, QVBoxLayout, QWidget

from acquisition.streams.packets import Description
from app.errors import UserError, describe
from app.settings.layers import Layer, Settings, resolve
from app.settings.presets import Preset
from app.settings.sections import field_of
from app.settings.sources import preset_layer
from app.window.desktop import source_choices
from app.window.desktop.experiments import experiment_presets, own_experiment_layer, with_seed
from app.window.desktop.forms import SettingsForm, name_controls
from app.window.desktop.headset_help import HeadsetHelp
from app.window.desktop.list_editors import QuietComboBox
from app.window.desktop.stream_watch import StreamWatch
from app.window.desktop.task_bar import Task, TaskBar
from app.window.desktop.widgets import InkLabel, ProblemLabel, button, row_of, sentence
from app.window.worker import Worker
from erpscope_common.errors import ErpscopeError
from stimulus.devices.listing import list_screens, list_speakers, play_test_tone
from stimulus.experiments import check_experiment
from stimulus.process import ENDINGS, start_preview
from stimulus.settings import keys_of

SettingsNow = Callable[[], Settings | None]
"""Gives the settings in the forms, or None after pointing out a mistake in them."""

DEVICE_KEYS = (
    *("stimulus.speaker", "stimulus.volume", "stimulus.screen", "stimulus.fullscreen", "stimulus.photodiode"),
    *("led.port", "led.kind"),
)
_PLAIN_PARADIGMS = {"tone": "Tones alone, with no task.", "flash": "Flashes alone, with no task."}
_OWN_FILES = "Experiments (*.toml *.csv *.tsv *.txt *.xlsx);;All files (*)"
_POLL_S = 0.05


class Step(QWidget):
    """One form, with whatever helps to fill it in."""

    def __init__(self, form: SettingsForm) -> None:
        super().__init__()
        self.form = form
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(10)
        self.column.addWidget(form)

    def follow(self, settings: Settings) -> None:
        """Called whenever the forms give other settings."""


class ExperimentStep(Step):
    chosen = pyqtSignal(object, object)
    """With the experiment's layer, and its `Preset` if it is one."""

    def __init__(self, settings: Settings, current: SettingsNow, tasks: TaskBar, *, stored: bool) -> None:
        paradigms = field_of("stimulus.paradigm")
        assert paradigms
        names = [name for paradigm in reversed(paradigms.choices) for name in keys_of(paradigm)]
        names = sorted(dict.fromkeys(names), key=lambda name: not name.startswith("stimulus."))
        super().__init__(SettingsForm(settings, names, without=DEVICE_KEYS))
        self._current = current
        self._tasks = tasks
        self._checked: object = None
        self._worker = Worker()
        self._worker.failed.connect(tasks.report_error)
        self.destroyed.connect(self._worker.close)
        self.form.control("stimulus.trials").line.setPlaceholderText("all")
        self.choice = QuietComboBox()
        self.choice.setMinimumWidth(220)
        self._experiments: list[tuple[Layer | None, Preset | None, str]] = []
        if stored:
            self._add("As it is set up", None, None, "")
        for preset in experiment_presets():
            self._add(preset.name, preset_layer(preset.name), preset, preset.summary)
        for paradigm, about in _PLAIN_PARADIGMS.items():
            self._add(paradigm, {"stimulus": {"paradigm": paradigm}}, None, about)
        self._stored_layer = settings.as_layer()
        self.choice.activated.connect(self._choose)
        self.own_button = button("Your own table or settings file…", self._ask_for_file)
        self.about = InkLabel(self._experiments[0][2])
        self.summary = InkLabel("", "")
        self.cautions = ProblemLabel()
        self.preview_button = button("Preview the stimuli", self._preview)
        self.column.insertLayout(0, row_of(self.choice, self.own_button, None))
        self.column.insertWidget(1, self.about)
        outcome = row_of(self.preview_button)
        outcome.addWidget(self.summary, 1)
        self.column.addLayout(outcome)
        self.column.addWidget(self.cautions)

    def follow(self, settings: Settings) -> None:
        table = Path(settings.stimulus.table)
        built_in = any(preset and table.is_relative_to(preset.folder) for _, preset, _ in self._experiments)
        names = keys_of(settings.stimulus.paradigm)
        self.form.show_only([name for name in names if not (built_in and name == "stimulus.table")])
        if settings.protocol() != self._checked:
            self._checked = settings.protocol()
            self._worker.submit(lambda: _summary_of(settings), self._show_summary)

    def _add(self, name: str, layer: Layer | None, preset: Preset | None, about: str) -> None:
        self.choice.addItem(name)
        self._experiments.append((layer, preset, about))

    def _choose(self, index: int) -> None:
        layer, preset, about = self._experiments[index]
        self.about.setText(about)
        self.chosen.emit(self._stored_layer if layer is None else layer, preset)

    def _ask_for_file(self) -> None:
        dialog = QFileDialog(self, "A table of trials, or an experiment's settings file", "", _OWN_FILES)
        dialog.setFileMode(QFileDialog.ExistingFile)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(lambda name: self._take_file(Path(name)))
        dialog.open()

    def _take_file(self, path: Path) -> None:
        layer = own_experiment_layer(path)
        resolve([layer])  # A file that is refused must not appear to be chosen.
        self._add(path.name, layer, None, str(path))
        self.choice.setCurrentIndex(self.choice.count() - 1)
        self._choose(self.choice.currentIndex())

    def _show_summary(self, found: tuple[str, list[str], str]) -> None:
        text, cautions, level = found
        self.summary.setText(text)
        self.cautions.show_problem("\n".join(sentence(name_controls(each)) for each in cautions), level)

    def _preview(self) -> None:
        if settings := self._current():
            text = "In the preview, the arrow keys step through the stimuli and Escape ends it."
            self._tasks.run(text, lambda task: _run_preview(task, settings), lambda _: None)


def _summary_of(settings: Settings) -> tuple[str, list[str], str]:
    """The run's length, what is doubtful or wrong with it, and how grave that is."""
    try:
        summary = check_experiment(with_seed(settings).protocol())
    except ErpscopeError as error:
        return "", [describe(error)], "bad"
    return summary.text, list(summary.warnings), "fair"


def _run_preview(task: Task, settings: Settings) -> None:
    preview = start_preview(with_seed(settings).protocol())
    try:
        while not task.cancelled():
            for event in preview.poll():
                if event.kind == "failed":
                    raise UserError(event.text)
                if event.kind in ENDINGS:
                    return
            time.sleep(_POLL_S)
        preview.abort()
    finally:
        preview.close()


class TableStep(Step):
    """What only a table's experiment has, beyond the first step's controls."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(SettingsForm(settings, ["experiment"], without=keys_of("table")))
        self._no_table = InkLabel(
            "These apply to an experiment with a table of trials, and this one has none."
        )
        self.column.addWidget(self._no_table)

    def follow(self, settings: Settings) -> None:
        has_table = settings.stimulus.paradigm == "table"
        self.form.show_only(self.form.names if has_table else ())
        self._no_table.setHidden(has_table)


class HeadsetStep(Step):
    _LSL = ("source.stream", "lsl.scope")
    _BRAINFLOW = ("brainflow.board", "brainflow.params")
    _MARKERS = ("markers.stream", "markers.channel", "markers.field")

    def __init__(self, settings: Settings, *, monitors: bool) -> None:
        self._always = ("source.kind", "source.channels", *(self._MARKERS if monitors else ()))
        names = ["source.kind", *self._LSL, *self._BRAINFLOW, *self._always[1:]]
        listed = ("source.stream", "brainflow.board", "brainflow.params", "markers.stream")
        super().__init__(SettingsForm(settings, names, listed=listed))
        self.form.offer("source.kind", source_choices.KINDS)
        self.form.offer("lsl.scope", {"machine": "This computer", "network": "The whole network"})
        self.form.control("source.channels").line.setPlaceholderText("all that hold EEG")
        self.watch = StreamWatch(settings.lsl.scope)
        self.watch.seen.connect(self._offer_streams)
        self._help = HeadsetHelp(titled=False)
        self._kind = settings.source.kind
        self._board_problem = ProblemLabel()
        self.column.addWidget(self._board_problem)
        self.column.addWidget(self.watch)
        self.column.addWidget(self._help)
        self._offer_streams([])

    def follow(self, settings: Settings) -> None:
        self._kind = settings.source.kind
        own = {"lsl": self._LSL, "brainflow": self._BRAINFLOW}.get(self._kind, ())
        self.form.show_only([*self._always, *own])
        self.watch.set_scope(settings.lsl.scope)
        self.watch.setHidden(self._kind != "lsl" and "markers.stream" not in self._always)
        self._show_help()
        self._board_problem.show_problem("")
        if self._kind == "brainflow":
            self._board_problem.show_problem(source_choices.board_problem(settings.brainflow), "fair")
            self.form.offer("brainflow.board", source_choices.board_choices())
            self.form.offer("brainflow.params", source_choices.port_choices("No serial port"))

    def _offer_streams(self, visible: list[Description]) -> None:
        self.form.offer("source.stream", source_choices.eeg_choices(visible))
        if "markers.stream" in self._always:
            self.form.offer("markers.stream", source_choices.marker_choices(visible))
        self._show_help()

    def _show_help(self) -> None:
        self._help.setHidden(self._kind != "lsl" or self.watch.headsets != [])


class DevicesStep(Step):
    def __init__(self, settings: Settings, current: SettingsNow, tasks: TaskBar) -> None:
        super().__init__(
            SettingsForm(settings, DEVICE_KEYS, listed=("stimulus.speaker", "stimulus.screen", "led.port"))
        )
        self._current = current
        self._tasks = tasks
        self._listed = False
        self.form.offer("led.kind", {"leds": "LED box", "trigger": "Trigger box"})
        self.tone_button = button("Play a test tone", self._play)
        self.form.control("stimulus.speaker").row.addWidget(self.tone_button)
        self.form.control("stimulus.speaker").row.setStretch(0, 1)
        self.refresh_button = button("Look for devices again", self._list)
        self.problems = ProblemLabel()
        self.column.addLayout(row_of(self.refresh_button, None))
        self.column.addWidget(self.problems)
        self._worker = Worker()
        self._worker.failed.connect(tasks.report_error)
        self.destroyed.connect(self._worker.close)
        self._offer(({"stimulus.speaker": {"": "The default speaker"}, "led.port": {"": "No box"}}, []))

    def follow(self, settings: Settings) -> None:
        self.form.show_only([name for name in DEVICE_KEYS if name != "led.kind" or settings.led.port])

    def showEvent(self, event: QShowEvent | None) -> None:
        if not self._listed:
            self._list()

    def _list(self) -> None:
        self._listed = True
        self.refresh_button.setEnabled(False)
        self.problems.show_problem("Looking for speakers, screens and serial ports…", "faint")
        self._worker.submit(_device_choices, self._offer)

    def _offer(self, found: tuple[dict[str, dict], list[str]]) -> None:
        choices, problems = found
        for name, texts in choices.items():
            self.form.offer(name, texts)
        self.problems.show_problem("\n".join(sentence(name_controls(text)) for text in problems), "fair")
        self.refresh_button.setEnabled(True)

    def _play(self) -> None:
        if settings := self._current():
            self._tasks.run(
                "Playing a test tone", lambda task: play_test_tone(settings.stimulus), lambda _: None
            )


def _device_choices() -> tuple[dict[str, dict], list[str]]:
    """The lists by key, and what kept one from being made."""
    listers: dict[str, Callable[[], dict]] = {
        "stimulus.speaker": lambda: {"": "The default speaker"} | {name: name for name in list_speakers()},
        "stimulus.screen": lambda: {at: f"Screen {at + 1}: {size}" for at, size in enumerate(list_screens())},
        "led.port": lambda: source_choices.port_choices("No box"),
    }
    choices = {}
    problems = []
    for name, lister in listers.items():
        try:
            choices[name] = lister()
        except ErpscopeError as error:
            problems.append(describe(error))
    if list(choices.get("stimulus.speaker", ())) == [""]:
        problems.append("No speaker was found. An experiment with sounds needs one.")
    return choices, problems
