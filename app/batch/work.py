"""One job, from its files to its folder of results."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from app.batch.jobs import BatchItem
from app.errors import UserError, describe, user_errors
from app.results.analysis import analyze, open_recording
from app.results.files import write_results
from app.results.run_info import RunInfo
from processing.results import Results


@dataclass(frozen=True)
class RecordingCurves:
    """What a grand average needs of one condition. `Results` holds every epoch, and is too large to send."""

    times_s: np.ndarray
    erp_uv: dict[str, np.ndarray]
    """(times,) for each channel."""
    sync1: np.ndarray | None
    accepted: int


@dataclass(frozen=True)
class BatchOutcome:
    """What became of a job."""

    job: BatchItem
    summary: dict[str, Any] | None = None
    """As in summary.json; None if the job failed."""
    curves: dict[str, RecordingCurves] = field(default_factory=dict)
    failures: tuple[str, ...] = ()


def compute(job: BatchItem) -> tuple[Results, RunInfo, tuple[str, ...]]:
    """The results of the runs that can be read, and a line for each of the others."""
    recordings, failures = {}, []
    for path in job.paths:
        try:
            recordings[path] = open_recording(path, job.settings)
        except user_errors() as error:
            failures.append(describe(error))
    if not recordings:
        raise UserError("; ".join(failures))
    runs = list(recordings.values())
    title = job.name if len(job.paths) == 1 else f"{job.name}: {', '.join(path.name for path in recordings)}"
    about = RunInfo.of(runs, title, job.participant)
    about = replace(about, warnings=(*about.warnings, *(f"Not pooled: {line}" for line in failures)))
    return analyze(runs, job.settings), about, tuple(failures)


def run_job(job: BatchItem, parent: Path) -> BatchOutcome:
    """Write the job's results in a new folder in `parent`. A failure is returned, and others go on."""
    try:
        results, about, failures = compute(job)
        (parent / job.name).mkdir()
        summary = write_results(parent / job.name, results, job.settings, about)
    except Exception as error:
        return failed(job, describe(error))
    curves = {
        label: RecordingCurves(
            results.times_s, dict(zip(results.channels, each.erp_uv, strict=True)), each.sync1, each.accepted
        )
        for label, each in results.conditions.items()
        if each.erp_uv is not None
    }
    return BatchOutcome(job, summary, curves, failures)


def failed(job: BatchItem, cause: str) -> BatchOutcome:
    """The outcome of a job that gave no results. Its line starts with the file's name."""
    named = str(job.paths[0]) if len(job.paths) == 1 else job.name
    return BatchOutcome(
        job, failures=(cause if cause.startswith(str(job.paths[0])) else f"{named}: {cause}",)
    )
