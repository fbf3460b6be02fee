"""Follows markers through the sequences of codes that the settings describe.

At any time there is one open trial: the markers so far of something that may become a sequence. A new marker
extends that trial if some pattern goes on that way, and otherwise opens a new one. Extending comes first, and
a marker is in one trial only. That is how the flanker task's code 1 is read as an answer just after a
stimulus, and as a stimulus at any other time. Markers whose label no pattern mentions are passed over.
"""

from collections import deque
from collections.abc import Sequence
from typing import Protocol

from erpscope_common.trial_log import NAMED_ONLY, RESPONSE, STIMULUS, TrialDetails
from processing._labels import matches, matches_any
from processing.settings import ConditionSettings, Pattern, parse_patterns

_ROUNDING_S = 1e-9
_MARKERS_REMEMBERED = 64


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


def details_of(marker: Marker) -> TrialDetails | None:
    """Only our own presenter's markers have details, and a caller's marker class need not know of them."""
    return getattr(marker, "details", None)


def event_name(marker: Marker) -> str:
    """What `conditions.events` calls it. A key press gets a prefix, as it may share a stimulus's code."""
    is_bare_press = RESPONSE in marker.flags and NAMED_ONLY not in marker.flags
    return f"response/{marker.label}" if is_bare_press else marker.label


def condition_takes(settings: ConditionSettings, condition: str, label: str) -> bool:
    """Whether a marker with this label can be time 0 of `condition`."""
    if condition in settings.sequences:
        patterns = parse_patterns(settings.sequences[condition])
        return any(matches(pattern.labels[pattern.lock], label) for pattern in patterns)
    if condition in settings.events:
        return matches(condition, label) or matches(condition, f"response/{label}")
    return condition in (label, f"response/{label}")


class SequenceTracker:
    def __init__(self, settings: ConditionSettings, stimuli: Sequence[str], responses: Sequence[str]) -> None:
        """`stimuli` and `responses` are the codes that are known to be such."""
        self._settings = settings
        self._stimuli = stimuli
        self._responses = responses
        self._patterns: list[Pattern] = []
        self._codes: set[str] = set()
        self._earlier: deque[Marker] = deque(maxlen=_MARKERS_REMEMBERED)
        self._possible: list[Pattern] = []
        """The patterns that begin as `trial` does."""
        self.trial: list[Marker] = []

    def follow(self, pattern: Pattern) -> None:
        self._patterns.append(pattern)
        self._codes.update(pattern.labels)

    def end_trial(self) -> None:
        self.trial = []
        self._possible = []
        self._earlier.clear()

    def add(self, marker: Marker) -> bool:
        """Whether `marker` is now the last of `trial`."""
        mentioned = matches_any(self._codes, marker.label)
        if mentioned:
            self._place(marker)
        self._earlier.append(marker)
        return mentioned and bool(self.trial)

    def is_complete(self, pattern: Pattern) -> bool:
        """Whether `trial` is the whole of `pattern`."""
        if len(pattern.labels) != len(self.trial) or pattern not in self._possible:
            return False
        return len(self.trial) == 1 or not self.is_too_early(0)

    def is_too_early(self, since: int) -> bool:
        """Whether the last marker came sooner than `earliest_s` after `trial[since]`."""
        return self.trial[-1].time_s - self.trial[since].time_s < self._settings.earliest_s - _ROUNDING_S

    def _place(self, marker: Marker) -> None:
        position = len(self.trial)
        extended = [
            pattern
            for pattern in self._possible
            if position < len(pattern.labels) and matches(pattern.labels[position], marker.label)
        ]
        if extended and self._may_extend(marker):
            self.trial.append(marker)
            self._possible = extended
            return
        is_stray_press = RESPONSE in marker.flags and matches_any(self._stimuli, marker.label)
        self._possible = [
            pattern
            for pattern in self._patterns
            if not is_stray_press
            and matches(pattern.labels[0], marker.label)
            and self._follows(pattern.before)
        ]
        self.trial = [marker] if self._possible else []

    def _may_extend(self, marker: Marker) -> bool:
        details = details_of(marker)
        last_details = details_of(self.trial[-1])
        in_time = marker.time_s - self.trial[0].time_s <= self._settings.within_s + _ROUNDING_S
        if STIMULUS in marker.flags:
            # A stimulus is no answer, even with an answer's code. In a table, it can be a prime's target.
            return bool(in_time and last_details and last_details.order and not last_details.correct_key)
        if NAMED_ONLY in marker.flags:
            if details and last_details and details.trial != last_details.trial:
                return False
            # A miss is marked when the time for answers is over, however long that is.
            return in_time or RESPONSE not in marker.flags
        # The flanker task's presenter sends a press only as the answer to its last stimulus.
        return in_time or RESPONSE in marker.flags

    def _follows(self, codes: Sequence[str]) -> bool:
        """Whether the latest markers are `codes`. Answers between them count only if they are named."""
        wanted = list(codes)
        for marker in reversed(self._earlier):
            if not wanted:
                break
            if matches(wanted[-1], marker.label):
                wanted.pop()
            elif not self.is_answer(marker):
                return False
        return not wanted

    def is_answer(self, marker: Marker) -> bool:
        """By its flags, or by a code that no stimulus has."""
        if marker.flags & {RESPONSE, NAMED_ONLY}:
            return True
        return matches_any(self._responses, marker.label) and not matches_any(self._stimuli, marker.label)
