"""Options that several commands share."""

import functools
import logging
import math
from pathlib import Path
from typing import Any

import click

from app.errors import note_output_folder


class _Positive(click.ParamType):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = click.FLOAT.convert(value, param, ctx)
        if not (math.isfinite(number) and number > 0):
            self.fail(f"{value} is not a number above 0", param, ctx)
        return number


def _note_out(context: click.Context, parameter: click.Parameter, folder: Path | None) -> Path | None:
    note_output_folder(folder)
    return folder


def _last(context: click.Context, parameter: click.Parameter, values: tuple[Any, ...]) -> Any:
    """The last one wins, as with any option. But here people expect them to add up, so they are told."""
    if not values:
        return None
    if ignored := [str(value) for value in values if value != values[-1]]:
        logging.getLogger("erpscope").warning(
            f"Only the last {parameter.opts[0]} counts, which is {values[-1]}. "
            f"Nothing is taken from {' or '.join(ignored)}."
        )
    return values[-1]


POSITIVE = _Positive()

settings_file = click.option(
    "--settings",
    "settings_file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    multiple=True,
    callback=_last,
    help="A TOML file.",
)
out = click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    callback=_note_out,
    help="Output folder. Nothing is overwritten: a folder in use gets a new one inside.",
)
events = click.option(
    "--event", "events", multiple=True, metavar="LABEL", help="A label to average. Repeatable. Default: all."
)
headless = click.option("--headless", is_flag=True, help="No operator window.")
trials = click.option("--trials", type=click.IntRange(min=1), metavar="N", help="Stop after N trials.")
duration = click.option(
    "--duration", type=POSITIVE, metavar="SECONDS", help="Stop this long after the first sample."
)
speed = click.option("--speed", type=POSITIVE, metavar="X", help="Run X times as fast as real time.")
stay = click.option(
    "--stay",
    is_flag=True,
    help="Keep the window open at the end, and let run wait for Start, despite --trials or --duration.",
)


def overrides(command: Any) -> Any:
    """--preset and --set. The command gets both as `overrides`, which `read_layers` takes."""

    @click.option(
        "--preset",
        metavar="NAME",
        multiple=True,
        callback=_last,
        help="Built-in settings, under the others. See: erpscope presets.",
    )
    @click.option(
        "--set",
        "overrides",
        multiple=True,
        metavar="SECTION.KEY=VALUE",
        help="Change one setting. Repeatable.",
    )
    @functools.wraps(command)
    def with_preset(*, preset: str | None, overrides: tuple[str, ...], **others: Any) -> Any:
        from app.settings.sources import PRESET_OVERRIDE

        if preset is not None:
            overrides = (PRESET_OVERRIDE + preset, *overrides)
        return command(overrides=overrides, **others)

    return with_preset


def live(command: Any) -> Any:
    """The options of every command that runs live."""
    for option in stay, duration, trials, headless, events, out, overrides, settings_file:
        command = option(command)
    return command
