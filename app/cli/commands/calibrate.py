"""`erpscope calibrate`"""

from pathlib import Path

import click

from app.cli.commands import options


@click.command("calibrate")
@click.argument("path", metavar="[FILE]", required=False, type=click.Path(path_type=Path))
@click.option(
    "--channel", metavar="NAME", help="The channel with the pulse. Default: the clearest EEG channel."
)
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
    from acquisition.files.finder import RUN_FILE
    from app.live.calibration import record_pulses, report_delay
    from app.results.analysis import open_recording
    from app.results.console import say
    from app.results.files import new_folder
    from app.settings.layers import read_layers, resolve

    layers = read_layers(settings_file, overrides, events)
    if channel:
        layers.append({"source": {"channels": [channel]}})
    if path:
        settings = resolve(layers)
        report_delay(open_recording(path, settings), settings, new_folder(out, "calibration"))
        return 0
    if trials or external:
        layers.append(
            {"conditions": {"max_events": trials or 60}} if external else {"stimulus": {"trials": trials}}
        )
    folder, settings = record_pulses(layers, out, external=external, duration_s=duration, speed=speed)
    if folder is None:
        return 1
    report_delay(open_recording(folder / RUN_FILE, settings), settings, folder)
    if settings.source.kind == "synthetic":
        say(f"The synthetic EPOC's hidden delay was {settings.synthetic.delay_s * 1000:.1f} ms.")
    return 0
