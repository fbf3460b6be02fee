"""A schedule's markers and log with no presenter, on the synthetic EPOC's own time."""

import json
from collections import deque

from acquisition.sources.synthetic import ScriptedMarker, SyntheticSource
from stimulus.control import Kind, PresenterEvent, RunStage
from stimulus.experiments._answers import (
    AnswerScorer,
    LoggedMarker,
    block_report,
    ends_block,
    stimulus_marker,
)
from stimulus.experiments._simulated_keys import SimulatedKeys
from stimulus.experiments.schedule import PlannedTrial, response_keys
from stimulus.settings import Protocol


class MarkerFeed:
    """Stands in for `StimulusProcess`. It ends the source `tail_s` after the last marker.

    The synthetic subject presses the keys with that `error_rate`; with None, nobody does.
    """

    def __init__(
        self,
        protocol: Protocol,
        schedule: tuple[PlannedTrial, ...],
        source: SyntheticSource,
        tail_s: float,
        error_rate: float | None,
    ) -> None:
        self._schedule, self._source, self._tail_s = schedule, source, tail_s
        self._reports: deque[PresenterEvent] = deque()
        self._started = 0
        self._origin_s = self._trial_origin_s = self._reached_s = source.reached_s
        self._paused = self._aborted = self._block_report_due = False
        self._scorer = AnswerScorer(protocol)
        self._keys: SimulatedKeys | None = None
        if error_rate is not None:
            earliest_s = protocol.experiment.response_s[0]
            self._keys = SimulatedKeys(tuple(response_keys(protocol)), error_rate, earliest_s, protocol.seed)
        source.script = self._due

    def pause(self) -> None:
        self._paused = True

    def resume(self) -> None:
        self._paused = False

    def abort(self) -> None:
        self._aborted = True

    def poll(self) -> list[PresenterEvent]:
        return [self._reports.popleft() for _ in range(len(self._reports))]

    def close(self) -> None:
        self._aborted = True

    def _due(self, until_s: float) -> list[ScriptedMarker]:
        """Called on the source's thread."""
        if self._paused:
            self._origin_s += until_s - self._reached_s
        self._reached_s = until_s
        markers: list[LoggedMarker] = []
        while self._started < len(self._schedule) and not self._aborted:
            trial = self._schedule[self._started]
            if not trial.follows:
                self._trial_origin_s = self._origin_s
            onset_s = self._trial_origin_s + trial.onset_s
            if onset_s > until_s or (self._paused and not trial.follows):
                break
            markers += self._answers(onset_s, next_trial=trial.ends_response_window)
            markers.append(self._present(trial, onset_s))
        markers += self._answers(until_s, next_trial=False)
        return [(marker.time_s, marker.label, json.dumps(marker.entry())) for marker in markers]

    def _present(self, trial: PlannedTrial, onset_s: float) -> LoggedMarker:
        self._started += 1
        is_last = self._started == len(self._schedule)
        self._block_report_due = is_last or ends_block(self._schedule, self._started - 1)
        self._scorer.add_stimulus(self._started, trial, onset_s)
        if self._keys:
            self._keys.see(trial, onset_s)
        self._report("trial", trial.label, "practice" if trial.practice else "trials")
        if is_last:
            self._source.end_s = min(self._source.end_s, onset_s + self._tail_s)
        return stimulus_marker(self._started, trial, onset_s)

    def _answers(self, until_s: float, *, next_trial: bool) -> list[LoggedMarker]:
        presses = self._keys.due(until_s) if self._keys else []
        markers = [self._scorer.add_press(key, time_s, simulated=True) for time_s, key in presses]
        markers.append(self._scorer.close_until(until_s, next_trial=next_trial))
        if self._block_report_due and not self._scorer.is_open:
            self._block_report_due = False
            last = self._schedule[self._started - 1]
            scores = self._scorer.end_block()
            if self._started < len(self._schedule):
                text = block_report(self._schedule, self._started - 1, scores)
                self._report("rest", text, "rest" if last.rest_s else "trials")
            elif scores:
                self._report("scores", f"Last block: {scores}", "trials")
        return [marker for marker in markers if marker]

    def _report(self, kind: Kind, text: str, stage: RunStage) -> None:
        block = self._schedule[self._started - 1].details.block
        self._reports.append(PresenterEvent(kind, text, self._started, stage=stage, block=block))
