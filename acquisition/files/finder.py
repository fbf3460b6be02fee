"""Which files are recordings."""

import os
import re
from pathlib import Path

FORMATS = {
    ".xdf": "XDF",
    ".xdfz": "XDF",
    ".xdf.gz": "XDF",
    ".edf": "EDF",
    ".bdf": "BDF",
    ".fif": "FIF",
    ".fif.gz": "FIF",
    ".set": "EEGLAB",
    ".vhdr": "BrainVision",
    ".gdf": "GDF",
    ".mat": "MATLAB",
    ".csv": "table",
    ".tsv": "table",
    ".txt": "table",
}
RUN_FILE = "recording.xdf"

_NOT_RECORDINGS = re.compile(
    r"(readme|licen[cs]e|changes|changelog|notes?|requirements)(\W.*)?\.txt|.*intervalmarker.*\.csv"
    r"|(.*_)?(events|channels|electrodes|scans|sessions|participants)\.[ct]sv|.*[-_](ave|epo|ica)\.fif"
)


def format_of(path: Path) -> str | None:
    """The format that the name of a file stands for."""
    name = path.name.lower()
    return next((kind for suffix, kind in FORMATS.items() if name.endswith(suffix)), None)


def find_recordings(folder: Path) -> list[Path]:
    """Every recording in and below `folder`, in natural order; not sidecars, and not our own results."""
    if (folder / RUN_FILE).is_file():
        return [folder / RUN_FILE]
    found: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=_fail):
        here = Path(parent)
        if "dataset_description.json" in names:
            folders[:] = [name for name in folders if name.startswith("sub-")]
            continue
        folders[:] = [name for name in folders if not name.startswith(".")]
        if RUN_FILE in names:
            names = [RUN_FILE]
        elif {"summary.json", "settings.toml"} <= set(names) or "batch.json" in names:
            names = [name for name in names if format_of(Path(name)) != "table"]
        if any(part.startswith("sub-") for part in here.parts[-3:]) and here.name in ("beh", "anat", "func"):
            continue
        found += [
            here / name
            for name in names
            if format_of(Path(name)) and not name.startswith((".", "~$"))
            if not _NOT_RECORDINGS.fullmatch(name.lower()) and not _is_later_part(name, names)
        ]
    return sorted(found, key=_natural)


def _is_later_part(name: str, names: list[str]) -> bool:
    """MNE continues a large `a_raw.fif` in `a_raw-1.fif`, and reads them as one."""
    match = re.fullmatch(r"(.*(?:raw|eeg))-\d+\.fif", name)
    return bool(match and f"{match[1]}.fif" in names)


def _fail(error: OSError) -> None:
    """A folder that cannot be listed must not just go missing from a group's results."""
    raise error


def _natural(path: Path) -> list[str | int]:
    parts = re.split(r"([0-9]+)", path.as_posix().casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
