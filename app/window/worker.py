"""Computing for the window, off its thread."""

import threading
from collections.abc import Callable
from typing import Any

from PyQt5 import sip
from PyQt5.QtCore import QObject, pyqtSignal


class Worker(QObject):
    """Runs one job at a time, and hands its result to `then` on the window's thread.

    A job that has not started is replaced by a newer one with the same `then`, so no backlog builds up.
    """

    failed = pyqtSignal(Exception)
    _finished = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self._jobs: dict[Callable[[Any], None], Callable[[], Any]] = {}
        self._changed = threading.Condition()
        self._closed = False
        self._computing = False
        self._finished.connect(self._hand_over)
        threading.Thread(target=self._run, name="window worker", daemon=True).start()

    @property
    def busy(self) -> bool:
        with self._changed:
            return self._computing or bool(self._jobs)

    def submit(self, job: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Safe from any thread."""
        with self._changed:
            self._jobs[then] = job
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _hand_over(self, then: Callable[[Any], None], result: Any) -> None:
        receiver = getattr(then, "__self__", None)
        gone = isinstance(receiver, QObject) and sip.isdeleted(receiver)
        if not (self._closed or gone):
            then(result)

    def _run(self) -> None:
        while True:
            with self._changed:
                self._computing = False
                self._changed.wait_for(lambda: self._jobs or self._closed)
                if self._closed:
                    return
                then = next(iter(self._jobs))
                job = self._jobs.pop(then)
                self._computing = True
            try:
                result = job()
            except Exception as error:
                self._emit(self.failed, error)
            else:
                self._emit(self._finished, then, result)

    def _emit(self, signal: Any, *arguments: object) -> None:
        # Once closed, Qt may have deleted this object, and a signal would crash the process.
        with self._changed:
            if not self._closed:
                signal.emit(*arguments)
