"""`erpscope analyze`"""

import atexit
import gc
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.commands import options

if TYPE_CHECKING:
    from app.batch.recordings import BatchItem

_READING_SHARE = 0.1
_WRITING_SHARE = 0.2
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def _rare_collections() -> Iterator[None]:
    """MNE, SciPy and matplotlib bring a quarter of a million lasting objects. Searching them for garbage as
    they load, and again at the exit, would take most of a second."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@click.command("analyze")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE...")
@click.option(
    "--pool", is_flag=True, help="Pool the runs of each participant. Files with no id are one person's."
)
@click.option(
    "--jobs",
    "processes",
    type=click.IntRange(1, 61),
    metavar="N",
    help="Files at a time. Default: one per core.",
)
@click.option(
    "--figures",
    "figure_formats",
    multiple=True,
    type=click.Choice(["svg", "pdf", "png"], case_sensitive=False),
    help="Also write figures for a paper, as the settings in [figures] describe them. Repeatable.",
)
@options.settings_file
@options.overrides
@options.events
@options.out
@options.trials
@options.duration
@click.option("--headless", is_flag=True, hidden=True, expose_value=False)
@_rare_collections()
def command(
    files: tuple[Path, ...],
    pool: bool,
    processes: int | None,
    figure_formats: tuple[str, ...],
    settings_file: Path | None,
    overrides: tuple[str, ...],
    events: tuple[str, ...],
    out: Path | None,
    trials: int | None,
    duration: float | None,
) -> int:
    """Results and a report from recordings, with no window.

    FILE may be a folder, which is searched for recordings. Several recordings each get a folder of results,
    beside the group's tables, grand averages and tests.
    """
    from app.batch.recordings import plan_items
    from app.errors import UserError
    from app.results.folders import recordings_in
    from app.settings.layers import load_settings, settings_for

    limits = {"conditions.max_events": trials, "file.duration_s": duration}
    overrides += tuple(f"{key}={value}" for key, value in limits.items() if value)
    load_settings(settings_file, overrides, events)  # A mistake in the options is not the fault of a file.
    items, failures = plan_items(
        recordings_in(files), lambda path: settings_for(path, settings_file, overrides, events), pool=pool
    )
    if not items:
        raise UserError(failures[0])
    if len(items) > 1 or failures:
        return _analyze_several(items, failures, out, processes, figure_formats)
    return _analyze_one(items[0], out, figure_formats)


def _analyze_one(item: "BatchItem", out: Path | None, figure_formats: Sequence[str]) -> int:
    from app.batch.recordings import compute
    from app.results.console import TerminalProgress, print_summary, say
    from app.results.figures.paper import FIGURES_FOLDER, write_figures
    from app.results.files import new_folder, write_results

    with TerminalProgress() as progress:
        progress.show(0, "Reading")
        averaging = progress.part(_READING_SHARE, 1 - _WRITING_SHARE, "Averaging")
        results, settings, about, unread = compute(item, averaging)
        folder = new_folder(out, item.name)
        write_results(folder, results, settings, about, progress.part(1 - _WRITING_SHARE, 1, "Writing"))
    # First, so that a mistake in [figures] does not hide where the results are.
    print_summary(results, about, folder)
    files, warnings = write_figures(folder / FIGURES_FOLDER, results, settings.figures, figure_formats)
    for warning in warnings:
        say(f"warning: {warning}", err=True)
    if files:
        say(f"{len(files)} figures are in {files[0].parent}")
    return 2 if unread else 0


def _analyze_several(
    items: Sequence["BatchItem"],
    failures: Sequence[str],
    out: Path | None,
    processes: int | None,
    figure_formats: Sequence[str],
) -> int:
    """Returns 2 if any recording failed."""
    from app.batch.group import analyze_items
    from app.batch.report import recording_line
    from app.results.console import TerminalProgress, say
    from app.results.files import new_folder

    with TerminalProgress(time.monotonic) as progress:  # Other processes do the work.

        def on_progress(done: int, total: int, text: str) -> None:
            progress.show(done / total, text)

        group = analyze_items(
            items, failures, new_folder(out, "batch"), processes, figure_formats, on_progress
        )
    for line in (*map(recording_line, group.outcomes), *group.lines):
        say(line)
    for warning in group.warnings:
        say(f"warning: {warning}", err=True)
    for line in group.failures:
        say(f"erpscope: {line}", err=True)
    failed = f", {len(group.failures)} failed" if group.failures else ""
    say(f"{len(group.outcomes)} analysed{failed}. Results are in {group.folder}")
    return 2 if group.failures else 0
