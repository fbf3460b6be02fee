"""Starts Qt, and runs a window until it is closed."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import TracebackType

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QGuiApplication
from PyQt5.QtWidgets import QApplication

from app.live.request import RunRequest
from app.live.session_manager import SessionManager
from app.live.terminal import conclude
from app.live.terminal_input import caught_signals
from app.settings.layers import resolve
from app.window import theme
from app.window.dialogs.flash_warning import FlashWarning, without_flashes
from stimulus.experiments import check_experiment

_SIGNAL_POLL_MS = 100


def create_application() -> QApplication:
    """The process's one application. Keep a reference to it for as long as there are windows."""
    application = QApplication.instance()
    if isinstance(application, QApplication):
        return application
    # Qt 5 ignores a screen's scaling unless asked, and would round 150% to 200%.
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DisableWindowContextHelpButton)
    QGuiApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    application = QApplication(["erpscope"])
    theme.use(theme.preferred())
    return application


def run_until_closed(
    caught: list[int], on_signal: Callable[[], None], on_error: Callable[[BaseException], None]
) -> None:
    """Run Qt until its last window is closed.

    `caught` comes from `caught_signals`. `on_signal` is called again and again once it holds a signal.
    `on_error` gets each exception that a slot lets through.
    """

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        on_error(error)

    usual_hook = sys.excepthook
    sys.excepthook = report  # Without a hook PyQt aborts the process, and the recording with it.
    try:
        with _obeying_signals(caught, on_signal):
            QApplication.exec_()
    finally:
        sys.excepthook = usual_hook


def run_window(request: RunRequest, *, attended: bool) -> int:
    """Returns the exit status."""
    _application = create_application()
    with caught_signals() as caught:
        agreed = _agreed_to_flashes(request, caught, attended=attended)
        if agreed is None:
            return 0
        manager = SessionManager(agreed, fitting=attended and request.mode == "run")
        try:
            # Imported once the sources are starting, as it takes a while.
            from app.window.main_window import MainWindow

            window = MainWindow(manager, attended=attended)
            window.show()
            run_until_closed(caught, window.close_without_asking, window.report_error)
        finally:
            manager.wait()
    manager.tick()
    return conclude(manager.last_run or manager.session)


def _agreed_to_flashes(request: RunRequest, caught: list[int], *, attended: bool) -> RunRequest | None:
    """The request as the user wants it once warned of the demo's flashes; None if not at all."""
    if request.mode != "demo" or not request.psychopy:
        return request
    if not check_experiment(resolve(request.layers).protocol()).flashes:
        return request
    warning = FlashWarning(attended=attended)
    with _obeying_signals(caught, warning.reject):
        warning.exec_()
    if warning.clickedButton() is warning.without_flashes:
        return without_flashes(request)
    return request if warning.clickedButton() is warning.with_flashes else None


@contextmanager
def _obeying_signals(caught: list[int], on_signal: Callable[[], None]) -> Iterator[None]:
    """Python handles a signal only while it runs, which the timer makes it do."""
    timer = QTimer()
    timer.timeout.connect(lambda: on_signal() if caught else None)
    timer.start(_SIGNAL_POLL_MS)
    try:
        yield
    finally:
        timer.stop()
