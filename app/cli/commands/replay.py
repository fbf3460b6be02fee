"""`erpscope replay`"""

from pathlib import Path
from typing import Any

import click

from app.cli.commands import options


@click.command("replay")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@options.live
@options.speed
def command(**chosen: Any) -> int:
    """Play a recording through the live path, on its recorded time."""
    from app.cli.launch import launch

    return launch("replay", **chosen)
