"""64 channels at 1000 Hz for ten minutes, live, and an EPOC for eight hours of simulated time."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pylsl

from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.xdf.reader import read_xdf
from app.live.request import RunRequest
from app.live.session import Session
from app.live.state import Phase
from app.settings.layers import load_settings
from benchmarks import sender
from benchmarks.bench import scratch
from processing.results import Results


def memory_mb() -> float:
    return float(psutil.Process().memory_info().rss / 1e6)


def stored_mb(results: Results) -> float:
    conditions = results.conditions.values()
    pages = {id(page): page for each in conditions for raw in each.raw_epochs for page in raw.cut.pages}
    raw_bytes = sum(page.data_uv.nbytes for page in pages.values())
    return float(raw_bytes / 1e6)


def eight_hours(folder: Path) -> None:
    settings = load_settings(
        None, ["source.kind=synthetic", "stimulus.trials=6000", "run.seed=0", "synthetic.blinks_per_minute=0"]
    )
    session = Session(
        RunRequest("demo", (), folder, speed=400, duration_s=8 * 3600, psychopy=False), settings
    )
    while session.state.elapsed_s < 300:
        time.sleep(0.05)
    first, first_mb = session.pipeline.results, memory_mb()
    last_mb = peak_mb = first_mb
    while not session.wait(0.05):
        peak_mb = max(peak_mb, memory_mb())
        last_mb = memory_mb() if session.state.phase is Phase.RUNNING else last_mb
    last = session.pipeline.results
    assert first and last and not session.error
    samples = read_xdf(folder / "recording.xdf", SourceSettings(), MarkerSettings()).data_uv.shape[1]
    print(
        f"Eight hours: {8 * 3600 * 128 - samples} samples lost, {len(last.trials)} trials; memory grew by "
        f"{last_mb - first_mb:.0f} MB for {stored_mb(last) - stored_mb(first):.0f} MB of stored epochs; "
        f"peak {peak_mb:.0f} MB with the report"
    )


def many_channels(folder: Path, seconds: float) -> None:
    seen_s: dict[int, float] = {}
    with sender.sending(64, 1000, 10, 1):
        session = Session(RunRequest("monitor", (), folder, duration_s=seconds), load_settings())
        start_s = time.process_time()
        backlog = 0
        latest = None
        while session.state.phase not in (Phase.FINISHING, Phase.DONE, Phase.FAILED):
            latest = session.pipeline.wait_for_results(latest, 0.5)
            now_s = pylsl.local_clock()
            if latest and session.state.phase is Phase.RUNNING:
                seen_s.setdefault(len(latest.trials), now_s)
            backlog = max(backlog, session.pipeline.backlog)
        share, size_mb = (time.process_time() - start_s) / seconds, memory_mb()
        session.wait()
    results, rows = session.pipeline.results, sender.recorded(folder)
    assert results and not session.error
    lost = rows[-1, sender.INDEX] - rows[0, sender.INDEX] + 1 - len(rows)
    needed = [
        (results.plan.last_needed(results.trials[count - 1].sample), at_s)
        for count, at_s in seen_s.items()
        if count
    ]
    delays_ms = [1e3 * (at_s - rows[sample - 1, sender.SENT]) for sample, at_s in needed]
    print(
        f"64 x 1000 for {seconds:g} s: {lost:.0f} of {len(rows):,} samples lost; sample to average "
        f"{np.median(delays_ms[:60]):.0f} ms in the first minute and "
        f"{np.median(delays_ms[-60:]):.0f} ms in the "
        f"last; at most {backlog} packets queued; CPU {share:.0%} of a core, {size_mb:.0f} MB"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="of the live run")
    live_s = parser.parse_args().seconds
    # A process for each, so that one's memory is not counted as the other's.
    with scratch() as scratch_folder, ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        pool.submit(eight_hours, scratch_folder / "long").result()
        pool.submit(many_channels, scratch_folder / "wide", live_s).result()
