"""Onsets from captured audio, with the synthetic headset and the monitor running; then loading pictures.

    python -m benchmarks.audio_timing [--tones 60] [--pictures 500] [--alone] [--no-realtime]

Needs Linux, jackd and Xvfb. docs/stimuli.md has the method and the figures.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pylsl
import soundfile
from PIL import Image

from benchmarks.bench import ERPSCOPE, running, scratch, start_screen
from stimulus.process import StimulusProcess
from stimulus.settings import ExperimentSettings, Protocol, StimulusSettings
from tests.stimulus.loopback import Capture, Tone, jack_server

TARGET_SD_MS = 0.3
TARGET_GB = 1.5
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
            if report.kind not in ("trial", "stage", "loading"):
                print(report.text, flush=True)
            if report.kind == kind:
                return
        time.sleep(0.2)


def connect(source_id: str) -> pylsl.StreamInlet:
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("source_id", source_id, timeout=PATIENCE_S)[0])
    inlet.open_stream(PATIENCE_S)
    return inlet


def mixed_protocol(count: int, folder: Path) -> Protocol:
    """`count` tones with flashes, as many sound files that need resampling, and half as many pictures."""
    wave = np.sin(2 * np.pi * 700 * np.arange(4410) / 44_100)
    soundfile.write(folder / "sound.wav", 0.9 * wave, 44_100)
    write_photograph(folder / "picture.jpg", 0)
    rows = [f"tone,500,yes,,{count}", f"file,sound.wav,,,{count}", f"picture,,,picture.jpg,{count // 2}"]
    (folder / "mixed.csv").write_text("\n".join(["label,sound,flash,image,repeats", *rows]))
    return table_protocol(folder / "mixed.csv", ExperimentSettings())


def table_protocol(table: Path, experiment: ExperimentSettings, *, fullscreen: bool = False) -> Protocol:
    timing: dict[str, Any] = {"trials": 0, "isi_s": (0.4, 0.6), "duration_s": 0.1, "lead_in_s": 1}
    return Protocol(
        StimulusSettings("table", table=str(table), fullscreen=fullscreen, **timing), experiment=experiment
    )


def write_photograph(path: Path, seed: int) -> None:
    """Coloured blotches of 1024 x 768 pixels."""
    coarse = np.random.default_rng(seed).integers(0, 256, (96, 128, 3), dtype=np.uint8)
    Image.fromarray(coarse).resize((1024, 768), Image.Resampling.BILINEAR).save(path)


def present(
    protocol: Protocol, alone: bool, realtime: bool, folder: Path
) -> tuple[list[Tone], list[tuple[float, dict[str, Any]]]]:
    """The captured sounds, and each marker's time with its log entry."""
    with ExitStack() as stack:
        jack = stack.enter_context(jack_server(realtime=realtime))
        print(f"JACK runs {'with' if jack.realtime else 'without'} real-time priority.")
        os.environ.update(jack.environment)
        presenter = stack.enter_context(StimulusProcess(protocol, "audio-timing", ""))
        wait_for(presenter, "ready")
        log = connect("audio-timing-log")
        monitor = None if alone else start_monitor(stack, folder / "run")
        with Capture(jack) as capture:
            presenter.begin()
            wait_for(presenter, "finished")
        if monitor and monitor.poll() is not None:
            sys.exit("The monitor ended before the last stimulus.")
        texts, times_s = log.pull_chunk(1, 100_000)
    if monitor:
        conditions = json.loads((folder / "run" / "summary.json").read_text(encoding="utf-8"))["conditions"]
        print(f"The monitor received {sum(each['events'] for each in conditions.values())} markers.")
    entries = [(time_s, json.loads(text)) for [text], time_s in zip(texts, times_s, strict=True)]
    return capture.tones(), [(time_s, entry) for time_s, entry in entries if entry["kind"] == "trial"]


