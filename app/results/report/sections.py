"""The parts of a study's result, which the terminal and the page both show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from app.results.figures.canvas import drawing
from app.results.report.html import Chapter, PageFigure, PagePart, PageTable, PageText, ReportPage, data_uri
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
    with drawing():
        chapters = [Chapter(section.name, section.title, list(_parts(section))) for section in sections]
    write_text(folder / "report.html", ReportPage(title, [lead], chapters, warnings).html())


def _parts(section: Section) -> Iterator[PagePart]:
    yield PageText(section.text)
    if section.figure:
        yield PageFigure(data_uri(section.figure), "")
    rows = [section.table.header, *section.table.rows]
    if section.meanings:
        rows = [(*row, meaning) for row, meaning in zip(rows, ("", *section.meanings), strict=True)]
    yield PageTable(rows)
