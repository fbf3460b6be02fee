"""Jobs in parallel processes, none of which can take the others down."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from pathlib import Path

from app.batch.jobs import BatchItem
from app.batch.work import BatchOutcome, failed, run_job
from app.results.unique_names import unique_names

Work = Callable[[BatchItem, Path], BatchOutcome]


def run_all(
    jobs: Sequence[BatchItem], folder: Path, processes: int, work: Work = run_job
) -> Generator[BatchOutcome, None, None]:
    """Each job's outcome, as soon as it is there."""
    if processes == 1:
        yield from (work(job, folder) for job in jobs)
        return
    waiting = {job.name: job for job in jobs}
    for outcome in _in_pool(jobs, folder, processes, work):
        del waiting[outcome.job.name]
        yield outcome
    # A process that dies breaks its pool, and which job did it is unknown. The usual cause is that several
    # large files together used up the memory, so each of the rest gets a process, and the memory, to itself.
    for job in waiting.values():
        if (folder / job.name).exists():
            job = replace(job, name=unique_names([*(each.name for each in folder.iterdir()), job.name])[-1])
        yield from list(_in_pool([job], folder, 1, work)) or [
            failed(job, "its process died, perhaps for lack of memory")
        ]


def _in_pool(jobs: Sequence[BatchItem], folder: Path, processes: int, work: Work) -> Iterator[BatchOutcome]:
    """The outcomes of the jobs that finish."""
    before = set(multiprocessing.active_children())
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _start_worker) as pool:
        try:
            for future in as_completed([pool.submit(work, job, folder) for job in jobs]):
                if not isinstance(future.exception(), BrokenProcessPool):
                    yield future.result()
        except BrokenProcessPool:  # It broke while the jobs were being handed over.
            return
        except BaseException:  # Ctrl-C must not wait for the files in hand.
            for child in set(multiprocessing.active_children()) - before:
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
