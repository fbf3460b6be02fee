"""What the views show: the condition, the channels and the unit."""

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QComboBox, QHBoxLayout, QLabel, QMenu, QPushButton, QWidget

from app.window.views.base import Selection, chosen_condition
from processing.results import Results


class SelectionBar(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.condition, self.minus, self.unit = QComboBox(), QComboBox(), QComboBox()
        self.channels, self.menu = QPushButton("Channels"), QMenu(self)
        self.channels.setMenu(self.menu)
        self.unit.addItems(["µV", "normalized"])
        self.selection = Selection()
        self._labels: list[str] = []
        self._names: tuple[str, ...] = ()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 1)
        for widget in self.condition, QLabel("minus"), self.minus, self.channels, self.unit:
            layout.addWidget(widget)
        for box in self.condition, self.minus:
            box.setFixedWidth(118)
        for box in self.condition, self.minus, self.unit:
            box.activated.connect(self._chosen)
        self.menu.triggered.connect(self._chosen)

    def offer(self, results: Results | None) -> None:
        """Follow the conditions and channels that there are."""
        labels, names = (list(results.conditions), results.channels) if results else ([], ())
        if labels != self._labels:
            self._labels = labels
            for box, items in (self.condition, labels), (self.minus, ["(automatic)", *labels]):
                box.clear()
                box.addItems(items)
            self.minus.setCurrentIndex(
                labels.index(self.selection.minus) + 1 if self.selection.minus in labels else 0
            )
        if condition := chosen_condition(results, self.selection):
            self.condition.setCurrentIndex(labels.index(condition.label))
        if names != self._names:
            self._names = names
            self.menu.clear()
            self.menu.addAction("Usual sites")
            for name in names:
                action = self.menu.addAction(name.replace("&", "&&"))
                action.setCheckable(True)
                action.setChecked(name in self.selection.channels)

    def _chosen(self, choice: object) -> None:
        actions = self.menu.actions()
        if actions and choice is actions[0]:
            for action in actions:
                action.setChecked(False)
        self.selection = Selection(
            self.condition.currentText(),
            self.minus.currentText() if self.minus.currentIndex() > 0 else "",
            tuple(name for name, action in zip(self._names, actions[1:], strict=True) if action.isChecked()),
            self.unit.currentIndex() == 1,
        )
        self.changed.emit()
