"""The operator's commands, the progress of the run, and the field for notes."""

from collections.abc import Callable

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QKeyEvent, QKeySequence
from PyQt5.QtWidgets import (
    QAction,
    QLineEdit,
    QMenu,
    QProgressBar,
    QSizePolicy,
    QToolBar,
    QToolButton,
    QVBoxLayout,
)

from app.live.state import Action, Phase, Purpose, RunState
from app.results.tables import clock_text
from app.window.text import sized_font, tooltip

_STEPS = 1000
_ENTER_KEYS: tuple[int, ...] = Qt.Key.Key_Return, Qt.Key.Key_Enter
_PHASES = {
    Phase.WAITING: "Waiting for EEG",
    Phase.FITTING: "Fitting: nothing is recorded until Start",
    Phase.STARTING: "Starting the stimuli",
    Phase.FINISHING: "Finishing the files",
    Phase.DONE: "Finished",
    Phase.FAILED: "Failed",
}
_ACTIVITIES = {Purpose.REPLAY: "Replaying", Purpose.REVIEW: "Analysing"}
_ALLOWED_BY = {
    "Start": {Action.START},
    "Pause": {Action.PAUSE, Action.RESUME},
    "Stop": {Action.STOP},
    "Fit": {Action.FIT},
    "Analysis…": {Action.CHANGE},
    "Open…": {Action.OPEN},
    "Save results": {Action.SAVE},
    "Report": {Action.SAVE},
}


def progress_text(state: RunState) -> str:
    if state.work:
        share = "" if state.work.fraction is None else f" · {state.work.fraction:.0%}"
        return f"{state.work.text}{share}"
    if state.purpose is Purpose.FITTING and state.over:
        return "Not connected"
    if state.purpose is Purpose.REVIEW and state.phase is Phase.DONE:
        parts = ["Opened"]
    elif state.stage and state.phase in (Phase.RUNNING, Phase.PAUSED):
        parts = [state.stage.capitalize()]
    else:
        parts = [_PHASES.get(state.phase, _ACTIVITIES.get(state.purpose, "Recording"))]
    if state.phase is Phase.PAUSED and state.stage != "instructions":
        parts = [f"Paused by {state.paused_by}" if state.paused_by else "Paused"]
    if state.phase in (Phase.RUNNING, Phase.PAUSED, Phase.DONE):
        if state.trials:
            parts.append(f"trial {state.trial} of {state.trials}")
        if state.remaining_s is None or state.over:
            parts.append(clock_text(state.elapsed_s))
        else:
            parts.append(f"{clock_text(state.remaining_s)} left")
    return " · ".join(parts)


class NoteField(QLineEdit):
    """Enter and Escape both give the keyboard back, so the participant's keys count again."""

    written = pyqtSignal(str)
    changed = pyqtSignal(str)
    """With what has been typed here so far."""

    def __init__(self) -> None:
        super().__init__()
        self.textChanged.connect(self._tell_change)
        self.setPlaceholderText("Note (Ctrl+N)")
        self.setToolTip("Enter stores the note with its time. Escape drops it.")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumWidth(110)
        self.setMaximumWidth(240)
        self._mirroring = False

    def mirror(self, draft: str | None) -> None:
        """Show a note that is being typed in the participant's window."""
        was_mirroring = self._mirroring
        self._mirroring = draft is not None
        if draft is not None:
            self.setText(f"{draft}▏")
        elif was_mirroring:
            self.clear()

    def store(self) -> None:
        text = self.text().strip()
        self.clear()
        if text and not self._mirroring:
            self.written.emit(text)

    def _tell_change(self, text: str) -> None:
        self.changed.emit("" if self._mirroring else text)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event.key() in _ENTER_KEYS:
            self.store()
            self.clearFocus()
        elif event.key() == Qt.Key.Key_Escape:
            self.clear()
            self.clearFocus()
        else:
            super().keyPressEvent(event)


class Toolbar(QToolBar):
    def __init__(self) -> None:
        super().__init__("Run")
        self.setMovable(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.commands: dict[str, QAction] = {}
        self.progress = QProgressBar()
        self.progress.setRange(0, _STEPS)
        self.progress.setMinimumWidth(310)
        self.progress.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        # Qt's own moving bar, for work whose share done is not known, has no room for words.
        self._moving = QProgressBar()
        self._moving.setRange(0, 0)
        self._moving.setFixedHeight(5)
        inside = QVBoxLayout(self.progress)
        inside.setContentsMargins(1, 0, 1, 0)
        inside.addWidget(self._moving, alignment=Qt.AlignmentFlag.AlignBottom)
        self.note = NoteField()

    def add_command(
        self, name: str, keys: str, help_text: str, step: Callable[[], None], menu: QMenu | None = None
    ) -> QAction:
        """A button, or with `menu` an entry there."""
        action = self.commands[name] = QAction(name, self)
        action.setShortcut(QKeySequence(keys))
        shortcut = action.shortcut().toString(QKeySequence.NativeText)
        action.setToolTip(tooltip(f"{help_text} ({shortcut})" if keys else help_text))
        action.triggered.connect(lambda: step())
        (menu or self).addAction(action)
        # The key must work where a narrow window has hidden the button.
        self.window().addAction(action)
        return action

    def add_run_command(self, name: str, keys: str, help_text: str, step: Callable[[], None]) -> None:
        """A bold button, whose key also works while a dialog has the focus."""
        action = self.add_command(name, keys, help_text, step)
        action.setFont(sized_font(self.font().pointSizeF(), bold=True))
        action.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        action.setAutoRepeat(False)

    def add_menu(self, title: str) -> QMenu:
        menu = QMenu(title, self)
        self.addAction(menu.menuAction())
        self.widgetForAction(menu.menuAction()).setPopupMode(QToolButton.InstantPopup)
        return menu

    def follow(self, state: RunState) -> None:
        self.progress.setFormat(progress_text(state))
        share = state.work.fraction if state.work else state.progress
        self.progress.setValue(round(_STEPS * (share or 0)))
        self._moving.setVisible(bool(state.work) and share is None)
        self.note.setEnabled(Action.NOTE in state.allowed)
        self.note.mirror(state.note_draft)
        self.commands["Pause"].setText("Resume" if Action.RESUME in state.allowed else "Pause")
        for name, actions in _ALLOWED_BY.items():
            self.commands[name].setEnabled(bool(actions & state.allowed))
        self.commands["Figures…"].setEnabled(bool(state.results and state.results.trials))
