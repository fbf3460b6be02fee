"""Everything that the operator is told during a run. It also goes into the recording."""

import threading
from collections.abc import Callable

from acquisition.recording import Note

_LOSING_DATA = ("silence", "eeg", "markers", "disk")


class OperatorLog:
    """Safe to use from any thread. `record` gets each message's kind and text."""

    def __init__(self, record: Callable[[str, str], None], elapsed_s: Callable[[], float]) -> None:
        self._record, self._elapsed_s = record, elapsed_s
        self._lock = threading.Lock()
        self._alarms: dict[str, str] = {}
        self.messages: list[Note] = []
        """Only ever appended to."""

    @property
    def alarms(self) -> tuple[str, ...]:
        with self._lock:
            return tuple(self._alarms.values())

    def stands(self, key: str) -> bool:
        return key in self._alarms

    def tell(self, kind: str, text: str) -> None:
        """Tell the operator something that the recording already holds, or has no use for."""
        self.messages.append(Note(self._elapsed_s(), kind, text))

    def say(self, kind: str, text: str) -> None:
        self.tell(kind, text)
        self._record(kind, text)

    def alarm(self, key: str, text: str, *, recorded: bool = True) -> None:
        """Raise an alarm that stands until `clear` is called with the same key."""
        with self._lock:
            new = self._alarms.get(key) != text
            self._alarms[key] = text
        if new:
            (self.say if recorded else self.tell)("alarm", text)

    def dismiss(self) -> None:
        """The operator has read the alarms. Those that mean that data is being lost stay."""
        with self._lock:
            self._alarms = {key: text for key, text in self._alarms.items() if key in _LOSING_DATA}

    def clear(self, key: str, text: str = "") -> None:
        with self._lock:
            stood = self._alarms.pop(key, None)
        if stood and text:
            self.say("info", text)
