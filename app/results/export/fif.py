"""MNE's own format: the raw recording, the accepted epochs and their averages."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from acquisition.limits import _check_memory
from app.results.export.continuous import Continuous
from app.results.export.names import ascii_names
from app.results.export.progress import ShareDone
from app.results.safe_text import printable
from app.results.unique_names import unique_names
from erpscope_common.messages import Message
from processing.measures.contrasts import ContrastResult
from processing.results import Results

_BYTES_PER_EPOCH_VALUE = 20
"""The epochs in double precision, and the copies that MNE makes while it saves them."""


def to_raw(continuous: Continuous) -> Any:
    """An `mne.io.Raw` in volts, with the events and the spans as annotations."""
    types = ["misc" if kind == "voltage" else kind for kind in continuous.kinds]
    info = _info(continuous.channels, continuous.rate_hz, types)
    for channel, kind in zip(info["chs"], continuous.kinds, strict=True):
        if kind == "voltage":
            channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_V
    info["bads"] = [info.ch_names[continuous.channels.index(name)] for name in continuous.bad_channels]
    raw = mne.io.RawArray(continuous.in_volts(), info, verbose="error")
    marks = (*continuous.events, *continuous.spans)
    annotations = mne.Annotations(
        [mark.sample / continuous.rate_hz for mark in marks],
        [mark.length / continuous.rate_hz for mark in marks],
        [mark.label for mark in marks],
    )
    return raw.set_annotations(annotations, verbose="error")


def to_evokeds(results: Results, contrasts: bool = False) -> list[Any]:
    """An `mne.Evoked` for each condition that has an accepted epoch, with its label as the comment.

    With `contrasts`, each difference wave follows, with its name as the comment.
    """
    curves = [(label, each.erp_uv, each.accepted) for label, each in results.conditions.items()]
    if contrasts:
        curves += [(name, each.erp_uv, _effective_trials(each)) for name, each in results.contrasts.items()]
    info = _info(results.channels, results.rate_hz)
    return [
        mne.EvokedArray(erp_uv / 1e6, info, results.times_s[0], comment, trials, verbose="error")
        for comment, erp_uv, trials in curves
        if erp_uv is not None
    ]


def _effective_trials(contrast: ContrastResult) -> int:
    """The trials of a plain average that is as noisy as this difference, as in `mne.combine_evoked`."""
    first = contrast.first_result.accepted
    second = contrast.second_result.accepted
    trials = first * second / max(first + second, 1)
    # A lateral contrast is half the sum of four channels' averages, where any other has two whole ones.
    return max(1, round(2 * trials if contrast.lateral else trials))


def write_raw(continuous: Continuous, stem: Path, warnings: list[str]) -> list[Path]:
    """Write `stem_raw.fif`, in double precision."""
    path = stem.with_name(f"{stem.name}_raw.fif")
    to_raw(continuous).save(path, fmt="double", verbose="error")
    samples = np.array([mark.sample for mark in continuous.events])
    stored = (samples / continuous.rate_hz).astype(np.float32).astype(np.float64) * continuous.rate_hz
    if moved := np.count_nonzero(stored.round() != samples):
        text = (
            f"FIF keeps times in single precision, which moves {moved} late marker(s) of so long a recording "
            "to a neighbouring sample. The other formats are exact."
        )
        warnings.append(Message("fif_markers_moved", text))
    return [path]


def write_evoked(results: Results, stem: Path) -> list[Path]:
    """Write `stem-ave.fif`: the conditions, and then the contrasts."""
    path = stem.with_name(f"{stem.name}-ave.fif")
    mne.write_evokeds(path, to_evokeds(results, contrasts=True), verbose="error")
    return [path]


def write_epochs(
    results: Results, continuous: Continuous | None, stem: Path, on_progress: ShareDone
) -> list[Path]:
    """Write `stem-epo.fif`. MNE allows one epoch for each sample, so any others there go to further files.

    `continuous` is None for epochs that were cut out already, which keep their own times.
    """
    epochs = {label: each.epochs_uv for label, each in results.conditions.items()}
    total = sum(map(len, epochs.values()))
    shape = len(results.channels), len(results.times_s)
    _check_memory(_BYTES_PER_EPOCH_VALUE * total * math.prod(shape))
    counts: Counter[str] = Counter()
    layers: list[dict[int, tuple[str, int]]] = []
    for trial in results.trials:
        if not trial.reason:
            sample = round(trial.time_s * results.rate_hz)
            if continuous:
                row = int(np.clip(trial.sample, 0, len(continuous.rows) - 1))
                sample = int(continuous.rows[row]) + trial.sample - row
            if all(sample in layer for layer in layers):
                layers.append({})
            layer = next(layer for layer in layers if sample not in layer)
            layer[sample] = trial.condition, counts[trial.condition]
            counts[trial.condition] += 1
    # The file lists its labels in Latin-1 with semicolons between them, and MNE's `&#38899;` would add one.
    spelled = [printable(label).encode("latin-1", "backslashreplace").decode("latin-1") for label in epochs]
    spelled = [name.replace(";", ",") for name in spelled]
    names = dict(
        zip(epochs, spelled if len(set(spelled)) == len(spelled) else unique_names(spelled), strict=True)
    )
    codes = {label: code for code, label in enumerate(epochs, start=1)}
    paths: list[Path] = []
    done = itertools.count()
    for number, layer in enumerate(layers, start=1):
        labels, indices = zip(*(layer[sample] for sample in sorted(layer)), strict=True)
        data = np.empty((len(layer), *shape))
        for place, (label, index) in enumerate(zip(labels, indices, strict=True)):
            on_progress(next(done) / total)
            data[place] = epochs[label][index]
        data /= 1e6
        paths.append(stem.with_name(f"{stem.name}{f'_{number}' if paths else ''}-epo.fif"))
        mne.EpochsArray(
            data,
            _info(results.channels, results.rate_hz),
            np.array(
                [(sample, 0, codes[label]) for sample, label in zip(sorted(layer), labels, strict=True)]
            ),
            results.times_s[0],
            {names[label]: code for label, code in codes.items() if label in labels},
            verbose="error",
        ).save(paths[-1], verbose="error")
    return paths


def _info(channels: Sequence[str], rate_hz: float, types: Sequence[str] | str = "eeg") -> Any:
    return mne.create_info(ascii_names(channels, 64), rate_hz, types, verbose="error")
