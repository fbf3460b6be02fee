"""The marker files that EmotivPRO writes beside an export: JSON, and intervalMarker CSV."""

import json
import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from acquisition.channels import plain
from acquisition.errors import AcquisitionError
from acquisition.files.cells import number
from acquisition.files.marker_columns import text_label
from acquisition.files.settings import FileSettings
from acquisition.files.small_table import read_records
from acquisition.files.text import read_text
from erpscope_common.messages import Message

_SIDECAR = re.compile(
    r"(.*?)[._ -]*(?:intervalmarkers?\.csv|(?:cortex)?[._]?(?:markers?)?\.json)", re.IGNORECASE
)
# An export is named for its streams: `name.md.pm.bp.csv`.
_RECORDING = re.compile(r"(.*?)(?:\.(?:md|pm|bp|mc|fe|eeg))*\.\w+", re.IGNORECASE)
_EMPTY_VALUE = re.compile(r"|true|auto_generated|\d{4}-\d\d-\d\d[T ].*", re.IGNORECASE)
_MOST_BYTES = 100_000_000


class Listed(NamedTuple):
    """A marker in a sidecar."""

    serial: int | None
    """Its MarkerIndex in the recording."""
    label: str
    unix_s: float | None
    latency_s: float | None

    def seconds_since(self, start_unix_s: float | None) -> float | None:
        """Its time in a recording, if that can be known."""
        return self.unix_s - start_unix_s if self.unix_s and start_unix_s else self.latency_s


def find_sidecar(
    path: Path,
    file: FileSettings,
    span_unix_s: tuple[float, float] | None,
    rows_s: dict[int, float],
    warnings: list[str],
) -> list[Listed]:
    """The markers of the sidecar of `path`, found by its name or else by the times of its markers.

    `rows_s` has the time, since the start, of each marker that the recording itself holds.
    """
    if file.marker_file.lower() == "none":
        return []
    if file.marker_file:
        beside = path.parent / file.marker_file
        named = beside if beside.is_file() else Path(file.marker_file)
        if not named.is_file():
            raise AcquisitionError(f"file.marker_file: there is no file {file.marker_file}")
        listed = read_sidecar(named, file, warnings)
        if not listed:
            raise AcquisitionError(f"file.marker_file: {named.name} lists no Emotiv markers")
        if span_unix_s and _outside(listed, span_unix_s):
            warnings.append(
                Message(
                    "marker_file_latencies_used",
                    f"The times in {named.name} lie outside the recording; its latencies were used.",
                )
            )
            return [entry._replace(unix_s=None) for entry in listed]
        return listed
    if path.suffix.lower() not in (".csv", ".tsv", ".txt", ".edf", ".bdf"):
        return []
    stem = plain(match[1]) if (match := _RECORDING.fullmatch(path.name)) else ""
    siblings = [
        (plain(m[1]), each) for each in sorted(path.parent.iterdir()) if (m := _SIDECAR.fullmatch(each.name))
    ]
    for sibling in (each for name, each in siblings if name == stem):
        if listed := read_sidecar(sibling, file, warnings):
            if not (span_unix_s and _outside(listed, span_unix_s)):
                return listed
            warnings.append(
                Message(
                    "marker_file_not_used",
                    f"{sibling.name} is not used: its times lie outside the recording. To use it, "
                    "set file.marker_file.",
                )
            )
    if span_unix_s:
        for name, sibling in siblings:
            if name != stem and (rows_s or not name):
                listed = _if_readable(sibling, file)
                if _belongs(listed, span_unix_s, rows_s):
                    warnings.append(
                        Message(
                            "marker_file_guessed",
                            f"Markers were read from {sibling.name}, whose times fit. See file.marker_file.",
                        )
                    )
                    return listed
    return []


def read_sidecar(path: Path, file: FileSettings, warnings: list[str]) -> list[Listed]:
    """Every marker in the file; none if it is some other program's JSON."""
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise AcquisitionError(f"it is larger than the limit of {_MOST_BYTES // 10**6} MB")
        text = read_text(path, file, warnings)
        return _from_json(text) if path.suffix.lower() == ".json" else _from_table(text)
    except (AcquisitionError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise AcquisitionError(
            f"its marker file {path.name} cannot be read ({cause}); mend it, or set file.marker_file to none"
        ) from None


def _if_readable(path: Path, file: FileSettings) -> list[Listed]:
    """For a file that is not named as ours, and so may be anything."""
    try:
        return read_sidecar(path, file, [])
    except (AcquisitionError, OSError):
        return []


def _outside(listed: list[Listed], span_s: tuple[float, float]) -> bool:
    return all(entry.unix_s and not span_s[0] - 1 <= entry.unix_s <= span_s[1] + 1 for entry in listed)


def _belongs(listed: list[Listed], span_s: tuple[float, float], rows_s: dict[int, float]) -> bool:
    if not listed or not all(
        entry.unix_s and span_s[0] - 1 <= entry.unix_s <= span_s[1] + 1 for entry in listed
    ):
        return False
    times_s = {entry.serial: entry.seconds_since(span_s[0]) or 0 for entry in listed}
    return all(index in times_s and abs(times_s[index] - row_s) < 0.02 for index, row_s in rows_s.items())


def _from_json(text: str) -> list[Listed]:
    if "startdatetime" not in text.lower():
        return []
    content = json.loads(text)
    if isinstance(content, dict):
        content = next((value for key, value in content.items() if key.lower() == "markers"), [])
    listed: list[Listed] = []
    for entry in content if isinstance(content, list) else []:
        if not isinstance(entry, dict):
            continue
        fields = {plain(key): value for key, value in entry.items()}
        if "startdatetime" in fields:
            start = datetime.fromisoformat(fields["startdatetime"])
            label = _label(str(fields.get("label", "")), str(fields.get("value", "")))
            index = fields.get("index", len(listed) + 1)
            listed.append(Listed(int(index), label, start.timestamp() if start.tzinfo else None, None))
    return listed


def _from_table(text: str) -> list[Listed]:
    listed = []
    for fields in read_records(text, "latency"):
        latency_s = number(fields["latency"])
        unix_s = number(fields.get("timestamp", ""))
        if latency_s is None and unix_s is None:
            raise AcquisitionError(f"the latency {fields['latency']!r} is not a number")
        index = number(fields.get("markerid", ""))
        # A spreadsheet that has saved the file leaves whole seconds, and then only the latency is exact.
        exact_s = unix_s if unix_s and (unix_s % 1 or latency_s is None) else None
        label = _label(fields.get("type", ""), fields.get("markervalue", ""))
        listed.append(Listed(None if index is None else int(index), label, exact_s, latency_s))
    return listed


def _label(name: str, value: str) -> str:
    """A marker has a name and a value. The value is the code, unless it is a mere `true`, `NULL` or date."""
    label = text_label(value)
    return (name.strip() or label or "marker") if _EMPTY_VALUE.fullmatch(label) else label
