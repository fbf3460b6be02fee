"""The operator's window: its parts, its commands and its clock."""

import gc
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, QUrl, pyqtSignal
from PyQt5.QtGui import QCloseEvent, QDesktopServices, QKeySequence
from PyQt5.QtWidgets import (
    QAction,
    QFileDialog,
    QLineEdit,
    QMainWindow,
    QProgressBar,
    QShortcut,
    QVBoxLayout,
    QWidget,
)

from app.errors import describe
from app.live.request import Status, replay_request
from app.live.session import Session
from app.live.session_manager import SessionManager
from app.results.answers import source_facts
from app.results.tables import clock_text
from app.settings.layers import saved_layers
from app.window import theme
from app.window.analysis_dialog import AnalysisDialog
from app.window.answers import Answers
from app.window.cards import Banner, plain_label, set_elided
from app.window.setup_bar import SetupBar
from app.window.view_tabs import VIEWS, ViewTabs
from app.window.views.live import LiveView
from app.window.views.log import LogView, standing_warnings
from app.window.views.signal import SignalView
from app.window.worker import Worker

FRAME_MS = 32
_STATUS_MS = 200
_AT_ONCE = 1e6
_PHASES = {
    "waiting": "Waiting for EEG",
    "fitting": "Fitting: nothing is recorded until Start",
    "starting": "Starting the stimuli",
    "paused": "Paused",
    "finishing": "Finishing the files",
    "done": "Finished",
    "failed": "Failed",
}


