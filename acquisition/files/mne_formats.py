"""The formats that MNE reads, and MNE's own objects."""

import contextlib
import html
import re
import warnings
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import mne
import numpy as np

from acquisition.channels import is_site
from acquisition.errors import AcquisitionError
from acquisition.files._epochs import epoch_signals
from acquisition.files.signals import BOUNDARY, Annotation, Signals
from erpscope_common.messages import Message

_READERS: dict[str, tuple[str, dict[str, Any]]] = {
    "FIF": ("read_raw_fif", {}),
    "EEGLAB": ("read_raw_eeglab", {}),
    "BrainVision": ("read_raw_brainvision", {}),
    "GDF": ("read_raw_gdf", {}),
    "ANT": ("read_raw_ant", {"impedance_annotation": "BAD_impedance"}),
    "EGI": ("read_raw_egi", {}),
    "Nihon Kohden": ("read_raw_nihon", {}),
    "Curry": ("read_raw_curry", {}),
    "Nicolet": ("read_raw_nicolet", {"ch_type": "eeg"}),
}
"""The function in `mne.io` and its options, for the formats that `mne.io.read_raw` should not guess."""
_EVENTS_ALSO_IN_CHANNELS = ("EGI", "Curry", "Nihon Kohden")
"""Their marker channels repeat the annotations, under other labels."""
_CHUNK_VALUES = 1_000_000
# MNE also warns about names, filters and electrode positions, none of which changes a result here.
_MATTERS = re.compile(
    r"omitted|truncat|invalid tag|does not match|mismatch|not found|missing|no log file", re.IGNORECASE
)
_ABOUT_POSITIONS = re.compile(r"coordinate|position|montage|fiducial|location", re.IGNORECASE)


def read_with_mne(path: Path, kind: str) -> Signals:
    """The channels and annotations of a continuous recording. The samples stay on disk until asked for."""
    guesses: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            raw = _open(path, kind, guesses)
        except (TypeError, ValueError) as error:
            if re.search(r"number of trials|no raw data", str(error), re.IGNORECASE):
                raise AcquisitionError(
                    "it holds no samples of a recording; for averages, open the file that they came from"
                ) from None
            raise
        except FileNotFoundError as error:
            raise AcquisitionError(
                f"its other files must lie beside it, under their first names: {error}"
            ) from None
    signals = from_raw(raw, in_uv=kind != "FIF")
    signals.warnings += guesses
    signals.annotations_complete = kind in _EVENTS_ALSO_IN_CHANNELS and bool(signals.annotations)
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
        Message("reader_warning", text)
        for text in texts
        if _MATTERS.search(text) and not _ABOUT_POSITIONS.search(text)
    ]
    return signals


def _open(path: Path, kind: str, guesses: list[str]) -> Any:
    if kind == "Neuroscan":
        return _open_neuroscan(path, guesses)
    reader, options = _READERS.get(kind, ("read_raw", {}))
    raw = getattr(mne.io, reader)(path, verbose="warning", **options)
    if kind == "Nihon Kohden":  # MNE types every name with a Z in it as misc, also FZ, CZ and PZ.
        raw.set_channel_types(dict.fromkeys(filter(is_site, raw.ch_names), "eeg"), verbose="error")
    return raw


def _open_neuroscan(path: Path, guesses: list[str]) -> Any:
    """The header does not say whether a sample has 16 or 32 bits, and its count of samples is often wrong."""
    with contextlib.suppress(RuntimeError):
        return mne.io.read_raw_cnt(path, verbose="warning")
    wide = mne.io.read_raw_cnt(path, data_format="int32", recompute_n_samples=True, verbose="error")
    volts_per_count = np.array([channel["cal"] for channel in wide.info["chs"]])
    start = wide.get_data(stop=min(wide.n_times, 1000), verbose="error")
    steps = np.abs(np.diff(start[volts_per_count != 0] / volts_per_count[volts_per_count != 0, None]))
    # Two 16-bit samples taken for one of 32 bits change by 65536 times what the second does.
    bits = 16 if np.percentile(steps, 75) >= 2**15 else 32
    text = f"The header does not give the length of the recording. The values show samples of {bits} bits."
    guesses.append(Message("sample_width_guessed", text))
    return mne.io.read_raw_cnt(path, data_format=f"int{bits}", recompute_n_samples=True, verbose="warning")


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
    types = raw.get_channel_types()
    rate_hz = raw.info["sfreq"]
    samples = int(raw.n_times)
    scaled = np.array([in_uv and kind in ("eeg", "eog", "ecg", "emg") for kind in types])
    if in_uv:  # EEGLAB's reader scales its trigger channels as well.
        scaled |= [
            kind == "stim" and ch["cal"] == 1e-6 for kind, ch in zip(types, raw.info["chs"], strict=True)
        ]

    def read(indices: Sequence[int]) -> np.ndarray:
        picks = list(indices)
        factors = np.where(scaled[picks], 1e6, 1)[:, None]
        if not _needs_chunks(raw):
            data: np.ndarray = raw.get_data(picks, verbose="error").astype(np.float64, copy=False)
            if in_uv:
                data *= factors
            return data
        data = np.empty((len(picks), samples))
        size = _CHUNK_VALUES // len(types) + 1
        for start in range(0, samples, size):
            stop = min(start + size, samples)
            np.multiply(raw.get_data(picks, start, stop, verbose="error"), factors, out=data[:, start:stop])
        return data

    marks = raw.annotations
    return Signals(
        list(raw.ch_names),
        types,
        ["uV" if each else "V" for each in scaled],
        samples,
        read,
        rate_hz,
        annotations=[
            Annotation((onset_s - raw.first_time) * rate_hz, str(label), duration_s * rate_hz)
            for onset_s, label, duration_s in zip(marks.onset, marks.description, marks.duration, strict=True)
        ],
        bad_channels=list(raw.info["bads"]),
        stated_start_s=_stated_start_s(raw.info["meas_date"], is_local=in_uv),
    )


def _needs_chunks(raw: Any) -> bool:
    """MNE reads these formats through temporary copies of several hundred megabytes."""
    if raw.preload:
        return False
    return type(raw).__name__ == "RawBrainVision" or str(raw.filenames[0]).lower().endswith(".fdt")


def _stated_start_s(start: datetime | None, *, is_local: bool) -> float | None:
    """Only FIF has a time zone. MNE calls the other formats' local times UTC."""
    if start is None or not 1985 < start.year < 2200:
        return None
    return (start.replace(tzinfo=None) if is_local else start).timestamp()


def from_epochs(epochs: Any, tail: int) -> Signals:
    """The signals of an `mne.Epochs`, end to end with boundaries between them.

    Each is mirrored at its ends by `tail` samples, and further if that is needed to reach its marker.
    """
    return epoch_signals(epochs, tail)
