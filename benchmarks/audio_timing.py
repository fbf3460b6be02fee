"""Sound onset minus marker time, from captured audio, with the synthetic headset and the monitor running.

    python -m benchmarks.audio_timing [--tones 120] [--alone] [--no-realtime]

Needs Linux, jackd and Xvfb. docs/stimuli.md has the method and the figures.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pylsl

from benchmarks.bench import ERPSCOPE, running, scratch, start_screen
from stimulus.process import StimulusProcess
from stimulus.settings import Protocol, StimulusSettings
from tests.stimulus.loopback import Capture, Tone, jack_server

TARGET_SD_MS = 0.3
PATIENCE_S = 120


def start_monitor(stack: ExitStack, out: Path) -> subprocess.Popen[bytes]:
    stack.enter_context(running(*ERPSCOPE, "outlet", stdout=subprocess.DEVNULL))
    monitor = stack.enter_context(running(*ERPSCOPE, "monitor", "--out", str(out), stdout=subprocess.DEVNULL))
    deadline_s = time.monotonic() + PATIENCE_S
    while not (out / "recording.xdf").exists():
        if monitor.poll() is not None or time.monotonic() > deadline_s:
            sys.exit("The monitor did not start recording.")
        time.sleep(0.2)
    time.sleep(10)  # For its window to open and its marker stream to connect.
    return monitor


def wait_for(presenter: StimulusProcess, kind: str) -> None:
    while True:
        for report in presenter.poll():
            if report.kind in ("failed", "aborted"):
                sys.exit(report.text)
            if report.kind != "trial":
                print(report.text, flush=True)
            if report.kind == kind:
                return
        time.sleep(0.2)


def connect(source_id: str) -> pylsl.StreamInlet:
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("source_id", source_id, timeout=PATIENCE_S)[0])
    inlet.open_stream(PATIENCE_S)
    return inlet


def measure(
    count: int, alone: bool, realtime: bool, folder: Path
) -> tuple[list[Tone], list[float], list[dict[str, Any]]]:
    """The captured tones, the markers' times and the trials' log entries."""
    protocol = Protocol(StimulusSettings(trials=count, isi_s=(0.5, 0.7), duration_s=0.1, lead_in_s=1))
    with ExitStack() as stack:
        start_screen(stack)
        jack = stack.enter_context(jack_server(realtime=realtime))
        print(f"JACK runs {'with' if jack.realtime else 'without'} real-time priority.")
        os.environ.update(jack.environment)
        presenter = stack.enter_context(StimulusProcess(protocol, "audio-timing", ""))
        wait_for(presenter, "ready")
        markers, log = connect("audio-timing"), connect("audio-timing-log")
        monitor = None if alone else start_monitor(stack, folder / "run")
        with Capture(jack) as capture:
            presenter.begin()
            wait_for(presenter, "finished")
        if monitor and monitor.poll() is not None:
            sys.exit("The monitor ended before the last tone.")
        markers_s = markers.pull_chunk(1, 2 * count)[1]
        entries = [json.loads(text) for [text] in log.pull_chunk(1, 3 * count + 10)[0]]
    if monitor:
        conditions = json.loads((folder / "run" / "summary.json").read_text(encoding="utf-8"))["conditions"]
        print(f"The monitor received {conditions['tone']['events']} markers.")
    return capture.tones(), list(markers_s), [entry for entry in entries if entry["kind"] == "trial"]


def describe(name: str, delays_ms: np.ndarray) -> str:
    return (
        f"{name} minus marker: mean {delays_ms.mean():.2f} ms, SD {delays_ms.std(ddof=1):.3f} ms, "
        f"range {delays_ms.min():.2f} to {delays_ms.max():.2f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure sound onset minus marker time.")
    parser.add_argument("--tones", type=int, default=120, help="how many (default: 120)")
    parser.add_argument("--alone", action="store_true", help="without the headset and the monitor")
    parser.add_argument("--no-realtime", action="store_true", help="JACK at ordinary priority")
    arguments = parser.parse_args()
    if arguments.tones < 2:
        parser.error("--tones must be 2 or more")
    with scratch() as folder:
        tones, markers_s, trials = measure(
            arguments.tones, arguments.alone, not arguments.no_realtime, folder
        )
    print(f"{len(tones)} tones captured, {len(markers_s)} markers, load average {os.getloadavg()[0]:.1f}")
    if not len(tones) == len(markers_s) == arguments.tones:
        sys.exit("The counts differ, so tones and markers cannot be paired.")

    sound_ms = 1e3 * (np.array([tone.onset_s for tone in tones]) - markers_s)
    print(describe("Sound onset", sound_ms))
    print(describe("Flip", 1e3 * np.array([trial["flip_delay_s"] for trial in trials])))
    print(f"Tones more than 1 ms from the median: {np.sum(np.abs(sound_ms - np.median(sound_ms)) > 1)}")
    print(f"Trials flagged late: {sum('late' in trial['flags'] for trial in trials)}")
    verdict = "met" if sound_ms.std(ddof=1) <= TARGET_SD_MS else "missed"
    print(f"The target, a sound SD of {TARGET_SD_MS} ms or less, is {verdict}.")


if __name__ == "__main__":
    main()
