"""The presenter as a child process, seen from its parent. PsychoPy is never imported here."""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from pathlib import Path
from typing import IO, Self

from stimulus.control import ENDINGS, PresenterEvent, PresenterOptions, Request, decode_report, encode
from stimulus.settings import Protocol

__all__ = ["PresenterEvent", "StimulusProcess", "start_preview"]

_CLOSE_WAIT_S = 4
NO_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)
"""Keeps Windows from opening a console for a child."""


def child_environment() -> dict[str, str]:
    """For a child started with -P, so that a lab's own stimulus.py in the working folder is not what runs."""
    root = Path(__file__).resolve().parent.parent
    # A checkout must be named. site-packages must not: it would come before the standard library.
    paths = [None if root.name.endswith("-packages") else str(root), os.environ.get("PYTHONPATH")]
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "PYTHONIOENCODING": "utf-8:replace",
    }


class StimulusProcess:
    """Starts the presenter, which opens its devices, reports `ready` and waits for `begin`.

    Only `close` blocks, and every method is safe once the child has died.
    """

    def __init__(
        self, protocol: Protocol, source_id: str, lsl_config: str, options: PresenterOptions | None = None
    ) -> None:
        self._reports: queue.SimpleQueue[PresenterEvent] = queue.SimpleQueue()
        self._commands: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._stderr_tail: deque[str] = deque(maxlen=200)
        self._closing = False
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "stimulus"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=child_environment(),
            # The terminal's Ctrl-C is for the parent, which then ends the run in order.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | NO_CONSOLE,
        )
        self._commands.put(encode(Request(protocol, source_id, lsl_config, options or PresenterOptions())))
        self._stderr_reader = threading.Thread(
            target=self._read_stderr, args=[self._child.stderr], daemon=True
        )
        self._reader = threading.Thread(target=self._read_reports, args=[self._child.stdout], daemon=True)
        writer = threading.Thread(target=self._write_commands, args=[self._child.stdin], daemon=True)
        for thread in self._stderr_reader, self._reader, writer:
            thread.start()

    @property
    def pid(self) -> int:
        return self._child.pid

    def begin(self, take_keyboard: bool = True) -> None:
        """Start the lead-in, or the instructions' wait for a key. May be called before `ready`."""
        self._commands.put("begin" if take_keyboard else "begin unfocused")

    def pause(self) -> None:
        """Hold back every trial whose marker has not gone out."""
        self._commands.put("pause")

    def resume(self) -> None:
        self._commands.put("resume")

    def abort(self) -> None:
        self._commands.put("abort")

    def take_keyboard(self) -> None:
        """Give the participant's window the focus, if it is waiting for keys."""
        self._commands.put("focus")

    def rehearse(self, error_rate: float) -> None:
        """Let the synthetic subject press the keys, until a real one is pressed."""
        self._commands.put(f"rehearse {error_rate}")

    def poll(self) -> list[PresenterEvent]:
        """The reports since the last call."""
        reports = []
        with contextlib.suppress(queue.Empty):
            while True:
                reports.append(self._reports.get_nowait())
        return reports

    def close(self) -> None:
        """End the child, and its outlets with it. `poll` still gives its last reports."""
        self._closing = True
        self._commands.put(None)
        try:
            self._child.wait(_CLOSE_WAIT_S)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()
        self._reader.join(_CLOSE_WAIT_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write_commands(self, pipe: IO[bytes]) -> None:
        # A broken pipe means a dead child, which the reader reports.
        with contextlib.suppress(OSError), pipe:
            while (command := self._commands.get()) is not None:
                pipe.write(command.encode() + b"\n")
                pipe.flush()

    def _read_stderr(self, pipe: IO[bytes]) -> None:
        with pipe:
            for line in pipe:
                self._stderr_tail.append(line.decode(errors="replace").rstrip())

    def _read_reports(self, pipe: IO[bytes]) -> None:
        trial = 0
        ended = False
        with pipe:
            for line in pipe:
                try:
                    report = decode_report(line)
                except (ValueError, TypeError):
                    continue  # Printed by a start-up hook of Python, before the child took the pipe over.
                if not ended:
                    self._reports.put(report)
                    trial = report.trial
                    ended = report.kind in ENDINGS
        status = self._child.wait()
        self._commands.put(None)
        if ended:
            return
        if self._closing:
            self._reports.put(PresenterEvent("aborted", "The stimuli were stopped.", trial))
        else:
            self._stderr_reader.join(1)
            self._reports.put(PresenterEvent("failed", _crash_text(status, list(self._stderr_tail)), trial))


def start_preview(protocol: Protocol) -> StimulusProcess:
    """A window in which the arrow keys step through the stimuli. Its last report is one of `ENDINGS`."""
    return StimulusProcess(protocol, "", "", PresenterOptions(preview=True))


def _crash_text(status: int, stderr: list[str]) -> str:
    how = f"ended with status {status}"
    if status < 0:
        how = f"was ended by signal {-status} ({signal.strsignal(-status)})"
    # After a native crash faulthandler names the cause, then lists frames, which say less.
    lines = [line for line in stderr if line.strip()]
    if any(line.startswith("Timeout (") for line in lines):
        return (
            "The stimulus process hung in the driver of the speaker or the screen: restart the sound system."
        )
    causes = [line for line in lines if line.startswith(("Fatal Python error", "Windows fatal exception"))]
    if not causes and status >= 0:
        causes = lines
    return f"The stimulus process {how}" + (f": {causes[-1].strip()}" if causes else ".")
