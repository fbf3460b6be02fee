"""What erpscope's presenter knows about each marker, as further columns of BIDS's events.tsv."""

import csv
import hashlib
import json
import re
import shutil
import unicodedata
from collections import defaultdict, deque
from pathlib import Path, PurePosixPath

from acquisition.channels import listing
from app.results.export.continuous import Continuous, EventDetails
from app.results.safe_text import csv_cell, printable
from erpscope_common.messages import Message

_NONE = "n/a"
_STIMULUS_LIST = "stimulus_files.csv"
_DESCRIPTIONS = {
    "response_time": {"Description": "From the stimulus to the first key press.", "Units": "s"},
    "block": {"Description": "The block of the trial table."},
    "correct_key": {"Description": "The right key, or none where the participant should not press."},
    "key": {"Description": "The first key that was pressed."},
    "correct": {"Description": "Whether the first answer was right.", "Levels": {"0": "wrong", "1": "right"}},
}
_STANDARD_COLUMNS = {"onset", "duration", "trial_type", "value", "sample", "stim_file", "HED", "channel"}


def tsv_cell(text: str) -> str:
    """People open BIDS's tables in spreadsheets, and a quote would start a quoted cell."""
    return csv_cell(printable(text).replace('"', "'"))


def add_trial_columns(
    path: Path, continuous: Continuous, root: Path, run_folder: Path | None, warnings: list[str]
) -> None:
    """Extend the events.tsv at `path` and its JSON, and copy the stimulus files into `root`."""
    if not any(details.own for details in continuous.details):
        return
    names = {details.own.stim_file for details in continuous.details if details.own and details.own.stim_file}
    copied = _copy_stimuli(names, root / "stimuli", run_folder)
    if absent := sorted(names - copied.keys()):
        text = (
            f"{listing(absent, 4)}: moved or changed since the run, so not copied into the data set, and "
            "n/a in the stim_file column."
        )
        warnings.append(Message("stimulus_files_missing", text))
    waiting: dict[tuple[int, str], deque[EventDetails]] = defaultdict(deque)
    for mark, details in zip(continuous.events, continuous.details, strict=True):
        waiting[mark.sample, tsv_cell(mark.label)].append(details)

    header, *lines = [line.split("\t") for line in path.read_text(encoding="utf-8-sig").splitlines()]
    rows = [dict(zip(header, line, strict=True)) for line in lines]
    for row in rows:
        if queue := waiting.get((round(float(row["onset"]) * continuous.rate_hz), row["trial_type"])):
            row |= _cells(queue.popleft(), copied)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    table = [columns, *([row.get(name, _NONE) for name in columns] for row in rows)]
    path.write_text("".join("\t".join(row) + "\n" for row in table), encoding="utf-8", newline="\n")

    sidecar = path.with_suffix(".json")
    described = json.loads(sidecar.read_text(encoding="utf-8")) if sidecar.is_file() else {}
    for name in columns:
        if name not in _STANDARD_COLUMNS:
            described[name] = _DESCRIPTIONS.get(name, {"Description": "A column of the trial table."})
    sidecar.write_text(json.dumps(described, indent=4, ensure_ascii=False) + "\n", encoding="utf-8")


def _cells(details: EventDetails, copied: dict[str, str]) -> dict[str, str]:
    """The cells that are not n/a."""
    own = details.own
    if own is None:
        return {}
    answer = own if own.answer else details.answer
    cells = {"stim_file": copied.get(own.stim_file, ""), "block": own.block, "correct_key": own.correct_key}
    if own.duration_s is not None and not own.answer:
        cells["duration"] = f"{own.duration_s:.6g}"
    if answer:
        cells["key"] = answer.key
        if answer.reaction_time_s is not None and not own.answer:
            cells["response_time"] = f"{answer.reaction_time_s:.6f}"
        if answer.is_right is not None:
            cells["correct"] = str(int(answer.is_right))
    for name, text in own.columns:
        is_taken = name in _STANDARD_COLUMNS or name in _DESCRIPTIONS
        cells[f"table_{name}" if is_taken else tsv_cell(name)] = text
    return {
        name: text if name == "stim_file" else tsv_cell(text) for name, text in cells.items() if text.strip()
    }


def _copy_stimuli(names: set[str], folder: Path, run_folder: Path | None) -> dict[str, str]:
    """Copy those that are still as the run presented them. Returns the path of each within `folder`."""
    if run_folder is None or not (run_folder / _STIMULUS_LIST).is_file():
        return {}
    with (run_folder / _STIMULUS_LIST).open(encoding="utf-8-sig", newline="") as file:
        listed = {row.get("stim_file", "").removeprefix("'"): row for row in csv.DictReader(file)}
    copied = {}
    for name in sorted(names & listed.keys()):
        source = Path(listed[name].get("path") or "")
        checksum = listed[name].get("sha256", "")
        if not source.is_file() or _checksum(source) != checksum:
            continue
        # A table may name a file above its own folder, and two files may come to have one name.
        parts = [_allowed_name(part) for part in PurePosixPath(name).parts if part.strip("./")]
        if parts[0] == "stimuli" and len(parts) > 1:
            del parts[0]
        target = folder.joinpath(*parts)
        if target.exists() and _checksum(target) != checksum:
            target = folder.joinpath(checksum[:8], *parts)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
        copied[name] = target.relative_to(folder).as_posix()
    return copied


def _allowed_name(name: str) -> str:
    """BIDS allows only ASCII letters, digits and a few signs in a stimulus file's path."""
    unaccented = "".join(
        each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each)
    )
    return re.sub(r"[^0-9a-zA-Z+_.-]", "_", unaccented)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
