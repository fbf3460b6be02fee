"""The parts of a study's result, which the terminal and the page both show."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from app.results.report.html import data_uri, render
from app.results.whole_files import write_text


@dataclass(frozen=True)
class Table:
    """Rows of text under a header. The first cell names its row."""

    header: tuple[str, ...]
    rows: list[tuple[str, ...]]

    def as_text(self) -> str:
        lines = [self.header, *self.rows]
        first, *others = (max(map(len, column)) for column in zip(*lines, strict=True))
        return "\n".join(
            "  ".join([name.ljust(first), *map(str.rjust, cells, others)]) for name, *cells in lines
        )


@dataclass(frozen=True)
class Section:
    """One question and its answer."""

    name: str
    """Its anchor, and the name of its figure's file."""
    title: str
    text: str
    table: Table
    figure: Figure | None = None
    meanings: tuple[str, ...] = ()
    """What each row of the table stands for. The terminal has no room for these."""


def write_page(
    folder: Path, title: str, lead: str, sections: Sequence[Section], warnings: Sequence[str] = ()
) -> None:
    """Write report.html, which needs no other file."""
    page = render(
        "study.html", title=title, lead=lead, sections=sections, warnings=warnings, data_uri=data_uri
    )
    write_text(folder / "report.html", page)
