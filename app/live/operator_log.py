"""Everything that the operator is told or asked during a run. It also goes into the recording."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

from acquisition.recording import Note
from app.live.state import Question
from app.results.tables import clock_text
from erpscope_common.messages import Message, code_of

RECORDER_FAILED = "recorder_failed"
_SPANS_NAMED = 5


@dataclass(frozen=True)
class _Alarm:
    text: Message
    past: str
    lasting: bool
    recorded: bool
    start_s: float
    dismissed: bool = False


class OperatorLog:
    """Safe to use from any thread.

    `record` gets each entry's kind, text and key. Among a run's warnings, a later entry replaces an earlier
    one with the same key: that is how an alarm that has cleared comes to be told in the past tense.
    """

    def __init__(self, record: Callable[[str, str, str], None], elapsed_s: Callable[[], float]) -> None:
        self._record = record
        self._elapsed_s = elapsed_s
        self._lock = threading.RLock()
        self._alarms: dict[str, _Alarm] = {}
        self._spans_s: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._questions: dict[str, tuple[Question, Callable[[int], None]]] = {}
        self._codes_told: set[str] = set()
        self.messages: tuple[Note, ...] = ()

    @property
    def alarms(self) -> tuple[Message, ...]:
        """Those that stand and have not been dismissed: the recorder's first, then other losses of data."""
        with self._lock:
            shown = [alarm for alarm in self._alarms.values() if not alarm.dismissed]
        shown.sort(key=lambda alarm: (alarm.text.code != RECORDER_FAILED, not alarm.lasting))
        return tuple(alarm.text for alarm in shown)

    @property
    def dismissable(self) -> bool:
        with self._lock:
            return any(not (alarm.lasting or alarm.dismissed) for alarm in self._alarms.values())

    @property
    def questions(self) -> tuple[Question, ...]:
        with self._lock:
            return tuple(question for question, _ in self._questions.values())

    def stands(self, key: str) -> bool:
        return key in self._alarms

    def tell(self, kind: str, text: str) -> None:
        """Tell the operator something that the recording already holds, or has no use for."""
        with self._lock:
            self._codes_told.add(code_of(text))
            self.messages += (Note(self._elapsed_s(), kind, text),)

    def say(self, kind: str, text: str, key: str = "") -> None:
        self.tell(kind, text)
        self._record(kind, text, key)

    def warn_once(self, text: str) -> None:
        """Tell a warning unless its code has been told. Its figures may change as the run goes on."""
        if code_of(text) not in self._codes_told:
            self.tell("warning", text)

    def alarm(
        self, key: str, text: str, *, past: str = "", lasting: bool = False, recorded: bool = True
    ) -> None:
        """Raise an alarm that stands until `clear` is called with the same key.

        `past` says the same as a clause in the past tense, such as "no EEG came in". A `lasting` alarm means
        that data is being lost, and cannot be dismissed.
        """
        message = Message(code_of(text), text)
        with self._lock:
            before = self._alarms.get(key)
            if before and before.text == text:
                return
            start_s = before.start_s if before else self._elapsed_s()
            self._alarms[key] = _Alarm(message, past, lasting, recorded, start_s)
        self.tell("alarm", message)
        if recorded:
            self._record("alarm", message, key)

    def clear(self, key: str, text: str = "") -> None:
        """End an alarm, if it stands. `text` is the good news, such as "EEG is coming in again."."""
        with self._lock:
            alarm = self._alarms.pop(key, None)
            if alarm is None:
                return
            self._spans_s[key].append((alarm.start_s, self._elapsed_s()))
            when = _spans_text(self._spans_s[key])
        if text:
            self.say("info", text)
        if alarm.recorded:
            what = f", {alarm.past}." if alarm.past else f" this alarm stood: {alarm.text}"
            self.say("cleared", Message(alarm.text.code, when + what), key)

    def dismiss(self) -> None:
        """The operator has read the alarms. Those that mean that data is being lost stay."""
        with self._lock:
            for key, alarm in self._alarms.items():
                self._alarms[key] = replace(alarm, dismissed=not alarm.lasting)

    def ask(self, question: Question, then: Callable[[int], None]) -> None:
        """`then` gets the index of the operator's choice, on the thread that calls `answer`."""
        with self._lock:
            self._questions[question.code] = question, then
        self.say("question", question.text)

    def withdraw(self, code: str) -> None:
        with self._lock:
            self._questions.pop(code, None)

    def answer(self, code: str, choice: int) -> None:
        with self._lock:
            asked = self._questions.pop(code, None)
        if asked:
            question, then = asked
            self.say("answer", question.choices[choice])
            then(choice)


def _spans_text(spans_s: list[tuple[float, float]]) -> str:
    """As in "From 0:12 to 0:20 and from 3:05 to 3:07"."""
    named = [f"{clock_text(start_s)} to {clock_text(end_s)}" for start_s, end_s in spans_s[:_SPANS_NAMED]]
    text = "From " + " and from ".join(named)
    if len(spans_s) > _SPANS_NAMED:
        text += f", and {len(spans_s) - _SPANS_NAMED} more time(s) up to {clock_text(spans_s[-1][1])}"
    return text
