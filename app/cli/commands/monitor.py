"""`erpscope monitor`"""

from typing import Any

import click

from app.cli.commands import options


@click.command("monitor")
@options.live
def command(**chosen: Any) -> int:
    """Record and watch EEG, with markers from another stimulus program.

    Markers may come on an LSL stream or in a channel of the EEG.
    """
    from app.cli.launch import launch

    return launch("monitor", **chosen)
