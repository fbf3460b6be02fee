"""`erpscope stimulus`: the presenter alone."""

import contextlib
import math
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import click

from acquisition.lsl_config import config_text
from app.commands import options
from app.settings import load_settings
from stimulus.control import ENDINGS
from stimulus.errors import StimulusError
from stimulus.process import Report, StimulusProcess
from stimulus.schedule import build_schedule

_KEYS = "Type p and Enter to pause, r to resume, q to stop."


@click.command("stimulus")
@options.settings_file
@options.overrides
@options.trials
@click.option("--duration", type=options.POSITIVE, metavar="SECONDS", help="Stop this long after the start.")
@click.option("--paused", is_flag=True, help="Open the window and the streams, then wait for r.")
def command(
    settings_file: Path | None,
    overrides: tuple[str, ...],
    trials: int | None,
    duration: float | None,
    paused: bool,
) -> int:
    """Present stimuli, and publish their markers over LSL for `erpscope monitor` or any other recorder."""
    settings = load_settings(settings_file, overrides)
    protocol = settings.protocol().with_trials(trials) if trials else settings.protocol()
    total = len(build_schedule(protocol))
    # The same after a restart, so that a monitor takes the stream up again.
    source_id = f"erpscope-stimulus-{socket.gethostname()}"
    click.echo(f"Starting {total} trials of {protocol.stimulus.paradigm}, with seed {protocol.seed}.")

    with StimulusProcess(protocol, source_id, config_text(settings.lsl)) as presenter, _signals() as caught:
        if paused:
            presenter.pause()
        presenter.begin()
        threading.Thread(target=_obey_terminal, args=[presenter], daemon=True).start()
        stop_s = math.inf
        while not caught:
            for report in presenter.poll():
                _show(report, total)
                if report.kind == "ready":
                    click.echo(f"Markers: LSL stream erpscope-markers, source id {source_id}.\n{_KEYS}")
                    stop_s = time.monotonic() + (duration or math.inf)
                elif report.kind in ENDINGS:
                    return 0
            if time.monotonic() > stop_s:
                presenter.abort()
                stop_s = math.inf
            time.sleep(0.05)
    for report in presenter.poll():
        _show(report, total)
    return 128 + caught[0]


def _show(report: Report, total: int) -> None:
    if report.kind == "failed":
        raise StimulusError(report.text)
    if report.kind == "warning":
        click.echo(f"Warning: {report.text}", err=True)
    elif report.kind == "trial":
        click.echo(f"{report.trial}/{total} {report.text}")
    else:
        click.echo(report.text)


@contextlib.contextmanager
def _signals() -> Iterator[list[int]]:
    """Collect Ctrl-C and SIGTERM, so that the run ends in order."""
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    if hasattr(signal, "SIGTTIN"):  # Reading the terminal would otherwise suspend a job in the background.
        before[signal.SIGTTIN] = signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _obey_terminal(presenter: StimulusProcess) -> None:
    actions = {b"p": presenter.pause, b"r": presenter.resume, b"q": presenter.abort}
    actions |= {b"pause": presenter.pause, b"resume": presenter.resume, b"quit": presenter.abort}
    # Without a terminal the run goes on. Unbuffered, as a thread waiting in sys.stdin breaks Python's exit.
    with contextlib.suppress(OSError, ValueError):
        while sys.stdin and (typed := os.read(sys.stdin.fileno(), 1024)):
            for word in typed.lower().split():
                actions.get(word, lambda: click.echo(_KEYS))()
