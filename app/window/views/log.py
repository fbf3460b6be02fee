"""Warnings, notes and everything that has happened."""

from PyQt5.QtWidgets import QPlainTextEdit

from app.live.session import Session
from app.results.tables import clock_text
from app.window.theme import Theme
from app.window.views.base import View


def standing_warnings(session: Session) -> list[str]:
    """What is wrong with the data or the results as they are now."""
    recording, results = session.request.recording, session.pipeline.results
    found = [*(recording.warnings if recording else ()), *session.pipeline.info.warnings]
    return list(dict.fromkeys([*found, *(results.warnings if results else ())]))


class LogView(View):
    title = "Log"

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme)
        self.text = QPlainTextEdit()
        self.text.setReadOnly(True)
        self.grid.addWidget(self.text)
        self._shown: object = None

    def tick(self, session: Session) -> None:
        warnings, recording = standing_warnings(session), session.request.recording
        if (shown := (id(session), warnings, len(session.log.messages))) == self._shown:
            return
        self._shown = shown
        notes = [*(recording.notes if recording else ()), *session.log.messages]
        lines = [f"Warning: {warning}" for warning in warnings] + [""] * bool(warnings)
        lines += [f"{clock_text(note.time_s)}  {note.kind}: {note.text}" for note in reversed(notes)]
        self.text.setPlainText("\n".join(lines))
