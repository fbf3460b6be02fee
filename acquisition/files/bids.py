"""The sidecars of a recording in a BIDS folder, which override what the data file says."""

import re
from collections import defaultdict
from pathlib import Path

from acquisition.channels import plain
from acquisition.errors import AcquisitionError
from acquisition.files.cells import number
from acquisition.files.marker_columns import _column_labels, text_label
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Annotation, Signals
from acquisition.files.small_table import read_records
from acquisition.files.spans import sort_annotations
from acquisition.files.text import read_text
from acquisition.files.timeline import counted
from acquisition.settings import MarkerSettings
from erpscope_common.messages import Message

_NAME = re.compile(r"(sub-[^_]+(?:_[a-z]+-[^_]+)*)_eeg")


def subject_of(path: Path) -> str:
    """The `sub-...` that a file's name starts with, or else that of a folder above it."""
    for part in path.name, *path.parent.parts[:-4:-1]:
        if match := re.match(r"sub-[A-Za-z0-9]+", part):
            return match[0]
    return ""


def apply_sidecars(signals: Signals, path: Path, markers: MarkerSettings, file: FileSettings) -> None:
    """Take the channel types and the events from the TSV files, if `path` has a BIDS name."""
    if not (match := _NAME.fullmatch(path.stem)):
        return
    signals.participant = subject_of(path)
    for kind, key in ("channels", "name"), ("events", "onset"):
        if sidecar := _inherited(path, set(match[1].split("_")), f"{kind}.tsv"):
            try:
                records = read_records(read_text(sidecar, file, signals.warnings), key)
            except AcquisitionError as error:
                raise AcquisitionError(f"{sidecar.name}: {error}") from None
            if kind == "channels":
                _apply_channels(signals, records)
            elif records:
                _apply_events(signals, records, markers)


def _inherited(path: Path, entities: set[str], suffix: str) -> Path | None:
    """BIDS lets a sidecar in a folder above apply to every file whose name has all of its parts."""
    for folder in path.absolute().parents[:4]:
        fitting = [each for each in folder.glob(f"*{suffix}") if set(each.name.split("_")[:-1]) <= entities]
        if fitting := [each for each in fitting if each.name.split("_")[-1] == suffix]:
            return max(fitting, key=lambda each: len(each.name))
        if (folder / "dataset_description.json").is_file():
            break
    return None


def _apply_channels(signals: Signals, records: list[dict[str, str]]) -> None:
    for record in records:
        if record["name"] in signals.labels:
            if kind := text_label(record.get("type", "")):
                signals.types[signals.labels.index(record["name"])] = kind.lower()
            if record.get("status", "").lower() == "bad":
                signals.bad_channels.append(record["name"])


def _apply_events(signals: Signals, records: list[dict[str, str]], markers: MarkerSettings) -> None:
    column = plain(markers.channel)
    if column and column not in records[0]:
        return
    labels = _cells(records, column) if column else _labels(records)
    marks = []
    untimed = 0
    timeline = counted(signals.rate_hz or 1, signals.gaps)
    for record, label in zip(records, labels, strict=True):
        if (onset_s := number(record["onset"])) is None:
            untimed += 1
        else:
            duration_s = number(record.get("duration", "")) or 0
            marks.append(Annotation(timeline.sample_at(onset_s), label, duration_s * signals.rate_hz))
    if untimed:
        signals.warnings.append(
            Message("events_without_onset", f"{untimed} row(s) of events.tsv have no onset and are left out.")
        )
    own = sort_annotations(signals.annotations)
    signals.annotations = marks + own.joins + own.not_acquired
    signals.annotations_complete = True


def _cells(records: list[dict[str, str]], column: str) -> list[str]:
    """The labels in a column. In BIDS only `n/a` means that there is none."""
    cells = [record.get(column, "") for record in records]
    labels = _column_labels(cells, "n/a")
    return [labels[cell] for cell in cells]


def _labels(records: list[dict[str, str]]) -> list[str]:
    """As MNE-BIDS names them: the trial type, with the value where one type has several."""
    pairs = list(zip(_cells(records, "trialtype"), _cells(records, "value"), strict=True))
    values = defaultdict(set)
    for kind, value in pairs:
        values[kind].add(value)
    return [
        f"{kind}/{value}" if kind and value and len(values[kind]) > 1 else kind or value or "event"
        for kind, value in pairs
    ]
