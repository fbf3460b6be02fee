"""Scroll through a whole recording, look at single trials, and reject or restore them."""

from collections.abc import Sequence

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox, QHBoxLayout, QLabel, QPushButton, QScrollBar, QVBoxLayout, QWidget

from acquisition.recording import Recording
from app.live.state import Action, RunState
from app.window.dialogs.code_names import CodeNamesDialog
from app.window.plots.traces import TracePage, TracePlot
from app.window.plots.trial_strip import TrialStrip
from app.window.text import plain_label
from app.window.views.base import View
from app.window.views.recording_pages import PageRequest, recording_page
from app.window.views.shared import follow_trials
from app.window.views.trial_panel import TrialPanel
from processing.results import Results

_ROWS_UV = (10, 20, 50, 100, 200, 500, 1000, 5000)
_PAGES_S = (2, 5, 10, 20, 30, 60)
_STEPS_PER_SECOND = 10


class ReviewView(View):
    needs_a_trial = False

    def build(self) -> None:
        self.traces = TracePlot(self.theme, most_rows_high=4)
        self.traces.clicked.connect(self._select_nearest)
        self.position = QScrollBar(Qt.Orientation.Horizontal)
        self.position.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.position.valueChanged.connect(self._ask_for_page)
        self.traces.scrolled.connect(self._scroll)
        self.gain = _choices([f"{row_uv} µV" for row_uv in _ROWS_UV], _ROWS_UV.index(100))
        self.gain.currentIndexChanged.connect(lambda index: self.traces.set_row_uv(_ROWS_UV[index]))
        self.page_length = _choices([f"{page_s} s" for page_s in _PAGES_S], _PAGES_S.index(10))
        self.filter = _choices(["Filtered as for rejection", "Unfiltered"], 0)
        for box in self.page_length, self.filter:
            box.currentIndexChanged.connect(self._ask_for_page)
        self.name_codes = QPushButton("Name the codes…")
        self.name_codes.clicked.connect(lambda: CodeNamesDialog(self, self.manager).open())
        self.no_recording = plain_label("The whole recording can be scrolled here once the run is over.")
        self.no_recording.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.strip = TrialStrip(self.theme)
        self.strip.clicked.connect(self.select_trial)
        self.trial = TrialPanel(self)
        self.trial.wanted.connect(self.select_trial)
        self._recording: Recording | None = None
        self._results: Results | None = None
        self._asked_for_recording = False
        self._lay_out()

    def follow(self, state: RunState) -> None:
        if state.over and not self._asked_for_recording:
            self._asked_for_recording = True
            self.manager.load_recording()
        results = state.results
        self.name_codes.setEnabled(Action.CHANGE in state.allowed and bool(results and results.labels_seen))
        self.trial.allow_changes(Action.CHANGE in state.allowed and not state.changes_pending)
        if state.recording is self._recording and results is self._results:
            return
        self._recording = state.recording
        self._results = results
        self._browser.setVisible(self._recording is not None)
        self.no_recording.setVisible(self._recording is None)
        if results:
            follow_trials(self.strip, self.theme, results)
            self.trial.show_trial(results, self.strip.selected)
        self._ask_for_page()

    def select_trial(self, index: int) -> None:
        self.follow(self.manager.state)
        if not (self._results and index < len(self._results.trials)):
            return
        self.strip.select(index)
        self.trial.show_trial(self._results, index)
        zero_s = self._results.trials[index].sample / self._results.rate_hz
        start_s = self.position.value() / _STEPS_PER_SECOND
        if not start_s <= zero_s < start_s + self._page_s:
            self.position.setValue(round(_STEPS_PER_SECOND * (zero_s - self._page_s / 2)))
        self._ask_for_page()

    @property
    def _page_s(self) -> float:
        return _PAGES_S[self.page_length.currentIndex()]

    def _lay_out(self) -> None:
        controls = QHBoxLayout()
        for widget in QLabel("Between rows"), self.gain, QLabel("Page"), self.page_length, self.filter:
            controls.addWidget(widget)
        controls.addStretch(1)
        self._browser = QWidget()
        self._browser.hide()
        browser = QVBoxLayout(self._browser)
        browser.setContentsMargins(4, 0, 0, 0)
        browser.setSpacing(3)
        browser.addLayout(controls)
        browser.addWidget(self.traces, 1)
        browser.addWidget(self.position)
        bottom = QHBoxLayout()
        bottom.addWidget(self.strip, 1)
        bottom.addWidget(self.name_codes)
        self.grid.addWidget(self._browser, 0, 0)
        self.grid.addWidget(self.no_recording, 0, 0)
        self.grid.addWidget(self.trial, 0, 1)
        self.grid.addLayout(bottom, 1, 0, 1, 2)
        self.stretch(rows=[1, 0], columns=[2, 1])

    def _scroll(self, turns: float) -> None:
        self.position.setValue(self.position.value() + round(turns * self.position.singleStep()))

    def _select_nearest(self, time_s: float) -> None:
        """Of the trials whose epoch holds that time, the one with the nearest marker."""
        if not (results := self._results):
            return
        after_zero_s = {
            index: time_s - trial.sample / results.rate_hz for index, trial in enumerate(results.trials)
        }
        first_s = min(results.times_s[0], 0)
        holding = [index for index, at_s in after_zero_s.items() if first_s <= at_s <= results.times_s[-1]]
        if holding:
            self.select_trial(min(holding, key=lambda index: abs(after_zero_s[index])))

    def _ask_for_page(self) -> None:
        if not (recording := self._recording):
            return
        steps = round(self._page_s * _STEPS_PER_SECOND)
        length_s = recording.data_uv.shape[1] / recording.rate_hz
        self.position.setMaximum(max(int(length_s * _STEPS_PER_SECOND) + 1 - steps, 0))
        self.position.setPageStep(steps)
        self.position.setSingleStep(steps // 10)
        start_s = self.position.value() / _STEPS_PER_SECOND
        request = PageRequest(
            start_s, start_s + self._page_s, self.filter.currentIndex() == 0, self.strip.selected
        )
        results = self._results
        self.worker.submit(lambda: recording_page(self.theme, recording, results, request), self._show_page)

    def _show_page(self, page: TracePage) -> None:
        self.traces.show_page(page)


def _choices(texts: Sequence[str], index: int) -> QComboBox:
    box = QComboBox()
    box.addItems(texts)
    box.setCurrentIndex(index)
    return box
