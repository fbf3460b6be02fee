"""Events from the marker channels of a file."""

from collections.abc import Sequence

import numpy as np

from acquisition.channels import find_named, find_role, listing
from acquisition.errors import AcquisitionError
from acquisition.files.signals import Annotation, Signals
from acquisition.settings import MarkerSettings
from acquisition.triggers import code_label, trigger_onsets

_NOTHING = {"", "nan", "na", "n/a", "#n/a", "none", "null", "-", "?", "[]", "false"}


def marker_rows(signals: Signals, markers: MarkerSettings) -> list[int]:
    """The indices of the channels that markers are taken from."""
    if markers.channel.lower() == "none":
        return []
    if not markers.channel:
        return [] if signals.annotations_complete else find_role(signals.labels, signals.types, "marker")
    index = find_named(signals.labels, markers.channel)
    if index is None and not signals.annotations_complete:
        raise AcquisitionError(
            f"markers.channel names {markers.channel!r}, but the channels are {listing(signals.labels)}"
        )
    return [] if index is None else [index]


def channel_events(signals: Signals, index: int) -> list[Annotation]:
    """One event for each stretch of a code or a text."""
    if index in signals.texts:
        return _text_events(signals.texts[index])
    values = signals.row(index)
    if len(np.unique(values[np.isfinite(values) & (values != np.round(values))])) > 256:
        signals.warnings.append(
            f"{signals.labels[index]} holds a varying signal, not codes, so no markers were taken from it. "
            "See markers.channel."
        )
        return []
    return [Annotation(sample, label) for sample, label in trigger_onsets(values)]


def text_label(cell: str) -> str:
    """The label in a cell: `1` for `1.0` or `[1]`, empty for the ways to write nothing, else its text."""
    text = cell.strip()
    if text.casefold() in _NOTHING:
        return ""
    if text[:1] == "'" and text[1:2] in ("=", "+", "-", "@"):  # Guarded against a spreadsheet.
        return text[1:]
    number = text.removeprefix("[").removesuffix("]").replace("\u2212", "-")
    try:
        return code_label(float(number)) if "_" not in number and np.isfinite(float(number)) else text
    except ValueError:
        return text


def _text_events(cells: Sequence[str]) -> list[Annotation]:
    spelled = {cell: text_label(cell) for cell in set(cells)}
    labels = np.array([spelled[cell] for cell in cells], dtype=object)
    before = np.concatenate(([""], labels[:-1]))
    starts = (labels != before) & (labels != "")
    # Where an empty cell means no marker, a 0 that stands alone is a code. Otherwise 0 is the resting value.
    alone = (before == "") & (np.concatenate((labels[1:], [""])) == "") & (np.mean(labels == "") > 0.9)
    return [Annotation(int(row), labels[row]) for row in np.flatnonzero(starts & ((labels != "0") | alone))]
