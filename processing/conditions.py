"""From markers to the conditions that they belong to, and to reaction times and error rates."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from processing.settings import ConditionSettings, parse_patterns


class Marker(Protocol):
    """An event as the processor needs it."""

    @property
    def label(self) -> str: ...
    @property
    def sample(self) -> float: ...
    @property
    def time_s(self) -> float: ...
    @property
    def flags(self) -> frozenset[str]: ...


@dataclass(frozen=True)
class Match:
    """A marker that is time 0 of an epoch of `condition`."""

    condition: str
    marker: Marker
    response_locked: bool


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

    @property
    def error_rate(self) -> float | None:
        return self.errors / self.answered if self.answered else None


@dataclass
class _Tally:
    trials: int = 0
    errors: int = 0
    corrected: int = 0
    reactions_s: list[float] = field(default_factory=list)
    """Of the right answers."""


class Matcher:
    """Reads markers in order. A marker belongs to one trial only, so a response is not taken for the next
    stimulus where the two share a code, as in the flanker task."""

    def __init__(self, settings: ConditionSettings) -> None:
        self._settings = settings
        self._sequences = [
            (name, pattern) for name, text in settings.sequences.items() for pattern in parse_patterns(text)
        ]
        self._correct = {pattern.labels for pattern in parse_patterns(settings.correct)}
        self._stimuli = {stimulus for stimulus, _ in self._correct}
        self._responses = {response for _, response in self._correct} | set(settings.responses)
        rows = [pattern.labels for _, pattern in self._sequences]
        rows += [
            (stimulus, first) if (stimulus, first) in self._correct else (stimulus, first, right)
            for stimulus, right in self._correct
            for first in self._responses
        ]
        self._beginnings = {row[:length] for row in rows for length in range(1, len(row) + 1)}
        self._labels = {label for row in rows for label in row}
        self._trial: list[Marker] = []
        self._tallies: dict[str, _Tally] = defaultdict(_Tally)

    def declared(self) -> list[str]:
        """The conditions that the settings name."""
        return [*self._settings.events, *self._settings.sequences]

    def end_trial(self) -> None:
        """No sequence reaches across this point."""
        self._trial = []

    def add(self, marker: Marker) -> list[Match]:
        """The epochs that `marker` starts or completes."""
        matches = []
        pressed = "response" in marker.flags
        name = f"response/{marker.label}" if pressed else marker.label
        if name in self._settings.events or not (self._settings.events or self._sequences):
            matches.append(Match(name, marker, pressed or name in self._responses - self._stimuli))
        if marker.label not in self._labels:
            return matches

        labels = (*(member.label for member in self._trial), marker.label)
        in_time = self._trial and (
            pressed or marker.time_s - self._trial[0].time_s <= self._settings.within_s
        )
        if in_time and labels in self._beginnings and "stimulus" not in marker.flags:
            self._trial.append(marker)
        elif (marker.label,) in self._beginnings and not (pressed and marker.label in self._stimuli):
            self._trial, labels = [marker], (marker.label,)
        else:
            self._trial = []
            return matches
        self._score(labels)
        for name, pattern in dict.fromkeys(self._sequences):
            if pattern.labels == labels:
                lock = self._trial[pattern.lock]
                answer = lock.label in self._responses if self._responses else True
                matches.append(Match(name, lock, "response" in lock.flags or (pattern.lock > 0 and answer)))
        return matches

    def _score(self, labels: tuple[str, ...]) -> None:
        start = next((index for index, label in enumerate(labels) if label in self._stimuli), None)
        if start is None:
            return
        stimulus, *answers = labels[start:]
        tally = self._tallies[stimulus]
        right = [(stimulus, answer) in self._correct for answer in answers]
        if not answers:
            tally.trials += 1
        elif right == [True]:
            tally.reactions_s.append(self._trial[-1].time_s - self._trial[start].time_s)
        elif right == [False] and answers[0] in self._responses:
            tally.errors += 1
        elif right == [False, True]:
            tally.corrected += 1

    def behaviour(self) -> tuple[Behaviour, ...]:
        """For all stimuli, then for those of each condition, or for each code if none splits them."""
        if not self._tallies:
            return ()
        groups: dict[str, set[str]] = defaultdict(set)
        for name, pattern in self._sequences:
            groups[name].update([label for label in pattern.labels if label in self._stimuli][:1])
        parts = {name: codes for name, codes in groups.items() if codes and codes != self._stimuli}
        parts = parts or {code: {code} for code in sorted(self._stimuli)}
        return tuple(self._summed(name, codes) for name, codes in [("all", self._stimuli), *parts.items()])

    def _summed(self, group: str, codes: set[str]) -> Behaviour:
        tallies = [self._tallies[code] for code in sorted(codes) if code in self._tallies]
        times_s = [time_s for tally in tallies for time_s in tally.reactions_s]
        errors = sum(tally.errors for tally in tallies)
        return Behaviour(
            group,
            sum(tally.trials for tally in tallies),
            len(times_s) + errors,
            errors,
            sum(tally.corrected for tally in tallies),
            float(np.mean(times_s)) if times_s else None,
            float(np.std(times_s, ddof=1)) if len(times_s) > 1 else None,
        )
