"""A schedule's markers with no presenter, on the synthetic EPOC's own time."""

from collections import deque
from collections.abc import Sequence

from acquisition.sources.synthetic import SyntheticSource
from stimulus.experiments.schedule import PlannedTrial
from stimulus.process import PresenterEvent


class MarkerFeed:
    """Stands in for `StimulusProcess`. It ends the source `tail_s` after the last marker."""

    def __init__(self, schedule: Sequence[PlannedTrial], source: SyntheticSource, tail_s: float) -> None:
        self._schedule, self._source, self._tail_s = schedule, source, tail_s
        self._reports: deque[PresenterEvent] = deque()
        self._next = 0
        self._origin_s = self._reached_s = source.reached_s
        self._paused = self._aborted = False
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

    def _due(self, until_s: float) -> list[tuple[float, str]]:
        """Called on the source's thread."""
        if self._paused:
            self._origin_s += until_s - self._reached_s
        self._reached_s, markers = until_s, []
        while self._next < len(self._schedule) and not (self._paused or self._aborted):
            trial = self._schedule[self._next]
            if (onset_s := self._origin_s + trial.onset_s) > until_s:
                break
            markers.append((onset_s, trial.label))
            self._next += 1
            self._reports.append(PresenterEvent("trial", trial.label, self._next))
            if self._next == len(self._schedule):
                self._source.end_s = min(self._source.end_s, onset_s + self._tail_s)
        return markers
