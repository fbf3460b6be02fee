"""`erpscope outlet`"""

import math
from pathlib import Path

import click

from app.cli.commands import options


@click.command("outlet")
@options.settings_file
@options.overrides
@options.duration
@click.option("--source-id", default="synthetic-epoc", show_default=True, help="The headset's id.")
def command(
    settings_file: Path | None, overrides: tuple[str, ...], duration: float | None, source_id: str
) -> None:
    """Publish the synthetic EPOC over LSL, as EmotivPRO would. Its subject answers any marker stream."""
    import pylsl

    from acquisition.sources.lsl_config import configure
    from acquisition.synthetic.outlet import publish
    from app.live.rehearsal import make_headset
    from app.live.terminal_input import caught_signals
    from app.results.console import say
    from app.settings.layers import load_settings

    settings = load_settings(settings_file, overrides)
    configure(settings.lsl)
    start_s = pylsl.local_clock()
    headset = make_headset(settings, start_s)

    def over() -> bool:
        return bool(caught) or pylsl.local_clock() - start_s > (duration or math.inf)

    with caught_signals() as caught:
        say(f"Publishing EmotivDataStream-EEG with source id {source_id}. Ctrl-C stops it.")
        publish(headset, source_id, settings.markers.stream, over, say)
