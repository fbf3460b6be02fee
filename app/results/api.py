"""ERP and GW6 results from Python."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.files.assemble import assemble
from acquisition.recording import Recording
from app.errors import UserError
from app.results import analysis
from app.results.run_info import RunInfo, all_warnings
from app.settings.layers import Layer, Settings, resolve, saved_layers
from app.settings.toml_file import read_tables
from processing.measures.verdict import Verdict
from processing.methods.gw6 import half_window_samples
from processing.results import Results


def analyze(
    source: Any,
    events: Iterable[str | int] | str | int = (),
    settings: Mapping[str, Any] | str | os.PathLike[str] | None = None,
) -> Results:
    """The results of an `mne.io.Raw`, an `mne.Epochs`, or the path of a recording.

    `events` are the labels to average; the default is all. `settings` is the path of a settings file, or
    values by name, as in `{"filter.band_hz": [1, 30]}`. Each of the results' warnings is also issued as a
    `UserWarning`. `source` is not changed.
    """
    layers = _layers(settings)
    if labels := [str(label) for label in ([events] if isinstance(events, str | int) else events)]:
        layers.append({"conditions": {"events": labels}})
    if isinstance(source, str | os.PathLike):
        chosen = resolve([*saved_layers(Path(source)), *layers])
        recording = analysis.open_recording(Path(source), chosen)
        results = analysis.analyze([recording], chosen)
    else:
        recording, results = _from_mne(source, layers)
    results = replace(results, warnings=tuple(all_warnings(results, RunInfo.of([recording], ""))))
    for text in results.warnings:
        warnings.warn(text, stacklevel=2)
    return results


def to_evokeds(results: Results) -> list[Any]:
    """The classic ERP of each condition as an `mne.Evoked`, in volts, with the label as its comment."""
    from app.results.export import fif

    return fif.to_evokeds(results)


def _layers(settings: Mapping[str, Any] | str | os.PathLike[str] | None) -> list[Layer]:
    if isinstance(settings, str | os.PathLike):
        return [read_tables(Path(settings))]
    layers: list[Layer] = []
    for name, value in (settings or {}).items():
        section, _, key = name.partition(".")
        value = value.tolist() if hasattr(value, "tolist") else value
        layers.append({section: {key: value} if key else value})
    return layers


def _from_mne(source: Any, layers: list[Layer]) -> tuple[Recording, Results]:
    import mne

    from acquisition.files.mne_formats import from_raw

    if isinstance(source, mne.BaseEpochs):
        return _from_epochs(source, layers)
    if not isinstance(source, mne.io.BaseRaw):
        raise TypeError(f"analyze takes an mne.io.Raw, an mne.Epochs or a path, not {type(source).__name__}")
    chosen = resolve(layers)
    recording = assemble(from_raw(source), chosen.source, chosen.markers, chosen.file, None)
    return recording, analysis.analyze([recording], chosen)


def _from_epochs(epochs: Any, layers: list[Layer]) -> tuple[Recording, Results]:
    from acquisition.files.mne_formats import from_epochs

    epochs = epochs.copy().load_data()  # Loading drops the bad ones, which must not happen to the caller's.
    rate_hz = epochs.info["sfreq"]
    start_s, stop_s = float(epochs.times[0]), float(epochs.times[-1] + 1 / rate_hz)
    chosen = resolve([{"epoch": {"start_s": start_s, "stop_s": stop_s}}, *layers])
    span_s = [chosen.epoch.latency_s + each for each in (chosen.epoch.start_s, chosen.epoch.stop_s)]
    if span_s[0] < start_s - 0.5 / rate_hz or span_s[1] > stop_s + 0.5 / rate_hz:
        raise UserError(
            f"epoch.start_s and epoch.stop_s must lie within these epochs, {start_s:g} to {stop_s:g} s"
        )
    signals = from_epochs(epochs, half_window_samples(chosen.gw6.window_s, rate_hz))
    recording = assemble(signals, chosen.source, chosen.markers, chosen.file, None)
    results = analysis.analyze([recording], chosen)
    onsets_s = epochs.events[:, 0] / getattr(epochs, "_raw_sfreq", rate_hz)
    # An EpochsArray that was given no events numbers them 0, 1, 2..., which says nothing about time.
    if set(np.diff(epochs.events[:, 0])) != {1}:
        results = _mind_overlap(results, recording, onsets_s.tolist(), chosen)
    return recording, results


def _mind_overlap(
    results: Results, recording: Recording, onsets_s: list[float], settings: Settings
) -> Results:
    """Laid end to end, epochs look independent. The verdict may use only those that really are."""
    length_s = settings.epoch.stop_s - settings.epoch.start_s - 1e-6
    if not (np.diff(np.sort(onsets_s)) < length_s).any():
        return results
    last_s: dict[str, float] = {}
    apart = []
    for onset_s, event in sorted(zip(onsets_s, recording.events, strict=True), key=lambda pair: pair[0]):
        if onset_s - last_s.get(event.label, -np.inf) >= length_s:
            last_s[event.label] = onset_s
            apart.append(event)
    tested = analysis.analyze([replace(recording, events=tuple(apart))], settings).conditions
    caution = (
        "The epochs overlap, so GW6 may have no quiet baseline, "
        "and the verdict uses only those of a condition "
        "that share no samples."
    )
    return replace(
        results,
        conditions={
            label: replace(each, verdict=tested[label].verdict if label in tested else Verdict())
            for label, each in results.conditions.items()
        },
        warnings=(*results.warnings, caution),
    )
