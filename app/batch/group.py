"""The analysis of a group, as the command and the window ask for it. It prints nothing."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from acquisition.files.finder import expand_folders
from app.batch.averages import GroupAverages, average_group
from app.batch.files import write_group_files
from app.batch.recordings import BatchItem, BatchOutcome, plan_items, run_all, run_item
from app.batch.report import contrast_lines, write_group_report
from app.errors import UserError, describe
from app.results.figures.paper import FIGURES_FOLDER, PaperFigure, figures_of, write_figures
from app.results.files import new_folder
from app.settings.layers import Settings
from app.settings.output import FigureSettings
from erpscope_common.errors import ErpscopeError
from erpscope_common.messages import Message

OnProgress = Callable[[int, int, str], None]
"""Gets the steps done, the steps in all, and what is being done now."""

_MOST_PROCESSES = 8
"""Each holds a whole recording, so the default stays well within an ordinary computer's memory."""


class GroupCancelled(ErpscopeError):
    """The recordings that were finished keep their folders, and the group has no files."""


@dataclass(frozen=True)
class GroupResult:
    folder: Path
    outcomes: tuple[BatchOutcome, ...]
    """Of the recordings that gave results."""
    averages: GroupAverages
    failures: tuple[str, ...]
    warnings: tuple[Message, ...]
    figure_files: list[Path]

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @property
    def left_out(self) -> list[str]:
        return [str(each) for each in self.averages.left_out]

    @property
    def lines(self) -> list[str]:
        """The outcome of each contrast's tests."""
        return [line for name, each in self.averages.contrasts.items() for line in contrast_lines(name, each)]

    def figures(self, style: FigureSettings) -> list[PaperFigure]:
        return figures_of(self.averages.figure_content(), style)


def analyze_group(
    paths: Sequence[Path],
    settings_of: Callable[[Path], Settings],
    out: Path | None,
    *,
    pool: bool = False,
    processes: int | None = None,
    figure_formats: Sequence[str] = (),
    on_progress: OnProgress = lambda done, total, text: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> GroupResult:
    """Analyse the recordings that the files and folders in `paths` stand for, and then their group.

    Raises `UserError` if none gives results, and `GroupCancelled` once `cancelled` returns true.
    """
    items, failures = plan_items(expand_folders(paths), settings_of, pool=pool)
    if not items:
        raise UserError(failures[0] if failures else "there is no recording to analyse")

    def report_or_cancel(done: int, total: int, text: str) -> None:
        if cancelled():
            raise GroupCancelled("The group analysis was cancelled.")
        on_progress(done, total, text)

    group = analyze_items(
        items, failures, new_folder(out, "batch"), processes, figure_formats, report_or_cancel
    )
    if not group.outcomes:
        raise UserError("; ".join(group.failures))
    return group


def analyze_items(
    items: Sequence[BatchItem],
    failures: Sequence[str],
    folder: Path,
    processes: int | None,
    figure_formats: Sequence[str],
    on_progress: OnProgress,
) -> GroupResult:
    """Write each item's folder and the group's files into `folder`. `failures` are those known already."""
    steps = len(items) + 2

    def on_wait(finished: list[BatchOutcome]) -> None:
        on_progress(len(finished), steps, f"Analysed {len(finished)} of {len(items)}")

    on_wait([])
    processes = min(processes or min(os.cpu_count() or 1, _MOST_PROCESSES), len(items))
    outcomes = run_all(items, folder, processes, partial(run_item, figure_formats=figure_formats), on_wait)
    failures = [*failures, *(line for each in outcomes for line in each.failures)]
    done = tuple(each for each in outcomes if each.summary)

    on_progress(len(items), steps, "Averaging and testing the group")
    averages = average_group(done, (done or outcomes)[0].item.settings)
    on_progress(len(items) + 1, steps, "Writing the group's files")
    write_group_files(folder, done, averages, failures)
    write_group_report(folder / "report.html", done, averages, failures)
    figure_files: list[Path] = []
    warnings = list(averages.warnings)
    try:
        figure_files, lacks = write_figures(
            folder / FIGURES_FOLDER, averages.figure_content(), averages.settings.figures, figure_formats
        )
        warnings += lacks
    except ErpscopeError as error:  # A range or a channel that does not fit. All else is written.
        failures.append(f"the group has no figures: {describe(error)}")
    on_progress(steps, steps, "Done")
    return GroupResult(folder, done, averages, tuple(failures), tuple(warnings), figure_files)