class MainWindow(QMainWindow):
    """Unless `attended`, it closes itself when the run is over."""

    closed = pyqtSignal()

    def __init__(self, manager: SessionManager, *, attended: bool) -> None:
        super().__init__()
        self.manager, self._attended = manager, attended
        self._followed: Session | None = None
        self._closing = False
        self._theme = theme.current()
        theme.use(self._theme)
        self._chores = Worker()
        self.view_tabs, self.banner = ViewTabs(self._theme), Banner()
        self.answers = Answers(self._chores)
        self.setup = SetupBar(manager.request, manager.session.pipeline.settings)
        self.note, self.progress = QLineEdit(), QProgressBar()
        self.facts, self.caution, self.readout = plain_label(), plain_label(), plain_label()
        self._lay_out()
        self._add_commands()
        self.view_tabs.readout.connect(self.readout.setText)
        self.view_tabs.settings_changed.connect(manager.change)
        self.setup.source_changed.connect(self._fit)
        self.banner.dismissed.connect(self._dismiss)
        self.note.returnPressed.connect(self._take_note)
        for failed in self.view_tabs.failed, self._chores.failed:
            failed.connect(self.report_error)
        self._timers = [self._every(FRAME_MS, self._frame), self._every(_STATUS_MS, self._update)]
        self._update()
        # A full garbage collection over all that the libraries have loaded would stall the window for 0.1 s.
        gc.freeze()

    def report_error(self, error: BaseException) -> None:
        self.manager.problem = describe(error)

    def close_without_asking(self) -> None:
        self.close()

    def add_action(self, action: QAction) -> None:
        """Put one more command in the toolbar."""
        self._toolbar.addAction(action)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        """The window stays until the files are finished."""
        assert event
        self._closing = True
        self.manager.cancel()
        if not self.manager.session.status.over:
            event.ignore()
            return
        for timer in self._timers:
            timer.stop()
        self.view_tabs.shut()
        self._chores.close()
        event.accept()
        self.closed.emit()

    def _every(self, interval_ms: int, step: Callable[[], None]) -> QTimer:
        timer = QTimer(self)
        timer.setTimerType(Qt.TimerType.PreciseTimer)
        timer.timeout.connect(step)
        timer.start(interval_ms)
        return timer

    def _lay_out(self) -> None:
        self.resize(1350, 700)
        self.setCentralWidget(page := QWidget())
        layout = QVBoxLayout(page)
        layout.setContentsMargins(6, 4, 6, 0)
        for part in self.setup, self.banner, self.answers:
            layout.addWidget(part)
        layout.addWidget(self.view_tabs, 1)
        for label, stretch in (self.facts, 4), (self.caution, 7), (self.readout, 3):
            self.statusBar().addWidget(label, stretch)

    def _add_commands(self) -> None:
        bar = self._toolbar = self.addToolBar("Run")
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        self.commands: dict[str, QAction] = {}

        def add(name: str, keys: str, step: Callable[[], None]) -> None:
            action = self.commands[name] = QAction(name, self)
            bar.addAction(action)
            action.setShortcut(QKeySequence(keys))
            action.setToolTip(f"{name} ({keys})")
            action.triggered.connect(lambda: step())

        add("Start", "F5", lambda: self.manager.begin(self.setup.layer(), fitting=False))
        add("Pause", "F6", lambda: self.manager.session.pause(self.manager.session.status.phase != "paused"))
        add("Stop", "F8", self.manager.cancel)
        add("Fit", "F4", self._fit)
        bold = self.font()
        bold.setBold(True)
        for name in "Start", "Pause", "Stop":
            self.commands[name].setFont(bold)
        self.progress.setRange(0, 1000)
        self.progress.setMinimumWidth(300)
        self.note.setPlaceholderText("Note, then Enter (Ctrl+N)")
        self.note.setMaximumWidth(260)
        bar.addWidget(self.progress)
        bar.addWidget(self.note)
        add("Analysis…", "Ctrl+,", self._edit_analysis)
        add("Open…", "Ctrl+O", lambda: self._ask_for_file(self.open_recording, save=False))
        add("Save results", "Ctrl+S", self._save)
        add(
            "Report",
            "Ctrl+R",
            self._open_report,
        )
        add("Image…", "Ctrl+E", lambda: self._ask_for_file(self.export_image, save=True))
        add("Theme", "Ctrl+T", self._swap_theme)
        QShortcut(QKeySequence("Ctrl+N"), self).activated.connect(self.note.setFocus)
        for index in range(len(VIEWS)):
            shortcut = QShortcut(QKeySequence(f"Ctrl+{(index + 1) % 10}"), self)
            shortcut.activated.connect(lambda index=index: self.view_tabs.setCurrentIndex(index))

    def open_recording(self, path: Path) -> None:
        def request() -> object:
            return replay_request(
                path, saved_layers(path), out=self.manager.request.out, speed=_AT_ONCE, saves=False
            )

        self.readout.setText(f"Reading {path.name}")
        self._chores.submit(
            request, lambda request: None if self.manager.running else self.manager.switch(request)
        )

    def export_image(self, path: Path) -> None:
        if not self.view_tabs.view.grab().save(str(path)):
            self.manager.problem = (
                f"The image cannot be written to {path}; choose a .png or .jpg in another folder."
            )

    def _ask_for_file(self, then: Callable[[Path], None], *, save: bool) -> None:
        dialog = QFileDialog(self, "Save the view as an image" if save else "Open a recording")
        dialog.setDirectory(str(self.manager.session.files.folder or Path.cwd()))
        dialog.setAcceptMode(QFileDialog.AcceptSave if save else QFileDialog.AcceptOpen)
        dialog.setDefaultSuffix("png" if save else "")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(lambda name: then(Path(name)))
        dialog.open()

    def _edit_analysis(self) -> None:
        dialog = AnalysisDialog(self, self.manager.session.pipeline.settings)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self.manager.change(dialog.changes()) if dialog.changes() else None)
        dialog.open()

    def _fit(self) -> None:
        if not self.manager.running:
            self.manager.begin(self.setup.layer(), fitting=True)

    def _save(self) -> None:
        session = self.manager.session
        self._chores.submit(
            lambda: session.files.write(session.pipeline),
            lambda folder: self.readout.setText(f"Saved in {folder}"),
        )

    def _open_report(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.manager.session.files.report.resolve()))):
            self.manager.problem = (
                f"No browser could be started. The report is {self.manager.session.files.report}"
            )

    def _take_note(self) -> None:
        if text := self.note.text().strip():
            self.manager.session.note(text)
        self.note.clear()

    def _dismiss(self) -> None:
        self.manager.problem = ""
        self.manager.session.log.dismiss()

    def _swap_theme(self) -> None:
        self._theme = theme.DARK if self._theme is theme.LIGHT else theme.LIGHT
        theme.use(self._theme)
        self.view_tabs.restyle(self._theme)

    def _frame(self) -> None:
        if self._followed:
            self.view_tabs.view.tick(self._followed)

    def _update(self) -> None:
        manager = self.manager
        manager.tick()
        session, status = manager.session, manager.session.status
        if session is not self._followed:
            self._followed = session
            self.view_tabs.follow(session)
            self.view_tabs.show_view(SignalView if session.fitting else LiveView)
            subject = session.files.folder or session.request.title or session.request.mode
            self.setWindowTitle(f"erpscope · {subject}")
            self.readout.clear()
        if status.over and (self._closing or not self._attended):
            self.close()
            return
        self._show_status(session, status)
        self._enable_commands(session, status)
        self.view_tabs.bar.offer(session.pipeline.results)
        self.answers.follow(session, self.view_tabs.bar.selection)
        self.setup.offer(session.inputs.visible)

    def _show_status(self, session: Session, status: Status) -> None:
        problems = [
            *status.alarms,
            *filter(None, [self.manager.problem, describe(session.error) if session.error else ""]),
        ]
        self.banner.announce("bad" if problems else "fair", problems or list(status.awaited))
        parts = [_PHASES.get(status.phase, "Replaying" if session.request.recording else "Recording")]
        if status.phase in ("running", "paused", "done") and not session.fitting:
            parts += [f"trial {status.trial} of {status.trials}"] * bool(status.trials)
            known = status.remaining_s is not None and not status.over
            parts.append(
                f"{clock_text(status.remaining_s or 0)} left" if known else clock_text(status.elapsed_s)
            )
        self.progress.setFormat(" · ".join(parts))
        self.progress.setValue(round(1000 * (status.progress or 0)))
        if layout := session.pipeline.layout:
            set_elided(self.facts, source_facts(session.pipeline.info, layout.rate_hz))
        warnings = standing_warnings(session)
        set_elided(self.caution, f"⚠ {warnings[-1]}" if warnings else "")
        self.view_tabs.setTabText(VIEWS.index(LogView), f"Log ⚠{len(warnings)}" if warnings else "Log")

    def _enable_commands(self, session: Session, status: Status) -> None:
        free, live = not self.manager.running, self.manager.request.mode != "replay"
        self.setup.setVisible(live and not self.manager.running)
        self.note.setEnabled(self.manager.running)
        self.commands["Pause"].setText("Resume" if status.phase == "paused" else "Pause")
        enabled = {
            "Start": free,
            "Pause": status.phase in ("running", "paused") and session.request.mode != "monitor",
            "Stop": self.manager.running,
            "Fit": free and live and (status.over or not session.fitting),
            "Open…": free,
            "Save results": status.over and not session.fitting and session.pipeline.results is not None,
            "Report": session.files.report is not None,
        }
        for name, on in enabled.items():
            self.commands[name].setEnabled(on)
