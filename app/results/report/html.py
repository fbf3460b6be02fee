"""Self-contained pages: what they are made of, and how that becomes HTML."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from app.results.figures.canvas import to_bytes
from app.results.report.page_layout import set_fixed_margins

WIDTH_IN = 11
"""Of a figure that fills the page."""

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("app.results.report", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class AnswerCard:
    level: str
    """One of good, fair and bad; empty where the answer is neither."""
    question: str
    headline: str
    detail: str


@dataclass(frozen=True)
class PageText:
    text: str
    kind: str = "text"
    """Or "remark" for small print, "heading" within a chapter, and "code"."""


@dataclass(frozen=True)
class PageFigure:
    uri: str
    caption: str
    kind: str = "figure"


@dataclass(frozen=True)
class PageTable:
    rows: Sequence[Sequence[str]]
    """The first is the header. A table with no other row is not shown."""
    caption: str = ""
    links: Mapping[str, str] = field(default_factory=dict)
    """Where a row's first cell leads, by its text."""
    kind: str = "table"


PagePart = PageText | PageFigure | PageTable


@dataclass(frozen=True)
class Chapter:
    anchor: str
    title: str
    parts: Sequence[PagePart]
    folded: bool = False


@dataclass(frozen=True)
class ReportPage:
    title: str
    lead: Sequence[str]
    """The lines under the title."""
    chapters: Sequence[Chapter]
    warnings: Sequence[str] = ()
    cards: Sequence[AnswerCard] = ()
    alert: str = ""
    """What must be read before anything else."""

    def html(self) -> str:
        chapters = [chapter for chapter in self.chapters if chapter.parts]
        return render("page.html", **vars(self) | {"chapters": chapters})


def render(template: str, **context: Any) -> str:
    """A page from the folder `templates`. Every value is escaped."""
    return _TEMPLATES.get_template(template).render(context)


def panels(rows: int, columns: int, height_in: float, **options: Any) -> tuple[Figure, np.ndarray]:
    """A figure as wide as the page, and its axes (rows, columns)."""
    figure = Figure((WIDTH_IN, height_in), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def data_uri(figure: Figure) -> str:
    """As SVG, which stays sharp on any screen and leaves other scripts' letters to the browser's fonts."""
    return "data:image/svg+xml;base64," + base64.b64encode(to_bytes(figure, "svg", 100)).decode()


def page_figure(figure: Figure, caption: str) -> PageFigure:
    """For a figure of the page's width, with short tick labels."""
    set_fixed_margins(figure)
    return PageFigure(data_uri(figure), caption)
