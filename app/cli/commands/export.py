"""`erpscope export`"""

from pathlib import Path

import click

from app.cli.commands import options

FORMATS = {
    "bids": "A BIDS data set, with numbers for participants",
    "edf": "EDF+",
    "brainvision": "BrainVision",
    "fif": "MNE's raw FIF",
    "epochs": "MNE's epochs: those accepted, as they were averaged",
    "evoked": "MNE's evoked: the classic ERP of each condition",
    "csv": "The samples as recorded, and a list of the markers",
    "normalized": "The filtered and normalized CSV of the GW6 paper",
}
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
    from app.batch.jobs import expand
    from app.errors import describe, user_errors
    from app.results.analysis import open_recording
    from app.results.console import say
    from app.results.export.bids import BidsWriter
    from app.results.export.writer import export
    from app.results.files import new_folder
    from app.results.unique_names import short_names
    from app.settings.layers import load_settings, settings_for

    load_settings(settings_file, overrides, events)  # A mistake in the options is not the fault of a file.
    paths, status, folder = expand(files), 0, None
    for name, path in zip(short_names(paths), paths, strict=True):
        warnings: list[str] = []
        try:
            settings = settings_for(path, settings_file, overrides, events)
            recording = open_recording(path, settings)
            if folder is None:
                folder = new_folder(out, f"export-{name}")
                bids = BidsWriter(folder if set(formats) == {"bids"} else folder / "bids", task, subject)
            for written in export(recording, settings, formats or FORMATS, folder / name, bids, warnings):
                say(f"{path.name} -> {written}")
        except user_errors() as error:
            say(f"erpscope: {describe(error)}", err=True)
            status = 2
            continue
        for warning in warnings:
            say(f"warning: {warning}", err=True)
    return status
