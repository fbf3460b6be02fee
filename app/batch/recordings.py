"""From the arguments to a folder of results for each recording. One that fails does not stop the others."""

import multiprocessing
import os
import re
import signal
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from acquisition.files.bids import subject_of
from acquisition.recording import Recording
from app.batch.curves import RecordingContrast, RecordingCurves, curves_for_group
from app.errors import UserError, describe, describe_and_log, user_errors
from app.results.analysis import analyze, open_recording
from app.results.figures.paper import FIGURES_FOLDER, write_figures
from app.results.files import write_results
from app.results.run_info import RunInfo
from app.results.safe_text import safe_name
from app.results.unique_names import short_names, unique_names
from app.settings.layers import Settings
from erpscope_common.errors import MemoryShortage
from erpscope_common.messages import Message
from processing.results import Results
from processing.settings import RUN_ONLY_KEYS, AnalysisSettings, RejectionSettings

_WAKE_S = 0.2
"""How often a wait for the processes asks whether it has been cancelled."""


@dataclass(frozen=True)
class BatchItem:
    """One recording, or the runs of one participant."""

    name: str
    paths: tuple[Path, ...]
    settings: Settings
    participant: str = ""
    rejections: tuple[RejectionSettings, ...] = ()
    """Of pooled runs: each one's own, for the trials that were rejected or restored by hand."""


class ItemResults(NamedTuple):
    results: Results
    settings: Settings
    about: RunInfo
    unread: tuple[str, ...]
    """A line for each run that could not be read."""


@dataclass(frozen=True)
class BatchOutcome:
    """What became of an item."""

    item: BatchItem
    summary: dict[str, Any] = field(default_factory=dict)
    """As in summary.json; empty if there are no results."""
    conditions: dict[str, RecordingCurves] = field(default_factory=dict)
    """Those with enough trials for the group, as are `contrasts`."""
    contrasts: dict[str, RecordingContrast] = field(default_factory=dict)
    failures: tuple[str, ...] = ()
    lacked_memory: bool = False


ItemWork = Callable[[BatchItem, Path], BatchOutcome]


def plan_items(
    paths: Sequence[Path], settings_of: Callable[[Path], Settings], *, pool: bool
) -> tuple[list[BatchItem], list[str]]:
    """The items, and a line for each recording whose saved settings cannot be read."""
    runs = []
    failures = []
    for name, path in zip(short_names(paths), paths, strict=True):
        try:
            settings = settings_of(path)
        except user_errors() as error:
            failures.append(f"{path}: {describe(error)}")
            continue
        runs.append(BatchItem(name, (path,), settings, settings.run.participant or subject_of(path)))
    return _pooled(runs) if pool else runs, failures


def _pooled(runs: Sequence[BatchItem]) -> list[BatchItem]:
    groups: dict[str, list[BatchItem]] = {}
    for run in runs:
        # One participant's tasks are different experiments, even where they share their labels.
        task = re.search(r"_task-[^_.]+", run.paths[0].name)
        groups.setdefault((run.participant or "pooled") + (task[0] if task else ""), []).append(run)
    items = []
    for name, (first, *others) in zip(
        unique_names([safe_name(key) for key in groups]), groups.values(), strict=True
    ):
        for other in others:
            if shared_analysis(other.settings) != shared_analysis(first.settings):
                raise UserError(
                    f"{first.paths[0]} and {other.paths[0]} were saved with different analysis settings; "
                    "to pool them, give one file for both with --settings"
                )
        paths = tuple(run.paths[0] for run in (first, *others))
        rejections = tuple(run.settings.rejection for run in (first, *others))
        items.append(replace(first, name=name, paths=paths, rejections=rejections))
    return items


def shared_analysis(settings: Settings) -> AnalysisSettings:
    """The analysis settings without those that belong to one recording, such as its blink filter."""
    analysis = settings.analysis()
    for section, key in (name.split(".") for name in RUN_ONLY_KEYS):
        analysis = replace(analysis, **{section: replace(getattr(analysis, section), **{key: ()})})
    return analysis


def _with_choices_by_hand(item: BatchItem, recordings: Mapping[Path, Recording]) -> Settings:
    """A trial's id counts the samples of all pooled runs, so a run's own choices move by those before."""
    if len(set(item.rejections)) < 2:  # One file gave them for all the runs together.
        return item.settings
    rejected: list[int] = []
    restored: list[int] = []
    samples_before = 0
    for path, own in zip(item.paths, item.rejections, strict=True):
        if path in recordings:
            rejected += [samples_before + trial_id for trial_id in own.reject_trials]
            restored += [samples_before + trial_id for trial_id in own.restore_trials]
            samples_before += recordings[path].data_uv.shape[1]
    rejection = replace(
        item.settings.rejection, reject_trials=tuple(rejected), restore_trials=tuple(restored)
    )
    return replace(item.settings, rejection=rejection)


