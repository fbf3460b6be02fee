"""Names that stay apart, also where the file system ignores letter case."""

from collections.abc import Sequence
from pathlib import Path

from acquisition.files.finder import RUN_FILE
from app.text import safe_name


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
    for spell in (lambda path: _stem(path), lambda path: f"{path.parent.name}_{_stem(path)}"):
        names = [safe_name(spell(path).replace(".", "_")) for path in named]
        if len({name.casefold() for name in names}) == len(names):
            return names
    return unique_names([safe_name(path.name.replace(".", "_")) for path in named])


def _stem(path: Path) -> str:
    return path.name if path.is_dir() else path.stem
