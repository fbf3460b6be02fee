"""CPU time and peak memory of `erpscope analyze`, from a usual recording up to ten times its length.

    python -m benchmarks.scaling

The usual recording is the paper's: 14 channels at 128 Hz, and 128 trials 5 s apart. docs/files.md has the
figures. Growth is linear if each added length costs no more than the ones before it.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from acquisition.recording import Event, Recording
from acquisition.synthetic.settings import SENSORS
from app.results.export.continuous import make_continuous
from app.results.export.edf import write_edf
from app.results.export.tables import write_csv

LENGTHS = 1, 2, 5, 10
RATE_HZ = 128
TRIALS = 128
INTERVAL_S = 5
# The child reports its own CPU time, which a busy machine does not stretch as it does the wall clock.
_CHILD = "import sys, time, app.cli; status = app.cli.main(); print(time.process_time()); sys.exit(status)"


def write_recordings(length: int, folder: Path) -> list[Path]:
    """One recording of `length` times the usual, as CSV and as EDF+."""
    onsets_s = INTERVAL_S * np.arange(1, length * TRIALS + 1)
    noise = np.random.default_rng(length).standard_normal(
        (len(SENSORS), RATE_HZ * (onsets_s[-1] + INTERVAL_S))
    )
    events = tuple(Event("tone", onset_s * RATE_HZ, onset_s) for onset_s in onsets_s.tolist())
    recording = Recording(SENSORS, RATE_HZ, 4200 + 10 * noise, events)
    continuous = make_continuous(recording)
    stem = folder / f"x{length}"
    return [write_csv(recording, continuous, stem)[0], *write_edf(continuous, stem, [])]


def measure(path: Path, out: Path) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of one whole `analyze` process."""
    # report.patient keeps the work the same at each length; without it, long recordings skip some passes.
    command = [
        sys.executable,
        "-c",
        _CHILD,
        "analyze",
        str(path),
        "--out",
        str(out),
        "--set",
        "report.patient=true",
    ]
    one_thread = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    peak = 0
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True, env=one_thread) as child:
        while child.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, child.memory_info().rss)
            time.sleep(0.02)
        if child.returncode:
            raise SystemExit(f"analyze failed on {path.name}")
        return float(child.stdout.read().split()[-1]), peak / 1e6


def main() -> None:
    print("| Length | CSV: CPU s | CSV: peak MB | EDF: CPU s | EDF: peak MB |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for length in LENGTHS:
            figures = [measure(path, folder / "out") for path in write_recordings(length, folder)]
            cells = " | ".join(f"{cpu_s:.1f} | {peak_mb:.0f}" for cpu_s, peak_mb in figures)
            print(f"| {length}× ({length * TRIALS} trials) | {cells} |", flush=True)


if __name__ == "__main__":
    main()
