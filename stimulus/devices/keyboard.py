"""The participant's keys.

Responses come from Psychtoolbox's queue, which stamps a press in a thread of its own, whichever window has
the focus. Space and Escape come from the window alone: typed in another program, they must not end a run.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from stimulus.clock import now_s, offset_s

_IN_WINDOW, _ANYWHERE = PAUSE_KEYS = "space", "f9"
ABORT_KEY = "escape"
_UNHEARD_LIMIT = 3


@dataclass(frozen=True)
class Press:
    key: str
    time_s: float


class Keyboard:
    """Presses of the response keys, `PAUSE_KEYS` and `ABORT_KEY`. Closing the window counts as the last."""

    def __init__(self, window: Any, response_keys: tuple[str, ...], warn: Callable[[str], None]) -> None:
        self._window, self._response_keys, self._warn = window, response_keys, warn
        self._queued_keys = (*response_keys, _ANYWHERE)
        self._in_window: list[Press] = []
        self._unheard: list[Press] = []
        self._queue_works = False
        self._queues: list[Any] = []
        window.push_handlers(on_key_press=self._on_key_press, on_close=self._on_close)
        try:
            self._open_queues()
        except Exception as error:  # Psychtoolbox raises plain Exceptions.
            self._use_window(" ".join(str(error).split()))

    def _open_queues(self) -> None:
        from psychopy.hardware.keyboard import keyNames
        from psychtoolbox import GetSecs, hid

        self._names, self._clock = keyNames, GetSecs
        # Windows merges all keyboards into one.
        for index in [None] if sys.platform == "win32" else hid.get_keyboard_indices()[0]:
            queue = hid.Keyboard(index)
            queue.queue_start()
            self._queues.append(queue)
        if not self._queues:
            raise OSError("no keyboard was found")

    def _use_window(self, cause: str) -> None:
        self.close()
        if self._response_keys:
            self._warn(
                f"Key presses cannot be timed precisely ({cause}). They are now stamped when the window gets "
                "them, up to some 50 ms late, and only while it has the focus."
            )

    def _on_key_press(self, symbol: int, _modifiers: int) -> bool:
        from pyglet.window.key import symbol_string

        self._in_window.append(Press(symbol_string(symbol).lstrip("_").lower(), now_s()))
        return True

    def _on_close(self) -> bool:
        self._in_window.append(Press(ABORT_KEY, now_s()))
        return True

    def poll(self) -> list[Press]:
        """The presses since the last call, oldest first."""
        self._window.dispatch_events()
        in_window, self._in_window = self._in_window, []
        presses = [press for press in in_window if press.key in (_IN_WINDOW, ABORT_KEY)]
        doubles = [press for press in in_window if press.key in self._queued_keys]
        presses += self._read_queues() if self._queues else doubles
        if self._queues and not self._queue_works:
            # Wayland, or macOS without the right to monitor input, leaves the queue open but deaf.
            self._unheard += doubles
            if len(self._unheard) >= _UNHEARD_LIMIT and now_s() - self._unheard[0].time_s > 1:
                self._use_window("the system does not let them be monitored")
                presses += [press for press in self._unheard if press.key != _ANYWHERE]
        return sorted(presses, key=lambda press: press.time_s)

    def _read_queues(self) -> list[Press]:
        presses = []
        for queue in self._queues:
            while queue.flush():  # With no argument, this only counts.
                event = queue.queue_get_event()[0]
                self._queue_works = True
                # The character follows the keyboard's layout; PsychoPy's table is that of a US keyboard.
                key = chr(max(0, int(event["CookedKey"]))).lower()
                if not (key.isascii() and key.isalnum()):
                    key = self._names.get(int(event["Keycode"]), "")
                if event["Pressed"] and key in self._queued_keys:
                    presses.append(Press(key, event["Time"] - offset_s(self._clock)))
        return presses

    def close(self) -> None:
        while self._queues:
            self._queues.pop().queue_stop()
