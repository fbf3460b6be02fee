"""An EEG stream for the live benchmarks. Two extra channels give each sample's index and sending time."""

import itertools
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
_CODE, SENT, INDEX = -3, -2, -1
_RARE_SHARE = 0.25
_BLINK_INTERVAL_S = 2.37
_BLINK_UV = {"AF3": 200, "AF4": 200, "F7": 90, "F8": 90, "F3": 60, "F4": 60}


def sending(
    channels: int, rate_hz: int, chunk: int, interval_s: float, *, oddball: bool = False
) -> AbstractContextManager[subprocess.Popen[bytes]]:
    """Noise with one code. With `oddball` there are two codes in random order, and blinks."""
    arguments = channels, rate_hz, chunk, interval_s, int(oddball)
    return running(sys.executable, "-m", "benchmarks.sender", *map(str, arguments))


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


def send(channels: int, rate_hz: int, chunk: int, interval_s: float, oddball: bool) -> None:
    names = SENSORS if channels == len(SENSORS) else tuple(f"E{number}" for number in range(channels))
    outlet = open_outlet(
        Description(NAME, "EEG", NAME, rate_hz, "double64", (*names, "STIM", "Timestamp", "Counter"))
    )
    blink_uv = np.array([_BLINK_UV.get(name, 0) for name in names])
    rng = np.random.default_rng(0)
    start_s = pylsl.local_clock()
    for first in itertools.count(step=chunk):
        index = np.arange(first, first + chunk)
        rows = rng.normal(0, 10, (chunk, channels + 3)).astype(np.float32).astype(float)
        rows[:, _CODE] = index % round(interval_s * rate_hz) == 0
        rows[:, INDEX] = index
        if oddball:
            rows[:, _CODE] *= 2 if rng.random() < _RARE_SHARE else 1
            from_blink_s = index / rate_hz % _BLINK_INTERVAL_S - 1
            rows[:, :channels] += np.outer(np.exp(-0.5 * (from_blink_s / 0.06) ** 2), blink_uv)
        due_s = start_s + index[-1] / rate_hz
        time.sleep(max(due_s - pylsl.local_clock(), 0))
        rows[:, SENT] = pylsl.local_clock()
        outlet.push_chunk(rows, due_s)


if __name__ == "__main__":
    send(int(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]), sys.argv[5] == "1")
