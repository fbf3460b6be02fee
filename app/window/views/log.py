"""Alarms, warnings, notes and everything that has happened."""

from PyQt5.QtWidgets import QPlainTextEdit

from app.live.state import RunState
from app.results.tables import clock_text
from app.window.desktop.forms import name_controls
from app.window.views.base import View


class LogView(View):
    needs_a_trial = False

    def build(self) -> None:
        self.standing = QPlainTextEdit()
        self.standing.setPlaceholderText("There is no alarm and no warning.")
        self.history = QPlainTextEdit()
        self.history.setPlaceholderText("Notes and events appear here, the newest first.")
        for column, box in enumerate([self.standing, self.history]):
            box.setReadOnly(True)
            self.grid.addWidget(box, 0, column)
        self._shown: object = None

    def follow(self, state: RunState) -> None:
        if (shown := (state.alarms, state.warnings, len(state.log))) == self._shown:
            return
        self._shown = shown
        standing = [f"Alarm: {alarm}" for alarm in state.alarms]
        standing += [f"Warning: {warning}" for warning in state.warnings if warning not in state.alarms]
        _rewrite(self.standing, name_controls("\n\n".join(standing)))
        lines = [f"{clock_text(note.time_s)}  {note.kind}: {note.text}" for note in reversed(state.log)]
        _rewrite(self.history, "\n".join(lines))


def _rewrite(box: QPlainTextEdit, text: str) -> None:
    """Whoever is reading keeps their place."""
    if text != box.toPlainText():
        place = box.verticalScrollBar().value()
        box.setPlainText(text)
        box.verticalScrollBar().setValue(place)
