"""The demo's warning before it flashes."""

import math
import time
from dataclasses import replace

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QMessageBox

from app.live.request import RunRequest
from app.settings.layers import resolve

NO_FLASHES = {"stimulus": {"paradigm": "tone"}}
_WARNING = (
    "The demo flashes a small window. "
    "Flashing light can cause seizures in people with photosensitive epilepsy."
)
_ATTENDED_S = 20
_UNATTENDED_S = 4


def without_flashes(request: RunRequest) -> RunRequest:
    """The tone alone. A user's table cannot be changed, so its markers are sent with nothing presented."""
    if resolve(request.layers).stimulus.paradigm == "table":
        return replace(request, psychopy=False)
    return replace(request, layers=(*request.layers, NO_FLASHES))


class FlashWarning(QMessageBox):
    """With no answer it goes on by itself: without flashes, or with them if the run was given an end.

    Such a run is meant to need nobody, and does what its settings say.
    """

    def __init__(self, *, attended: bool) -> None:
        super().__init__(QMessageBox.Warning, "erpscope", _WARNING)
        self.with_flashes = self.addButton("Start with flashes", QMessageBox.AcceptRole)
        self.without_flashes = self.addButton("Start without flashes", QMessageBox.AcceptRole)
        self.setEscapeButton(self.addButton(QMessageBox.Cancel))
        self._unanswered = self.without_flashes if attended else self.with_flashes
        self.setDefaultButton(self.without_flashes)
        self._end_s = time.monotonic() + (_ATTENDED_S if attended else _UNATTENDED_S)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._count_down)
        self._timer.start(250)
        self.finished.connect(self._timer.stop)
        self._count_down()

    def _count_down(self) -> None:
        left_s = self._end_s - time.monotonic()
        way = "with" if self._unanswered is self.with_flashes else "without"
        self.setInformativeText(f"It starts {way} flashes in {max(math.ceil(left_s), 0)} s.")
        if left_s <= 0:
            self._unanswered.click()
