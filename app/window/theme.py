"""The light and the dark look."""

from dataclasses import dataclass

from PyQt5.QtCore import QSettings
from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication

from app.results import colours

_UNKNOWN_LEVEL = "#5c6470"
_LEVELS = colours.LEVELS | {"grave": "#b00012"}


@dataclass(frozen=True)
class Theme:
    window: str
    plot: str
    field: str
    """Behind typed text and tables. It differs from `window`, or an empty tick box could not be seen."""
    text: str
    faint: str
    series: tuple[str, ...]

    def colour(self, index: int) -> str:
        return self.series[index % len(self.series)]


LIGHT = Theme("#eff1f4", "#ffffff", "#ffffff", "#1c2026", "#b9bfc8", colours.SERIES[:-1])
DARK = Theme(
    "#22262c",
    "#15181d",
    "#383e48",
    "#e4e7eb",
    "#525a66",
    (colours.SKY, colours.VERMILLION, colours.GREEN, colours.ORANGE, colours.PURPLE, colours.YELLOW),
)


def current() -> Theme:
    """The look that is in use."""
    return DARK if QApplication.palette().color(QPalette.Window).lightnessF() < 0.5 else LIGHT


def preferred() -> Theme:
    """The look that was last chosen, or else the one that suits the desktop."""
    return {"light": LIGHT, "dark": DARK}.get(str(_preferences().value("theme")), current())


def toggle() -> None:
    """Change to the other look, and remember it for the next start."""
    use(LIGHT if current() is DARK else DARK)
    _preferences().setValue("theme", "dark" if current() is DARK else "light")


def _preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "erpscope", "window")


def use(theme: Theme) -> None:
    """Give every window this look. Plots take their colours when they are made, so make them again."""
    palette = QPalette(QColor(theme.window))
    for role in QPalette.WindowText, QPalette.Text, QPalette.ButtonText:
        palette.setColor(role, QColor(theme.text))
        palette.setColor(QPalette.Disabled, role, QColor(colours.GREY))
    palette.setColor(QPalette.Base, QColor(theme.field))
    palette.setColor(QPalette.AlternateBase, QColor(theme.window))
    palette.setColor(QPalette.PlaceholderText, QColor(colours.GREY))
    palette.setColor(QPalette.Link, QColor(theme.colour(0)))
    palette.setColor(QPalette.Highlight, QColor(colours.BLUE))
    palette.setColor(QPalette.HighlightedText, QColor("white"))
    QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)


def level_colours(level: str) -> tuple[str, str]:
    """The fill and the text colour for good, fair, bad, grave or unknown."""
    return _LEVELS.get(level, _UNKNOWN_LEVEL), "black" if level == "fair" else "white"
