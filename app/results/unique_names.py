"""Names that stay apart, also where the file system ignores letter case."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from acquisition.files.finder import RUN_FILE
from app.results.safe_text import safe_name


def unique_names(names: Sequence[str]) -> list[str]:
    """`names`, with `_2`, `_3`... after each repeat."""
    used, unique = set[str](), []
    for name in names:
        candidate, number = name, 1
        while candidate.casefold() in used:
            number += 1
            candidate = f"{name}_{number}"
        used.add(candidate.casefold())
        unique.append(candidate)
    return unique


def short_names(paths: Sequence[Path]) -> list[str]:
    """A safe name for each recording: its stem, with its folder or its ending where those tell it apart."""
    named = [path.absolute().parent if path.name == RUN_FILE else path.absolute() for path in paths]
    spellings = [
        [safe_name(text.replace(".", "_")) for text in (stem, f"{path.parent.name}_{stem}", path.name)]
        for path, stem in ((path, path.name if path.is_dir() else path.stem) for path in named)
    ]
    counts = Counter(name.casefold() for names in spellings for name in set(names))
    return unique_names(
        [next((name for name in names if counts[name.casefold()] == 1), names[1]) for names in spellings]
    )
