"""Sends the markers of stimuli and answers in order of time, each with its log entry."""

import math
from collections import deque
from collections.abc import Callable

from stimulus.devices.combined import Presentation, PresentationOutcome
from stimulus.experiments._answers import AnswerScorer, LoggedMarker, stimulus_marker
from stimulus.outlets import Outlets
from stimulus.settings import Protocol


class TrialMarker:
    """With `in_order`, a stimulus is marked no sooner than its onset, because a press may come before it."""

    def __init__(
        self,
        protocol: Protocol,
        outlets: Outlets,
        answered: Callable[[LoggedMarker], None],
        *,
        in_order: bool,
    ) -> None:
        self._outlets, self._answered, self._in_order = outlets, answered, in_order
        self.scorer = AnswerScorer(protocol)
        self.unlogged: deque[Presentation] = deque()
        """The stimuli whose log entry waits for the devices."""

    @property
    def all_closed(self) -> bool:
        """Whether every stimulus so far has been presented, and takes no more answers."""
        return not self.unlogged and not self.scorer.is_open

    def add(self, shown: Presentation) -> None:
        self.unlogged.append(shown)
        self.mark_until(-math.inf)

    def mark_until(self, time_s: float) -> None:
        """Call this once every press up to then has been given."""
        for shown in self.unlogged:
            if shown.marked:
                continue
            marker_s = shown.marker_s
            if marker_s is None or (self._in_order and marker_s > time_s):
                break
            self._send(self.scorer.close_until(marker_s, next_trial=shown.trial.ends_response_window))
            self._outlets.mark(shown.trial.label, marker_s)
            self.scorer.add_stimulus(shown.number, shown.trial, marker_s)
            shown.marked = True
        self._send(self.scorer.close_until(time_s))

    def press(self, key: str, time_s: float, *, simulated: bool = False) -> bool:
        """Whether it answered a stimulus."""
        self.mark_until(time_s)
        marker = self.scorer.add_press(key, time_s, simulated=simulated)
        if marker is None:
            self._outlets.log("key", f"{key} was pressed outside a trial.", key=key)
        self._send(marker)
        return marker is not None

    def log_first(self, outcome: PresentationOutcome) -> None:
        """Write the entry of the first stimulus in `unlogged`."""
        shown = self.unlogged.popleft()
        assert shown.marker_s is not None
        marker = stimulus_marker(shown.number, shown.trial, shown.marker_s)
        details = marker.fields()
        details |= {f"{device}_delay_s": round(delay_s, 6) for device, delay_s in outcome.delays_s.items()}
        if outcome.after_plan_s is not None:
            details["after_plan_s"] = round(outcome.after_plan_s, 6)
        if shown.postponed_s:
            details["postponed_s"] = round(shown.postponed_s, 6)
        if shown.trial.letters:
            details["letters"] = shown.trial.letters
        self._outlets.log_marker(marker.label, marker.time_s, [*marker.flags, *outcome.problems], **details)

    def _send(self, marker: LoggedMarker | None) -> None:
        if marker:
            # The entry goes first, since no device has to confirm it, and the marker means little without it.
            self._outlets.log_marker(marker.label, marker.time_s, list(marker.flags), **marker.fields())
            self._outlets.mark(marker.label, marker.time_s)
            self._answered(marker)
