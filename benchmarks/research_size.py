"""`analyze` beside an MNE script on a research recording: 64 channels, 1000 Hz, 20 minutes, 1000 events.

    python -m benchmarks.research_size [ROUNDS]

erpscope computes the ERP, GW6, the tests and the signal quality, and writes its files and report. MNE
filters, cuts the same epochs and averages them. Then erpscope takes 40 minutes within 4 GB of address space,
and is given less than the samples need. Needs Linux, and about 1 GB of disk.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import mne
import numpy as np

from benchmarks.bench import ERPSCOPE

RATE_HZ = 1000
INTERVAL_S = 1.2
LIMIT_BYTES = 4 * 10**9
TIGHT_LIMIT_BYTES = 10**9

MNE_SCRIPT = """
import sys, mne
mne.set_log_level("error")
raw = mne.io.read_raw(sys.argv[1], preload=True).filter(1, 20)
events, names = mne.events_from_annotations(raw)
epochs = mne.Epochs(raw, events, names, tmin=-1, tmax=2, baseline=(-0.2, 0), reject={"eeg": 200e-6})
mne.write_evokeds(sys.argv[2], epochs.average(by_event_type=True), overwrite=True)
"""
"""It does not preload its epochs, which is the way that needs least memory."""


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float
    status: int
    last_line: str


def write_recording(path: Path, minutes: float) -> None:
    """Noise that falls with frequency and that neighbours share, with a P3 after one event in five."""
    rng = np.random.default_rng(0)
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    period = 61 * RATE_HZ
    gain = np.maximum(np.fft.rfftfreq(period, 1 / RATE_HZ), 0.3) ** -0.5
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((len(names), period))) * gain)
    noise = np.exp(-np.abs(np.subtract.outer(range(len(names)), range(len(names)))) / 2) @ noise
    # Repeating one minute is quick, and costs the analysis the same.
    data = np.tile(12e-6 * noise / noise.std(), int(minutes) + 1)[:, : round((minutes * 60 + 5) * RATE_HZ)]
    count = round(minutes * 60 / INTERVAL_S)
    onsets_s = 2 + INTERVAL_S * np.arange(count) + rng.uniform(-0.1, 0.1, count)
    is_rare = rng.random(len(onsets_s)) < 0.2
    for onset_s in onsets_s[is_rare]:
        start = round((onset_s + 0.2) * RATE_HZ)
        data[:, start : start + RATE_HZ // 2] += 8e-6 * np.hanning(RATE_HZ // 2)
    raw = mne.io.RawArray(data, mne.create_info(names, RATE_HZ, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(onsets_s, 0, np.where(is_rare, "deviant", "standard")))
    raw.save(path, overwrite=True, verbose="error")


def measure(*command: str | Path, limit_bytes: int = -1) -> Cost:
    """`limit_bytes` of address space, as `ulimit -v` sets it; -1 is no limit."""
    if sys.platform != "linux":
        raise SystemExit("this benchmark needs Linux")
    import resource

    start_s = time.perf_counter()
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit_bytes, limit_bytes)),
    ) as child:
        assert child.stdout
        lines = child.stdout.read().strip().splitlines() or [""]
        _, status, usage = os.wait4(child.pid, 0)
    wall_s = time.perf_counter() - start_s
    cpu_s = usage.ru_utime + usage.ru_stime
    return Cost(wall_s, cpu_s, usage.ru_maxrss * 1024 / 1e6, os.waitstatus_to_exitcode(status), lines[-1])


def make_file(path: Path, minutes: float) -> Path:
    """In a process of its own, as a child's peak memory starts from its parent's."""
    code = f"from benchmarks.research_size import write_recording; write_recording({str(path)!r}, {minutes})"
    subprocess.run([sys.executable, "-c", code], check=True)
    return path


def side_by_side(folder: Path, rounds: int) -> None:
    analyze = *ERPSCOPE, "analyze", "--out", folder / "out"
    # Once, on a short file, so that numba's cache is filled as after a user's first analysis.
    measure(*analyze, make_file(folder / "short_raw.fif", 0.2))
    path = make_file(folder / "twenty_raw.fif", 20)
    commands = {
        "erpscope": (*analyze, path),
        "MNE": (sys.executable, "-c", MNE_SCRIPT, path, folder / "mne-ave.fif"),
    }
    # In turns, so that both meet the same state of the machine.
    costs = [[measure(*command) for command in commands.values()] for _ in range(rounds)]
    medians = []
    for name, runs in zip(commands, zip(*costs, strict=True), strict=True):
        if failed := [run.last_line for run in runs if run.status]:
            raise SystemExit(f"{name} failed: {failed[0]}")
        figures = [median(getattr(run, key) for run in runs) for key in ("wall_s", "cpu_s", "peak_mb")]
        print(f"20 minutes, {name}: {figures[0]:.1f} s, {figures[1]:.1f} s of CPU, peak {figures[2]:.0f} MB")
        medians.append(np.array(figures))
    wall, _, peak = medians[0] / medians[1]
    print(f"erpscope against MNE: {wall:.2f} times the time, {peak:.2f} times the memory", flush=True)
    path.unlink()


def within_limits(folder: Path) -> None:
    path = make_file(folder / "forty_raw.fif", 40)
    for limit_bytes in LIMIT_BYTES, TIGHT_LIMIT_BYTES:
        cost = measure(*ERPSCOPE, "analyze", path, "--out", folder / "out", limit_bytes=limit_bytes)
        outcome = f"exit {cost.status}, {cost.last_line!r}" if cost.status else "finished"
        figures = f"{cost.wall_s:.1f} s, peak {cost.peak_mb:.0f} MB"
        print(f"40 minutes in {limit_bytes / 1e9:g} GB: {figures}, {outcome}")


def main(rounds: str = "3") -> None:
    with tempfile.TemporaryDirectory() as name:
        side_by_side(Path(name), int(rounds))
        within_limits(Path(name))


if __name__ == "__main__":
    main(*sys.argv[1:])
