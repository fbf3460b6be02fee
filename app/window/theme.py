"""The light and the dark look."""

from dataclasses import dataclass

import pyqtgraph as pg
from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication

from app.results import colours


@dataclass(frozen=True)
class Theme:
    window: str
    plot: str
    text: str
    faint: str
    series: tuple[str, ...]

    def colour(self, index: int) -> str:
        return self.series[index % len(self.series)]

    def apply(self) -> None:
        """Plots take their colours when they are made, so make them again after this."""
        pg.setConfigOptions(background=self.plot, foreground=self.text, imageAxisOrder="row-major")
        palette = QPalette(QColor(self.window))
        for role in QPalette.WindowText, QPalette.Text, QPalette.ButtonText:
            palette.setColor(role, QColor(self.text))
            palette.setColor(QPalette.Disabled, role, QColor(colours.GREY))
        palette.setColor(QPalette.Base, QColor(self.plot))
        palette.setColor(QPalette.PlaceholderText, QColor(colours.GREY))
        palette.setColor(QPalette.Highlight, QColor(colours.BLUE))
        palette.setColor(QPalette.HighlightedText, QColor("white"))
        QApplication.setStyle("Fusion")
        QApplication.setPalette(palette)


LIGHT = Theme("#eff1f4", "#ffffff", "#1c2026", "#b9bfc8", colours.SERIES[:-1])
DARK = Theme(
    "#262a31",
    "#15181d",
    "#e4e7eb",
    "#525a66",
    (colours.SKY, colours.ORANGE, colours.GREEN, colours.YELLOW, colours.PURPLE, colours.VERMILLION),
)


def level_colours(level: str) -> tuple[str, str]:
    """The fill and the text colour for good, fair, bad or unknown."""
    return colours.LEVELS.get(level, "#5c6470"), "black" if level == "fair" else "white"
