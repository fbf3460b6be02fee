"""Files of cut-out epochs, from MNE and EEGLAB, laid end to end as one recording."""

import functools
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from acquisition.files.signals import BOUNDARY, Annotation, Signals
from acquisition.triggers import code_label

_EEGLAB_HEADER = ("trials", "pnts", "srate", "xmin")
_MATCHED_SAMPLES = 12


def span_in_file(path: Path, kind: str) -> tuple[float, float] | None:
    """The start and the end of the epochs in a FIF or EEGLAB file. None if it is continuous."""
    status = path.stat()
    return _span_in_file(path, kind, (status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=8)
def _span_in_file(path: Path, kind: str, version: tuple[int, int]) -> tuple[float, float] | None:
    """`version` only keeps the cache from answering for a file that has changed."""
    if kind == "FIF":
        try:
            return _span_of(mne.read_epochs(path, preload=False, verbose="error"))
        except ValueError:  # MNE's way to say that there are no epochs in it.
            return None
    header = _eeglab_fields(path, _EEGLAB_HEADER)
    if int(header.get("trials", 1)) <= 1:
        return None
    rate_hz = float(header["srate"])
    first = round(float(header["xmin"]) * rate_hz)
    return first / rate_hz, (first + int(header["pnts"])) / rate_hz


def read_epochs(path: Path, kind: str, margin_s: float) -> Signals:
    """The epochs of a FIF or EEGLAB file, each mirrored at its ends by `margin_s`."""
    if kind == "FIF":
        epochs = mne.read_epochs(path, verbose="error")
        return epoch_signals(epochs, round(margin_s * epochs.info["sfreq"]))
    fields = _eeglab_fields(path, (*_EEGLAB_HEADER, "epoch"))
    labels = _eeglab_labels(fields.get("epoch"), int(fields["trials"]))
    # MNE would join the types of all the events in an epoch, so it is given events that only number them.
    events = np.column_stack([np.arange(len(labels)), np.zeros(len(labels), int), np.ones(len(labels), int)])
    epochs = mne.read_epochs_eeglab(path, events=events, event_id={"epoch": 1}, verbose="error")
    return epoch_signals(epochs, round(margin_s * epochs.info["sfreq"]), labels)


def epoch_signals(epochs: Any, margin: int, labels: Sequence[str] = ()) -> Signals:
    """The signals of an `mne.Epochs`, in order of time and with boundaries between them.

    Each is mirrored at its ends by `margin` samples, and further if that is needed to reach its marker.
    """
    rate_hz = epochs.info["sfreq"]
    length = len(epochs.times)
    first = round(epochs.times[0] * rate_hz)
    before = margin + max(first + 1, 0)
    after = margin + max(1 - first - length, 0)
    width = before + length + after
    names = {code: label for label, code in epochs.event_id.items()}
    labels = labels or [names[code] for code in epochs.events[:, 2]]
    onsets_s = _onsets_s(epochs, width / rate_hz)
    order = np.argsort(onsets_s, kind="stable")

    def read(indices: Sequence[int]) -> np.ndarray:
        whole = epochs.get_data(copy=False, verbose="error")
        data = np.empty((len(indices), len(order) * width))
        for row, index in zip(data, indices, strict=True):
            row[:] = np.pad(whole[order, index], ((0, 0), (before, after)), mode="reflect").ravel()
        return data

    marks = [Annotation(at * width + before - first, labels[epoch]) for at, epoch in enumerate(order)]
    return Signals(
        list(epochs.ch_names),
        epochs.get_channel_types(),
        ["V"] * len(epochs.ch_names),
        len(order) * width,
        read,
        rate_hz,
        annotations=marks + [Annotation(at * width, BOUNDARY) for at in range(1, len(marks))],
        annotations_complete=True,
        bad_channels=list(epochs.info["bads"]),
        epoch_span_s=_span_of(epochs),
        epoch_onsets_s=onsets_s[order].tolist(),
    )


def _span_of(epochs: Any) -> tuple[float, float]:
    return float(epochs.times[0]), float(epochs.times[-1] + 1 / epochs.info["sfreq"])


def _onsets_s(epochs: Any, apart_s: float) -> np.ndarray:
    """When each epoch's event happened, so that overlap is known.

    `apart_s` is for those that share nothing.
    """
    samples = epochs.events[:, 0]
    # Epochs that were given no events are numbered 0, 1, 2..., which says nothing about time.
    if len(samples) < 2 or np.median(np.abs(np.diff(samples))) > 1:
        return np.asarray(samples / getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))
    data = epochs.get_data(copy=False, verbose="error")
    lags = (_lag(data[index], data[index + 1]) for index in range(len(data) - 1))
    steps_s = [apart_s if lag is None else lag / epochs.info["sfreq"] for lag in lags]
    return np.cumsum([apart_s, *steps_s])


def _lag(earlier: np.ndarray, later: np.ndarray) -> int | None:
    """Where the start of `later` is found in `earlier`, both (channels, samples). None if it is not.

    Steps between samples are compared, since each epoch may have had its own baseline taken off.
    """
    steps = np.diff(earlier[:8])
    wanted = np.diff(later[:8, : _MATCHED_SAMPLES + 1])
    if steps.shape[1] <= _MATCHED_SAMPLES:
        return None
    windows = np.lib.stride_tricks.sliding_window_view(steps, _MATCHED_SAMPLES, axis=1)
    errors = ((windows - wanted[:, None]) ** 2).sum(axis=(0, 2))
    return int(errors.argmin()) if errors.min() < 1e-4 * (wanted**2).sum() else None


def _eeglab_fields(path: Path, names: Sequence[str]) -> dict[str, Any]:
    """EEGLAB saves its fields as variables, or as one struct."""
    import pymatreader

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about MATLAB objects, which hold nothing that we read.
        content = pymatreader.read_mat(path, variable_names=[*names, "EEG"])
    content = content.get("EEG", content)
    return {name: content[name] for name in names if name in content}


def _eeglab_labels(epoch: Any, trials: int) -> list[str]:
    """The type of the event at time 0 of each epoch. An epoch also lists the others that fall into it."""
    if not isinstance(epoch, dict) or "eventtype" not in epoch:
        return ["epoch"] * trials
    labels = []
    for types, latencies_ms in zip(epoch["eventtype"], epoch["eventlatency"], strict=True):
        types = np.ravel(np.array(types, dtype=object))
        distances_ms = np.abs(np.ravel(np.array(latencies_ms, dtype=float)))
        kind = types[distances_ms.argmin()] if len(types) else "epoch"
        labels.append(kind.strip() if isinstance(kind, str) else code_label(kind))
    return labels
