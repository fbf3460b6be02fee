"""`erpscope demo`"""

from typing import Any

import click

from app.cli.commands import options


@click.command("demo")
@options.live
@options.speed
def command(**chosen: Any) -> int:
    """A synthetic EPOC, stimuli and the live window. Needs no hardware.

    PsychoPy presents where there is a screen and a speaker. Otherwise, and with --headless or --speed, the
    same markers are sent without it.
    """
    from app.cli.launch import launch

    return launch("demo", **chosen)
