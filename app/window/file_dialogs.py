"""Asking for a file or a folder. The dialogs do not block, so the window goes on drawing behind them."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFileDialog, QWidget

from acquisition.files import format_filters


def ask_for_recording(parent: QWidget, then: Callable[[Path], None], start: Path | None = None) -> None:
    dialog = _dialog(parent, "Open a recording", then, start)
    dialog.setFileMode(QFileDialog.ExistingFile)
    filters = [f"{name} ({' '.join(patterns)})" for name, patterns in format_filters()]
    dialog.setNameFilters([*filters, "All files (*)"])
    dialog.setOption(QFileDialog.HideNameFilterDetails)
    dialog.open()


def ask_for_image(parent: QWidget, then: Callable[[Path], None], start: Path | None = None) -> None:
    dialog = _dialog(parent, "Save a picture of this tab", then, start)
    dialog.setAcceptMode(QFileDialog.AcceptSave)
    dialog.setNameFilters(["Pictures (*.png *.jpg *.jpeg)"])
    dialog.setDefaultSuffix("png")
    dialog.open()


def ask_for_folder(parent: QWidget, title: str, then: Callable[[Path], None], start: Path | None) -> None:
    dialog = _dialog(parent, title, then, start)
    dialog.setFileMode(QFileDialog.Directory)
    dialog.setOption(QFileDialog.ShowDirsOnly)
    dialog.open()


def _dialog(parent: QWidget, title: str, then: Callable[[Path], None], start: Path | None) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(start or Path.cwd()))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    return dialog
