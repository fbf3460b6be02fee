"""The window at 14 x 128 with a contrast and blink correction: frames, CPU, and last sample to pixels."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np
import pylsl
from PyQt5.QtCore import QTimer

from app.live.request import RunRequest
from app.live.session_manager import SessionManager
from app.window.application import create_application
from app.window.main_window import MainWindow
from benchmarks import sender
from benchmarks.bench import scratch, start_screen
from processing.results import Results

SECONDS = 200


def after_each_paint(widget: Any, then: Callable[[], None]) -> None:
    paint = widget.paintEvent

    def painted(event: object) -> None:
        paint(event)
        QTimer.singleShot(0, then)  # By then the pixels have gone to the X server.

    widget.paintEvent = painted


def main() -> None:
    with ExitStack() as stack:
        folder = stack.enter_context(scratch()) / "run"
        start_screen(stack)
        stack.enter_context(sender.sending(14, 128, 4, 1))
        application = create_application()
        request = RunRequest("monitor", ({"blinks": {"correct": True}},), folder)
        window = MainWindow(SessionManager(request, fitting=False), attended=True)
        view: Any = window.view_tabs.view
        frames_s: list[float] = []
        drawn: list[Results] = []
        seen: list[tuple[float, Results]] = []
        window.view_tabs.drawn.connect(lambda data: drawn.append(data.results) if data else None)
        after_each_paint(view.traces, lambda: frames_s.append(time.perf_counter()))
        after_each_paint(
            view.erp.getViewWidget(), lambda: seen.append((pylsl.local_clock(), drawn[-1])) if drawn else None
        )
        window.show()
        for seconds in 12, SECONDS:  # The first fills the traces.
            frames_s.clear()
            start_s = time.process_time()
            QTimer.singleShot(1000 * seconds, application.quit)
            application.exec_()
        share = (time.process_time() - start_s) / SECONDS
        window.manager.wait()
        window.close()
        print(f"Sample to repainted window: {sender.spread(sender.latencies_ms(folder, seen))}")
        rate_hz, stall_ms = (len(frames_s) - 1) / np.ptp(frames_s), 1e3 * np.diff(frames_s).max()
        print(
            f"Window: {rate_hz:.1f} frames a second, longest gap {stall_ms:.0f} ms, "
            f"CPU {share:.1%} of a core",
            flush=True,
        )
        del window, view, application


if __name__ == "__main__":
    main()
