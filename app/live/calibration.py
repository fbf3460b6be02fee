"""Running a calibration, and saying what it found."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acquisition.recording import Recording
from app.live.request import Mode, RunRequest
from app.results.analysis import check_conditions, open_recording
from app.results.colours import BLUE, VERMILLION
from app.results.report.html import data_uri, panels, render
from app.results.whole_files import FileSet, json_text
from app.settings.layers import Layer, Settings, resolve
from erpscope_common.messages import Message, code_of
from erpscope_common.trial_log import NAMED_ONLY, RESPONSE
from processing._labels import matches_any
from processing.calibration import Calibration, UnsteadyDelayError, measure_delay
from processing.errors import ProcessingError

# Short and frequent, as no participant is needed. Your own settings win over these.
_BASE: Layer = {
    "stimulus": {"trials": 60, "isi_s": [0.9, 1.3], "duration_s": 0.1, "photodiode": True},
    "rejection": {"threshold_uv": 0},
    "filter": {"band_hz": []},
}
# The delay is measured from the markers as they were sent.
_UNCORRECTED: Layer = {"markers": {"sensor": ""}}
_SYNTHETIC_SPEED = 20
_NOTABLE_JITTER_S = 0.01
_MOST_PULSES_DRAWN = 200


@dataclass(frozen=True)
class CalibrationOutcome:
    latency_s: float | None
    """The value for epoch.latency_s. None where nothing is advised."""
    finding: str
    """A sentence: the delay, or why nothing is advised."""
    jitter_s: float | None
    channel: str
    delays_s: np.ndarray
    """(pulses,) Empty if there is no clear pulse."""
    report: Path
    warnings: tuple[str, ...]


def calibration_request(
    layers: list[Layer],
    out: Path | None,
    *,
    external: bool = False,
    duration_s: float | None = None,
    speed: float | None = None,
) -> tuple[RunRequest, Settings]:
    """The run that presents the stimuli and records their pulses.

    With `external`, another program presents.
    """
    layers = [_BASE, *layers, _UNCORRECTED]
    settings = resolve(layers)
    synthetic = settings.source.kind == "synthetic"
    if synthetic:
        delay_s = settings.synthetic.delay_s or round(random.Random(settings.seed).uniform(0.08, 0.14), 4)
        layers.append({"synthetic": {"delay_s": delay_s, "pulse_uv": settings.synthetic.pulse_uv or 1000}})
        settings = settings.changed(layers[-1])
    scripted = synthetic and not external
    mode: Mode = "monitor" if external else "demo" if scripted else "run"
    request = RunRequest(
        mode,
        tuple(layers),
        out,
        (speed or _SYNTHETIC_SPEED) if scripted else 1,
        duration_s,
        psychopy=not scripted,
        title="calibration",
    )
    return request, settings


def calibrate_recording(
    path: Path,
    settings: Settings,
    folder: Path | Callable[[], Path],
    *,
    channel: str = "",
    on_progress: Callable[[float], None] | None = None,
) -> CalibrationOutcome:
    """Measure the delay in a file or a run's folder, and write calibration.json and calibration.html.

    `folder` is where they go, or a function that makes that folder once the recording has been read. With no
    `channel`, markers.sensor is taken, or else the channel with the clearest pulse.
    """
    channel = channel or settings.markers.sensor
    settings = settings.changed(_UNCORRECTED)
    if channel:
        settings = settings.changed({"source": {"channels": [channel]}})
    recording = open_recording(path, settings)
    check_conditions([recording], settings)
    rows = _candidates(recording, only_eeg=bool(channel))
    warnings = [text for text in recording.warnings if not _is_about_eeg(text)]
    latency_s = None
    measured = None
    try:
        measured = measure_delay(
            list(rows.values()),
            recording.measured_rate_hz or recording.rate_hz,
            _stimulus_samples(recording, settings),
            [gap.sample for gap in recording.gaps],
            on_progress,
        )
    except ProcessingError as error:
        finding = f"No latency is advised, because {error}."
        if isinstance(error, UnsteadyDelayError):
            measured = error.measured
    else:
        latency_s = measured.delay_s
        finding = (
            f"Delay {measured.delay_s * 1000:.1f} ms, jitter (SD) {measured.jitter_s * 1000:.1f} ms, from "
            f"{len(measured.delays_s)} pulses on {list(rows)[measured.channel]} after {measured.markers} "
            "markers."
        )
        if measured.jitter_s > _NOTABLE_JITTER_S:
            text = (
                "This much jitter flattens early, narrow components. To remove it, record the sensor in each "
                "run, and name its channel in markers.sensor."
            )
            warnings.append(Message("large_jitter", text))
    outcome = CalibrationOutcome(
        latency_s,
        finding,
        measured.jitter_s if measured else None,
        list(rows)[measured.channel] if measured else "",
        measured.delays_s if measured else np.empty(0),
        (folder if isinstance(folder, Path) else folder()) / "calibration.html",
        tuple(warnings),
    )
    _write(outcome, measured, len(_stimulus_samples(recording, settings)))
    return outcome


def _candidates(recording: Recording, *, only_eeg: bool) -> dict[str, np.ndarray]:
    """The channels that may hold the sensor."""
    rows = dict(zip(recording.channels, recording.data_uv, strict=True))
    if only_eeg:
        return rows
    marked = [round(event.sample) for event in recording.events]
    for name, values in recording.extras.items():
        # A program that writes codes beside its markers makes a perfect pulse at each, with no delay.
        changes = np.flatnonzero(np.diff(np.nan_to_num(values))) + 1
        if name in recording.left_out and np.isin(changes, marked).sum() < len(changes) / 3:
            rows[name] = values
    return rows


def _is_about_eeg(warning: str) -> bool:
    """A sensor's signal is not EEG, and is not meant to be."""
    return code_of(warning) in ("values_too_large", "unit_guessed", "channels_left_out_by_values")


