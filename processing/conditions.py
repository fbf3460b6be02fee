"""From markers to the conditions that they belong to, and to reaction times and error rates.

A condition is either one label (`events`, or every label if the settings name none) or a sequence of codes,
which `processing._sequences` follows. Answers are scored in one of two ways. For another program's markers,
`conditions.correct` pairs each stimulus with its right response. Our own presenter scores them itself, and
says so in each marker's details.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from erpscope_common.trial_log import NAMED_ONLY, PRACTICE, RESPONSE, STIMULUS, TrialDetails
from processing._answers import Answer, Tally
from processing._labels import matches, matches_any
from processing._sequences import Marker, SequenceTracker, details_of, event_name
from processing.settings import ConditionSettings, Pattern, parse_patterns

__all__ = ["Behaviour", "Marker", "Match", "Matcher"]


@dataclass(frozen=True)
class Match:
    """A marker that is time 0 of an epoch of `condition`."""

    condition: str
    marker: Marker
    response_locked: bool
    answer: Answer | None = field(default=None, compare=False)
    """The answer to the trial's stimulus, which may come after the match. None if none is expected."""
    details: TrialDetails | None = None
    """Of the trial's stimulus."""


@dataclass(frozen=True)
class Behaviour:
    """How the participant answered one group of stimuli. A value that needs more trials is None."""

    group: str
    trials: int
    answered: int
    errors: int
    corrected: int
    reaction_mean_s: float | None
    """Of the right answers."""
    reaction_sd_s: float | None
    right: int = 0
    """Presses that were rightly withheld count too, here and in `answered`."""
    missed: int = 0

    @property
    def error_rate(self) -> float | None:
        return self.errors / self.answered if self.answered else None

    @property
    def accuracy(self) -> float | None:
        """The share of right answers, where a miss counts as wrong."""
        scored = self.right + self.errors + self.missed
        return self.right / scored if scored else None


@dataclass(frozen=True)
class _Stimulus:
    marker: Marker
    answer: Answer | None


