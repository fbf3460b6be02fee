"""From key presses to the markers of answers. The presenter and the demo without it both score with this."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from erpscope_common.trial_log import ANSWER_PREFIX, NAMED_ONLY, PRACTICE, RESPONSE, STIMULUS, TrialDetails
from stimulus._keys import NO_KEY
from stimulus.experiments.schedule import PlannedTrial, response_label, response_labels
from stimulus.experiments.scores import BlockScores
from stimulus.settings import Protocol


@dataclass(frozen=True)
class LoggedMarker:
    """A marker with its log entry."""

    label: str
    time_s: float
    flags: tuple[str, ...]
    details: TrialDetails
    simulated: bool = False
    """The synthetic subject pressed the key."""

    def fields(self) -> dict[str, Any]:
        return self.details.to_entry() | ({"simulated": True} if self.simulated else {})

    def entry(self) -> dict[str, Any]:
        return {"kind": "trial", "label": self.label, "flags": list(self.flags), **self.fields()}


def stimulus_marker(number: int, trial: PlannedTrial, time_s: float) -> LoggedMarker:
    flags = (STIMULUS, PRACTICE) if trial.practice else (STIMULUS,)
    return LoggedMarker(trial.label, time_s, flags, replace(trial.details, trial=number))


@dataclass
class _Question:
    """A stimulus that takes an answer."""

    number: int
    trial: PlannedTrial
    onset_s: float
    answered: bool = False
    closed: bool = False
    keys_lost: bool = False

    @property
    def end_s(self) -> float:
        return self.onset_s + self.trial.answer_s


class AnswerScorer:
    """Give it stimuli and presses in order of time, and call `close_until` before each stimulus."""

    def __init__(self, protocol: Protocol) -> None:
        self._hands = response_labels(protocol)
        self._earliest_s = 0 if self._hands else protocol.experiment.response_s[0]
        # A press can be read after a later stimulus, where the window has had to take over the keys.
        self._questions: deque[_Question] = deque(maxlen=100)
        self._scores = BlockScores()
        self._has_scores = False

    @property
    def is_open(self) -> bool:
        """Whether the latest response window has yet to be closed."""
        return bool(self._questions) and not self._questions[-1].closed

    def add_stimulus(self, number: int, trial: PlannedTrial, onset_s: float) -> None:
        if trial.answer_s:
            self._questions.append(_Question(number, trial, onset_s))
        if trial.details.correct_key:
            self._scores.add_trial()
            self._has_scores = True

    def add_press(self, key: str, time_s: float, *, simulated: bool = False) -> LoggedMarker | None:
        """None for a press outside every response window. As a marker it would pass for an answer."""
        question = next((each for each in reversed(self._questions) if each.onset_s <= time_s), None)
        if question is None or not question.onset_s + self._earliest_s <= time_s <= question.end_s:
            return None
        if question.closed and not self._hands:  # Its marker already says that there was no press.
            return None
        reaction_time_s = time_s - question.onset_s
        if correct_key := question.trial.details.correct_key:
            answer = self._scores.add_response(question.number, key == correct_key, reaction_time_s)
        else:
            answer = "extra" if question.answered else "press"
        question.answered = True
        details = TrialDetails(
            question.number, answer=answer, key=key, reaction_time_s=round(reaction_time_s, 6)
        )
        return replace(self._marker(question, time_s, details, [RESPONSE]), simulated=simulated)

    def lose_keys(self) -> None:
        """Another window has the keyboard, so that silence now says nothing about the participant."""
        if self._questions:
            self._questions[-1].keys_lost = True

    def close_until(self, time_s: float, *, next_trial: bool = False) -> LoggedMarker | None:
        """The marker of a response window that ends with no press, by its own length or by the next trial."""
        question = self._questions[-1] if self._questions else None
        if question is None or question.closed or (time_s <= question.end_s and not next_trial):
            return None
        question.closed = True
        correct_key = question.trial.details.correct_key
        if question.answered or not correct_key or self._hands:
            return None
        answer = "withheld" if correct_key == NO_KEY else "miss"
        if question.keys_lost:
            answer = "unknown"
        if answer == "withheld":
            self._scores.add_withheld()
        end_s = min(question.end_s, time_s - 0.001) if next_trial else question.end_s
        return self._marker(question, end_s, TrialDetails(question.number, answer=answer), [])

    def end_block(self) -> str:
        """The scores since the last call; empty if no trial had a right answer."""
        summary = self._scores.summary(corrections=bool(self._hands)) if self._has_scores else ""
        self._scores = BlockScores()
        self._has_scores = False
        return summary

    def _marker(
        self, question: _Question, time_s: float, details: TrialDetails, flags: list[str]
    ) -> LoggedMarker:
        if question.trial.practice:
            flags.append(PRACTICE)
        if not self._hands:
            flags.append(NAMED_ONLY)
        label = self._hands[details.key] if self._hands else ANSWER_PREFIX + details.answer
        return LoggedMarker(response_label(question.trial, label), time_s, tuple(flags), details)


def ends_block(schedule: tuple[PlannedTrial, ...], index: int) -> bool:
    """Whether a rest or another block follows this stimulus."""
    if index + 1 == len(schedule):
        return False
    return schedule[index].rest_s > 0 or schedule[index].details.block != schedule[index + 1].details.block


def block_report(schedule: tuple[PlannedTrial, ...], index: int, scores: str) -> str:
    """What the operator is told after a stimulus for which `ends_block` holds."""
    last = schedule[index]
    name = "Practice block" if last.practice else f"Block {last.details.block}".strip()
    if schedule[index + 1].details.block == last.details.block:
        done = [each for each in schedule[: index + 1] if each.details.block == last.details.block]
        name += f", up to its trial {sum(not each.follows for each in done)}"
    rest = f"Rest of {last.rest_s:g} s. " if last.rest_s else ""
    return f"{rest}{name}: {scores}" if scores else f"{rest}{name}: done."
