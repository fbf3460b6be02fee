"""Events from the marker channels of a file."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from acquisition._trigger_line import LineKind, TriggerLine
from acquisition.channels import find_named, find_role, listing
from acquisition.errors import AcquisitionError
from acquisition.files.signals import Annotation, Signals
from acquisition.settings import MarkerSettings
from acquisition.triggers import code_label

_WORDS_FOR_NOTHING = {"na", "n/a", "none", "null", "-", "?", "false"}
_NOTHING = {"", "nan", "#n/a", "[]", *_WORDS_FOR_NOTHING}
_ANY_RATE_HZ = 250
"""For a caller that knows no rate. It only sets how long a line is looked at."""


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


def channel_events(
    signals: Signals, index: int, rate_hz: float = 0, kind: LineKind = "auto"
) -> list[Annotation]:
    """One event for each pulse, code or text. `rate_hz` overrides the stated one; `kind` is markers.line."""
    cells = signals.texts.get(index)
    spellings: dict[str, str] = {}
    if cells is not None:
        labels = _column_labels(cells)
        if not _is_sampled_line(labels, cells):
            return _text_events([labels[cell] for cell in cells])
        spellings = {text_label(cell): label for cell, label in labels.items()}
    values = signals.row(index)
    new_line = partial(TriggerLine, signals.labels[index], rate_hz or signals.rate_hz or _ANY_RATE_HZ, kind)
    line = new_line()
    found = line.push(values) + line.finish()
    if line.gave_noise:  # Unlike a live stream, a file can be read again with what its end has shown.
        line = new_line(is_sensor=True)
        found = line.push(values) + line.finish()
    signals.warnings += line.warnings()
    return [Annotation(sample, spellings.get(label) or label) for sample, label in found]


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


def _column_labels(cells: Sequence[str], background: str | None = None) -> dict[str, str]:
    """The label that each different cell of a column stands for; empty where it means no marker.

    `background` is what stands where there is no marker; by default, the commonest cell.
    """
    counted = Counter(cells)
    labels = {cell: text_label(cell) for cell in counted}
    if background is None:
        background = counted.most_common(1)[0][0] if counted else ""
    has_words = any(label and not _is_number(label) for label in labels.values())
    is_boolean = any(cell.strip().casefold() == "true" for cell in counted)
    # A program has one way to write that there is no marker. Beside that one, `none` or `NA` is a label.
    # Only in a column that rests at a number and has no words do they stand for missing values.
    if not is_boolean and (has_words or not text_label(background)):
        for cell in counted:
            text = cell.strip()
            if text.casefold() in _WORDS_FOR_NOTHING and text.casefold() != background.strip().casefold():
                labels[cell] = text
    rests_at_a_fraction = "." in background
    for cell in counted:
        text = cell.strip()
        is_padded = re.fullmatch(r"0[0-9]*[1-9][0-9]*", text)
        # `1.10` is a name, unless every number of the column was written with so many decimals.
        ends_in_zero = re.fullmatch(r"[0-9]+\.[0-9]*[1-9][0-9]*0", text) and not rests_at_a_fraction
        if is_padded or ends_in_zero:
            labels[cell] = text
    return labels


def _is_number(label: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?", label))


def _is_sampled_line(labels: dict[str, str], cells: Sequence[str]) -> bool:
    """Whether the column has a number in most rows, and spells each number in one way."""
    written = {cell: label for cell, label in labels.items() if label}
    if not all(_is_number(cell.strip()) for cell in written):
        return False
    if len(set(written.values())) != len({text_label(cell) for cell in written}):
        return False
    return 2 * sum(cell in written for cell in cells) > len(cells)


def _text_events(cell_labels: Sequence[str]) -> list[Annotation]:
    labels = np.array(cell_labels, dtype=object)
    before = np.concatenate(([""], labels[:-1]))
    starts = (labels != before) & (labels != "")
    # Where an empty cell means no marker, a 0 that stands alone is a code. Otherwise 0 is the resting value.
    alone = (before == "") & (np.concatenate((labels[1:], [""])) == "") & (np.mean(labels == "") > 0.9)
    return [Annotation(int(row), labels[row]) for row in np.flatnonzero(starts & ((labels != "0") | alone))]