class Matcher:
    """Reads markers in order. A marker belongs to one trial only, so a response is not taken for the next
    stimulus where the two share a code, as in the flanker task."""

    def __init__(self, settings: ConditionSettings) -> None:
        self._settings = settings
        self._sequences = [
            (name, pattern) for name, text in settings.sequences.items() for pattern in parse_patterns(text)
        ]
        self._right_pairs = [pattern.labels for pattern in parse_patterns(settings.correct)]
        self._stimuli = sorted({stimulus for stimulus, _ in self._right_pairs})
        self._responses = sorted({response for _, response in self._right_pairs} | set(settings.responses))
        self._tracker = SequenceTracker(settings, self._stimuli, self._responses)
        for _, pattern in self._sequences:
            self._tracker.follow(pattern)
        # Scoring needs every answer in its stimulus's trial, and after a wrong one its correction too.
        for stimulus, right in self._right_pairs:
            for first in self._responses:
                is_right = (stimulus, first) in self._right_pairs
                self._tracker.follow(Pattern((stimulus, first) if is_right else (stimulus, first, right)))
        self._matched: set[tuple[str, int]] = set()
        """The conditions that the open trial has given, each with the index of its time 0."""
        self._in_trial: list[_Stimulus] = []
        """For each marker of the open trial, the stimulus that it is or that it answers."""
        self._asking: dict[int, _Stimulus] = {}
        """The presenter's stimuli that ask for an answer, by their number."""
        self._open_answer: Answer | None = None
        self._tallies: dict[str, Tally] = defaultdict(Tally)
        self._behaviour: tuple[Behaviour, ...] | None = None
        self.stimuli = 0
        """The markers so far that are neither answers nor practice."""
        self.practice_trials = 0

    def declared(self) -> list[str]:
        """The conditions that the settings name."""
        return [*self._settings.events, *self._settings.sequences]

    def end_trial(self) -> None:
        """No sequence reaches across this point, and no answer comes after it."""
        self._tracker.end_trial()
        for stimulus in self._asking.values():
            if stimulus.answer:
                stimulus.answer.is_settled = True
        self._asking.clear()
        self._miss_open_answer()

    def add(self, marker: Marker) -> list[Match]:
        """The epochs that `marker` starts or completes."""
        if PRACTICE in marker.flags:
            self.practice_trials += STIMULUS in marker.flags
            return []
        in_trial = self._tracker.add(marker)
        extends = in_trial and len(self._tracker.trial) > 1
        if in_trial and not extends:
            self._matched.clear()
            self._in_trial.clear()
        if STIMULUS in marker.flags or not (extends or self._tracker.is_answer(marker)):
            self.stimuli += 1

        if self._right_pairs:
            stimulus = self._score_by_codes(marker) if in_trial else _Stimulus(marker, None)
        else:
            stimulus = self._score_by_details(marker)
        found = self._label_matches(marker, stimulus)
        if in_trial:
            self._in_trial.append(stimulus)
            found += self._sequence_matches()
        return found

    def _label_matches(self, marker: Marker, stimulus: _Stimulus) -> list[Match]:
        name = event_name(marker)
        if self._settings.events or self._sequences:
            conditions = [code for code in self._settings.events if matches(code, name)]
        else:
            conditions = [] if NAMED_ONLY in marker.flags else [name]
        is_response = (
            RESPONSE in marker.flags if NAMED_ONLY in marker.flags else self._tracker.is_answer(marker)
        )
        details = details_of(stimulus.marker)
        return [Match(condition, marker, is_response, stimulus.answer, details) for condition in conditions]

    def _sequence_matches(self) -> list[Match]:
        found = []
        for name, pattern in self._sequences:
            if (name, pattern.lock) in self._matched or not self._tracker.is_complete(pattern):
                continue
            self._matched.add((name, pattern.lock))
            lock = self._tracker.trial[pattern.lock]
            stimulus = self._in_trial[pattern.lock]
            is_response = RESPONSE in lock.flags or (pattern.lock > 0 and self._may_be_response(lock))
            found.append(Match(name, lock, is_response, stimulus.answer, details_of(stimulus.marker)))
        return found

    def _may_be_response(self, marker: Marker) -> bool:
        """Where the settings name no responses, any later code of a sequence is taken for one."""
        return STIMULUS not in marker.flags and (
            not self._responses or matches_any(self._responses, marker.label)
        )

    def _score_by_codes(self, marker: Marker) -> _Stimulus:
        """`marker` is the last of the open trial. The trial's first stimulus is the one scored."""
        trial = self._tracker.trial
        start = next((at for at, each in enumerate(trial) if matches_any(self._stimuli, each.label)), None)
        if start is None:
            return _Stimulus(marker, None)
        self._behaviour = None
        label = trial[start].label
        tally = self._tallies[label]
        if start == len(trial) - 1:
            self._miss_open_answer()
            self._open_answer = tally.ask()
            return _Stimulus(marker, self._open_answer)

        stimulus = self._in_trial[start]
        assert stimulus.answer
        are_right = [self._is_right(label, each.label) for each in trial[start + 1 :]]
        if are_right == [False, True] and stimulus.answer.correct is False:
            tally.corrected += 1
        # A press that comes too early to be an answer to this stimulus leaves it missed.
        is_first_answer = len(are_right) == 1 and matches_any(self._responses, marker.label)
        if is_first_answer and not self._tracker.is_too_early(start):
            tally.settle(stimulus.answer, marker.label, marker.time_s - trial[start].time_s, are_right[0])
        return stimulus

    def _is_right(self, stimulus: str, response: str) -> bool:
        return any(matches(code, stimulus) and matches(right, response) for code, right in self._right_pairs)

    def _miss_open_answer(self) -> None:
        if self._open_answer and not self._open_answer.is_settled:
            self._open_answer.tally.miss(self._open_answer)
            self._behaviour = None

    def _score_by_details(self, marker: Marker) -> _Stimulus:
        details = details_of(marker)
        if details is None:
            return _Stimulus(marker, None)
        if not details.answer:
            self._asking.pop(details.trial, None)
            if not details.correct_key:
                return _Stimulus(marker, None)
            self._behaviour = None
            self._asking[details.trial] = _Stimulus(marker, self._tallies[marker.label].ask())
        stimulus = self._asking.get(details.trial, _Stimulus(marker, None))
        if details.answer and stimulus.answer:
            self._behaviour = None
            stimulus.answer.tally.take(stimulus.answer, details)
        return stimulus

    def behaviour(self) -> tuple[Behaviour, ...]:
        """For all stimuli, then for those of each condition, or for each code if none splits them."""
        if self._behaviour is None:
            self._behaviour = tuple(self._summed(name, labels) for name, labels in self._groups())
        return self._behaviour

    def _groups(self) -> list[tuple[str, set[str]]]:
        if not self._tallies:
            return []
        # The codes are among them, so that a group has its row before its first stimulus comes.
        stimuli = {*self._stimuli, *self._tallies}

        def fitting(code: str) -> set[str]:
            return {label for label in stimuli if matches(code, label)}

        groups: dict[str, set[str]] = defaultdict(set)
        for name, pattern in self._sequences:
            groups[name] |= next(filter(None, map(fitting, pattern.labels)), set())
        for code in self._settings.events:
            if fitting(code) - {code}:
                groups[code] = fitting(code)
        parts = {name: labels for name, labels in groups.items() if labels and labels != stimuli}
        parts = parts or {code: fitting(code) for code in self._stimuli}
        parts = parts or {label: {label} for label in sorted(stimuli)}
        return [("all", stimuli), *parts.items()]

    def _summed(self, group: str, labels: set[str]) -> Behaviour:
        total = sum((self._tallies[label] for label in sorted(labels) if label in self._tallies), Tally())
        mean_s = total.reaction_sum_s / total.reactions if total.reactions else None
        sd_s = None
        if mean_s is not None and total.reactions > 1:
            squares = total.reaction_squares - total.reactions * mean_s**2
            sd_s = math.sqrt(max(squares, 0) / (total.reactions - 1))
        return Behaviour(
            group,
            total.trials,
            total.answered,
            total.errors,
            total.corrected,
            mean_s,
            sd_s,
            total.right,
            total.missed,
        )
