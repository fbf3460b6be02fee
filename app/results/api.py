"""The Python interface, which `import erpscope` offers."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.recording import Recording
from app.errors import UserError
from app.results import analysis
from app.results.run_info import RunInfo, all_warnings
from app.settings.layers import Layer, Settings, layers_for, read_layers, resolve
from app.settings.sources import PRESET_OVERRIDE
from app.settings.typed_text import nested
from processing.epochs import channel_indices
from processing.measures import amplitudes, curves
from processing.measures.contrasts import ContrastResult
from processing.measures.settings import name_hint
from processing.measures.site_choice import main_rows
from processing.results import ConditionResult, Results

FilePath = str | os.PathLike[str]


def analyze(
    source: Any,
    events: Iterable[str | int] | str | int = (),
    settings: Mapping[str, Any] | FilePath | None = None,
    preset: str = "",
) -> Results:
    """Average a recording, as the command `erpscope analyze` does. No file is written.

    Parameters
    ----------
    source : mne.io.Raw, mne.Epochs, or path
        The path is that of a recording, or of a run's folder. `source` is not changed.
    events : label or list of labels
        The markers to average, each a condition, as `--event` gives them. The default is all.
    settings : dict, or path
        Values by name, such as ``{"erp.band_hz": [0.1, 20], "contrasts.p3": ["rare", "frequent"]}``, which
        act as `--set` does: on top of the settings that a run saved. Or a settings file, which acts as
        `--settings` does: in their place.
    preset : str
        As `--preset`, such as ``"fast"``.

    Returns
    -------
    Results
        ``channels``, ``times_s`` (times,) and ``rate_hz`` are the axes of every array.
        ``conditions`` maps each label to a `ConditionResult`, with ``erp_uv`` (channels, times) in µV, and
        ``sync1`` (times,) and ``sync2`` (channels, times) in r x 100.
        ``contrasts`` maps each name to a `ContrastResult`, with ``erp_uv`` (channels, times) in µV.
        Both have a ``verdict``, and their curves are None where no trial was accepted.
        ``trials`` says what became of each event.
        ``warnings`` are texts with a ``code``. Each is also issued as a `UserWarning`.

    Raises
    ------
    ErpscopeError
        For a mistake in the settings or the recording, with the line that the command would print.
    """
    labels = [str(label) for label in ([events] if isinstance(events, str | int) else events)]
    settings_file = Path(settings) if isinstance(settings, str | os.PathLike) else None
    presets = [PRESET_OVERRIDE + preset] if preset else []
    changes = [
        *_value_layers(settings if isinstance(settings, Mapping) else {}),
        *read_layers(None, [], labels),
    ]
    if not (settings is None or settings_file or isinstance(settings, Mapping)):
        raise TypeError(f"settings takes a dict or a path, not {type(settings).__name__}")
    if isinstance(source, str | os.PathLike):
        chosen = resolve([*layers_for(Path(source), settings_file, presets), *changes])
        recording = analysis.open_recording(Path(source), chosen)
    else:
        recording, chosen = _from_mne(source, [*read_layers(settings_file, presets), *changes])
    results = analysis.analyze([recording], chosen)
    return replace(results, warnings=_issued(all_warnings(results, RunInfo.of([recording], ""))))


def measure(
    results: Results, name: str, channels: Sequence[str] | str = ()
) -> dict[str, amplitudes.Component]:
    """The components of a condition or a contrast, as in measures.csv.

    Parameters
    ----------
    results : Results
        From `analyze`.
    name : str
        A contrast's name, or a condition's label.
    channels : name or list of names
        Measure on the mean of these. By default each component has its own.

    Returns
    -------
    dict of Component, by name
        Each has ``mean_uv``, ``amplitude_uv`` (the peak), ``latency_s`` and ``area_latency_s``, with their
        standardized measurement errors ``mean_sme_uv``, ``amplitude_sme_uv``, ``latency_sme_s`` and
        ``area_latency_sme_s``; and ``noise_peak_uv``, ``channels``, ``window_s`` and ``trials_left``.
        The dict is empty where no trial was accepted.
    """
    found = amplitudes.measure(results, _subject(results, name), _rows(results, channels))
    return {component.name: component for component in found}


def mean_and_band(
    results: Results, name: str, channels: Sequence[str] | str = ()
) -> tuple[np.ndarray, np.ndarray | None]:
    """The curve of a condition or a contrast, with its confidence band.

    Parameters
    ----------
    results : Results
        From `analyze`.
    name : str
        A contrast's name, or a condition's label.
    channels : name or list of names
        The curve is the mean of these. The default is those of the leading component.

    Returns
    -------
    mean_uv : array (times,)
    band_uv : array (times,), or None with fewer than 3 trials of a condition
        Half the width of the pointwise 95% interval.
    """
    subject = _subject(results, name)
    if subject.erp_uv is None:
        raise UserError(f"{name!r} has no average, because no trial was accepted")
    return curves.mean_and_band(subject, _rows(results, channels) or main_rows(results, subject))


def to_evokeds(results: Results, contrasts: bool = False) -> list[Any]:
    """The classic ERPs as MNE's objects, for its plots and statistics.

    Parameters
    ----------
    results : Results
        From `analyze`.
    contrasts : bool
        Add the difference waves after the conditions.

    Returns
    -------
    list of mne.Evoked
        One for each average, with ``data`` (channels, times) in volts and its name as ``comment``.
    """
    from app.results.export import fif

    return fif.to_evokeds(results, contrasts)


def save_figures(
    results: Results, folder: FilePath, formats: Sequence[str] | str = "svg", **style: Any
) -> list[Path]:
    """Write the figures of `erpscope analyze --figures`.

    Parameters
    ----------
    results : Results
        From `analyze`.
    folder : path
        It is made if need be. Figures of the same names in it are replaced.
    formats : "svg", "pdf", "png", or a list of them
        A PNG has 300 dpi.
    **style
        Keys of the section [figures], such as ``width_cm=8.5, negative_up=True, time_s=[-0.1, 0.6]``.

    Returns
    -------
    list of Path
    """
    from app.results.figures.paper import write_figures

    chosen = resolve(_value_layers({"figures": style})).figures
    files, lacks = write_figures(
        Path(folder), results, chosen, [formats] if isinstance(formats, str) else formats
    )
    _issued(lacks)
    return files


def _issued(texts: Sequence[str]) -> tuple[str, ...]:
    for text in texts:
        warnings.warn(text, stacklevel=3)
    return tuple(texts)


def _subject(results: Results, name: str) -> ConditionResult | ContrastResult:
    subjects: dict[str, ConditionResult | ContrastResult] = {**results.conditions, **results.contrasts}
    if str(name) not in subjects:
        raise UserError(f"{name!r} is no condition or contrast{name_hint(str(name), list(subjects))}")
    return subjects[str(name)]


def _rows(results: Results, channels: Sequence[str] | str) -> list[int]:
    return channel_indices(
        [channels] if isinstance(channels, str) else channels, results.channels, "channels"
    )


def _value_layers(values: Mapping[str, Any]) -> list[Layer]:
    return [nested(name, _without_numpy(value)) for name, value in values.items()]


def _without_numpy(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_numpy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_numpy(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _from_mne(source: Any, layers: list[Layer]) -> tuple[Recording, Settings]:
    import mne

    from acquisition.files import recording_from_mne

    if isinstance(source, mne.BaseEpochs):
        stop_s = source.times[-1] + 1 / source.info["sfreq"]
        layers = [{"epoch": {"start_s": float(source.times[0]), "stop_s": float(stop_s)}}, *layers]
    elif not isinstance(source, mne.io.BaseRaw):
        raise TypeError(f"analyze takes an mne.io.Raw, an mne.Epochs or a path, not {type(source).__name__}")
    chosen = resolve(layers)
    margin_s = max(0.5, chosen.gw6.window_s)
    return recording_from_mne(source, chosen.source, chosen.markers, chosen.file, margin_s), chosen
