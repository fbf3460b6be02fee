"""For a file that cannot be read until a setting says how, such as a table with no sampling rate."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from app.settings.layers import Settings
from app.window.desktop.forms import SettingsForm, name_controls
from app.window.desktop.widgets import InkLabel, scrolled, sentence

READING_NAMES = ("source.stream", "source.channels", "source.units", "source.rate_hz", "markers", "file")


class ReadingDialog(QDialog):
    def __init__(self, parent: QWidget, problem: str, settings: Settings) -> None:
        super().__init__(parent)
        self.setWindowTitle("How to read this file")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(620, 520)
        self.form = SettingsForm(settings, READING_NAMES)
        meaning = InkLabel()
        self.form.explained.connect(meaning.setText)
        buttons = QDialogButtonBox(QDialogButtonBox.Cancel)
        buttons.addButton("Try again", QDialogButtonBox.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(InkLabel(sentence(name_controls(problem)), "bad"))
        column.addWidget(scrolled(self.form), 1)
        column.addWidget(meaning)
        column.addWidget(buttons)

    def accept(self) -> None:
        if not self.form.mistakes():
            super().accept()
