"""Colours that stay apart for colour-blind readers: the palette of Okabe and Ito."""

from collections.abc import Iterable

BLUE, VERMILLION, GREEN, ORANGE, PURPLE, SKY, YELLOW = SERIES = (
    "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#f0e442",
)  # fmt: skip
GREY = "#8a919c"
LEVELS = {"good": BLUE, "fair": YELLOW, "bad": VERMILLION}
DIFFERENCE = "#000000"


def series_colour(labels: Iterable[str], label: str) -> str:
    """The colour of the condition `label` among all `labels`, in the results' order."""
    return SERIES[list(labels).index(label) % len(SERIES)]
