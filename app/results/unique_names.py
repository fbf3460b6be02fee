"""Names that stay apart, also where the file system ignores letter case."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from acquisition.files.finder import RUN_FILE
from app.results.safe_text import safe_name


def unique_names(names: Sequence[str]) -> list[str]:
    """`names`, with `_2`, `_3`... after each repeat."""
    used: set[str] = set()
    unique = []
    for name in names:
        candidate = name
        number = 1
        while candidate.casefold() in used:
            number += 1
            candidate = f"{name}_{number}"
        used.add(candidate.casefold())
        unique.append(candidate)
    return unique


def short_names(paths: Sequence[Path]) -> list[str]:
    """A safe name for each recording: its stem, with its folder or its ending where those tell it apart."""
    spellings = [_spellings(path.absolute()) for path in paths]
    counts = Counter(name.casefold() for names in spellings for name in set(names))
    chosen = []
    for stem, with_folder, with_ending in spellings:
        distinct = [name for name in (stem, with_folder, with_ending) if counts[name.casefold()] == 1]
        chosen.append(distinct[0] if distinct else with_folder)
    return unique_names(chosen)


def _spellings(path: Path) -> list[str]:
    """The stem alone, with its folder, and with its ending. A run goes by its folder's name."""
    if path.name == RUN_FILE:
        path = path.parent
    stem = path.name if path.is_dir() else path.stem
    return [safe_name(text.replace(".", "_")) for text in (stem, f"{path.parent.name}_{stem}", path.name)]
