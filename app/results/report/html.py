"""Templates and figures to HTML."""

import base64
import io
import warnings
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("app.results.report", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **context: Any) -> str:
    """A page from app/report/templates. Every value is escaped."""
    return _TEMPLATES.get_template(template).render(context)


def panels(rows: int, columns: int, height_in: float, **options: Any) -> tuple[Figure, np.ndarray]:
    """A figure as wide as the page, and its axes (rows, columns)."""
    figure = Figure((11, height_in), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def literal(text: str) -> str:
    """Users' text for a figure, where `$` would start a formula and a leading underscore hide it."""
    text = text if len(text) <= 30 else text[:29] + "…"
    return text.replace("$", r"\$").replace("_", " _", text.startswith("_"))


def data_uri(figure: Figure) -> str:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The label also stands in the page's text.
        figure.savefig(image, format="png", dpi=100, pil_kwargs={"compress_level": 3})
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
