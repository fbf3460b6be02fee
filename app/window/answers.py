"""Keeps the three cards up to date."""

from PyQt5.QtWidgets import QHBoxLayout, QWidget

from app.live.state import Purpose, RunState, Signal
from app.results.answers import (
    difference_answer,
    response_answer,
    signal_answer,
    signal_level,
    stop_answer,
    stop_question,
)
from app.window.cards import Card
from app.window.desktop.forms import name_controls
from app.window.selection import Selection
from app.window.text import short
from app.window.worker import Worker
from processing.measures.contrasts import ContrastResult
from processing.measures.stopping import StopStatus, stop_status
from processing.results import Results

_SIGNAL = "Is the signal good?"
_STOP = "Can we stop?"


class Answers(QWidget):
    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._worker = worker
        self.signal = Card()
        self.response = Card()
        self.precision = Card()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for card, share in (self.signal, 3), (self.response, 4), (self.precision, 4):
            layout.addWidget(card, share)
        self._judged: Results | None = None

    def follow(self, state: RunState, selection: Selection) -> None:
        self.signal.answer(_SIGNAL, *_signal(state))
        results = state.results
        shown = selection.among(results)
        if not results or not shown or not results.trials:
            self._judged = None
            self.response.answer("Is there a response?", "", "No trial yet")
            self.precision.answer(_STOP, "", "No trial yet")
            return
        level = "good" if shown.verdict.detected else ""
        if isinstance(shown, ContrastResult):
            question = f"Is there a difference, {shown.title}?"
            share = shown.verdict.progress if shown.verdict.holds else None
            self.response.answer(question, level, *difference_answer(shown), share)
        else:
            question = f"Is there a response to “{short(shown.label)}”?"
            self.response.answer(question, level, *response_answer(shown), shown.verdict.progress)
        if results is not self._judged:
            self._judged = results
            self._worker.submit(lambda: stop_status(results, state.expected), self._show_stop_status)

    def _show_stop_status(self, status: StopStatus) -> None:
        if self._judged:
            level, headline, detail = stop_answer(status)
            self.precision.answer(stop_question(status), level, headline, name_controls(detail))


def _signal(state: RunState) -> tuple[str, str, str]:
    """A level, a headline and its detail."""
    left_out = tuple(state.results.left_out) if state.results else ()
    if state.signal is Signal.UNKNOWN:
        return "", "Not known", "Processing has stopped"
    if state.signal is Signal.LOST:
        return "bad", "No signal", "No EEG is coming in"
    whole_run = state.signal is Signal.ENDED and state.purpose is not Purpose.FITTING
    quality = state.results.quality if whole_run and state.results else state.quality
    if not quality:
        return "", "No signal yet", ""
    level = signal_level(quality.channels, quality.states, left_out) if quality.level else None
    headline, detail = signal_answer(level, quality.channels, quality.states, left_out)
    return level or "", headline, f"Over the whole run. {detail}" if whole_run else detail
