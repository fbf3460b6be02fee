"""A new contrast, from two lists."""

from PyQt5.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from app.live.session_manager import SessionManager
from app.settings.layers import Layer
from app.window.dialogs.changing import ChangeDialog
from app.window.text import plain_label


class ContrastDialog(ChangeDialog):
    def __init__(self, parent: QWidget, manager: SessionManager) -> None:
        super().__init__(parent, manager, "New contrast")
        self.setMinimumWidth(420)
        results = manager.state.results
        labels = list(results.conditions) if results else []
        self.first = QComboBox()
        self.second = QComboBox()
        self.name = QLineEdit()
        for box in self.first, self.second:
            box.addItems(labels)
            box.currentIndexChanged.connect(lambda: self.name.setPlaceholderText(self._plain_name()))
        self.second.setCurrentIndex(1)
        form = QFormLayout()
        form.addRow("Condition", self.first)
        form.addRow("minus", self.second)
        form.addRow("Name", self.name)
        self.body.addLayout(form)
        self.body.addWidget(
            plain_label(
                "It is tested and measured from the first trial, and saved with the results. "
                "The test's 5% of false alarms hold for a contrast that was chosen before seeing the curves."
            )
        )

    @property
    def contrast_name(self) -> str:
        return self.name.text().strip() or self._plain_name()

    def changes(self) -> Layer:
        return {"contrasts": {self.contrast_name: [self.first.currentText(), self.second.currentText()]}}

    def _plain_name(self) -> str:
        return f"{self.first.currentText()} minus {self.second.currentText()}"
