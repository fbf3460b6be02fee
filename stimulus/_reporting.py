"""What the presenter tells its parent, and what of that also goes into its log."""

from collections.abc import Callable
from typing import Any

from erpscope_common.messages import code_of
from stimulus.control import Kind, PresenterEvent, RunStage
from stimulus.devices.keyboard import Keyboard
from stimulus.outlets import Outlets


class PresenterReports:
    def __init__(self, send: Callable[[PresenterEvent], None]) -> None:
        self._send = send
        self.presented = 0
        self._stage: RunStage = "loading"
        self._block = ""
        self._note_draft: str | None = None
        self._log: Outlets | None = None
        self._early_warnings: list[str] = []

    def send(self, kind: Kind, text: str, **fields: Any) -> None:
        self._send(PresenterEvent(kind, text, self.presented, stage=self._stage, block=self._block, **fields))

    def loading(self, share: float) -> None:
        self.send("loading", f"Loaded {share:.0%} of the files.", loaded=share)

    def warn(self, text: str) -> None:
        self.send("warning", text, code=code_of(text))
        if self._log:
            self._log.log("warning", text, code=code_of(text))
        else:
            self._early_warnings.append(text)

    def log_warnings_to(self, outlets: Outlets) -> None:
        """Call this at the first trial. Before that, no recorder need be listening."""
        self._log = outlets
        for warning in self._early_warnings:
            outlets.log("warning", warning, code=code_of(warning))

    def set_stage(self, stage: RunStage, block: str) -> None:
        if (stage, block) != (self._stage, self._block):
            self._stage = stage
            self._block = block
            self.send("stage", stage)

    def pass_on_notes(self, keyboard: Keyboard, outlets: Outlets) -> None:
        while keyboard.notes:
            text = keyboard.notes.pop(0)
            outlets.log("note", text)
            self.send("note", text)
        if keyboard.note_draft != self._note_draft:
            self._note_draft = keyboard.note_draft
            self.send("note_closed" if self._note_draft is None else "note_draft", self._note_draft or "")
