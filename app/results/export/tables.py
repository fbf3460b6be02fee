"""CSV: the samples as recorded, and the filtered and normalized file of the GW6 paper."""

import csv
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from acquisition.recording import Recording
from app.results.export.continuous import Continuous, exported_extras
from app.results.safe_text import csv_cell
from processing.filters import band_pass, normalize
from processing.settings import FilterSettings

NORMALIZED_BLOCK_S = 5
"""The paper normalizes "along 4 or 5 s epochs"."""
_CHUNK_ROWS = 4096
_BEYOND_ANY_AMPLIFIER_UV = 1e6
"""A damaged value, which the filter would spread over the whole recording."""


def write_csv(recording: Recording, continuous: Continuous, stem: Path) -> list[Path]:
    """Write `stem.csv` in µV, where a dropout has no rows, and `stem_events.csv` with every marker."""
    path = stem.with_name(f"{stem.name}.csv")
    events = stem.with_name(f"{stem.name}_events.csv")
    _write(
        path, continuous, recording.data_uv, {"marker": _markers(continuous), **exported_extras(recording)}
    )
    with events.open("x", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time_s", "sample", "label"])
        for mark in continuous.events:
            writer.writerow([f"{mark.sample / continuous.rate_hz:.12g}", mark.sample, csv_cell(mark.label)])
    return [path, events]


def write_normalized_csv(
    recording: Recording, continuous: Continuous, stem: Path, filters: FilterSettings, stimulus_s: float
) -> list[Path]:
    """Write `stem_normalized.csv`. Its `stimulus_on` is 1 from each marker for `stimulus_s`."""
    rate_hz = recording.rate_hz
    samples = len(continuous.rows)
    data = continuous.data_uv[: len(recording.channels), continuous.rows]
    unusable = np.isnan(recording.data_uv)
    for row, row_unusable in zip(data, unusable, strict=True):
        extreme = np.abs(row - np.median(row)) > _BEYOND_ANY_AMPLIFIER_UV
        if extreme.any() and not extreme.all():
            row[extreme] = np.interp(np.flatnonzero(extreme), np.flatnonzero(~extreme), row[~extreme])
            row_unusable |= extreme
    edges = sorted({0, samples, *(gap.sample for gap in recording.gaps if 0 < gap.sample < samples)})
    margin = round(2 * rate_hz)
    for start, stop in pairwise(edges):  # Neither step reaches across a dropout.
        for row in data:
            padded = np.pad(row[start:stop], margin, mode="reflect")
            row[start:stop] = band_pass(padded, rate_hz, filters.band_hz, filters.notch_hz)[margin:-margin]
        blocks = math.ceil((stop - start) / rate_hz / NORMALIZED_BLOCK_S)
        for low, high in pairwise(np.linspace(start, stop, blocks + 1).round().astype(int)):
            data[:, low:high] = normalize(data[:, low:high])
    data[unusable] = np.nan
    on = np.zeros(continuous.data_uv.shape[1], dtype=int)
    for mark in continuous.events:
        on[mark.sample : mark.sample + round(stimulus_s * rate_hz)] = 1
    path = stem.with_name(f"{stem.name}_normalized.csv")
    _write(
        path, continuous, data, {"marker": _markers(continuous), "stimulus_on": on[continuous.rows].tolist()}
    )
    return [path]


def _markers(continuous: Continuous) -> list[str]:
    """A cell for each recorded sample. Markers on one sample share it, with `|` between them."""
    labels = defaultdict(list)
    for mark in continuous.events:
        labels[mark.sample].append(mark.label)
    return [csv_cell("|".join(labels[row])) if row in labels else "" for row in continuous.rows.tolist()]


def _write(
    path: Path, continuous: Continuous, data: np.ndarray, columns: Mapping[str, Sequence[object] | np.ndarray]
) -> None:
    with path.open("x", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time_s", *map(csv_cell, [*continuous.channels[: len(data)], *columns])])
        for start in range(0, data.shape[1], _CHUNK_ROWS):
            part = slice(start, start + _CHUNK_ROWS)
            times = [f"{time_s:.12g}" for time_s in (continuous.rows[part] / continuous.rate_hz).tolist()]
            cells = [_cells(column[part]) for column in (*data, *columns.values())]
            writer.writerows(zip(times, *cells, strict=True))


def _cells(column: Sequence[object] | np.ndarray) -> Sequence[object]:
    return [f"{value:.10g}" for value in column.tolist()] if isinstance(column, np.ndarray) else column
