"""The small tables beside a recording: lists of markers, events and channels."""

import csv
import io

from acquisition.channels import plain
from acquisition.errors import AcquisitionError


def read_records(text: str, key: str) -> list[dict[str, str]]:
    """The rows below the header that has the column `key`, each by the `plain` names of the columns."""
    for separator in "\t;,|":
        rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        for _, row in zip(range(20), rows, strict=False):
            header = [plain(cell) for cell in row]
            if key in header:
                return [
                    dict(zip(header, [cell.strip() for cell in cells] + [""] * len(header), strict=False))
                    for cells in rows
                    if "".join(cells).strip() and cells != row
                ]
    raise AcquisitionError(f"it has no column named {key}")
