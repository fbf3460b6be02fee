"""`erpscope preview`"""

import time
from pathlib import Path

import click

from app.cli.commands import options


@click.command("preview")
@options.settings_file
@options.overrides
@options.trials
@click.option(
    "--list", "only_list", is_flag=True, help="Check the files and list the stimuli, with no window."
)
def command(
    settings_file: Path | None, overrides: tuple[str, ...], trials: int | None, only_list: bool
) -> int:
    """Step through an experiment's stimuli with no headset, and see how long its run takes."""
    from app.live.system import has_screen
    from app.live.terminal_input import caught_signals
    from app.results.console import say
    from app.settings.layers import load_settings
    from stimulus.control import ENDINGS
    from stimulus.errors import StimulusError
    from stimulus.experiments import check_experiment
    from stimulus.experiments._descriptions import describe_stimulus, distinct_stimuli
    from stimulus.experiments.schedule import build_schedule
    from stimulus.process import start_preview

    protocol = load_settings(settings_file, overrides).protocol()
    if trials:
        protocol = protocol.with_trials(trials)
    if not only_list and not has_screen():
        say("There is no screen, so the stimuli are only listed.", err=True)
        only_list = True
    summary = check_experiment(protocol, thorough=only_list)
    say(summary.text)
    for warning in summary.warnings:
        say(f"Warning: {warning}", err=True)
    if only_list:
        for trial in distinct_stimuli(build_schedule(protocol)):
            say(describe_stimulus(trial))
        return 0

    with start_preview(protocol) as preview, caught_signals() as caught:
        while not caught:
            for report in preview.poll():
                if report.kind == "failed":
                    raise StimulusError(report.text)
                if report.kind in ENDINGS:
                    return 0
                if report.kind == "warning":
                    say(f"Warning: {report.text}", err=True)
                elif report.kind != "loading":
                    say(report.text)
            time.sleep(0.05)
    return 128 + caught[0]
