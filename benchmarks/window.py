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
from app.window.selection import ViewData
from benchmarks import sender
from benchmarks.bench import scratch, start_screen
from processing.results import Results

SECONDS = 200
WARM_UP_S = 25
"""Until the traces are full, both conditions have trials and the blink filter is learned."""


def after_each_paint(widget: Any, then: Callable[[], None]) -> None:
    paint = widget.paintEvent

    def painted(event: object) -> None:
        paint(event)
        QTimer.singleShot(0, then)  # By then the pixels have gone to the X server.

    widget.paintEvent = painted


def main(seconds: int = SECONDS) -> None:
    with ExitStack() as stack:
        folder = stack.enter_context(scratch()) / "run"
        start_screen(stack)
        stack.enter_context(sender.sending(14, 128, 4, 1, oddball=True))
        application = create_application()

        def run_for(duration_s: int) -> None:
            QTimer.singleShot(1000 * duration_s, application.quit)
            application.exec_()

        request = RunRequest("monitor", ({"blinks": {"correct": True}},), folder)
        manager = SessionManager(request, fitting=False)
        window = MainWindow(manager, attended=True)
        view: Any = window.view_tabs.view
        frames_s: list[float] = []
        drawn: list[ViewData] = []
        seen: list[tuple[float, Results]] = []

        def note_curves() -> None:
            if drawn:
                seen.append((pylsl.local_clock(), drawn[-1].results))

        window.view_tabs.drawn.connect(lambda data: drawn.append(data) if data else None)
        after_each_paint(view.traces, lambda: frames_s.append(time.perf_counter()))
        after_each_paint(view.erp.getViewWidget(), note_curves)
        window.show()
        run_for(WARM_UP_S - 1)
        for question in manager.state.questions:  # Its banner would leave less to draw.
            manager.answer(question.code, len(question.choices) - 1)
        run_for(1)
        assert drawn[-1].is_contrast and drawn[-1].results.blinks.corrected
        warm_up = seen.copy()
        frames_s.clear()
        start_s = time.process_time()
        run_for(seconds)
        share = (time.process_time() - start_s) / seconds
        manager.wait()
        window.close()
        latencies_ms = sender.latencies_ms(folder, seen)[len(sender.latencies_ms(folder, warm_up)) :]
        print(
            f"Sample to repainted window: {sender.spread(latencies_ms)}, longest {latencies_ms.max():.0f} ms"
        )
        rate_hz = (len(frames_s) - 1) / np.ptp(frames_s)
        gap_ms = 1e3 * np.diff(frames_s).max()
        print(
            f"Window: {rate_hz:.1f} frames a second, longest gap {gap_ms:.0f} ms, CPU {share:.1%} of a core",
            flush=True,
        )


if __name__ == "__main__":
    main()
