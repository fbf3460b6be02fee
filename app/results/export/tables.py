"""CSV: the samples as recorded, and the filtered and normalized file of the GW6 paper."""

import csv
import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np

from acquisition.recording import Recording
from app.results.csv_files import quoted
from app.results.export.continuous import Continuous, exported_extras
from app.results.export.progress import ShareDone
from app.results.safe_text import csv_cell
from processing.filters import band_pass, normalize
from processing.settings import FilterSettings

NORMALIZED_BLOCK_S = 5
"""The paper normalizes "along 4 or 5 s epochs"."""
_CHUNK_ROWS = 4096
_FILTERING_SHARE = 0.4
_BEYOND_ANY_AMPLIFIER_UV = 1e6
"""A damaged value, which the filter would spread over the whole recording."""


def write_csv(
    recording: Recording, continuous: Continuous, stem: Path, on_progress: ShareDone = lambda share: None
) -> list[Path]:
    """Write `stem.csv` in µV, where a dropout has no rows, and `stem_events.csv` with every marker."""
    path = stem.with_name(f"{stem.name}.csv")
    events = stem.with_name(f"{stem.name}_events.csv")
    _write(path, continuous, recording.data_uv, exported_extras(recording), on_progress)
    with events.open("x", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time_s", "sample", "label"])
        for mark in continuous.events:
            writer.writerow([f"{mark.sample / continuous.rate_hz:.12g}", mark.sample, csv_cell(mark.label)])
    return [path, events]


def write_normalized_csv(
    recording: Recording,
    continuous: Continuous,
    stem: Path,
    filters: FilterSettings,
    stimulus_s: float,
    on_progress: ShareDone,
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
        for number, row in enumerate(data):
            on_progress(_FILTERING_SHARE * (start + (stop - start) * number / len(data)) / samples)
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
        path,
        continuous,
        data,
        {"stimulus_on": on[continuous.rows]},
        lambda share: on_progress(_FILTERING_SHARE + (1 - _FILTERING_SHARE) * share),
    )
    return [path]


def _marker_cells(continuous: Continuous) -> dict[int, str]:
    """By the sample of the grid. Markers on one sample share a cell, with `|` between them."""
    labels = defaultdict(list)
    for mark in continuous.events:
        labels[mark.sample].append(mark.label)
    return {sample: quoted(csv_cell("|".join(each))) for sample, each in labels.items()}


def _write(
    path: Path,
    continuous: Continuous,
    data: np.ndarray,
    others: Mapping[str, np.ndarray],
    on_progress: ShareDone,
) -> None:
    """The columns are the time, the channels of `data`, the marker, and `others`."""
    markers = _marker_cells(continuous)
    # One format for a whole row is about twice as quick as the csv module, cell by cell.
    row_format = ",".join(["%.12g", *["%.10g"] * len(data), "%s", *["%.10g"] * len(others)]) + "\n"
    header = ["time_s", *map(csv_cell, [*continuous.channels[: len(data)], "marker", *others])]
    with path.open("x", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(header)
        for start in range(0, data.shape[1], _CHUNK_ROWS):
            on_progress(start / data.shape[1])
            part = slice(start, start + _CHUNK_ROWS)
            rows = continuous.rows[part]
            columns = [
                (rows / continuous.rate_hz).tolist(),
                *data[:, part].tolist(),
                [markers.get(row, "") for row in rows.tolist()],
                *(values[part].tolist() for values in others.values()),
            ]
            file.writelines(row_format % cells for cells in zip(*columns, strict=True))
