"""A block's errors and reaction times, by which the operator coaches the participant."""

import statistics


class BlockScores:
    def __init__(self) -> None:
        self._trials = 0
        self._first_correct: dict[int, bool] = {}
        self._corrected: set[int] = set()
        self._reaction_times_s: list[float] = []
        self._withheld = 0

    def add_trial(self) -> None:
        self._trials += 1

    def add_withheld(self) -> None:
        """Count a trial on which the participant rightly pressed nothing."""
        self._withheld += 1

    def add_response(self, trial: int, correct: bool, reaction_time_s: float) -> str:
        """Count a press, and say what it is: correct, error, correction or extra."""
        if trial not in self._first_correct:
            self._first_correct[trial] = correct
            if correct:
                self._reaction_times_s.append(reaction_time_s)
            return "correct" if correct else "error"
        if correct and not self._first_correct[trial] and trial not in self._corrected:
            self._corrected.add(trial)
            return "correction"
        return "extra"

    def summary(self, corrections: bool = True) -> str:
        answered = len(self._first_correct)
        errors = answered - len(self._reaction_times_s)
        if self._withheld:
            right = len(self._reaction_times_s) + self._withheld
            unanswered = self._trials - answered - self._withheld
            text = f"{right} of {self._trials} trials right, {errors} wrong, {unanswered} unanswered"
        elif answered:
            text = f"{answered} of {self._trials} trials answered, {errors / answered:.0%} errors"
            if errors and corrections:
                text += f" ({len(self._corrected)} of {errors} corrected)"
        else:
            return f"None of {self._trials} trials was answered."
        if self._reaction_times_s:
            text += f", median reaction time {statistics.median(self._reaction_times_s) * 1e3:.0f} ms"
        return f"{text}."
