"""A batch as the operator sees it: a progress bar, then a line for each recording."""

import os
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import click

from app.batch.group_output import write_group
from app.batch.jobs import BatchItem
from app.batch.work import BatchOutcome
from app.batch.workers import run_all
from app.results.console import say

_MOST_PROCESSES = 8
"""Each holds a whole recording, so the default stays well within an ordinary computer's memory."""


def run_batch(jobs: Sequence[BatchItem], failures: Sequence[str], folder: Path, processes: int | None) -> int:
    """Analyse every job and write the group's files. Returns the exit status: 2 if any recording failed."""
    processes = max(1, min(processes or min(os.cpu_count() or 1, _MOST_PROCESSES), len(jobs)))
    with (
        closing(run_all(jobs, folder, processes)) as coming,
        click.progressbar(
            coming, len(jobs), "Analysing", show_pos=True, file=sys.stderr, hidden=not sys.stderr.isatty()
        ) as bar,
    ):
        order = {job.paths: index for index, job in enumerate(jobs)}
        outcomes = sorted(bar, key=lambda outcome: order[outcome.job.paths])
    failures = [*failures, *(line for outcome in outcomes for line in outcome.failures)]
    for outcome in outcomes:
        _print(outcome)
    for warning in write_group(folder, outcomes, failures):
        say(f"warning: {warning}", err=True)
    for line in failures:
        say(f"erpscope: {line}", err=True)
    done = sum(outcome.summary is not None for outcome in outcomes)
    say(f"{done} analysed{f', {len(failures)} failed' if failures else ''}. Results are in {folder}")
    return 2 if failures else 0


def _print(outcome: BatchOutcome) -> None:
    if outcome.summary is None:
        return
    counts = [
        f"{label} {each['accepted']}/{each['events']}{' (response)' if each['response_detected'] else ''}"
        for label, each in outcome.summary["conditions"].items()
    ]
    warnings = len(outcome.summary["warnings"])
    note = f"; {warnings} warning(s) in its report" if warnings else ""
    say(f"{outcome.job.name}: {', '.join(counts) or 'no markers'}{note}")
