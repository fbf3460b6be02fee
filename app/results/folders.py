"""The recordings that files and folders stand for, given what erpscope itself has written there."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

from acquisition.files.finder import RUN_FILE, expand_folders, find_recordings
from app.results.export.formats import FORMATS

# The command calls an export's folder DATE_export-NAME, and a study calls it DATE_FORMAT.
_EXPORT_FOLDER = re.compile(rf"\d{{4}}-\d\d-\d\d_\d{{6}}_(export-.*|({'|'.join(FORMATS)})(_\d+)?)")


def recordings_in(paths: Sequence[Path]) -> list[Path]:
    """Each once. Whatever a folder holds and does not stand for is named in a warning."""
    found = {path: expand_folders([path]) for path in paths}
    recordings = expand_folders(each for path in found for each in _without_exports(path, found[path]))
    taken = {each.resolve() for each in recordings}
    warn = logging.getLogger("erpscope").warning
    for path, held in found.items():
        left_out = [each for each in held if each.resolve() not in taken]
        if exports := list(dict.fromkeys(_export_folder(path, each) for each in left_out)):
            warn(
                f"The exports in {path} are left out, so that nobody counts twice: {', '.join(exports)}. "
                "To take one, name its folder."
            )
        later_runs = [each for each in _later_runs(path) if each.resolve() not in taken]
        if later_runs:
            warn(
                f"{path} is itself a run's folder, so the {len(later_runs)} later run(s) inside it are left "
                f"out. To take them too, add {_pattern_of_later_runs(path)}"
            )
    return recordings


def recordings_of_study(folder: Path) -> list[Path]:
    """All the runs in `folder`, also where it is itself the first one's, and none of their exports."""
    return _without_exports(folder, [*find_recordings(folder), *_later_runs(folder)])


def _without_exports(path: Path, recordings: list[Path]) -> list[Path]:
    """A folder that holds nothing but exports stands for those."""
    return [each for each in recordings if not _export_folder(path, each)] or recordings


def _export_folder(path: Path, recording: Path) -> str:
    """The name of the export below `path` that holds `recording`, if there is one."""
    return next(filter(_EXPORT_FOLDER.fullmatch, recording.relative_to(path).parts[:-1]), "")


def _later_runs(path: Path) -> list[Path]:
    """The first run takes a new --out folder for itself, and the next ones get folders inside it."""
    return sorted(path.glob(f"*/{RUN_FILE}")) if (path / RUN_FILE).is_file() else []


def _pattern_of_later_runs(path: Path) -> str:
    return f'"{path}"/*/{RUN_FILE}' if " " in str(path) else f"{path}/*/{RUN_FILE}"
