"""What the participant reads between stimuli, and the stage of the run that goes with it."""

import math

from stimulus._onsets import FIXATION_S, OnsetPlanner
from stimulus.clock import now_s
from stimulus.control import RunStage
from stimulus.devices.combined import Presentation
from stimulus.experiments._words import ParticipantWords
from stimulus.experiments.schedule import PlannedTrial

_END_WORDS_S = 3


class ParticipantView:
    def __init__(
        self,
        words: ParticipantWords,
        schedule: tuple[PlannedTrial, ...],
        onsets: OnsetPlanner,
        feedback_s: float,
    ) -> None:
        self._words, self._schedule, self._onsets, self._feedback_s = words, schedule, onsets, feedback_s
        self.reading = words.waits_for_key
        """The instructions are waiting for a key."""
        self._last: Presentation | None = None
        self._screen_free_s = -math.inf
        self._trial_over_s = -math.inf
        self._feedback = ""
        self._feedback_from_s = -math.inf

    @property
    def trial_is_over(self) -> bool:
        """Whether the latest trial's stimuli, response window and feedback have all passed."""
        return not self._onsets.within_trial and now_s() > self._quiet_from_s()

    @property
    def end_s(self) -> float:
        """When the window may close, once the last stimulus has been added."""
        return self._quiet_from_s() + (FIXATION_S + _END_WORDS_S if self._words.end else 0)

    @property
    def stage(self) -> RunStage:
        if self.reading:
            return "instructions"
        # It ends with the fixation cross, so that the keys are the participant's again by the next trial.
        cross_is_up = self._onsets.until_next_s() <= FIXATION_S
        if self._last and self._last.trial.rest_s and self.trial_is_over and not cross_is_up:
            return "rest"
        return "practice" if self.trial.practice else "trials"

    @property
    def trial(self) -> PlannedTrial:
        """The one under way. Before the first, and once a rest has begun, the next."""
        if self._last is None or (self._last.trial.rest_s and self.trial_is_over):
            return self._schedule[self._onsets.started]
        return self._last.trial

    def add_stimulus(self, shown: Presentation) -> None:
        self._last = shown
        self._screen_free_s = max(self._screen_free_s, shown.onset_s + shown.trial.length_s)
        self._trial_over_s = max(
            self._screen_free_s, self._trial_over_s, shown.onset_s + shown.trial.answer_s
        )

    def add_practice_answer(self, answer: str) -> None:
        if answer in self._words.feedback:
            self._feedback = self._words.feedback[answer]
            self._feedback_from_s = max(now_s(), self._screen_free_s)

    def message(self, pause_words: str) -> str:
        """Empty for the fixation cross."""
        if 0 <= now_s() - self._feedback_from_s < self._feedback_s:
            return self._feedback
        if not self.trial_is_over:
            return ""
        if self._onsets.started == len(self._schedule):
            # Not at once: the last trial's epoch must be like the others.
            return self._words.end if now_s() > self._quiet_from_s() + FIXATION_S else ""
        if pause_words:
            return pause_words
        remaining_s = self._onsets.until_next_s() - FIXATION_S
        if remaining_s <= 0:
            return ""
        if self._last is None:
            has_read = self._words.waits_for_key and not self.reading
            return "" if has_read else self._words.opening
        return self._words.rest(self._last.number - 1, remaining_s) if self._last.trial.rest_s else ""

    def _quiet_from_s(self) -> float:
        return max(self._trial_over_s, self._feedback_from_s + self._feedback_s)
