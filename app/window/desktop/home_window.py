"""The window that holds the pages, and steps aside while a live window is open."""

import gc
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QIcon, QKeySequence, QPixmap
from PyQt5.QtWidgets import QAction, QApplication, QHBoxLayout, QMainWindow, QShortcut, QVBoxLayout, QWidget

from app.errors import describe
from app.live.experiment_plan import plan_experiment
from app.live.request import RunRequest, demo_layers, review_request
from app.live.session_manager import SessionManager, opened_request
from app.live.terminal_input import caught_signals
from app.settings.layers import Layer, preset_layer, resolve, saved_layers
from app.window import theme
from app.window.application import create_application, run_until_closed
from app.window.desktop import places
from app.window.desktop.control_names import label_of, names_a_control
from app.window.desktop.experiments import check_presentation
from app.window.desktop.reading_dialog import ReadingDialog
from app.window.desktop.setup_page import SetupPage
from app.window.desktop.shortcut import icon_image
from app.window.desktop.start_page import StartPage
from app.window.desktop.study import Study, StudyKind, StudyRun, changed_keys
from app.window.desktop.study_page import StudyPage
from app.window.desktop.task_bar import Task, TaskBar
from app.window.desktop.widgets import ask, button
from app.window.dialogs.flash_warning import FlashWarning, without_flashes
from app.window.main_window import MainWindow
from erpscope_common.errors import ErpscopeError

_WIDEST_PX = 1240


class HomeWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.tasks = TaskBar()
        self.page = QWidget()
        self.live: MainWindow | None = None
        self._closing = False
        self.theme_button = button("Light or dark", theme.toggle)
        self.theme_button.setFlat(True)
        self.theme_button.setToolTip("Ctrl+T")
        QShortcut(QKeySequence("Ctrl+T"), self).activated.connect(theme.toggle)
        foot = QHBoxLayout()
        foot.addWidget(self.tasks, 1)
        foot.addWidget(self.theme_button)
        content = QWidget()
        content.setMaximumWidth(_WIDEST_PX)
        self._column = QVBoxLayout(content)
        self._column.setContentsMargins(12, 8, 12, 0)
        self._column.addWidget(self.page, 1)
        self._column.addLayout(foot)
        self.setCentralWidget(QWidget())
        QHBoxLayout(self.centralWidget()).addWidget(content)
        self.tasks.busy_changed.connect(self._follow_tasks)
        self.setWindowTitle("erpscope")
        room = QApplication.primaryScreen().availableSize()
        self.resize(min(_WIDEST_PX, room.width() - 40), min(820, room.height() - 60))
        self.show_start()

    def show_start(self) -> None:
        page = StartPage(self.tasks)
        page.demo_chosen.connect(self._start_demo)
        page.new_study_chosen.connect(lambda kind: self._set_up(kind, None))
        page.study_chosen.connect(self.open_study)
        page.recording_chosen.connect(self.open_recording)
        self._show(page)

    def open_study(self, folder: Path) -> None:
        self._show_study(Study.open(folder))

    def open_recording(self, path: Path, reading: tuple[Layer, ...] = ()) -> None:
        """`reading` is what the operator has said so far about how to read it."""

        def job(task: Task) -> RunRequest | ErpscopeError:
            try:
                return opened_request(path, places.results_folder(), reading)
            except ErpscopeError as error:
                return error

        def then(outcome: RunRequest | ErpscopeError) -> None:
            if isinstance(outcome, RunRequest):
                self._open_live(outcome)
                return
            self.tasks.report_error(outcome)
            if names_a_control(describe(outcome)):
                dialog = ReadingDialog(self, describe(outcome), resolve([*saved_layers(path), *reading]))
                dialog.accepted.connect(lambda: self.open_recording(path, (*reading, dialog.form.changes())))
                dialog.open()

        self.tasks.run(f"Reading {path.name}", job, then)

    def report_error(self, error: BaseException) -> None:
        if self.live:
            self.live.report_error(error)
        else:
            self.tasks.report_error(error)

    def close_without_asking(self) -> None:
        self._closing = True
        if self.live:
            self.live.close_without_asking()
        else:
            self.close()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        """The window stays until a task has ended, so that no file is cut short."""
        assert event
        unsaved = isinstance(self.page, SetupPage) and self.page.edited
        if not self._closing and (unsaved or self.tasks.busy):
            text = (
                "Work is going on."
                if self.tasks.busy
                else "What you have changed in the set-up is not saved."
            )
            ask(
                self,
                "erpscope",
                text,
                "Close anyway",
                lambda: QTimer.singleShot(0, self.close_without_asking),
            )
            event.ignore()
        elif self.tasks.busy:
            self.tasks.cancel()
            event.ignore()
        else:
            self._show(QWidget())
            event.accept()

    def _follow_tasks(self, busy: bool) -> None:
        self.page.setEnabled(not busy)
        if self._closing and not busy:
            QTimer.singleShot(0, self.close_without_asking)

    def _show(self, page: QWidget) -> None:
        old = self.page
        self.page = page
        if isinstance(old, SetupPage):
            old.close_down()
        self._column.replaceWidget(old, page)
        old.hide()
        old.deleteLater()
        page.setFocus()
        self.tasks.tell("")

    def _set_up(self, kind: StudyKind, study: Study | None) -> None:
        page = SetupPage(kind, study, self.tasks)
        page.saved.connect(self._show_study)
        page.cancelled.connect(lambda: self._show_study(study) if study else self.show_start())
        self._show(page)

    def _show_study(self, study: Study) -> None:
        page = StudyPage(study, self.tasks)
        page.left.connect(self.show_start)
        page.setup_chosen.connect(lambda: self._set_up(study.kind, page.study))
        page.run_chosen.connect(lambda request: self._record(page.study, request))
        page.review_chosen.connect(lambda run: self._review(page.study, run))
        places.remember_study(study.folder)
        self._show(page)

    def _start_demo(self, preset: str) -> None:
        layers = tuple(demo_layers([preset_layer(preset)]))
        request = RunRequest("demo", layers, places.results_folder(), has_window=True)
        if not plan_experiment(resolve(layers)).flashes:
            self._open_live(request)
            return
        warning = FlashWarning(attended=True)
        warning.setParent(self, warning.windowFlags())
        warning.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        warning.with_flashes.clicked.connect(lambda: self._open_live(request))
        warning.without_flashes.clicked.connect(lambda: self._open_live(without_flashes(request)))
        warning.open()

    def _record(self, study: Study, request: RunRequest) -> None:
        def checked() -> RunRequest:
            if request.presents:  # A picture may have been moved since the study was set up.
                check_presentation(study.settings)
            return request

        self._go_live("Checking the experiment", checked)

    def _review(self, study: Study, run: StudyRun) -> None:
        def request() -> RunRequest:
            return review_request(
                run.path, [study.settings_of(run.path).as_layer()], study.folder_for_review(run)
            )

        self._go_live(f"Reading {run.participant or run.path.name}", request)

    def _go_live(self, text: str, make_request: Callable[[], RunRequest]) -> None:
        self.tasks.run(text, lambda task: make_request(), self._open_live)

    def _open_live(self, request: RunRequest) -> None:
        # A live window freezes whatever exists when it opens, which must not include the last run's data.
        gc.unfreeze()
        gc.collect()
        manager = SessionManager(request, fitting=request.mode in ("run", "monitor"))
        try:
            live = MainWindow(manager, attended=True)
        except BaseException:
            manager.wait()
            raise
        back = QAction("Study" if isinstance(self.page, StudyPage) else "Start page", live)
        back.triggered.connect(self._close_live)
        live.add_action(back)
        live.closed.connect(lambda: self._come_back(manager))
        self.live = live
        live.show()
        self.hide()

    def _close_live(self) -> None:
        assert self.live
        self.live.close()

    def _come_back(self, manager: SessionManager) -> None:
        assert self.live
        self.live.deleteLater()
        self.live = None
        self.show()
        if self._closing:
            QTimer.singleShot(0, self.close_without_asking)
        manager.wait()
        if isinstance(self.page, StudyPage):
            self._keep_in_study(self.page, manager)
        elif manager.last_run and manager.last_run.state.folder:
            self.tasks.tell(f"The files are in {manager.last_run.state.folder}", "faint")
        # The live window may have been closed before its last alarm could be read.
        if manager.last_run and (alarms := manager.last_run.final_alarms()):
            self.tasks.tell(" ".join(alarms), "bad")

    def _keep_in_study(self, page: StudyPage, manager: SessionManager) -> None:
        page.show_study(page.study)
        changes = manager.carried.general
        study = page.study.changed(changes)
        if study != page.study:
            study.save()
            labels = ", ".join(f"“{label_of(name)}”" for name in changed_keys(changes))
            self.tasks.tell(f"Your changes to {labels} now hold for the whole study.", "fair")
            page.show_study(study)


def run_desktop(path: Path | None) -> int:
    """`path` is a study's folder or a recording to begin with. Returns the exit status."""
    application = create_application()
    application.setWindowIcon(QIcon(QPixmap.fromImage(icon_image(256))))
    with caught_signals() as caught:
        home = HomeWindow()
        home.show()
        if path:
            opens = home.open_study if places.is_study(path) else home.open_recording
            QTimer.singleShot(0, lambda: opens(path))
        try:
            run_until_closed(caught, home.close_without_asking, home.report_error)
        finally:
            if home.live:
                home.live.manager.wait()
    return 0
