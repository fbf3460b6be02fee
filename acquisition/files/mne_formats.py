"""FIF, EEGLAB, BrainVision and GDF through MNE, and MNE's own objects."""

import html
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.files.signals import BOUNDARY, Annotation, Signals

_READERS = {"FIF": "read_raw_fif", "EEGLAB": "read_raw_eeglab", "BrainVision": "read_raw_brainvision"}
# MNE also warns about names, filters and electrode positions, none of which changes a result here.
_MATTERS = re.compile(r"omitted|truncat|invalid tag|does not match|mismatch|not found|missing", re.IGNORECASE)
_ABOUT_POSITIONS = re.compile(r"coordinate|position|montage|fiducial|location", re.IGNORECASE)


def read_with_mne(path: Path, kind: str) -> Signals:
    """The channels and annotations of a continuous recording. The samples stay on disk until asked for."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            raw = getattr(mne.io, _READERS.get(kind, "read_raw_gdf"))(path, verbose="warning")
        except (TypeError, ValueError) as error:
            if re.search(r"number of trials|no raw data", str(error), re.IGNORECASE):
                raise AcquisitionError(
                    "it holds no continuous recording; for epochs, read it with MNE and use app.analyze"
                ) from None
            raise
        except FileNotFoundError as error:
            raise AcquisitionError(
                f"its data file must lie beside it under its first name: {error}"
            ) from None
    signals = from_raw(raw, in_uv=kind != "FIF")
    if kind == "FIF":  # It holds Latin-1, and MNE writes any other letter as `&#38899;`.
        signals.annotations = [
            mark._replace(label=re.sub(r"&#\d+;", lambda match: html.unescape(match[0]), mark.label))
            for mark in signals.annotations
        ]
    if kind == "BrainVision":
        signals.annotations = [
            mark._replace(label=brainvision_label(mark.label))
            for mark in signals.annotations
            if not mark.label.startswith("SyncStatus/")
        ]
    texts = dict.fromkeys(" ".join(str(each.message).split()) for each in caught)
    signals.warnings += [
        text for text in texts if _MATTERS.search(text) and not _ABOUT_POSITIONS.search(text)
    ]
    return signals


def brainvision_label(description: str) -> str:
    """`Stimulus/S  1` is the code 1, and a comment is its text. Other kinds keep the names that MNE gives."""
    if code := re.fullmatch(r"Stimulus/[Ss]\s*(\d+)", description):
        return str(int(code[1]))
    if description.startswith("New Segment"):
        return BOUNDARY
    kind, _, text = description.partition("/")
    if kind == "Bad Interval":
        return text if text.startswith("BAD") else "BAD_interval"
    return text if kind == "Comment" else description


def from_raw(raw: Any, *, in_uv: bool = False) -> Signals:
    """The signals of an `mne.io.Raw`. `in_uv` undoes MNE's scaling of a format that stores µV."""
    types, rate_hz = raw.get_channel_types(), raw.info["sfreq"]
    scaled = np.array([in_uv and kind in ("eeg", "eog", "ecg", "emg") for kind in types])
    if in_uv:  # EEGLAB's reader scales its trigger channels as well.
        scaled |= [
            kind == "stim" and ch["cal"] == 1e-6 for kind, ch in zip(types, raw.info["chs"], strict=True)
        ]

    def read(indices: Sequence[int]) -> np.ndarray:
        data: np.ndarray = raw.get_data(list(indices), verbose="error").astype(np.float64, copy=False)
        data *= np.where(scaled[list(indices)], 1e6, 1)[:, None]
        return data

    marks = raw.annotations
    return Signals(
        list(raw.ch_names),
        types,
        ["uV" if each else "V" for each in scaled],
        int(raw.n_times),
        read,
        rate_hz,
        annotations=[
            Annotation((onset_s - raw.first_time) * rate_hz, str(label), duration_s * rate_hz)
            for onset_s, label, duration_s in zip(marks.onset, marks.description, marks.duration, strict=True)
        ],
        bad_channels=list(raw.info["bads"]),
    )


def from_epochs(epochs: Any, tail: int) -> Signals:
    """The signals of an `mne.Epochs`, end to end with boundaries between them.

    Each is mirrored at its ends by `tail` samples, and further if that is needed to reach its marker.
    """
    first = round(epochs.times[0] * epochs.info["sfreq"])
    before, after = tail + max(first + 1, 0), tail + max(1 - first - len(epochs.times), 0)
    width = before + len(epochs.times) + after
    labels = {code: label for label, code in epochs.event_id.items()}
    marks = [
        Annotation(at * width + before - first, labels[code]) for at, code in enumerate(epochs.events[:, 2])
    ]

    def read(indices: Sequence[int]) -> np.ndarray:
        data = epochs.get_data(list(indices), verbose="error")
        return np.hstack(
            list(np.pad(data, ((0, 0), (0, 0), (before, after)), mode="reflect")), dtype=np.float64
        )

    return Signals(
        list(epochs.ch_names),
        epochs.get_channel_types(),
        ["V"] * len(epochs.ch_names),
        len(marks) * width,
        read,
        epochs.info["sfreq"],
        annotations=marks + [Annotation(at * width, BOUNDARY) for at in range(1, len(marks))],
        annotations_complete=True,
        bad_channels=list(epochs.info["bads"]),
    )
