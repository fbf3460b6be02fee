"""What reaches a running command from its terminal: signals, and typed lines."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_ENDING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_POLL_S = 0.05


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
        with suppress(OSError, ValueError):  # Without a terminal the run goes on.
            for line in _typed_lines():
                if line.strip():
                    take(line.strip())

    threading.Thread(target=read, name="keyboard", daemon=True).start()


def _typed_lines() -> Iterator[str]:
    if sys.platform == "win32":
        import msvcrt

        # There a thread that waits in a read of stdin can hang the loading of SciPy's libraries.
        yield from polled_lines(msvcrt.kbhit, msvcrt.getwch, msvcrt.putwch)
    else:
        # Unbuffered, as a thread waiting in sys.stdin holds its lock.
        while sys.stdin and (typed := os.read(sys.stdin.fileno(), 4096)):
            encoding = os.device_encoding(sys.stdin.fileno()) or "utf-8"
            yield from typed.decode(encoding, errors="replace").splitlines()


def polled_lines(
    key_waits: Callable[[], object], read_key: Callable[[], str], echo: Callable[[str], None]
) -> Iterator[str]:
    """Lines from a Windows console, which gives single keys and neither shows nor edits them."""
    line = ""
    while True:
        if not key_waits():
            time.sleep(_POLL_S)
            continue
        key = read_key()
        shown = ""
        # A function or arrow key comes as a prefix and a code. The second prefix is also the letter "à".
        if key == "\0" or (key == "\xe0" and key_waits()):
            read_key()
        elif key == "\r":
            shown = "\r\n"
        elif key == "\b" and line:
            line = line[:-1]
            shown = "\b \b"
        elif key.isprintable():
            line += key
            shown = key
        for character in shown:
            echo(character)
        if key == "\r":
            yield line
            line = ""
