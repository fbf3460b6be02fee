"""Runs the window until it is closed."""

import sys
import traceback
from types import TracebackType

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QApplication

from app.live.request import RunRequest
from app.live.session_manager import SessionManager
from app.live.terminal import conclude
from app.live.terminal_input import caught_signals


def run_window(request: RunRequest, *, attended: bool) -> int:
    """Returns the exit status."""
    application = QApplication.instance() or QApplication(["erpscope"])
    with caught_signals() as caught:
        manager = SessionManager(request, fitting=attended and request.mode == "run")
        usual_hook = sys.excepthook
        try:
            # Imported once the sources are starting, as it takes a while.
            from app.window.main_window import MainWindow

            window = MainWindow(manager, attended=attended)

            def tell(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
                if not manager.problem:
                    traceback.print_exception(error)
                window.report_error(error)

            sys.excepthook = tell  # Without one, PyQt aborts the process, and the recording with it.

            def obey_signals() -> None:
                if caught:
                    window.close()

            watch = QTimer()
            watch.timeout.connect(obey_signals)
            watch.start(100)
            window.show()
            application.exec_()
        finally:
            sys.excepthook = usual_hook
            manager.cancel()
            manager.session.wait()
    manager.tick()
    return conclude(manager.last_run or manager.session)
