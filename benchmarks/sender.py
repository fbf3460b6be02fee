"""An EEG stream for the live benchmarks. Two extra channels give each sample's index and sending time."""

import subprocess
import sys
import time
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np
import pylsl

from acquisition.streams.packets import Description
from acquisition.synthetic.outlet import open_outlet
from acquisition.synthetic.settings import SENSORS
from benchmarks.bench import running
from processing.results import Results

NAME = "benchmark"
SENT, INDEX = -2, -1


def sending(
    channels: int, rate_hz: int, chunk: int, interval_s: float
) -> AbstractContextManager[subprocess.Popen[bytes]]:
    return running(
        sys.executable, "-m", "benchmarks.sender", *map(str, (channels, rate_hz, chunk, interval_s))
    )


def recorded(folder: Path) -> np.ndarray:
    """(samples, channels) of a run that listened to the sender."""
    import pyxdf

    streams, _ = pyxdf.load_xdf(
        folder / "recording.xdf", [{"type": "EEG"}], synchronize_clocks=False, dejitter_timestamps=False
    )
    return np.asarray(streams[0]["time_series"])


def latencies_ms(folder: Path, seen: list[tuple[float, Results]]) -> np.ndarray:
    """From the sending of the last sample that an epoch needs to the time at which it was `seen`."""
    sent_s, found, count = recorded(folder)[:, SENT], [], 0
    for seen_s, results in seen:
        for trial in results.trials[count:]:
            if not trial.reason and (last := results.plan.last_needed(trial.sample) - 1) < len(sent_s):
                found.append(1e3 * (seen_s - sent_s[last]))
        count = len(results.trials)
    return np.array(found)


def spread(values_ms: np.ndarray) -> str:
    median_ms, high_ms = np.percentile(values_ms, [50, 99])
    return f"median {median_ms:.1f} ms, 99th percentile {high_ms:.1f} ms of {len(values_ms)}"


def send(channels: int, rate_hz: int, chunk: int, interval_s: float) -> None:
    names = SENSORS if channels == len(SENSORS) else tuple(f"E{number}" for number in range(channels))
    outlet = open_outlet(
        Description(NAME, "EEG", NAME, rate_hz, "double64", (*names, "STIM", "Timestamp", "Counter"))
    )
    rng, start_s, count = np.random.default_rng(0), pylsl.local_clock(), 0
    while True:
        index = np.arange(count, count := count + chunk)
        rows = rng.normal(0, 10, (chunk, channels + 3)).astype(np.float32).astype(float)
        rows[:, -3], rows[:, INDEX] = index % round(interval_s * rate_hz) == 0, index
        due_s = start_s + index[-1] / rate_hz
        time.sleep(max(due_s - pylsl.local_clock(), 0))
        rows[:, SENT] = pylsl.local_clock()
        outlet.push_chunk(rows, due_s)


if __name__ == "__main__":
    send(int(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]))
