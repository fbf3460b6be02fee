"""From the arguments to jobs. Each job gives one folder of results."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from acquisition.files import find_recordings
from acquisition.files.bids import subject_of
from app.errors import UserError, describe, user_errors
from app.results.safe_text import safe_name
from app.results.unique_names import short_names, unique_names
from app.settings.layers import Settings


@dataclass(frozen=True)
class BatchItem:
    """One recording, or the runs of one participant."""

    name: str
    paths: tuple[Path, ...]
    settings: Settings
    participant: str = ""


def expand(arguments: Sequence[Path]) -> list[Path]:
    """The recordings that files and folders stand for, each once."""
    paths: dict[Path, Path] = {}
    for argument in arguments:
        found = find_recordings(argument) if argument.is_dir() else [argument]
        if not found:
            raise UserError(f"{argument}: this folder holds no recording")
        for path in found:
            paths.setdefault(path.resolve(), path)
    return list(paths.values())


def plan_jobs(
    paths: Sequence[Path], settings_of: Callable[[Path], Settings], *, pool: bool
) -> tuple[list[BatchItem], list[str]]:
    """The jobs, and a line for each recording whose saved settings cannot be read."""
    groups: dict[str, list[BatchItem]] = {}
    failures = []
    for name, path in zip(short_names(paths), paths, strict=True):
        try:
            settings = settings_of(path)
        except user_errors() as error:
            failures.append(f"{path}: {describe(error)}")
            continue
        participant = settings.run.participant or subject_of(path)
        # One participant's tasks are different experiments, even where they share their labels.
        task = re.search(r"_task-[^_.]+", path.name)
        key = (participant or "pooled") + (task[0] if task else "") if pool else name
        groups.setdefault(key, []).append(BatchItem(name, (path,), settings, participant))
    names = unique_names([safe_name(key) if pool else key for key in groups])
    jobs = [
        BatchItem(name, tuple(job.paths[0] for job in runs), runs[0].settings, runs[0].participant)
        for name, runs in zip(names, groups.values(), strict=True)
    ]
    for job, runs in zip(jobs, groups.values(), strict=True):
        if other := next((run for run in runs if run.settings.analysis() != job.settings.analysis()), None):
            raise UserError(
                f"{job.paths[0]} and {other.paths[0]} were saved with different analysis settings; "
                "to pool them, give one file for both with --settings"
            )
    return jobs, failures
