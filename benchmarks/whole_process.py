"""Whole processes by the wall clock: `analyze` beside an MNE script, and start-up."""

import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.bench import ERPSCOPE, running, scratch, start_screen

REPEATS = 5


def seconds(*command: str | Path) -> float:
    start_s = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start_s


def analysis(folder: Path) -> None:
    seconds(*ERPSCOPE, "demo", "--headless", "--speed", "200", "--set", "run.seed=0", "--out", folder / "run")
    seconds(*ERPSCOPE, "export", folder / "run/recording.xdf", "--format", "fif", "--out", folder / "fif")
    fif = next((folder / "fif").rglob("*raw.fif"))
    ours = folder / "ours"
    commands = {
        "erpscope on the FIF": (*ERPSCOPE, "analyze", fif, "--out", ours),
        "erpscope on the XDF": (*ERPSCOPE, "analyze", folder / "run/recording.xdf", "--out", ours),
        "MNE and pandas on the FIF": (sys.executable, "-m", "benchmarks.peer_script", fif, folder),
    }
    times_s = np.median(
        [[seconds(*command) for command in commands.values()] for _ in range(REPEATS)], axis=0
    )
    agreement = pd.read_csv(ours / "gw6.csv").sync1.corr(pd.read_csv(folder / "gw6.csv").sync1)
    each = ", ".join(f"{name} {time_s:.1f} s" for name, time_s in zip(commands, times_s, strict=True))
    print(f"analyze, 128 trials: {each}; the two Sync1 curves correlate at {agreement:.3f}")


def window_seconds(out: Path) -> float:
    """Until the demo's window is on the screen, while PsychoPy starts beside it. With no flash to warn of."""
    start_s = time.perf_counter()
    demo = *ERPSCOPE, "demo", "--set", "stimulus.paradigm=tone", "--out", str(out)
    with running(*demo, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        while subprocess.run(
            ["xdotool", "search", "--onlyvisible", "--name", "erpscope.*demo"], capture_output=True
        ).returncode:
            time.sleep(0.04)
        return time.perf_counter() - start_s


def main() -> None:
    with ExitStack() as stack:
        folder = stack.enter_context(scratch())
        analysis(folder)
        start_screen(stack)
        help_s = median(seconds(*ERPSCOPE, "--help") for _ in range(REPEATS))
        window_s = median(window_seconds(folder / "results") for _ in range(REPEATS))
        print(f"Start-up: --help {help_s:.2f} s, the window {window_s:.2f} s")


if __name__ == "__main__":
    main()
