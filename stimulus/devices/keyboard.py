"""The participant's keys, and those that the operator presses in the participant's window.

Responses come from Psychtoolbox's queue, which stamps a press in a thread of its own. That queue hears every
window, so a press counts only if no other window has the keyboard: typed there, it is the operator's.
F6, F8 and F9 count wherever they are pressed. Space and Escape come from the window alone.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from erpscope_common.messages import Message
from stimulus._keys import key_name
from stimulus.clock import now_s, offset_s
from stimulus.devices._window import KeyboardHolder, keyboard_holder

PAUSE_KEYS = "space", "f9"
ABORT_KEY = "escape"
OPERATOR_PAUSE_KEY, OPERATOR_STOP_KEY = "f6", "f8"
_FROM_ANY_WINDOW = ("f9", OPERATOR_PAUSE_KEY, OPERATOR_STOP_KEY)
_UNHEARD_S = 1
# A note that was begun by mistake must not keep the participant's keys from counting for long.
_NOTE_IDLE_S = 15


@dataclass(frozen=True)
class Press:
    key: str
    time_s: float
    elsewhere: bool = False
    """Another window had the keyboard."""


class Keyboard:
    """Presses of the response keys and of the keys above. Closing the window counts as `ABORT_KEY`.

    Ctrl+N begins a note, which takes all text up to Enter or Escape.
    """

    def __init__(self, window: Any, response_keys: tuple[str, ...], warn: Callable[[str], None]) -> None:
        self._window, self._response_keys, self._warn = window, response_keys, warn
        self._in_window: list[Press] = []
        self._unheard: list[Press] = []
        self._queue_works = False
        self._queues: list[Any] = []
        self.note_draft: str | None = None
        self.notes: list[str] = []
        """The finished notes. The caller takes them out."""
        self._note_touched_s = 0.0
        window.push_handlers(on_key_press=self._on_key_press, on_text=self._on_text, on_close=self._on_close)
        try:
            self._open_queues()
        except Exception as error:  # Psychtoolbox raises plain Exceptions.
            self._use_window(" ".join(str(error).split()))

    @property
    def hears_participant(self) -> bool:
        """Whether a press of a response key would count now."""
        return self.note_draft is None and self._counts(keyboard_holder(self._window))

    def poll(self) -> list[Press]:
        """The presses since the last call, oldest first."""
        queued = self._read_queues()  # First, so that the window has had a Ctrl+N that came before them.
        self._window.dispatch_events()
        if self.note_draft is not None and now_s() - self._note_touched_s > _NOTE_IDLE_S:
            self.finish_note()
        in_window = self._in_window
        self._in_window = []
        responses = [press for press in in_window if press.key in self._response_keys]
        controls = (*PAUSE_KEYS, ABORT_KEY, *_FROM_ANY_WINDOW)
        presses = [press for press in in_window if press.key in controls and press not in responses]
        if self._queues:
            presses += self._choose(queued) + self._if_queue_is_deaf(responses)
        else:
            presses += responses
        return sorted(presses, key=lambda press: press.time_s)

    def finish_note(self) -> None:
        if self.note_draft and self.note_draft.strip():
            self.notes.append(self.note_draft.strip())
        self.note_draft = None

    def close(self) -> None:
        while self._queues:
            self._queues.pop().queue_stop()

    # Psychtoolbox's queues

    def _open_queues(self) -> None:
        from psychopy.hardware.keyboard import keyNames
        from psychtoolbox import GetSecs, hid

        self._names = keyNames
        self._clock = GetSecs
        # Windows merges all keyboards into one.
        for index in [None] if sys.platform == "win32" else hid.get_keyboard_indices()[0]:
            queue = hid.Keyboard(index)
            queue.queue_start()
            self._queues.append(queue)
        if not self._queues:
            raise OSError("no keyboard was found")

    def _read_queues(self) -> list[Press]:
        presses = []
        for queue in self._queues:
            while queue.flush():  # With no argument, this only counts.
                event = queue.queue_get_event()[0]
                self._queue_works = True
                # The character follows the keyboard's layout; PsychoPy's table is that of a US keyboard.
                key = key_name(chr(max(0, int(event["CookedKey"]))))
                if not (key.isascii() and key.isalnum()):
                    key = key_name(self._names.get(int(event["Keycode"]), ""))
                if event["Pressed"] and key in (*self._response_keys, *_FROM_ANY_WINDOW):
                    presses.append(Press(key, event["Time"] - offset_s(self._clock)))
        return presses

    def _choose(self, queued: list[Press]) -> list[Press]:
        """Those of the queue's presses that count, and that the window has not given already."""
        if not queued:
            return []
        holder = keyboard_holder(self._window)
        chosen = []
        for press in queued:
            if press.key in _FROM_ANY_WINDOW:
                if holder != "this window":
                    chosen.append(Press(press.key, press.time_s, elsewhere=True))
            elif self._counts(holder) and self.note_draft is None and press.time_s > self._note_touched_s:
                chosen.append(press)
        return chosen

    def _counts(self, holder: KeyboardHolder) -> bool:
        return holder == "this window" or (holder == "no window" and bool(self._queues))

    def _if_queue_is_deaf(self, responses: list[Press]) -> list[Press]:
        """Wayland, or macOS without the right to monitor input, leaves the queue open but empty."""
        if self._queue_works:
            return []
        self._unheard += responses
        if not self._unheard or now_s() - self._unheard[0].time_s < _UNHEARD_S:
            return []
        self._use_window("the system does not let them be monitored")
        return self._unheard

    def _use_window(self, cause: str) -> None:
        self.close()
        if self._response_keys:
            text = (
                f"Key presses cannot be timed precisely ({cause}). They are now stamped when the window gets "
                "them, up to some 50 ms late."
            )
            self._warn(Message("keys_timed_by_window", text))

    # The window's events

    def _on_key_press(self, symbol: int, modifiers: int) -> bool:
        from pyglet.window import key as keys

        key = key_name(keys.symbol_string(symbol).lstrip("_"))
        if key == "n" and modifiers & (keys.MOD_CTRL | keys.MOD_COMMAND):
            self.note_draft = self.note_draft or ""
            self._note_touched_s = now_s()
        elif self.note_draft is None or key in _FROM_ANY_WINDOW:
            self._in_window.append(Press(key, now_s()))
        else:
            self._note_touched_s = now_s()
            if key in ("return", "num_enter"):
                self.finish_note()
            elif key == ABORT_KEY:
                self.note_draft = None
            elif key == "backspace":
                self.note_draft = self.note_draft[:-1]
        return True

    def _on_text(self, text: str) -> bool:
        if self.note_draft is not None and text.isprintable():
            self.note_draft += text
        return True

    def _on_close(self) -> bool:
        self._in_window.append(Press(ABORT_KEY, now_s()))
        return True
