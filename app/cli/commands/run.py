"""`erpscope run`"""

from typing import Any

import click

from app.cli.commands import options


@click.command("run")
@options.live
def command(**chosen: Any) -> int:
    """An experiment: EEG from the source, stimuli from PsychoPy, the live window and a recording.

    The window opens for fitting, and Start begins the run. With --headless, --trials or --duration it
    begins by itself.
    """
    from app.cli.launch import launch

    return launch("run", **chosen)
