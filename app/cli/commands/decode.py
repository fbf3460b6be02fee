"""`erpscope decode`"""

import itertools
from pathlib import Path

import click

from app.cli.commands import options
from processing.decoding.catalog import DEFAULT, METHODS, QUICK

_LISTING = "\b\nMethods:\n" + "\n".join(f"  {name:12} {text}" for name, text in METHODS.items())


@click.command("decode", epilog=_LISTING)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE...")
@click.option(
    "--target", "targets", multiple=True, required=True, metavar="LABEL", help="The label to detect."
)
@click.option(
    "--event", "events", multiple=True, metavar="LABEL", help="A non-target. Default: all the others."
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice([*METHODS, "all"]),
    metavar="NAME",
    help=f"A method to compare with {DEFAULT}, or all. Default: {', '.join(QUICK[1:])}.",
)
@click.option("--shuffle", is_flag=True, help="Shuffle the labels, to see what chance looks like.")
@click.option("--entropy", is_flag=True, help="Also test whether local entropy tells the classes apart.")
@options.settings_file
@options.overrides
@options.out
def command(
    files: tuple[Path, ...],
    targets: tuple[str, ...],
    events: tuple[str, ...],
    methods: tuple[str, ...],
    shuffle: bool,
    entropy: bool,
    settings_file: Path | None,
    overrides: tuple[str, ...],
    out: Path | None,
) -> None:
    """How well a single epoch tells a target from a non-target, by cross-validation.

    Several files are runs of one participant. --target, --event and --method are repeatable.
    """
    from app.decode.request import prepare_task
    from app.results.analysis import open_recording
    from app.results.console import TerminalProgress, say
    from app.results.files import new_folder, write_settings
    from app.settings.layers import settings_for

    settings = settings_for(files[0], settings_file, overrides, (*events, *targets) if events else ())
    distinct = len({path.name for path in files}) == len(files)
    names = [path.name if distinct else str(path) for path in files]
    with TerminalProgress() as progress:
        progress.show(0, "Reading")
        recordings = [open_recording(path, settings) for path in files]
        progress.show(0, "Cutting epochs")
        task = prepare_task(names, recordings, list(dict.fromkeys(targets)), settings, shuffle=shuffle)

    from app.decode.files import write_decoded
    from app.decode.study import cross_validate

    chosen = [name for name in METHODS if name in (DEFAULT, *(methods or QUICK)) or "all" in methods]
    steps = len(chosen) * len(task.folds)
    done = itertools.count(1)
    with TerminalProgress() as progress:
        progress.show(0, "Decoding")
        decoded = cross_validate(
            task, chosen, settings, lambda: progress.show(next(done) / steps, "Decoding"), entropy=entropy
        )

    folder = new_folder(out, f"decode-{files[0].stem}")
    write_settings(folder, settings)
    click.echo(write_decoded(folder, decoded) + "\n")
    for warning in task.warnings:
        say(f"warning: {warning}", err=True)
    say(f"Results are in {folder}")
