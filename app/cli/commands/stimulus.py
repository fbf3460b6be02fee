"""`erpscope stimulus`: the presenter alone."""

import math
import socket
import sys
import time
from pathlib import Path

import click

from acquisition.sources.lsl_config import config_text
from app.cli.commands import options
from app.live.terminal_input import caught_signals, on_typed_lines
from app.results.console import say
from app.settings.layers import load_settings
from stimulus.control import ENDINGS, PresenterOptions
from stimulus.errors import StimulusError
from stimulus.experiments import check_experiment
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
    from acquisition.synthetic.outlet import only_synthetic_headsets
    from app.live.rehearsal import expectations

    settings = load_settings(settings_file, overrides)
    protocol = settings.protocol().with_trials(trials) if trials else settings.protocol()
    summary = check_experiment(protocol)
    total = summary.stimuli
    # The same after a restart, so that a monitor takes the stream up again.
    source_id = f"erpscope-stimulus-{socket.gethostname()}"
    name = protocol.experiment.name or protocol.stimulus.paradigm
    say(f"Starting {name} with seed {protocol.seed}: {summary.text}")
    header = expectations(settings, build_schedule(protocol)).header()

    with (
        StimulusProcess(
            protocol, source_id, config_text(settings.lsl), PresenterOptions(header=header)
        ) as presenter,
        caught_signals() as caught,
    ):
        if paused:
            presenter.pause()
        waits_for_keys = summary.takes_keys or protocol.words.instructions
        if waits_for_keys and settings.synthetic.presses_keys and only_synthetic_headsets(settings.lsl):
            presenter.rehearse(settings.synthetic.error_rate)
        presenter.begin()
        on_typed_lines(lambda line: _obey(presenter, line))
        stop_s = math.inf
        while not caught:
            for report in presenter.poll():
                _show(report, total)
                if report.kind == "ready":
                    for warning in summary.warnings:
                        say(f"Warning: {warning}", err=True)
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
    if report.kind in ("warning", "keys_lost"):
        say(f"Warning: {report.text}", err=True)
    elif report.kind == "trial":
        say(f"{report.trial}/{total} {report.text}")
    elif report.kind == "note":
        say(f"Note: {report.text}")
    elif report.kind == "stage" and report.stage == "instructions":
        say("The instructions are on the screen, until the space bar is pressed there, or r is typed here.")
    elif report.kind == "loading":
        if sys.stderr.isatty():
            click.echo(report.text, err=True, nl=False)
            click.echo("\n" if report.loaded == 1 else "\r", err=True, nl=False)
    elif report.kind not in ("stage", "scores", "note_draft", "note_closed"):
        say(report.text)


def _obey(presenter: StimulusProcess, line: str) -> None:
    for word in line.lower().split():
        if word in ("p", "pause"):
            presenter.pause()
        elif word in ("r", "resume"):
            presenter.resume()
            presenter.take_keyboard()  # The terminal has it now.
        elif word in ("q", "quit"):
            presenter.abort()
        else:
            click.echo(_KEYS)
