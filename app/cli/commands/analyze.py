"""`erpscope analyze`"""

from pathlib import Path

import click

from app.cli.commands import options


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
@options.settings_file
@options.overrides
@options.events
@options.out
@options.trials
@options.duration
@click.option("--headless", is_flag=True, hidden=True, expose_value=False)
def command(
    files: tuple[Path, ...],
    pool: bool,
    processes: int | None,
    settings_file: Path | None,
    overrides: tuple[str, ...],
    events: tuple[str, ...],
    out: Path | None,
    trials: int | None,
    duration: float | None,
) -> int:
    """Results and a report from recordings, with no window.

    FILE may be a folder, which is searched for recordings. Several recordings each get a folder of results,
    beside a table of measures and grand averages.
    """
    from app.batch.jobs import expand, plan_jobs
    from app.batch.work import compute
    from app.errors import UserError
    from app.results.console import print_summary
    from app.results.files import new_folder, write_results
    from app.settings.layers import load_settings, settings_for

    limits = {"conditions.max_events": trials, "file.duration_s": duration}
    overrides += tuple(f"{key}={value}" for key, value in limits.items() if value)
    load_settings(settings_file, overrides, events)  # A mistake in the options is not the fault of a file.
    jobs, failures = plan_jobs(
        expand(files), lambda path: settings_for(path, settings_file, overrides, events), pool=pool
    )
    if not jobs:
        raise UserError(failures[0])
    if len(jobs) > 1 or failures:
        from app.batch.run import run_batch

        return run_batch(jobs, failures, new_folder(out, "batch"), processes)
    results, about, unread = compute(jobs[0])
    folder = new_folder(out, jobs[0].name)
    write_results(folder, results, jobs[0].settings, about)
    print_summary(results, about, folder)
    return 2 if unread else 0
