"""Mind Monitor's CSV, which puts each blink, remark and marker on a row of its own."""

import re
from dataclasses import replace

import numpy as np

from acquisition.channels import is_site, plain
from acquisition.files.signals import Annotation
from acquisition.files.table_rows import Column

REMARK_COLUMNS = ("elements", "marker")
"""In the app's own files, and in those of its script that records over OSC."""
_MARKER = re.compile(r"/marker/(.+)", re.IGNORECASE)


def without_remarks(labels: list[str], columns: list[Column]) -> tuple[list[Column], list[Annotation]]:
    """The columns without the rows that are no samples, and each marker at the sample that follows it."""
    named = [index for index, label in enumerate(labels) if plain(label) in REMARK_COLUMNS]
    sites = [column.values for label, column in zip(labels, columns, strict=True) if is_site(label)]
    if not named or not sites:
        return columns, []
    cells = columns[named[0]].cells
    # In any other program's marker column, a marker on a row with no values lies on a missing sample.
    start = "" if plain(labels[named[0]]) == "elements" else "/"
    without_values = np.flatnonzero(np.all([np.isnan(values) for values in sites], axis=0))
    remarks = [row for row in without_values if cells[row].strip() and cells[row].strip().startswith(start)]
    if not remarks:
        return columns, []
    kept = np.delete(np.arange(len(cells)), remarks)
    marks = [
        Annotation(int(np.searchsorted(kept, row)), match[1])
        for row in remarks
        if (match := _MARKER.fullmatch(cells[row].strip()))
    ]
    return [
        replace(column, values=column.values[kept], cells=[column.cells[row] for row in kept if column.cells])
        for column in columns
    ], marks
