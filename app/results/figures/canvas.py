"""From a matplotlib figure to the bytes of an image, on any thread."""

import functools
import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

# Journals ask for Arial or Helvetica, and Liberation Sans has Arial's measures.
_MAIN_FONTS = ("Arial", "Helvetica", "Liberation Sans")
# DejaVu Sans comes with matplotlib. The others are what Windows, macOS and Linux have for other scripts.
_FALLBACK_FONTS = (
    *("DejaVu Sans", "Segoe UI", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI"),
    *("Arial Unicode MS", "Hiragino Sans", "Noto Sans CJK JP", "Noto Sans CJK SC", "Noto Sans"),
)
# `missing_letters` reports the first two. The third comes of a size that was typed too small, which shows.
_HARMLESS_WARNINGS = "Glyph .* missing|Matplotlib currently does not support|constrained_layout not applied"
_ONE_THREAD = threading.RLock()


@contextmanager
def drawing(font_pt: float = 10, *, for_print: bool = False) -> Iterator[None]:
    """Make and save figures within this. matplotlib's style is global, so one thread draws at a time."""
    line_pt = font_pt / 8
    style: dict[Any, Any] = {
        "font.family": _installed_fonts() if for_print else "sans-serif",  # A browser finds its own.
        "font.size": font_pt,
        "axes.titlesize": "medium",
        "axes.titlelocation": "left",
        "axes.titley": 1.0,  # A fixed place spares a slow search for overlaps.
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6 * line_pt,
        "xtick.major.width": 0.6 * line_pt,
        "ytick.major.width": 0.6 * line_pt,
        "xtick.major.size": 2.5 * line_pt,
        "ytick.major.size": 2.5 * line_pt,
        "lines.linewidth": 1.1 * line_pt,
        "legend.frameon": False,
        # Text stays text, so that it can be edited and searched.
        "svg.fonttype": "none",
        "pdf.fonttype": 42,
        "svg.hashsalt": "erpscope",
    }
    # For our own figures only. catch_warnings would undo what other threads set meanwhile.
    warnings.filterwarnings("ignore", _HARMLESS_WARNINGS, UserWarning, module=r"app\.results\.")
    with _ONE_THREAD, matplotlib.rc_context(style):
        yield


@functools.cache
def _installed_fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    main = [name for name in _MAIN_FONTS if name in installed][:1]
    # A browser that has none of the named fonts takes the last.
    return [*main, *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]


def missing_letters(text: str) -> str:
    """The letters of `text` that no font here has. A PNG or a PDF shows boxes in their place."""
    with _ONE_THREAD:
        paths = [
            font_manager.findfont(font_manager.FontProperties(family=[name])) for name in _installed_fonts()
        ]
        fonts = [font_manager.get_font(path) for path in paths]
        letters = (letter for letter in dict.fromkeys(text) if letter.isprintable())
        return "".join(each for each in letters if not any(font.get_char_index(ord(each)) for font in fonts))


def to_bytes(figure: Figure, file_format: str, dpi: float) -> bytes:
    """An SVG, PDF or PNG file's content. In the first two, `dpi` applies to the scalp maps' colours."""
    image = io.BytesIO()
    with _ONE_THREAD:
        figure.savefig(image, format=file_format, dpi=dpi)
    return image.getvalue()


def literal(text: str, longest: int = 44) -> str:
    """Users' text for a figure, where `$` would start a formula and a leading underscore hide it."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(text) > longest:
        # Labels often differ only at their ends.
        text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    if text.startswith("_"):
        text = f" {text}"
    return text.replace("$", r"\$")
