"""`erpscope presets`"""

import click

from app.settings.presets import list_presets


@click.command("presets")
def command() -> None:
    """List the built-in presets. Use one with --preset NAME, or copy it with `erpscope new`."""
    formatter = click.HelpFormatter()
    formatter.write_dl([(name, preset.summary) for name, preset in list_presets().items()])
    click.echo(formatter.getvalue(), nl=False)
