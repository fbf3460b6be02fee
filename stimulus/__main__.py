"""The presenter's process. `StimulusProcess` starts it, and stimulus.control says how they talk."""

import contextlib
import faulthandler
import gc
import os
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from stimulus.control import Kind, PresenterEvent, Request, decode_request, encode
from stimulus.errors import StimulusError

if TYPE_CHECKING:
    from stimulus._preview import Preview
    from stimulus.presenter import Presenter

# How long a run has to end in order once its parent has gone, before a hung driver is given up on.
_EXIT_WAIT_S = 3.5
# A driver may hang with the GIL held, where not even the loss of the parent would be noticed.
_OPEN_WAIT_S = 90
# liblsl drops what it has not yet sent when an outlet closes.
_DRAIN_S = 0.3


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Keep stdin and stdout for the parent alone: whatever any library prints goes to stderr.

    On Windows, a library that loads while a thread waits on the real stdin would also hang.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    os.dup2(2, 1)
    return pipes


def _listen(pipe: IO[bytes], commands: queue.SimpleQueue[str], released: threading.Event) -> None:
    with contextlib.suppress(OSError):
        for line in pipe:
            commands.put(line.decode().strip())
    commands.put("abort")
    released.set()
    # Unlike a timer in Python, this also ends a process that is stuck in a driver with the GIL held.
    faulthandler.dump_traceback_later(_EXIT_WAIT_S, exit=True)


def _cause(error: Exception) -> str:
    if isinstance(error, StimulusError):
        return str(error)
    where = traceback.extract_tb(error.__traceback__)[-1]
    text = " ".join(str(error).split())
    return f"The presenter failed in {where.name}, line {where.lineno}: {type(error).__name__}: {text}"


def _open_presenter(
    request: Request, devices: contextlib.ExitStack, send: Callable[[PresenterEvent], None]
) -> "Presenter | Preview":
    import pylsl

    if request.lsl_config:
        pylsl.set_config_content(request.lsl_config)
    from stimulus._preview import Preview
    from stimulus.presenter import Presenter

    if request.options.preview:
        return Preview(request.protocol, devices, send)
    return Presenter(request.protocol, request.source_id, devices, send, request.options)


def main() -> None:
    faulthandler.enable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from_parent, to_parent = _take_pipes()
    if not (line := from_parent.readline()):
        return
    request = decode_request(line)
    commands: queue.SimpleQueue[str] = queue.SimpleQueue()
    released = threading.Event()
    faulthandler.dump_traceback_later(_OPEN_WAIT_S, exit=True)
    threading.Thread(target=_listen, args=[from_parent, commands, released], daemon=True).start()

    def send(report: PresenterEvent) -> None:
        if report.kind == "loading" and not released.is_set():  # Many files take long, and that is no hang.
            faulthandler.dump_traceback_later(_OPEN_WAIT_S, exit=True)
        with contextlib.suppress(OSError):  # The parent is gone, which `_listen` acts on.
            to_parent.write(b"\n" + encode(report).encode() + b"\n")

    presenter = None
    kind: Kind
    with contextlib.ExitStack() as devices:
        try:
            presenter = _open_presenter(request, devices, send)
            faulthandler.cancel_dump_traceback_later()
            if released.is_set():
                faulthandler.dump_traceback_later(_EXIT_WAIT_S, exit=True)
            # A full collection over PsychoPy's objects takes longer than a frame.
            gc.freeze()
            sys.setswitchinterval(0.001)
            kind, text = presenter.run(commands)
        except Exception as error:
            kind = "failed"
            text = _cause(error)
        # Before the devices close, since one that has failed may hang there.
        if presenter:
            presenter.log_ending(kind, text)
            send(PresenterEvent(kind, text, presenter.presented, by=presenter.aborted_by, stage="over"))
        else:
            send(PresenterEvent(kind, text))
    if presenter:
        released.wait()
        time.sleep(_DRAIN_S)


if __name__ == "__main__":
    main()
