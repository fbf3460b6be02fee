"""Figures for a paper: SVG, PDF and 300 dpi PNG, at a size in centimetres."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from app.errors import UserError
from app.results.colours import SERIES
from app.results.figures.content import FigureContent, PlottedAverage, by_locking, content_of
from app.results.safe_text import safe_name
from app.results.unique_names import unique_names
from app.results.whole_files import whole_file
from app.settings.output import FigureSettings
from erpscope_common.messages import Message
from processing.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FigureMaker = Callable[[tuple[float, float]], "Figure"]
"""Draws a figure at a size in inches."""

FORMATS = ("svg", "pdf", "png")
FIGURES_FOLDER = "figures"
"""Within a folder of results."""
DPI = 300

_CM_PER_INCH = 2.54
_MOST_CONDITIONS = len(SERIES)
"""More could not be told apart by their colours."""


@dataclass(frozen=True)
class PaperFigure:
    """A figure that is drawn only when it is saved or previewed. Both are safe on any thread."""

    name: str
    """The stem of its file."""
    title: str
    make: FigureMaker
    aspect: float
    """Its height over its width, unless the style gives a height."""
    style: FigureSettings

    @property
    def size_in(self) -> tuple[float, float]:
        height_cm = self.style.height_cm or self.aspect * self.style.width_cm
        return self.style.width_cm / _CM_PER_INCH, height_cm / _CM_PER_INCH

    def preview_png(self, width_px: int) -> bytes:
        return self._image("png", width_px / self.size_in[0])

    def save(self, path: Path) -> None:
        """Write it whole or not at all, in the format of the name's ending."""
        file_format = path.suffix[1:].lower()
        if file_format not in FORMATS:
            raise UserError(f"{path.name}: a figure's name must end in .svg, .pdf or .png")
        image = self._image(file_format, DPI)
        with whole_file(path) as draft:
            draft.write_bytes(image)

    def _image(self, file_format: str, dpi: float) -> bytes:
        from app.results.figures.canvas import drawing, to_bytes

        with drawing(self.style.font_pt, for_print=True):
            return to_bytes(self.make(self.size_in), file_format, dpi)


def paper_figures(results: Results, style: FigureSettings) -> list[PaperFigure]:
    """The figures of one recording, its contrasts' first. Empty if no trial was accepted."""
    return figures_of(content_of(results), style)


def figures_of(content: FigureContent, style: FigureSettings) -> list[PaperFigure]:
    figures = list(_figures(content, style))
    names = unique_names([each.name for each in figures])
    return [replace(each, name=name) for each, name in zip(figures, names, strict=True)]


def save_figures(figures: Sequence[PaperFigure], folder: Path, formats: Sequence[str]) -> list[Path]:
    """Write each figure in each format, and return the files. Those of the same names are replaced."""
    if folder.is_file():
        raise UserError(f"cannot write figures in {folder}: it is a file, not a folder")
    paths = []
    for figure in figures:
        folder.mkdir(parents=True, exist_ok=True)
        for file_format in dict.fromkeys(formats):
            paths.append(folder / f"{figure.name}.{file_format}")
            figure.save(paths[-1])
    return paths


def write_figures(
    folder: Path, source: Results | FigureContent, style: FigureSettings, formats: Sequence[str]
) -> tuple[list[Path], list[Message]]:
    """Every figure, into `folder`. Returns the files, and warnings of what they lack."""
    if not formats:
        return [], []
    content = content_of(source) if isinstance(source, Results) else source
    return save_figures(figures_of(content, style), folder, formats), list(_warnings(content, formats))


def _warnings(content: FigureContent, formats: Sequence[str]) -> Iterator[Message]:
    from app.results.figures.canvas import missing_letters

    if not content.conditions:
        yield Message("no_figures", "There is no average, so no figure was drawn.")
    if len(content.conditions) > _MOST_CONDITIONS:
        text = f"The figures show the first {_MOST_CONDITIONS} conditions; choose others with --event."
        yield Message("conditions_not_drawn", text)
    labels = [name for each in content.conditions for name in (each.label, *each.channels)]
    if set(formats) - {"svg"} and (letters := missing_letters("".join(labels))):
        text = f"No font here has the letters {letters[:20]}, so PDF and PNG show boxes. SVG keeps the text."
        yield Message("font_lacks_letters", text)


def _figures(content: FigureContent, style: FigureSettings) -> Iterator[PaperFigure]:
    from app.results.figures.channel_grid import aspect_of
    from app.results.figures.layouts import Layouts

    layouts = Layouts(content, style)

    def figure(subject: str, kind: str, title: str, aspect: float, make: FigureMaker) -> PaperFigure:
        if not subject:
            return PaperFigure(kind, title, make, aspect, style)
        return PaperFigure(f"{safe_name(subject)}_{kind}", f"{subject}: {title}", make, aspect, style)

    for each in content.contrasts:
        grid_aspect = aspect_of(each.difference.channels)
        for kind, title, aspect, make in (
            ("overview", "curves and maps", 0.9, partial(layouts.overview, each)),
            ("conditions", "both conditions", 0.65, partial(layouts.curves, each.sides, each.difference)),
            ("difference", "difference wave", 0.65, partial(layouts.difference, each)),
            ("maps", "maps", 0.38, partial(layouts.contrast_maps, each)),
            ("maps_over_time", "maps over time", 0.27, partial(layouts.maps_over_time, each.difference)),
            ("channels", "every channel", grid_aspect, partial(layouts.every_channel, each.sides)),
        ):
            if kind != "maps_over_time" or each.difference.places >= 3:
                yield figure(each.name, kind, title, aspect, make)
    conditions = content.conditions[:_MOST_CONDITIONS]
    for kind, title, alike in _named_groups(conditions):
        yield figure("", kind, title, 0.65, partial(layouts.curves, alike, alike[0]))
        if not content.contrasts:
            grid = partial(layouts.every_channel, alike)
            yield figure(
                "", f"{kind}_channels", f"{title}, every channel", aspect_of(alike[0].channels), grid
            )
    for condition in conditions:
        yield figure(
            condition.label,
            "maps",
            "maps of the components",
            0.43,
            partial(layouts.component_maps, condition),
        )
    if with_gw6 := [each for each in conditions if each.sync1 is not None]:
        yield figure("", "gw6", "GW6", 0.65, partial(layouts.sync1, with_gw6))


def _named_groups(conditions: Sequence[PlottedAverage]) -> Iterator[tuple[str, str, list[PlottedAverage]]]:
    at_stimulus, at_response = by_locking(conditions)
    if at_stimulus:
        yield "erp", "All conditions", at_stimulus
    if at_response:
        yield "erp_at_response", "Conditions locked to the response", at_response
