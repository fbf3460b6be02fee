"""`erpscope settings`"""

from pathlib import Path

import click

from app.cli.commands import options
from app.settings.layers import read_layers, resolve
from app.settings.writing import render


@click.command("settings")
@options.settings_file
@options.overrides
def command(settings_file: Path | None, overrides: tuple[str, ...]) -> None:
    """Print every setting with its value and meaning, as a file to edit and pass to --settings."""
    click.echo(render(resolve(read_layers(settings_file, overrides), draw_seed=False)), nl=False)
