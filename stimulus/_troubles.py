"""What went wrong with single trials, told to the operator without burying the rest."""

from collections import Counter
from collections.abc import Callable

from erpscope_common.messages import Message
from stimulus.devices.combined import PresentationOutcome

_ADVICE = "Close other programs, and use stimulus.fullscreen."


class TrialTroubles:
    """Warns of the first of a kind, and of every tenth."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._counts: Counter[str] = Counter()

    def add_postponement(self, number: int, postponed_s: float) -> None:
        self._add(
            "postponed",
            f"The computer stalled, so trial {number} and those after it come "
            f"{postponed_s * 1e3:.0f} ms later, with true markers: close other programs.",
        )

    def add_outcome(self, number: int, outcome: PresentationOutcome) -> None:
        for problem in outcome.problems:
            text = f"Trial {number} is flagged {problem}."
            if problem == "late":
                text = f"Trial {number} is flagged late: {_lateness(outcome)}. {_ADVICE}"
            self._add(problem, text)

    def summary(self) -> str:
        counts = ", ".join(f"{count} {name}" for name, count in self._counts.items())
        return f"Of these: {counts}." if counts else ""

    def _add(self, name: str, text: str) -> None:
        self._counts[name] += 1
        count = self._counts[name]
        if count == 1:
            self._warn(Message(f"trial_{name}", text))
        elif count % 10 == 0:
            self._warn(Message(f"trial_{name}", f"{text} That makes {count} so far."))


def _lateness(outcome: PresentationOutcome) -> str:
    device, delay_s = max(outcome.delays_s.items(), key=lambda item: abs(item[1]))
    if outcome.after_plan_s and outcome.after_plan_s > abs(delay_s):
        return f"its picture came {outcome.after_plan_s * 1e3:.0f} ms after plan, with a true marker"
    return f"its {device} came {delay_s * 1e3:.0f} ms after the marker"
