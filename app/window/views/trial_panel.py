"""One trial as the rejection saw it, with the button that overrules the rejection."""

import numpy as np
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from app.window.plots.chart import Chart
from app.window.plots.trial_strip import describe_trial
from app.window.selection import condition_colours
from app.window.text import ElidedLabel, sized_font
from app.window.theme import level_colours
from app.window.views.base import View
from processing.results import Results, TrialResult

_NONE_CHOSEN = "Click a trial in the row below, or in the traces."


class TrialPanel(QWidget):
    wanted = pyqtSignal(int)
    """With the index of the trial to go to."""

    def __init__(self, view: View) -> None:
        super().__init__()
        self._view = view
        self._results: Results | None = None
        self._index: int | None = None
        self._has_samples = False
        self.chart = Chart(view.theme, "Trial", "µV")
        self.outcome = ElidedLabel(sized_font(9), lines=2)
        self.outcome.setText(_NONE_CHOSEN)
        self.previous = QPushButton("←")
        self.previous.setToolTip("The trial before")
        self.previous.clicked.connect(lambda: self._step(-1))
        self.following = QPushButton("→")
        self.following.setToolTip("The next trial")
        self.following.clicked.connect(lambda: self._step(1))
        self.next_rejected = QPushButton("Next ✕")
        self.next_rejected.setToolTip("The next rejected trial")
        self.next_rejected.clicked.connect(self._go_to_next_rejected)
        self.overrule = QPushButton("Reject")
        self.overrule.clicked.connect(self._overrule)
        buttons = QHBoxLayout()
        for button in self.previous, self.following:
            button.setFixedWidth(32)
            buttons.addWidget(button)
        buttons.addWidget(self.next_rejected)
        buttons.addStretch(1)
        buttons.addWidget(self.overrule)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 2, 0)
        layout.setSpacing(3)
        layout.addLayout(buttons)
        layout.addWidget(view.canvas([self.chart], blanked=False), 1)
        layout.addWidget(self.outcome)

    def allow_changes(self, allowed: bool) -> None:
        self.overrule.setEnabled(allowed and self._has_samples)

    def show_trial(self, results: Results, index: int | None) -> None:
        index = index if index is not None and index < len(results.trials) else None
        if index != self._index:
            self._has_samples = False
            self.overrule.setEnabled(False)
        self._results = results
        self._index = index
        if index is None:
            self.outcome.setText(_NONE_CHOSEN)
            self.chart.title = "Trial"
            self.chart.finish()
            return
        trial = results.trials[index]
        self.outcome.setText(" ".join([f"{describe_trial(index, trial)}.", *_details(trial)]))
        self.overrule.setText("Restore" if trial.reason else "Reject")
        self._view.worker.submit(
            lambda: (results, index, results.trial_epoch(index, as_judged=True)), self._draw
        )

    def _draw(self, computed: tuple[Results, int, np.ndarray | None]) -> None:
        results, index, epoch_uv = computed
        if index != self._index:
            return
        trial = results.trials[index]
        self._has_samples = epoch_uv is not None
        self.chart.title = f"Trial {index + 1}"
        if epoch_uv is None:
            self.chart.finish("has no whole epoch, so it cannot be restored", of=trial.condition)
            return
        times_ms = 1000 * results.times_s
        theme = self._view.theme
        self.chart.butterfly(times_ms, epoch_uv, condition_colours(theme, results)[trial.condition])
        if trial.channel in results.channels:
            self.chart.curve(
                trial.channel, times_ms, epoch_uv[results.channels.index(trial.channel)], theme.text
            )
        rejection = results.plan.settings.rejection
        if rejection.threshold_uv:
            watched_ms = 1000 * np.array(rejection.window_s) if rejection.window_s else times_ms
            for key, sign in ("upper limit", 1), ("lower limit", -1):
                self.chart.level(
                    key, watched_ms, sign * rejection.threshold_uv, level_colours("bad")[0], "limit"
                )
        unseen = trial.reason == "amplitude" and np.abs(epoch_uv).max() <= rejection.threshold_uv
        self.chart.finish("passes the limit just outside the epoch" if unseen else "", of=trial.condition)

    def _step(self, steps: int) -> None:
        if self._results and self._results.trials:
            index = 0 if self._index is None else self._index + steps
            self.wanted.emit(min(max(index, 0), len(self._results.trials) - 1))

    def _go_to_next_rejected(self) -> None:
        trials = self._results.trials if self._results else ()
        rejected = [index for index, trial in enumerate(trials) if trial.reason]
        later = [index for index in rejected if self._index is None or index > self._index]
        if rejected:
            self.wanted.emit((later or rejected)[0])

    def _overrule(self) -> None:
        assert self._results and self._index is not None
        trial = self._results.trials[self._index]
        self._view.manager.set_trial_rejected(trial, not trial.reason)


def _details(trial: TrialResult) -> list[str]:
    details = []
    if trial.blink:
        details.append("It holds a blink.")
    if trial.reaction_time_s is not None:
        kind = {True: "Right answer", False: "Wrong answer", None: "Answer"}[trial.correct]
        details.append(f"{kind} after {1000 * trial.reaction_time_s:.0f} ms.")
    return details
