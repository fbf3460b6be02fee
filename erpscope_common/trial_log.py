"""What the presenter logs about each of its markers, as the recording and the analysis read it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

ANSWER_PREFIX = "answer/"
"""In a table's experiment, an answer's marker is this and then its `TrialDetails.answer`."""

STIMULUS, RESPONSE = "stimulus", "response"
PRACTICE = "practice"
"""The flag of a practice stimulus and of its answers. They belong to no condition."""
NAMED_ONLY = "named_only"
"""The flag of a marker that is a condition only where the settings name it."""

_IS_RIGHT = {"correct": True, "withheld": True, "error": False, "miss": False, "press": None, "unknown": None}


@dataclass(frozen=True)
class TrialDetails:
    """The log entry of a stimulus, or of an answer to one."""

    trial: int = 0
    """The stimulus's number, from 1. An answer has the number of the stimulus that it answers."""

    block: str = ""
    stim_file: str = ""
    """The picture, or else the sound file, relative to the table and with forward slashes."""
    duration_s: float | None = None
    correct_key: str = ""
    """The right key, after counterbalancing. "none" is no press, and "" means that nothing is asked."""
    columns: tuple[tuple[str, str], ...] = ()
    """The name and text of the row's image, text and sound cells, then of the user's own columns."""

    order: str = ""
    """Either "shuffled" or "fixed". Empty where it is not known."""
    shuffle_group: str = ""
    """Only stimuli of one group were shuffled among each other, every allowed order being equally likely."""
    rare: bool = False
    least_between: int = 0
    """At least so many stimuli of the group that are not rare come before each rare one."""

    answer: str = ""
    """A stimulus's first answer is correct, error, press (no key is the right one), withheld (rightly no
    press), miss, or unknown (the keys went to another window). Later presses are correction or extra."""
    key: str = ""
    reaction_time_s: float | None = None

    @property
    def is_first_answer(self) -> bool:
        return self.answer in _IS_RIGHT

    @property
    def is_right(self) -> bool | None:
        """Of a first answer. None where it cannot be scored."""
        return _IS_RIGHT.get(self.answer)

    def to_entry(self) -> dict[str, Any]:
        """The fields that are set, ready for JSON."""
        defaults = asdict(TrialDetails())
        entry = {name: value for name, value in asdict(self).items() if value != defaults[name]}
        if self.columns:
            entry["columns"] = dict(self.columns)
        return entry

    @classmethod
    def from_entry(cls, entry: Mapping[str, Any]) -> "TrialDetails":
        """Read a log entry of any version. Raises ValueError or TypeError for a damaged one."""
        texts = ("block", "stim_file", "correct_key", "order", "shuffle_group", "answer", "key")
        fields: dict[str, Any] = {name: str(entry.get(name, "")) for name in texts}
        for name in "duration_s", "reaction_time_s":
            fields[name] = None if entry.get(name) is None else _finite(entry[name])
        for name in "trial", "least_between":
            fields[name] = int(_finite(entry.get(name, 0)))
        columns = tuple((str(name), str(text)) for name, text in dict(entry.get("columns", {})).items())
        return cls(columns=columns, rare=bool(entry.get("rare")), **fields)


def first_answers(details: Iterable[TrialDetails | None]) -> dict[int, TrialDetails]:
    """Given each event's details in order of time: each answered stimulus's index, and its first answer."""
    answers: dict[int, TrialDetails] = {}
    # A presenter that is started again counts from 1 again, so an answer is to the latest of its number.
    latest: dict[int, int] = {}
    for index, each in enumerate(details):
        if each is None:
            continue
        if not each.answer:
            latest[each.trial] = index
        elif each.is_first_answer and each.trial in latest:
            answers.setdefault(latest[each.trial], each)
    return answers


def _finite(value: Any) -> float:
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{value} is not a finite number")
    return number
