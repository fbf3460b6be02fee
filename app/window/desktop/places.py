"""Where the desktop application keeps things, and which studies it has opened."""

import sys
from pathlib import Path

from PyQt5.QtCore import QSettings, QStandardPaths, QUrl
from PyQt5.QtGui import QDesktopServices

from app.errors import UserError
from app.window.desktop.study import STUDY_FILE, keep_for_many

_MOST_RECENT = 12


def home_folder() -> Path:
    """A program that is started by a click has no useful working folder, so this is in Documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.DocumentsLocation)
    return Path(documents or Path.home()) / "erpscope"


def results_folder() -> Path:
    """For what belongs to no study."""
    return keep_for_many(
        home_folder() / "results", "Demos, calibrations and opened recordings are saved here."
    )


def recent_studies() -> list[Path]:
    """The last opened first. One on a drive that is unplugged now is left out, and not forgotten."""
    return [folder for folder in _remembered() if is_study(folder)]


def remember_study(folder: Path) -> None:
    folders = list(dict.fromkeys([folder, *_remembered()]))[:_MOST_RECENT]
    _preferences().setValue("recent_studies", [str(each) for each in folders])


def short_path(path: Path) -> str:
    """With "~" for the home folder, where people are used to that."""
    if sys.platform != "win32" and path.is_relative_to(Path.home()):
        return str("~" / path.relative_to(Path.home()))
    return str(path)


def open_outside(path: Path) -> None:
    """Show a report in the browser, or a folder in the file manager."""
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.absolute()))):
        raise UserError(f"no program could be started to show {path}")


def is_study(folder: Path) -> bool:
    try:
        return (folder / STUDY_FILE).is_file()
    except OSError:
        return False


def _remembered() -> list[Path]:
    return [Path(text) for text in _preferences().value("recent_studies", [], list)]


def _preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "erpscope", "desktop")
