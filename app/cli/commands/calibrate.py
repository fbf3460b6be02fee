"""`erpscope calibrate`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.commands import options

if TYPE_CHECKING:
    from app.live.calibration import CalibrationOutcome


@click.command("calibrate")
@click.argument("path", metavar="[FILE]", required=False, type=click.Path(path_type=Path))
@click.option("--channel", metavar="NAME", help="The channel with the pulse. Default: the clearest.")
@click.option("--external", is_flag=True, help="Another program presents the stimuli and sends the markers.")
@options.settings_file
@options.overrides
@options.out
@options.events
@options.trials
@options.duration
@options.speed
@click.option("--headless", is_flag=True, expose_value=False, help="Changes nothing: there is no window.")
def command(
    path: Path | None,
    channel: str | None,
    external: bool,
    settings_file: Path | None,
    overrides: tuple[str, ...],
    out: Path | None,
    events: tuple[str, ...],
    trials: int | None,
    duration: float | None,
    speed: float | None,
) -> int:
    """Measure the delay from marker to signal, and give the latency setting to use.

    Feed a photodiode or the audio into an EEG channel. With FILE, measure a recording that was made so. With
    --set source.kind=synthetic, try it on a hidden delay.
    """
    from app.live.calibration import calibrate_recording, calibration_request
    from app.live.terminal import conclude, run_in_terminal
    from app.results.console import say
    from app.results.files import new_folder
    from app.settings.layers import read_layers, resolve

    layers = read_layers(settings_file, overrides, events)
    if path:
        outcome = calibrate_recording(
            path, resolve(layers), lambda: new_folder(out, "calibration"), channel=channel or ""
        )
        return _print(outcome)
    channel = channel or resolve(layers).markers.sensor
    if channel:
        layers.append({"source": {"channels": [channel]}})
    if external:
        layers.append({"conditions": {"max_events": trials or 60}})
    elif trials:
        layers.append({"stimulus": {"trials": trials}})
    request, settings = calibration_request(layers, out, external=external, duration_s=duration, speed=speed)
    session = run_in_terminal(request, settings, progress=False)
    folder = session.state.folder
    if session.error or folder is None:
        conclude(session)
        return 1
    status = _print(calibrate_recording(folder, settings, folder, channel=channel))
    if settings.source.kind == "synthetic":
        say(f"The synthetic EPOC's hidden delay was {settings.synthetic.delay_s * 1000:.1f} ms.")
    return status


def _print(outcome: "CalibrationOutcome") -> int:
    """Say what was found, and give the exit status."""
    import numpy as np

    from app.results.console import say

    if len(outcome.delays_s):
        counts, edges_ms = np.histogram(outcome.delays_s * 1000, 10)
        for count, low_ms, high_ms in zip(counts, edges_ms, edges_ms[1:], strict=False):
            say(f"{low_ms:7.1f} to {high_ms:6.1f} ms {count:4} {'#' * round(40 * count / counts.max())}")
    for warning in outcome.warnings:
        say(f"warning: {warning}", err=True)
    if outcome.latency_s is None:
        say(f"erpscope: {outcome.finding}", err=True)
    else:
        say(outcome.finding)
        setting = f"epoch.latency_s={outcome.latency_s:.4f}"
        say(f"Use --set {setting}, or put latency_s under [epoch] in your settings file.")
    say(f"Results are in {outcome.report.parent}")
    return 2 if outcome.latency_s is None else 0
