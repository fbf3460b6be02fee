"""Which files are recordings."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from acquisition.errors import AcquisitionError
from acquisition.files._own_tables import holds_results, own_table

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
    ".cnt": "Neuroscan",
    ".mff": "EGI",
    ".cdt": "Curry",
    ".nedf": "NEDF",
    ".lay": "Persyst",
    ".nxe": "eXimia",
    ".ahdr": "BrainVision",
    ".mat": "MATLAB",
    ".csv": "table",
    ".tsv": "table",
    ".txt": "table",
}
RUN_FILE = "recording.xdf"

# Endings that several programs use. Each format has a pattern for its first bytes, or a header beside it.
_BY_CONTENT = {
    "ANT": (".cnt", rb"RIFF|RF64"),
    "Nihon Kohden": (".eeg", rb"EEG-\d|QI-403|DAE-\d"),
    "EGI": (".raw", rb"\x00\x00\x00[\x02-\x07]"),
    "BCI2000": (".dat", rb"BCI2000V|HeaderLen"),
}
_BY_HEADER_FILE = {"Curry": (".dat", ".dap"), "Nicolet": (".data", ".head")}
_FILTER_NAMES = {"table": "Tables", "Neuroscan": "Neuroscan and ANT"}

_NOT_RECORDINGS = re.compile(
    r"(readme|licen[cs]e|changes|changelog|notes?|requirements)(\W.*)?\.txt|.*intervalmarker.*\.csv"
    r"|(.*_)?(events|channels|electrodes|scans|sessions|participants)\.[ct]sv|.*[-_](ave|ica)\.fif"
)


def format_of(path: Path) -> str | None:
    """The format that the name of a file stands for, or its first bytes where the ending is ambiguous."""
    name = path.name.lower()
    for kind, (suffix, start) in _BY_CONTENT.items():
        if name.endswith(suffix) and re.match(start, _first_bytes(path)):
            return kind
    for kind, (suffix, header) in _BY_HEADER_FILE.items():
        if name.endswith(suffix) and path.with_suffix(header).is_file():
            return kind
    return next((kind for suffix, kind in FORMATS.items() if name.endswith(suffix)), None)


def format_filters() -> list[tuple[str, tuple[str, ...]]]:
    """For a dialog that opens files: a name and its patterns, first for all formats and then for each."""
    endings = [
        *((kind, suffix) for suffix, kind in FORMATS.items()),
        *((kind, each[0]) for kind, each in (_BY_CONTENT | _BY_HEADER_FILE).items() if kind != "ANT"),
    ]
    patterns: dict[str, list[str]] = {}
    for kind, suffix in endings:
        # A dialog chooses files, and an MFF recording is a folder, which is opened by a file in it.
        pattern = "signal1.bin" if suffix == ".mff" else f"*{suffix}"
        patterns.setdefault(_FILTER_NAMES.get(kind, kind), []).append(pattern)
    every = dict.fromkeys(pattern for each in patterns.values() for pattern in each)
    return [("All recordings", tuple(every)), *((name, tuple(each)) for name, each in patterns.items())]


def _first_bytes(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(16)
    except OSError:  # The reader will name the cause.
        return b""


def find_recordings(folder: Path) -> list[Path]:
    """Every recording in and below `folder`, in natural order; not sidecars, and not our own results."""
    if (folder / RUN_FILE).is_file():
        return [folder / RUN_FILE]
    if format_of(folder) == "EGI":
        return [folder]
    found: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=_fail):
        here = Path(parent)
        if "dataset_description.json" in names:
            folders[:] = [name for name in folders if name.startswith("sub-")]
            continue
        names += [name for name in folders if format_of(here / name) == "EGI"]
        folders[:] = [name for name in folders if not name.startswith(".") and name not in names]
        if RUN_FILE in names:
            names = [RUN_FILE]
        elif holds_results(here):
            names = [name for name in names if format_of(Path(name)) != "table"]
        if any(part.startswith("sub-") for part in here.parts[-3:]) and here.name in ("beh", "anat", "func"):
            continue
        found += [
            here / name
            for name in names
            if format_of(here / name) and not name.startswith((".", "~$"))
            if not _NOT_RECORDINGS.fullmatch(name.lower()) and not _is_later_part(name, names)
            if not _is_cut_from_another(name, names) and not own_table(here / name)
        ]
    return sorted(found, key=_natural)


def expand_folders(paths: Iterable[Path]) -> list[Path]:
    """The recordings that files and folders stand for, each once."""
    recordings: dict[Path, Path] = {}
    for path in paths:
        found = find_recordings(path) if path.is_dir() else [path]
        if not found:
            raise AcquisitionError(f"{path}: this folder holds no recording")
        for recording in found:
            recordings.setdefault(recording.resolve(), recording)
    return list(recordings.values())


def _is_later_part(name: str, names: list[str]) -> bool:
    """MNE continues a large `a_raw.fif` in `a_raw-1.fif`, and reads them as one."""
    match = re.fullmatch(r"(.*(?:raw|eeg|epo))-\d+\.fif", name)
    return bool(match and f"{match[1]}.fif" in names)


def _is_cut_from_another(name: str, names: list[str]) -> bool:
    """Epochs beside a continuous FIF file were probably cut from it, and must not count a second time."""
    fif_names = [each for each in names if format_of(Path(each)) == "FIF"]
    continuous = [each for each in fif_names if not re.search(r"[-_](epo|ave|ica)(-\d+)?\.fif", each)]
    return name in fif_names and name not in continuous and bool(continuous)


def _fail(error: OSError) -> None:
    """A folder that cannot be listed must not just go missing from a group's results."""
    raise error


def _natural(path: Path) -> list[str | int]:
    parts = re.split(r"([0-9]+)", path.as_posix().casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
