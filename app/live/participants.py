"""Participants' ids: which have been recorded, and which comes next."""

import re
from collections.abc import Collection
from pathlib import Path

from acquisition.errors import AcquisitionError
from acquisition.files.finder import RUN_FILE
from acquisition.xdf.codec import Reader

FIRST_ID = "P01"


def run_folders(parent: Path) -> list[Path]:
    """The runs directly inside `parent`, the oldest first, as their names begin with the time."""
    folders = [parent, *sorted(parent.iterdir())] if parent.is_dir() else []
    return [folder for folder in folders if (folder / RUN_FILE).is_file()]


def participant_of(run_folder: Path) -> str:
    """From the recording's header, which even a run that crashed has. Empty if that cannot be read."""
    try:
        with (run_folder / RUN_FILE).open("rb") as file:
            return Reader(file).about.get("participant", "")
    except (OSError, AcquisitionError):
        return ""


def recorded_ids(parent: Path) -> list[str]:
    return [name for name in map(participant_of, run_folders(parent)) if name]


def is_repeated(name: str, used: Collection[str]) -> bool:
    """Whatever its case, since "p01" for "P01" is a slip and not another person."""
    return name.casefold() in {each.casefold() for each in used}


def next_id(last: str, used: Collection[str]) -> str:
    """`last` with its number raised until the id is new: "P09" gives "P10". Empty if it has no number."""
    match = re.fullmatch(r"(.*?)([0-9]{1,9})([^0-9]*)", last)
    if not match:
        return ""
    start, digits, end = match.groups()
    number = int(digits) + 1
    while is_repeated(name := f"{start}{number:0{len(digits)}}{end}", used):
        number += 1
    return name
