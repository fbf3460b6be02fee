"""Closing the window loses nothing: it asks where that would, and waits until every file is whole."""

from collections.abc import Callable

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialog, QMessageBox, QWidget

from app.live.session_manager import SessionManager
from app.live.state import Action, RunState
from app.settings.layers import Settings


class CloseGuard:
    def __init__(self, window: QWidget, manager: SessionManager) -> None:
        self._window = window
        self._manager = manager
        self._begun = False
        self._once_saved = False
        """The window is to close when the saving that goes on has succeeded."""
        self._asked_during_run = False
        self._question: QMessageBox | None = None
        self._kept: tuple[int, Settings] | None = None
        """A finished session's number, and its settings when it ended or was last saved."""

    def begin(self) -> None:
        """End the session with no question. `follow` closes the window when that is done."""
        self._begun = True
        self._manager.close()

    def may_close(self) -> bool:
        """The operator wants to close the window. Returns whether it can go now."""
        if not self._begun:
            state = self._manager.state
            if state.recording_now:
                self._ask_about_run()
            elif state.saving:
                self._once_saved = True
            elif self._has_unsaved_changes(state):
                self._ask_about_changes()
            else:
                self.begin()
        return self._is_done()

    def follow(self, state: RunState) -> None:
        newly_over = self._kept is None or self._kept[0] != state.number
        if state.over and (newly_over or state.report):
            self._kept = state.number, state.settings
        if self._question and self._asked_during_run and not state.recording_now:
            self._question.reject()
        if self._once_saved and not state.saving:
            self._once_saved = False
            if state.report or not state.alarms:  # After a failure it stays, with the alarm and the results.
                self.begin()
        if self._is_done():
            self._window.close()

    def _is_done(self) -> bool:
        saving_figures = any(
            getattr(dialog, "saving", False) for dialog in self._window.findChildren(QDialog)
        )
        return self._begun and self._manager.closed and not saving_figures

    def _has_unsaved_changes(self, state: RunState) -> bool:
        if self._kept is None or state.report or Action.SAVE not in state.allowed:
            return False
        return self._kept[0] == state.number and self._kept[1] != state.settings

    def _ask_about_run(self) -> None:
        self._asked_during_run = True
        self._ask(
            "End the run?",
            "The run is not over. Closing the window ends it, and saves what has been recorded.",
            "Keep recording",
            {"End the run and close": self.begin},
        )

    def _ask_about_changes(self) -> None:
        def save_and_close() -> None:
            self._manager.save()
            self._once_saved = True

        self._ask(
            "Save the results?",
            "You have changed the analysis, or rejected trials, and those results are not saved.",
            "Cancel",
            {"Save and close": save_and_close, "Close without saving": self.begin},
        )

    def _ask(self, title: str, text: str, safe_answer: str, answers: dict[str, Callable[[], None]]) -> None:
        """Not modal, so that Pause and Stop still work. Enter, Space and Escape give the safe answer."""
        if self._question:
            self._question.raise_()
            return
        box = self._question = QMessageBox(QMessageBox.Question, title, text, parent=self._window)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setModal(False)
        for answer, step in answers.items():
            box.addButton(answer, QMessageBox.AcceptRole).clicked.connect(step)
        safe = box.addButton(safe_answer, QMessageBox.RejectRole)
        box.setDefaultButton(safe)
        box.setEscapeButton(safe)
        box.finished.connect(self._forget_question)
        box.show()

    def _forget_question(self) -> None:
        self._question = None
        self._asked_during_run = False
