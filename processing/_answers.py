"""The participant's answer to one stimulus, and the counts over all stimuli with one label."""

from dataclasses import dataclass, fields

from erpscope_common.trial_log import TrialDetails


@dataclass
class Answer:
    """It is filled in once, when the first answer comes or can no longer come."""

    tally: "Tally"
    is_settled: bool = False
    response: str = ""
    reaction_time_s: float | None = None
    correct: bool | None = None


@dataclass
class Tally:
    trials: int = 0
    answered: int = 0
    right: int = 0
    errors: int = 0
    missed: int = 0
    corrected: int = 0
    reactions: int = 0
    """The presses that were not wrong. The two sums are over their reaction times."""
    reaction_sum_s: float = 0
    reaction_squares: float = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, each.name) + getattr(other, each.name) for each in fields(self)))

    def ask(self) -> Answer:
        """Count a stimulus, and give the place for its answer."""
        self.trials += 1
        return Answer(self)

    def settle(
        self, answer: Answer, response: str, reaction_time_s: float | None, correct: bool | None
    ) -> None:
        answer.is_settled = True
        answer.response = response
        answer.reaction_time_s = reaction_time_s
        answer.correct = correct
        self.answered += 1
        if correct:
            self.right += 1
        if correct is False:
            self.errors += 1
        elif reaction_time_s is not None:
            self.reactions += 1
            self.reaction_sum_s += reaction_time_s
            self.reaction_squares += reaction_time_s**2

    def miss(self, answer: Answer) -> None:
        answer.is_settled = True
        answer.correct = False
        self.missed += 1

    def take(self, answer: Answer, details: TrialDetails) -> None:
        """Count an answer that the presenter has scored."""
        if details.answer == "correction":
            self.corrected += 1
        if answer.is_settled or not details.is_first_answer:
            return
        if details.answer == "miss":
            self.miss(answer)
        elif details.answer == "unknown":
            answer.is_settled = True
        else:
            self.settle(answer, details.key, details.reaction_time_s, details.is_right)
