"""The operator's window: its parts, its commands and its clock."""

import gc
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, QUrl, pyqtSignal
from PyQt5.QtGui import QCloseEvent, QDesktopServices, QKeySequence
from PyQt5.QtWidgets import (
    QAction,
    QApplication,
    QDialog,
    QMainWindow,
    QShortcut,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from acquisition.streams.choice import candidates
from app.live.operator_log import RECORDER_FAILED
from app.live.session_manager import SessionManager
from app.live.state import Action, Phase, Purpose, RunState
from app.results.figures.paper import FIGURES_FOLDER, paper_figures
from app.results.safe_text import safe_name
from app.window import theme
from app.window.announcements import Announcements
from app.window.answers import Answers
from app.window.banners import Banners
from app.window.closing import CloseGuard
from app.window.desktop.headset_help import HeadsetHelp
from app.window.dialogs.analysis import AnalysisDialog
from app.window.dialogs.changing import ChangeDialog
from app.window.dialogs.contrast import ContrastDialog
from app.window.figure_dialog import FigureDialog
from app.window.file_dialogs import ask_for_image, ask_for_recording
from app.window.keyboard import keyboard_use
from app.window.screens import ScreenSharing, resize_within_screen
from app.window.selection import Selection
from app.window.setup_bar import SetupBar
from app.window.status_bar import StatusBar
from app.window.toolbar import Toolbar
from app.window.view_tabs import ViewTabs
from app.window.worker import Worker
from erpscope_common.messages import code_of

FRAME_MS = 32
_STATUS_MS = 200


class MainWindow(QMainWindow):
    """Reads `manager.state` and calls the manager's commands. Unless `attended`, it closes with the run."""

    closed = pyqtSignal()

    def __init__(self, manager: SessionManager, *, attended: bool) -> None:
        super().__init__()
        self.manager = manager
        self._attended = attended
        self._session_number: int | None = None
        self._keyboard = ""
        self._alerted = False
        self._report_to_open: Future[Path] | None = None
        self._look = theme.current()
        theme.use(self._look)
        self._worker = Worker()
        self._close_guard = CloseGuard(self, manager)
        self._screen_sharing = ScreenSharing(self)
        self.toolbar = Toolbar()
        self.commands = self.toolbar.commands
        self.note = self.toolbar.note
        self.setup = SetupBar(manager)
        self.banners = Banners()
        self.answers = Answers(self._worker)
        self.view_tabs = ViewTabs(manager)
        self.headset_help = HeadsetHelp()
        self.status_bar = StatusBar()
        self._lay_out()
        self._add_commands()
        self.view_tabs.readout.connect(self.status_bar.read_out)
        self.view_tabs.bar.contrast_wanted.connect(self._add_contrast)
        self.note.written.connect(manager.note)
        self.note.changed.connect(manager.keep_unfinished_note)
        for failed in self.view_tabs.failed, self._worker.failed:
            failed.connect(self.report_error)
        self._timers = [self._every(FRAME_MS, self._frame), self._every(_STATUS_MS, self._update)]
        self._update()
        # A full garbage collection over all that the libraries have loaded would stall the window for 0.1 s.
        gc.freeze()

    def report_error(self, error: BaseException) -> None:
        self.manager.report_problem(error)

    def add_action(self, action: QAction) -> None:
        """Put one more command in the toolbar."""
        self.toolbar.addAction(action)

    def close_without_asking(self) -> None:
        """End the run, and close once its files are whole."""
        self._close_guard.begin()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self.note.isEnabled():
            self.note.store()
        if not self._close_guard.may_close():
            event.ignore()
            return
        for timer in self._timers:
            timer.stop()
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.view_tabs.shut()
        self._worker.close()
        event.accept()
        self.closed.emit()

    def export_image(self, path: Path) -> None:
        if not self.view_tabs.view.grab().save(str(path)):
            self.manager.report_problem(
                f"The picture cannot be written to {path}; choose a .png or .jpg in another folder."
            )

    def _every(self, interval_ms: int, step: Callable[[], None]) -> QTimer:
        timer = QTimer(self)
        timer.setTimerType(Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: self.view_tabs.after_drawing(step))
        timer.start(interval_ms)
        return timer

    def _lay_out(self) -> None:
        resize_within_screen(self, 1600, 900)
        self.addToolBar(self.toolbar)
        self._middle = QStackedWidget()
        self._middle.addWidget(self.view_tabs)
        self._middle.addWidget(self.headset_help)
        page = QWidget()
        page.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        page.setFocus()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(6, 4, 6, 0)
        layout.setSpacing(4)
        for part in self.setup, self.banners, self.answers:
            layout.addWidget(part)
        layout.addWidget(self._middle, 1)
        self.setCentralWidget(page)
        self.setStatusBar(self.status_bar)

    def _add_commands(self) -> None:
        bar = self.toolbar
        manager = self.manager
        bar.add_run_command("Start", "F5", "Start the run", self.setup.start)
        bar.add_run_command("Pause", "F6", "Pause or resume. The recording goes on", self._pause_or_resume)
        bar.add_run_command("Stop", "F8", "End the run and finish its files", self._stop)
        bar.add_command("Fit", "F4", "Watch the signal, with no stimuli and no recording", manager.fit)
        bar.addWidget(bar.progress)
        bar.addWidget(bar.note)
        bar.add_command("Analysis…", "Ctrl+,", "Change any analysis setting", self._edit_analysis)
        bar.add_command("Open…", "Ctrl+O", "Analyse and review a recording", self._open_recording)
        bar.add_command("Save results", "Ctrl+S", "Write the results as they are now", self._save)
        bar.add_command("Report", "Ctrl+R", "Save the results, and open their report", self._open_report)
        bar.add_command("Figures…", "Ctrl+F", "Figures for a paper", self._make_figures)
        view = bar.add_menu("View")
        bar.add_command("Light or dark", "Ctrl+T", "Change the theme", self._toggle_theme, view)
        normalized = bar.add_command("Normalized ERP", "", "As in the GW6 paper", self._set_unit, view)
        normalized.setCheckable(True)
        bar.add_command("Picture of this tab…", "Ctrl+E", "As PNG or JPEG", self._ask_for_picture, view)
        note = QShortcut(QKeySequence("Ctrl+N"), self, self._begin_note)
        note.setContext(Qt.ShortcutContext.ApplicationShortcut)
        for index in range(min(self.view_tabs.count(), 9)):
            shortcut = QShortcut(QKeySequence(f"Ctrl+{index + 1}"), self)
            shortcut.activated.connect(lambda index=index: self.view_tabs.setCurrentIndex(index))

    def _pause_or_resume(self) -> None:
        self.manager.pause(Action.RESUME not in self.manager.state.allowed)

    def _stop(self) -> None:
        self.note.store()
        self.manager.stop()

    def _begin_note(self) -> None:
        self.activateWindow()
        self.note.setFocus()

    def _edit_analysis(self) -> None:
        # It is shown beside the window, so that the curves can be watched while settings are applied.
        dialog = self.findChild(AnalysisDialog)
        dialog = dialog if dialog and dialog.isVisible() else AnalysisDialog(self, self.manager)
        dialog.show()
        dialog.activateWindow()

    def _add_contrast(self) -> None:
        bar = self.view_tabs.bar
        dialog = ContrastDialog(self, self.manager)
        dialog.accepted.connect(
            lambda: bar.choose(replace(bar.selection, name=dialog.contrast_name, is_contrast=True))
        )
        dialog.show()

    def _open_recording(self) -> None:
        folder = self.manager.state.folder
        ask_for_recording(self, self.manager.open, folder.parent if folder else None)

    def _ask_for_picture(self) -> None:
        ask_for_image(self, self.export_image, self.manager.state.folder)

    def _save(self) -> None:
        self._announcements.show_folder_again()
        self.manager.save()

    def _open_report(self) -> None:
        self._report_to_open = self.manager.save()

    def _open_path(self, path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.resolve()))):
            self.manager.report_problem(f"No program could be started to open {path.resolve()}")

    def _make_figures(self) -> None:
        state = self.manager.state
        results = state.results
        assert results
        ticked = self.view_tabs.bar.selection.channels
        settings = state.settings.changed({"figures": {"channels": ticked}}) if ticked else state.settings
        results_folder = state.report.parent if state.report else state.folder
        # Figures have the same names for every recording, so each gets a folder of its own.
        folder = (
            results_folder / FIGURES_FOLDER
            if results_folder
            else Path(FIGURES_FOLDER, safe_name(state.title))
        )
        FigureDialog(self, settings, lambda style: paper_figures(results, style), folder.resolve()).show()

    def _toggle_theme(self) -> None:
        theme.toggle()
        self._update()

    def _set_unit(self) -> None:
        bar = self.view_tabs.bar
        bar.choose(replace(bar.selection, normalized=self.commands["Normalized ERP"].isChecked()))

    def _frame(self) -> None:
        if (keyboard := keyboard_use(self)) != self._keyboard:
            self._keyboard = keyboard
            self.manager.set_keyboard(keyboard)
        state = self.manager.state
        if state.number == self._session_number:
            self.view_tabs.follow(state)

    def _update(self) -> None:
        self.manager.tick()
        state = self.manager.state
        if state.number != self._session_number:
            self._begin_session(state)
        if theme.current() is not self._look:
            self._look = theme.current()
            self.view_tabs.start_again()
        if state.over and not self._attended:
            self._close_guard.begin()
        self._close_guard.follow(state)
        self._screen_sharing.follow(state.settings.stimulus, stimuli_show=state.stimulus_screen is not None)
        self.toolbar.follow(state)
        self.setup.follow(state)
        self.banners.show_contents(self._announcements.contents(state))
        self.view_tabs.bar.offer(state.results)
        self.answers.follow(state, self.view_tabs.bar.selection)
        self._show_status(state)
        self._open_report_once_written()

    def _begin_session(self, state: RunState) -> None:
        if self._session_number is not None:
            self.view_tabs.start_again()
            for dialog in self.findChildren(ChangeDialog):  # It shows the last session's settings.
                dialog.reject()
        self._session_number = state.number
        self.note.clear()
        self._announcements = Announcements(
            self.manager, lambda: self.view_tabs.show_tab("Log"), self._open_path
        )
        if state.purpose is Purpose.REVIEW:
            self.view_tabs.bar.choose(Selection(normalized=self.view_tabs.bar.selection.normalized))
        first_tabs = {Purpose.FITTING: "Electrodes", Purpose.REVIEW: "Conditions"}
        self.view_tabs.show_tab(first_tabs.get(state.purpose, "Live"))
        self.centralWidget().setFocus()

    def _show_status(self, state: RunState) -> None:
        waiting = state.phase is Phase.WAITING and state.mode in ("run", "monitor")
        no_headset = waiting and not candidates(state.visible_streams, "eeg")
        self._middle.setCurrentWidget(self.headset_help if no_headset else self.view_tabs)
        self.answers.setVisible(not no_headset)
        self.status_bar.follow(state)
        self.view_tabs.set_badge("Log", f"⚠{len(state.warnings)}" if state.warnings else "")
        not_recording = any(code_of(alarm) == RECORDER_FAILED for alarm in state.alarms)
        self.setWindowTitle(f"{'NOT RECORDING' if not_recording else 'erpscope'} · {state.title}")
        if not_recording and not self._alerted:
            QApplication.beep()
            QApplication.alert(self)
        self._alerted = not_recording

    def _open_report_once_written(self) -> None:
        saving = self._report_to_open
        if saving and saving.done():
            self._report_to_open = None
            if not saving.exception():  # A failure is an alarm already.
                self._open_path(saving.result() / "report.html")
