"""The foot of every page: the progress of long work, and what came of it."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from PyQt5.QtCore import QTimer, pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QWidget

from app.errors import describe_and_log
from app.window.desktop.control_names import name_controls
from app.window.desktop.places import home_folder
from app.window.desktop.widgets import ProblemLabel, sentence

_T = TypeVar("_T")
_POLL_MS = 50
_STEPS = 1000


class Task:
    """One piece of work on a thread of its own. The job gets this object, to report through and to ask."""

    def __init__(self, text: str, job: Callable[["Task"], Any]) -> None:
        self.progress: tuple[float | None, str] = None, text
        self.result: Any = None
        self.error: Exception | None = None
        self._cancelled = threading.Event()
        self.thread = threading.Thread(target=self._run, args=[job], name="desktop task")
        self.thread.start()

    def report(self, fraction: float | None, text: str) -> None:
        self.progress = fraction, text

    def count(self, done: float, total: int, text: str) -> None:
        self.report(done / max(total, 1), text)

    def cancel(self) -> None:
        self._cancelled.set()

    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def _run(self, job: Callable[["Task"], Any]) -> None:
        try:
            self.result = job(self)
        except Exception as error:
            self.error = error


class TaskBar(QWidget):
    """Runs one task at a time."""

    busy_changed = pyqtSignal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.message = ProblemLabel()
        self.bar = QProgressBar()
        self.cancel_button = QPushButton("Cancel")
        self.cancel_button.clicked.connect(self.cancel)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.message, 2)
        row.addWidget(self.bar, 1)
        row.addWidget(self.cancel_button)
        self._task: Task | None = None
        self._then: Callable[[Any], None] = lambda result: None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._follow)
        self._show_busy()

    @property
    def busy(self) -> bool:
        return self._task is not None

    def run(self, text: str, job: Callable[[Task], _T], then: Callable[[_T], None]) -> None:
        """`then` gets the job's result on the window's thread, unless it fails or is cancelled."""
        if self._task:
            return
        self._then = then
        self._task = Task(text, job)
        self._timer.start(_POLL_MS)
        self._show_busy()
        self._follow_progress(self._task)

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()
            self.cancel_button.setEnabled(False)

    def tell(self, text: str, level: str = "") -> None:
        self.message.show_problem(text, level)

    def report_error(self, error: BaseException) -> None:
        self.tell(sentence(name_controls(describe_and_log(error, home_folder()))), "bad")

    def _follow(self) -> None:
        task = self._task
        assert task
        if task.thread.is_alive():
            self._follow_progress(task)
            return
        self._timer.stop()
        self._task = None
        self.tell("Cancelled." if task.cancelled() else "")
        self._show_busy()
        if task.cancelled():
            return
        if task.error:
            self.report_error(task.error)
        else:
            self._then(task.result)

    def _follow_progress(self, task: Task) -> None:
        fraction, text = task.progress
        self.tell("Cancelling…" if task.cancelled() else text)
        self.bar.setRange(0, 0 if fraction is None else _STEPS)
        self.bar.setValue(round(_STEPS * (fraction or 0)))

    def _show_busy(self) -> None:
        self.bar.setVisible(self.busy)
        self.cancel_button.setVisible(self.busy)
        self.cancel_button.setEnabled(True)
        self.busy_changed.emit(self.busy)
