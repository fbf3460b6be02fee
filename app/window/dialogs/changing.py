"""What the dialogs that change settings share: they stay open until the session has taken the change."""

from collections.abc import Mapping

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QVBoxLayout, QWidget

from app.live.session_manager import SessionManager
from app.settings.layers import Layer
from app.window.desktop.forms import name_controls
from app.window.desktop.widgets import ProblemLabel

_POLL_MS = 50


class ChangeDialog(QDialog):
    """A subclass puts its controls in `body`, and says in `changes` what they ask for."""

    def __init__(self, parent: QWidget, manager: SessionManager, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.manager = manager
        self.body = QVBoxLayout()
        self.problem = ProblemLabel()
        self.buttons = QDialogButtonBox(QDialogButtonBox.Ok | QDialogButtonBox.Cancel)
        self.buttons.accepted.connect(lambda: self.send(then_close=True))
        self.buttons.rejected.connect(self.reject)
        self._busy = QProgressBar()
        self._busy.setRange(0, 0)
        self._busy.setFixedHeight(6)
        self._busy.hide()
        self._then_close = False
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look_for_outcome)
        layout = QVBoxLayout(self)
        layout.addLayout(self.body, 1)
        for widget in self.problem, self._busy, self.buttons:
            layout.addWidget(widget)

    def changes(self) -> Layer:
        raise NotImplementedError

    def show_outcome(self, refusals: Mapping[str, str]) -> bool:
        """Show what was refused. Returns whether all is well."""
        self.problem.show_problem(name_controls(" ".join(dict.fromkeys(refusals.values()))))
        return not refusals

    def send(self, *, then_close: bool) -> None:
        self._then_close = then_close
        if layer := self.changes():
            self.manager.change(layer)
            self._set_busy(True)
            self._timer.start(_POLL_MS)
        else:
            self._finish({})

    def _look_for_outcome(self) -> None:
        state = self.manager.state
        if not state.changes_pending:
            self._timer.stop()
            self._set_busy(False)
            self._finish(state.refusals)

    def _finish(self, refusals: Mapping[str, str]) -> None:
        if self.show_outcome(refusals) and self._then_close:
            self.accept()

    def _set_busy(self, busy: bool) -> None:
        self._busy.setVisible(busy)
        for button in self.buttons.buttons():
            button.setEnabled(not busy or self.buttons.buttonRole(button) == QDialogButtonBox.RejectRole)
