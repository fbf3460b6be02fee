"""What reaches a running command from its terminal: signals, and typed lines."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_ENDING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def caught_signals() -> Iterator[list[int]]:
    """Collect Ctrl-C, SIGTERM and the closing of the terminal, so that a run can end in order."""
    caught: list[int] = []
    handlers: dict[str, Any] = dict.fromkeys(_ENDING, lambda number, _: caught.append(number))
    # Reading the terminal would otherwise suspend a job in the background.
    handlers["SIGTTIN"] = signal.SIG_IGN
    before = {}
    for name, handler in handlers.items() if threading.current_thread() is threading.main_thread() else ():
        number = getattr(signal, name, None)
        # A run started with nohup has asked to outlive its terminal.
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            before[number] = signal.signal(number, handler)
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def on_typed_lines(take: Callable[[str], None]) -> None:
    """Hand each line of standard input to `take`, on a thread of its own. Call it within `caught_signals`."""

    def read() -> None:
        # Without a terminal the run goes on. Unbuffered, as a thread waiting in sys.stdin holds its lock.
        with suppress(OSError, ValueError):
            while sys.stdin and (typed := os.read(sys.stdin.fileno(), 4096)):
                text = typed.decode(os.device_encoding(sys.stdin.fileno()) or "utf-8", errors="replace")
                for line in filter(None, map(str.strip, text.splitlines())):
                    take(line)

    threading.Thread(target=read, name="keyboard", daemon=True).start()
