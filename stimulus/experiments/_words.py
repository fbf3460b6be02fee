"""Everything that a participant may be given to read in a run."""

import math
import re

from stimulus.experiments.schedule import PlannedTrial, built_in_instructions
from stimulus.settings import Protocol

_COUNT_SECONDS_FROM = 60


class ParticipantWords:
    def __init__(self, protocol: Protocol, schedule: tuple[PlannedTrial, ...], keys: dict[str, str]) -> None:
        self._words, self._schedule, self._keys = protocol.words, schedule, keys
        words = protocol.words
        task = self._filled(words.instructions) or built_in_instructions(protocol)
        pause_key = "F9" if "space" in keys else "Space"
        self.waits_for_key = bool(words.instructions.strip())
        if self.waits_for_key:
            self.opening = _paragraphs(task, words.begin)
        else:
            self.opening = _paragraphs(
                task or "Keep your eyes on the cross.", f"{pause_key} pauses. Escape stops."
            )
        self.own_pause = _paragraphs(words.pause, task)
        self.operators_pause = _paragraphs(words.wait, task)
        self.end = words.end.strip()
        self.feedback: dict[str, str] = {}
        """By the answer that it is given for."""
        if protocol.experiment.feedback_s and any(trial.practice and trial.row for trial in schedule):
            self.feedback = dict.fromkeys(("correct", "withheld"), words.right)
            self.feedback |= {"error": words.wrong, "miss": words.missed}

    def rest(self, index: int, remaining_s: float) -> str:
        """In the rest that follows that stimulus of the schedule."""
        seconds = math.ceil(min(remaining_s, self._schedule[index].rest_s))
        if seconds > _COUNT_SECONDS_FROM:  # Each count is a picture of its own.
            seconds = 10 * math.ceil(seconds / 10)
        text = self._filled(self._words.rest).replace("{seconds}", str(seconds))
        practice_ends = self._schedule[index].practice and not self._schedule[index + 1].practice
        return _paragraphs(self._words.practice_over, text) if practice_ends else text

    def all(self) -> list[str]:
        texts = [self.opening, self.own_pause, self.operators_pause, self.end, *self.feedback.values()]
        for index, trial in enumerate(self._schedule):
            texts += [self.rest(index, seconds + 1) for seconds in range(math.ceil(trial.rest_s))]
        return [text for text in dict.fromkeys(texts) if text]

    def _filled(self, text: str) -> str:
        """With each {key} replaced by the key that this participant presses. Other braces stay."""

        def key_for(match: re.Match[str]) -> str:
            key = self._keys.get(match[1].lower())
            return match[0] if key is None else key.upper()

        return re.sub(r"\{(\w+)\}", key_for, text).strip()


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(text.strip() for text in texts if text.strip())