def describe(name: str, delays_s: Sequence[float]) -> str:
    delays_ms = 1e3 * np.array(delays_s)
    return (
        f"{name}: mean {delays_ms.mean():.2f} ms, SD {delays_ms.std(ddof=1):.3f} ms, "
        f"range {delays_ms.min():.2f} to {delays_ms.max():.2f} ms"
    )


def measure_onsets(count: int, alone: bool, realtime: bool, folder: Path) -> None:
    psutil.cpu_times_percent()
    sounds, trials = present(mixed_protocol(count, folder), alone, realtime, folder)
    # While the host of a virtual machine holds its cores, the virtual sound card stops too.
    print(f"The host took {getattr(psutil.cpu_times_percent(), 'steal', 0):.1f}% of the CPU time.")
    heard = [(time_s, entry["label"]) for time_s, entry in trials if entry["label"] != "picture"]
    print(f"{len(sounds)} sounds captured, {len(heard)} markers, load average {psutil.getloadavg()[0]:.1f}")
    if not len(sounds) == len(heard) == 2 * count:
        sys.exit("The counts differ, so sounds and markers cannot be paired.")
    for name, wanted in ("Tone", "tone"), ("Sound file", "file"):
        pairs = zip(sounds, heard, strict=True)
        delays_s = [sound.onset_s - time_s for sound, (time_s, label) in pairs if label == wanted]
        verdict = "met" if 1e3 * np.std(delays_s, ddof=1) <= TARGET_SD_MS else "missed"
        print(f"{describe(f'{name} minus marker', delays_s)} (target {verdict})")
    entries = [entry for _, entry in trials]
    print(
        describe("Flash minus marker", [each["flip_delay_s"] for each in entries if each["label"] == "tone"])
    )
    print(
        describe(
            "Picture minus its plan", [each["after_plan_s"] for each in entries if "after_plan_s" in each]
        )
    )
    print(f"Trials flagged late: {sum('late' in entry['flags'] for entry in entries)}")


def measure_loading(count: int, folder: Path) -> None:
    """Each is shown 1024 pixels wide, so it keeps all its pixels."""
    (folder / "pictures").mkdir()
    for number in range(count):
        write_photograph(folder / "pictures" / f"{number}.jpg", number)
    (folder / "pictures.csv").write_text("label,image\npicture,pictures")
    protocol = table_protocol(folder / "pictures.csv", ExperimentSettings(picture_deg=36.65), fullscreen=True)
    start_s = time.monotonic()
    with StimulusProcess(protocol, "loading", "") as presenter:
        wait_for(presenter, "ready")
        ready_s = time.monotonic() - start_s
        presenter.begin()
        # Long enough for the graphics driver to hold all the textures that it ever will.
        while max((report.trial for report in presenter.poll()), default=0) < min(count, 35):
            time.sleep(0.2)
        status = Path(f"/proc/{presenter.pid}/status").read_text()
    peak_gb = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    verdict = "met" if peak_gb < TARGET_GB else "missed"
    print(f"{count} pictures of 1024 x 768: ready {ready_s:.1f} s after the start, peak {peak_gb:.2f} GB.")
    print(f"The target, under {TARGET_GB} GB, is {verdict}.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Measure the onsets of stimuli, and the loading of pictures."
    )
    parser.add_argument(
        "--tones", type=int, default=60, help="and as many sound files (default: 60; 0: none)"
    )
    parser.add_argument("--pictures", type=int, default=500, help="to load (default: 500; 0: none)")
    parser.add_argument("--alone", action="store_true", help="without the headset and the monitor")
    parser.add_argument("--no-realtime", action="store_true", help="JACK at ordinary priority")
    arguments = parser.parse_args()
    if arguments.tones and arguments.tones < 4:
        parser.error("--tones must be 0, or 4 or more")
    with scratch() as folder, ExitStack() as stack:
        start_screen(stack)
        if arguments.tones:
            measure_onsets(arguments.tones, arguments.alone, not arguments.no_realtime, folder)
        if arguments.pictures > 0:
            measure_loading(arguments.pictures, folder)


if __name__ == "__main__":
    main()
