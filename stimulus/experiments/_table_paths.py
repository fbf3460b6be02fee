"""From a cell that names a file, a folder or a wildcard to the files."""

import re
import unicodedata
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp")
SOUND_SUFFIXES = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff")


class FileFinder:
    """Reads paths as Windows and macOS do, so that a table made there works everywhere.

    Backslashes separate folders, and neither letter case nor the way an accent is encoded matters.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listings: dict[Path, list[tuple[str, Path]]] = {}

    def find(self, cell: str, suffixes: tuple[str, ...]) -> list[Path]:
        """In the order of their names. Raises ValueError with the rest of a sentence about the cell."""
        pattern = cell.replace("\\", "/")
        literal = self._folder / pattern
        found = [literal] if literal.exists() else self._matching(pattern)
        is_wildcard = found != [literal] and any(sign in pattern for sign in "*?")
        if not is_wildcard and len(found) > 1:
            raise ValueError(f"could be any of {', '.join(path.name for path in found)}; mind the capitals")
        if not is_wildcard and found and found[0].is_file():
            return found
        if not found and not is_wildcard:
            raise ValueError(f"is not there: looked for {literal}{self._suggestion(literal)}")
        if not is_wildcard:
            found = [path for _, path in self._listing(found[0])]
        files = [path for path in found if path.suffix.lower() in suffixes and path.is_file()]
        if not files:
            raise ValueError(f"gives no file that ends in {', '.join(suffixes)}: looked in {literal}")
        return files

    def _matching(self, pattern: str) -> list[Path]:
        anchor = Path(pattern).anchor
        found = [Path(anchor) if anchor else self._folder]
        for part in PurePosixPath(pattern[len(anchor) :]).parts:
            if part == "..":
                found = [folder / part for folder in found]
                continue
            wanted = _folded(part).replace("[", "[[]")  # Brackets are common in names, and mean nothing here.
            found = [
                path for folder in found for name, path in self._listing(folder) if fnmatchcase(name, wanted)
            ]
        return found

    def _listing(self, folder: Path) -> list[tuple[str, Path]]:
        """Without hidden files, such as the ._face.png that macOS leaves on a USB stick."""
        if folder not in self._listings:
            paths = sorted(folder.iterdir(), key=_number_order) if folder.is_dir() else []
            self._listings[folder] = [(_folded(path.name), path) for path in paths if path.name[0] != "."]
        return self._listings[folder]

    def _suggestion(self, missing: Path) -> str:
        names = [path.name for _, path in self._listing(missing.parent)]
        near = get_close_matches(missing.name, names, 1)
        return f'; did you mean "{near[0]}"?' if near else ""


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _number_order(path: Path) -> tuple[list[str | int], str]:
    """face2 comes before face10, and the order is the same on every system."""
    parts = re.split(r"([0-9]+)", _folded(path.stem))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
