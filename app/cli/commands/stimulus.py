"""`erpscope stimulus`: the presenter alone."""

import math
import socket
import time
from pathlib import Path

import click

from acquisition.sources.lsl_config import config_text
from app.cli.commands import options
from app.live.terminal_input import caught_signals, on_typed_lines
from app.settings.layers import load_settings
from stimulus.control import ENDINGS
from stimulus.errors import StimulusError
from stimulus.experiments.schedule import build_schedule
from stimulus.process import PresenterEvent, StimulusProcess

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

    with (
        StimulusProcess(protocol, source_id, config_text(settings.lsl)) as presenter,
        caught_signals() as caught,
    ):
        if paused:
            presenter.pause()
        presenter.begin()
        on_typed_lines(lambda line: _obey(presenter, line))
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


def _show(report: PresenterEvent, total: int) -> None:
    if report.kind == "failed":
        raise StimulusError(report.text)
    if report.kind == "warning":
        click.echo(f"Warning: {report.text}", err=True)
    elif report.kind == "trial":
        click.echo(f"{report.trial}/{total} {report.text}")
    else:
        click.echo(report.text)


def _obey(presenter: StimulusProcess, line: str) -> None:
    actions = {"p": presenter.pause, "r": presenter.resume, "q": presenter.abort}
    actions |= {"pause": presenter.pause, "resume": presenter.resume, "quit": presenter.abort}
    for word in line.lower().split():
        actions.get(word, lambda: click.echo(_KEYS))()
