"""Running a calibration, and showing what it found."""

import json
import random
from pathlib import Path

import numpy as np

from acquisition.recording import Recording
from app.live.request import Mode, RunRequest
from app.live.terminal import conclude, run_in_terminal
from app.results.colours import BLUE, VERMILLION
from app.results.console import say
from app.results.report.html import data_uri, panels, render
from app.settings.layers import Layer, Settings, resolve
from processing.calibration import Calibration, measure_delay

# Short and frequent, as no participant is needed. Your own settings win over these.
_BASE: Layer = {
    "stimulus": {"trials": 60, "isi_s": [0.9, 1.3], "duration_s": 0.1, "photodiode": True},
    "rejection": {"threshold_uv": 0},
    "filter": {"band_hz": []},
}
_SYNTHETIC_SPEED = 20


def record_pulses(
    layers: list[Layer], out: Path | None, *, external: bool, duration_s: float | None, speed: float | None
) -> tuple[Path | None, Settings]:
    """Present the stimuli and record them. Returns the folder, or None if the run failed."""
    layers = [_BASE, *layers]
    settings = resolve(layers)
    synthetic = settings.source.kind == "synthetic"
    if synthetic:
        delay_s = settings.synthetic.delay_s or round(random.Random(settings.seed).uniform(0.08, 0.14), 4)
        settings = settings.changed(
            {"synthetic": {"delay_s": delay_s, "pulse_uv": settings.synthetic.pulse_uv or 1000}}
        )
    scripted = synthetic and not external
    pace = (speed or _SYNTHETIC_SPEED) if scripted else 1
    mode: Mode = "monitor" if external else "demo" if scripted else "run"
    request = RunRequest(
        mode, tuple(layers), out, pace, duration_s, psychopy=not scripted, title="calibration"
    )
    session = run_in_terminal(request, settings, progress=False)
    if session.error:
        conclude(session)
    return None if session.error else session.files.folder, settings


def report_delay(recording: Recording, settings: Settings, folder: Path) -> Calibration:
    chosen = settings.conditions.events
    markers = [
        e.sample for e in recording.events if (e.label in chosen if chosen else "response" not in e.flags)
    ]
    rate_hz = recording.measured_rate_hz or recording.rate_hz
    found = measure_delay(recording.data_uv, rate_hz, markers, [gap.sample for gap in recording.gaps])
    channel, setting = recording.channels[found.channel], f"epoch.latency_s={found.delay_s:.4f}"
    content = {
        "format_version": 1,
        "channel": channel,
        "markers": found.markers,
        "pulses": len(found.delays_s),
    }
    content |= {"latency_s": found.delay_s, "jitter_s": found.jitter_s, "delays_s": found.delays_s.tolist()}
    (folder / "calibration.json").write_text(json.dumps(content, indent=1), encoding="utf-8")
    finding = (
        f"Delay {found.delay_s * 1000:.1f} ms, jitter (SD) {found.jitter_s * 1000:.1f} ms, from "
        f"{len(found.delays_s)} pulses on {channel} after {found.markers} markers."
    )
    page = render(
        "calibration.html",
        title="Calibration",
        finding=finding,
        setting=setting,
        image=_picture(found),
        warnings=recording.warnings,
    )
    (folder / "calibration.html").write_text(page, encoding="utf-8")

    counts, edges_ms = np.histogram(found.delays_s * 1000, 10)
    for count, low_ms, high_ms in zip(counts, edges_ms, edges_ms[1:], strict=False):
        say(f"{low_ms:7.1f} to {high_ms:6.1f} ms {count:4} {'#' * round(40 * count / counts.max())}")
    for warning in recording.warnings:
        say(f"warning: {warning}", err=True)
    say(finding)
    say(f"Use --set {setting}, or put latency_s under [epoch] in your settings file.")
    say(f"Results are in {folder}")
    return found


def _picture(found: Calibration) -> str:
    figure, ((pulses, spread),) = panels(1, 2, 3.8)
    pulses.plot(1000 * found.times_s[:200].T, found.pulses_uv[:200].T, color=BLUE, alpha=0.3, linewidth=0.7)
    pulses.set(title="Each pulse", xlabel="Time from the marker (ms)", ylabel="µV")
    spread.hist(1000 * found.delays_s, 15, color=BLUE)
    spread.set(title="Delays", xlabel="Delay (ms)", ylabel="Pulses")
    for axes in pulses, spread:
        axes.axvline(1000 * found.delay_s, color=VERMILLION)
    return data_uri(figure)