def compute(item: BatchItem, on_progress: Callable[[float], None] | None = None) -> ItemResults:
    """The results of those of the item's runs that can be read."""
    recordings = {}
    failures = []
    for path in item.paths:
        try:
            recordings[path] = open_recording(path, item.settings)
        except MemoryShortage:  # Nothing is wrong with this run, so it must not be left out of the pool.
            raise
        except user_errors() as error:
            failures.append(describe(error))
    if not recordings:
        raise UserError("; ".join(failures))
    runs = list(recordings.values())
    title = item.name
    if len(item.paths) > 1:
        title += f": {', '.join(path.name for path in recordings)}"
    about = RunInfo.of(runs, title, item.participant)
    unread = (Message("run_not_pooled", f"Not pooled: {line}") for line in failures)
    about = replace(about, warnings=(*about.warnings, *unread))
    settings = _with_choices_by_hand(item, recordings)
    return ItemResults(analyze(runs, settings, on_progress), settings, about, tuple(failures))


def run_item(item: BatchItem, parent: Path, figure_formats: Sequence[str] = ()) -> BatchOutcome:
    """Write the item's results in a new folder in `parent`. A failure is returned, and others go on."""
    folder = parent / item.name
    try:
        results, settings, about, failures = compute(item)
        folder.mkdir()
        summary = write_results(folder, results, settings, about)
        outcome = BatchOutcome(item, summary, *curves_for_group(results, item.settings.group), failures)
    except Exception as error:
        failed = _failed(item, describe_and_log(error, parent))
        return replace(failed, lacked_memory=isinstance(error, MemoryShortage | MemoryError))
    try:
        write_figures(folder / FIGURES_FOLDER, results, item.settings.figures, figure_formats)
    except Exception as error:  # The numbers are whole, and still count in the group.
        line = f"{item.name}: no figures: {describe_and_log(error, parent)}"
        return replace(outcome, failures=(*failures, line))
    return outcome


def _failed(item: BatchItem, cause: str) -> BatchOutcome:
    """The outcome of an item that gave no results. Its line starts with the file's name."""
    named = str(item.paths[0]) if len(item.paths) == 1 else item.name
    line = cause if cause.startswith(str(item.paths[0])) else f"{named}: {cause}"
    return BatchOutcome(item, failures=(line,))


def run_all(
    items: Sequence[BatchItem],
    folder: Path,
    processes: int,
    work: ItemWork,
    on_wait: Callable[[list[BatchOutcome]], None] = lambda finished: None,
) -> list[BatchOutcome]:
    """The items' outcomes, in their order. `on_wait` gets those finished so far, and may raise to cancel."""
    outcomes: dict[tuple[Path, ...], BatchOutcome] = {}

    def collect(coming: Generator[BatchOutcome | None, None, None]) -> None:
        with closing(coming):
            for outcome in coming:
                if outcome:
                    outcomes[outcome.item.paths] = outcome
                on_wait(list(outcomes.values()))

    if processes == 1:
        collect(work(item, folder) for item in items)
    else:
        with closing(_in_pool(items, folder, processes, work)) as together:
            collect(None if each and each.lacked_memory else each for each in together)
    # Several large files together may use up the memory. Then one is refused, or its process dies and breaks
    # the pool, and which item did it is unknown. Each of the rest gets a process, and the memory, to itself.
    for item in [item for item in items if item.paths not in outcomes]:
        if (folder / item.name).exists():
            taken = [each.name for each in folder.iterdir()] + [each.name for each in items]
            item = replace(item, name=unique_names([*dict.fromkeys(taken), item.name])[-1])
        collect(_in_pool([item], folder, 1, work))
        outcomes.setdefault(item.paths, _failed(item, "its process died, perhaps for lack of memory"))
    return [outcomes[item.paths] for item in items]


def _in_pool(
    items: Sequence[BatchItem], folder: Path, processes: int, work: ItemWork
) -> Generator[BatchOutcome | None, None, None]:
    """The outcomes of the items that finish, and None from time to time while they work."""
    children_before = set(multiprocessing.active_children())
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _start_worker) as pool:
        try:
            waiting = {pool.submit(work, item, folder) for item in items}
            while waiting:
                finished, waiting = wait(waiting, _WAKE_S, FIRST_COMPLETED)
                for future in finished:
                    if not isinstance(future.exception(), BrokenProcessPool):
                        yield future.result()
                yield None
        except BrokenProcessPool:  # It broke while the items were being handed over.
            return
        except BaseException:  # Cancelling must not wait for the files in hand.
            for child in set(multiprocessing.active_children()) - children_before:
                child.terminate()
            raise


def _start_worker() -> None:
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)  # The processes already fill the cores.
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
