"""`erpscope export`"""

from pathlib import Path

import click

from app.cli.commands import options
from app.results.export.formats import FORMATS

_LISTING = "\b\nFormats:\n" + "\n".join(f"  {name:12} {text}" for name, text in FORMATS.items())


def _label(context: click.Context, parameter: click.Parameter, text: str) -> str:
    text = text.removeprefix("sub-")
    if (text or parameter.default) and not (text.isascii() and text.isalnum() and len(text) <= 40):
        raise click.BadParameter(f"BIDS takes up to 40 letters and digits, not {text!r}")
    return text


@click.command("export", epilog=_LISTING)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE...")
@click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(list(FORMATS), case_sensitive=False),
    metavar="NAME",
    help="A format to write. Repeatable. Default: all.",
)
@click.option(
    "--subject", default="", callback=_label, metavar="LABEL", help="BIDS: the subject of every file."
)
@click.option("--task", default="erp", callback=_label, metavar="LABEL", help="BIDS: the task. Default: erp.")
@options.settings_file
@options.overrides
@options.events
@options.out
def command(
    files: tuple[Path, ...],
    formats: tuple[str, ...],
    subject: str,
    task: str,
    settings_file: Path | None,
    overrides: tuple[str, ...],
    events: tuple[str, ...],
    out: Path | None,
) -> int:
    """Write recordings in the formats that other tools read. FILE may be a folder."""
    from app.results.console import TerminalProgress, say
    from app.results.export.run import export_recordings
    from app.results.folders import recordings_in
    from app.settings.layers import load_settings, settings_for

    load_settings(settings_file, overrides, events)  # A mistake in the options is not the fault of a file.
    progress = TerminalProgress()

    def tell_of(path: Path, written: Path) -> None:
        progress.wipe()
        say(f"{path.name} -> {written}")

    with progress:
        outcome = export_recordings(
            recordings_in(files),
            lambda path: settings_for(path, settings_file, overrides, events),
            formats or FORMATS,
            out,
            task=task,
            subject=subject,
            on_progress=lambda done, total, text: progress.show(done / max(total, 1), text),
            on_written=tell_of,
        )
    for warning in outcome.warnings:
        say(f"warning: {warning}", err=True)
    for failure in outcome.failures:
        say(f"erpscope: {failure}", err=True)
    return 2 if outcome.failures else 0
