"""When each stimulus of a schedule is due, given the pauses and stalls so far."""

import math
from dataclasses import dataclass

from stimulus.clock import now_s
from stimulus.experiments.schedule import PlannedTrial

FIXATION_S = 1.5
"""The fixation cross stands this long before the trial that follows a pause, a rest or the instructions."""
# How much earlier than they need it the devices get a trial, so that a busy moment costs nothing.
_SLACK_S = 0.2


@dataclass(frozen=True)
class DueStimulus:
    number: int
    trial: PlannedTrial
    onset_s: float
    postponed_s: float


class OnsetPlanner:
    """The schedule's onsets count from an origin on the LSL clock, which only pauses and stalls move."""

    def __init__(self, schedule: tuple[PlannedTrial, ...], notice_s: float) -> None:
        self._schedule, self._notice_s = schedule, notice_s
        self.started = 0
        """How many stimuli have been given out."""
        self._origin_s: float | None = None
        self._trial_origin_s = 0.0
        """The origin when the current trial began. Its later screens keep to that, whatever pause comes."""
        self._paused_s: float | None = None

    @property
    def begun(self) -> bool:
        return self._origin_s is not None

    @property
    def within_trial(self) -> bool:
        return self.started < len(self._schedule) and self._schedule[self.started].follows

    def begin(self, least_wait_s: float = 0) -> None:
        self._origin_s = now_s()
        if self._paused_s is not None:
            self._paused_s = self._origin_s
        # A lead-in of 0 means as soon as can be, which is not a stall to warn of.
        self._keep_clear(max(least_wait_s, self._notice_s + _SLACK_S))

    def pause(self) -> None:
        if self._paused_s is None:
            self._paused_s = now_s()

    def resume(self) -> None:
        if self._origin_s is not None and self._paused_s is not None:
            self._origin_s += now_s() - self._paused_s
            self._keep_clear(FIXATION_S)
        self._paused_s = None

    def until_next_s(self) -> float:
        if self._origin_s is None or self.started == len(self._schedule):
            return math.inf
        origin_s = self._trial_origin_s if self.within_trial else self._origin_s
        return origin_s + self._schedule[self.started].onset_s - now_s()

    def take_due(self) -> DueStimulus | None:
        """The next stimulus, if it is time to give it to the devices."""
        ahead_s = self._notice_s + _SLACK_S
        wait_s = self.until_next_s()
        if wait_s > ahead_s or (self._paused_s is not None and not self.within_trial):
            return None
        assert self._origin_s is not None
        trial = self._schedule[self.started]
        # After a stall, a later stimulus with a true marker is better than a punctual marker with no sound.
        shares_onset = trial.follows and trial.onset_s == self._schedule[self.started - 1].onset_s
        postponed_s = ahead_s - wait_s if wait_s < self._notice_s and not shares_onset else 0.0
        self._origin_s += postponed_s
        self._trial_origin_s = self._trial_origin_s + postponed_s if trial.follows else self._origin_s
        self.started += 1
        return DueStimulus(self.started, trial, self._trial_origin_s + trial.onset_s, postponed_s)

    def _keep_clear(self, span_s: float) -> None:
        """Move the trials that have not begun, so that the first of them is at least this far away."""
        assert self._origin_s is not None
        first = next((trial for trial in self._schedule[self.started :] if not trial.follows), None)
        if first:
            self._origin_s = max(self._origin_s, now_s() + span_s - first.onset_s)
