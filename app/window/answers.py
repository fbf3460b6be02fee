"""Keeps the three cards up to date."""

import math

from PyQt5.QtWidgets import QHBoxLayout, QWidget

from app.live.session import Session
from app.results.answers import can_plan, deciding_component, precision_answer, response_answer, signal_answer
from app.settings.layers import Settings
from app.window.cards import Card
from app.window.plots import short
from app.window.views.base import Selection, chosen_condition
from app.window.worker import Worker
from processing.measures.amplitudes import components
from processing.results import Results


class Answers(QWidget):
    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._worker = worker
        self.signal, self.response, self.precision = (
            Card("Is the signal good?"),
            Card(""),
            Card("Can we stop?"),
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for card in self.signal, self.response, self.precision:
            layout.addWidget(card, 1)
        self._measured: object = None

    def follow(self, session: Session, selection: Selection) -> None:
        pipeline = session.pipeline
        quality, results, settings = pipeline.quality, pipeline.results, pipeline.settings
        if session.status.over and results and not session.fitting:
            whole = results.quality
            headline, detail = signal_answer(whole.level, whole.channels, whole.states)
            self.signal.answer(whole.level or "", headline, f"Over the whole run. {detail}")
        elif pipeline.broken or not quality:
            self.signal.answer("", "No signal yet" if not pipeline.broken else "Not known", "")
        elif not (session.inputs.flowing or session.inputs.replay):
            self.signal.answer("bad", "No signal", "No EEG is coming in")
        else:
            self.signal.answer(quality.level, *signal_answer(quality.level, quality.channels, quality.states))

        condition = chosen_condition(results, selection)
        self.response.question.setText(
            f"Is there a response{f' to “{short(condition.label)}”' if condition else ''}?"
        )
        if not results or not condition:
            self._measured = None
            self.response.answer("", "No trial yet", "")
            self.precision.answer("", "No trial yet", "")
            return
        self.response.answer("good" if condition.verdict.detected else "", *response_answer(condition))
        if results is not self._measured:
            self._measured = results
            self._worker.submit(lambda: _furthest_from_done(results, settings, condition.label), self._show)

    def _show(self, answer: tuple[str, tuple[str, str, str]]) -> None:
        if self._measured:
            self.precision.question.setText(f"Can we stop? Judged by “{short(answer[0])}”")
            self.precision.answer(*answer[1])


def _furthest_from_done(results: Results, settings: Settings, shown: str) -> tuple[str, tuple[str, str, str]]:
    """The condition that needs the longest, and its answer. Of very many, only the one `shown` is judged."""
    labels = [
        label for label in settings.stop.conditions or results.conditions if label in results.conditions
    ]
    found = {label: components(results, label) for label in (labels if 0 < len(labels) <= 8 else [shown])}

    def need(label: str) -> float:
        component = deciding_component(found[label], settings)
        return (
            (component.trials_left or 0) / results.conditions[label].accepted
            if component and can_plan(component)
            else math.inf
        )

    label = max(found, key=need)
    return label, precision_answer(found[label], settings)