def _stimulus_samples(recording: Recording, settings: Settings) -> list[float]:
    chosen = settings.conditions.events
    return [
        event.sample
        for event in recording.events
        if (matches_any(chosen, event.label) if chosen else not event.flags & {RESPONSE, NAMED_ONLY})
    ]


def _write(outcome: CalibrationOutcome, measured: Calibration | None, markers: int) -> None:
    content = {
        "format_version": 1,
        "channel": outcome.channel,
        "markers": markers,
        "pulses": len(outcome.delays_s),
        "latency_s": outcome.latency_s,
        "jitter_s": outcome.jitter_s,
        "delays_s": outcome.delays_s.tolist(),
        "finding": outcome.finding,
    }
    page = render(
        "calibration.html",
        title="Calibration",
        outcome=outcome,
        image=_picture(measured, outcome.latency_s) if measured else "",
    )
    with FileSet(outcome.report.parent) as files:
        files.draft("calibration.json").write_text(json_text(content), encoding="utf-8")
        files.draft(outcome.report.name).write_text(page, encoding="utf-8")


def _picture(measured: Calibration, latency_s: float | None) -> str:
    figure, ((pulses, spread),) = panels(1, 2, 3.8)
    drawn = slice(_MOST_PULSES_DRAWN)
    pulses.plot(
        1000 * measured.times_s[drawn].T, measured.pulses_uv[drawn].T, color=BLUE, alpha=0.3, linewidth=0.7
    )
    pulses.set(title="Each pulse", xlabel="Time from the marker (ms)", ylabel="Sensor (µV, or its own unit)")
    spread.hist(1000 * measured.delays_s, 15, color=BLUE)
    spread.set(title="Delays", xlabel="Delay (ms)", ylabel="Pulses")
    if latency_s is not None:
        for axes in pulses, spread:
            axes.axvline(1000 * latency_s, color=VERMILLION)
    return data_uri(figure)
