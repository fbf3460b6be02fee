"""Computing for the window, off its thread."""

import threading
from collections.abc import Callable
from typing import Any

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
        self._finished.connect(self._hand_over)
        threading.Thread(target=self._run, name="window worker", daemon=True).start()

    def submit(self, request: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Safe from any thread."""
        with self._changed:
            self._jobs[then] = request
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _hand_over(self, then: Callable[[Any], None], result: Any) -> None:
        if not self._closed:
            then(result)

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs or self._closed)
                if self._closed:
                    return
                then = next(iter(self._jobs))
                request = self._jobs.pop(then)
            try:
                outcome = self._finished, then, request()
            except Exception as error:
                outcome = self.failed, error  # type: ignore[assignment]
            with self._changed:
                if not self._closed:
                    outcome[0].emit(*outcome[1:])
