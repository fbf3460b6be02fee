"""The first page: what one can do, and the studies that were last open."""

from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QPixmap, QShowEvent
from PyQt5.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from app.window.desktop import places, shortcut
from app.window.desktop.experiments import experiment_presets
from app.window.desktop.headset_help import HeadsetHelp
from app.window.desktop.list_editors import QuietComboBox
from app.window.desktop.stream_watch import StreamWatch
from app.window.desktop.task_bar import TaskBar
from app.window.desktop.widgets import InkLabel, Panel, button, heading, plain_list, row_of
from app.window.file_dialogs import ask_for_folder, ask_for_recording
from app.window.text import tooltip

_ICON_PX = 56
_PATH = Qt.ItemDataRole.UserRole


class StartPage(QWidget):
    demo_chosen = pyqtSignal(str)
    """With the preset's name."""
    new_study_chosen = pyqtSignal(str)
    """With a `StudyKind`."""
    study_chosen = pyqtSignal(Path)
    recording_chosen = pyqtSignal(Path)

    def __init__(self, tasks: TaskBar) -> None:
        super().__init__()
        self._tasks = tasks
        self.demo_preset = QuietComboBox()
        self._demo_about = InkLabel("", "")
        presets = experiment_presets()
        self.demo_preset.currentIndexChanged.connect(lambda at: self._demo_about.setText(presets[at].summary))
        self.demo_preset.addItems([preset.name for preset in presets])
        self.demo_preset.setMinimumContentsLength(15)
        self.demo = button(
            "Start the demo", lambda: self.demo_chosen.emit(self.demo_preset.currentText()), main=True
        )
        self.experiment = button(
            "Set up an experiment…", lambda: self.new_study_chosen.emit("run"), main=True
        )
        self.monitor = button("Set up monitoring…", lambda: self.new_study_chosen.emit("monitor"), main=True)
        self.open_file = button("Open a recording…", self._ask_for_recording, main=True)
        self.open_group = button("A folder, as a group…", lambda: self.new_study_chosen.emit("files"))
        self.open_study = button("Open a study…", self._ask_for_study)
        self.shortcut = button("Put a shortcut on the desktop", self._create_shortcut)
        self.help = button("How to connect one…", self._show_help)
        self.watch = StreamWatch()
        self.watch.setWordWrap(False)
        self.watch.seen.connect(lambda: self.help.setVisible(not self.watch.headsets))
        self.recent = plain_list()
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setCursor(Qt.CursorShape.PointingHandCursor)
        for signal in self.recent.itemClicked, self.recent.itemActivated:
            signal.connect(lambda item: self.study_chosen.emit(item.data(_PATH)))
        self._no_recent = InkLabel(
            "A study is a folder with its settings and its participants' runs. Yours will be listed here."
        )
        self._lay_out()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.recent.clear()
        for folder in places.recent_studies():
            item = QListWidgetItem(f"{folder.name}\u2028{places.short_path(folder.parent)}", self.recent)
            item.setData(_PATH, folder)
            item.setToolTip(tooltip(str(folder)))
        self._no_recent.setVisible(not self.recent.count())
        self.shortcut.setVisible(not shortcut.shortcut_path().exists())

    def _lay_out(self) -> None:
        tiles = [
            _tile(
                "Try the demo",
                "A synthetic headset answers, so it needs no hardware.",
                self.demo,
                self.demo_preset,
            ),
            _tile(
                "Run an experiment",
                "erpscope presents a built-in experiment or your own table of pictures, sounds and words, "
                "and records each participant.",
                self.experiment,
            ),
            _tile(
                "Monitor another program",
                "Your own program presents the stimuli and sends markers. erpscope records, and shows the "
                "results live.",
                self.monitor,
            ),
            _tile(
                "Open recordings",
                "Review and analyse XDF, EDF, BrainVision, EEGLAB, FIF, EmotivPRO's CSV and other files.",
                self.open_file,
                self.open_group,
            ),
        ]
        tiles[0].column.insertWidget(2, self._demo_about)
        studies = Panel(
            heading("Recent studies", 3), self._no_recent, self.recent, row_of(self.open_study, None)
        )
        grid = QGridLayout()
        grid.setSpacing(14)
        for index, tile in enumerate(tiles):
            grid.addWidget(tile, *divmod(index, 2))
        grid.addWidget(studies, 0, 2, 2, 1)
        for column_index in range(3):
            grid.setColumnStretch(column_index, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addStretch(2)
        column.addLayout(_title())
        column.addSpacing(22)
        column.addLayout(grid)
        column.addSpacing(10)
        column.addLayout(row_of(self.watch, self.help, None, self.shortcut))
        column.addStretch(3)

    def _ask_for_recording(self) -> None:
        ask_for_recording(self, self.recording_chosen.emit, places.home_folder().parent)

    def _ask_for_study(self) -> None:
        ask_for_folder(self, "Open a study's folder", self.study_chosen.emit, places.home_folder())

    def _create_shortcut(self) -> None:
        self._tasks.tell(f"The shortcut is {shortcut.create_shortcut()}", "good")
        self.shortcut.hide()

    def _show_help(self) -> None:
        dialog = QDialog(self)
        dialog.setWindowTitle("Connecting a headset")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        buttons = QDialogButtonBox(QDialogButtonBox.Close)
        buttons.rejected.connect(dialog.reject)
        column = QVBoxLayout(dialog)
        column.addWidget(HeadsetHelp(titled=False))
        column.addWidget(buttons)
        dialog.resize(680, 300)
        dialog.open()


def _title() -> QGridLayout:
    picture = QPixmap.fromImage(shortcut.icon_image(3 * _ICON_PX))
    picture.setDevicePixelRatio(3)
    icon = QLabel()
    icon.setPixmap(picture)
    grid = QGridLayout()
    grid.setHorizontalSpacing(14)
    grid.setVerticalSpacing(0)
    grid.addWidget(icon, 0, 0, 2, 1)
    grid.addWidget(heading("erpscope", 13), 0, 1)
    grid.addWidget(InkLabel("Run ERP experiments, and watch the results grow trial by trial."), 1, 1)
    grid.setColumnStretch(1, 1)
    return grid


def _tile(title: str, text: str, *controls: QWidget) -> Panel:
    tile = Panel(heading(title, 3), InkLabel(text))
    tile.column.addStretch(1)
    tile.add(row_of(*controls, None))
    tile.setMinimumHeight(175)
    return tile
