"""`erpscope new`"""

from pathlib import Path

import click

from app.settings.presets import copy_preset, find_preset


@click.command("new")
@click.argument("preset")
@click.argument("folder", type=click.Path(path_type=Path))
def command(preset: str, folder: Path) -> None:
    """Copy PRESET into a new FOLDER: experiment.toml, its table and its pictures, to edit and run."""
    file = copy_preset(find_preset(preset), folder)
    named = f'"{file}"' if " " in str(file) else file
    click.echo(f"Wrote {file}. Edit it, then rehearse with:\n  erpscope demo --settings {named}")
