"""Steps through an experiment's stimuli by key, with no markers and no box."""

import queue
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from erpscope_common.messages import code_of
from stimulus.clock import now_s
from stimulus.control import Kind, PresenterEvent
from stimulus.devices.combined import Presentation, StimulusDevices
from stimulus.devices.keyboard import ABORT_KEY, OPERATOR_STOP_KEY
from stimulus.experiments._descriptions import describe_stimulus, distinct_stimuli
from stimulus.experiments._words import ParticipantWords
from stimulus.experiments.schedule import build_schedule, response_keys
from stimulus.settings import LedSettings, Protocol

_STEPS = {"right": 1, "space": 1, "down": 1, "left": -1, "up": -1, "return": 0}
_HELP = "Arrows step, Enter plays again, Escape ends."
_REPAINT_S = 0.5


class Preview:
    """Takes the place of `Presenter`. Its first page is the instructions."""

    def __init__(
        self, protocol: Protocol, devices: ExitStack, send: Callable[[PresenterEvent], None]
    ) -> None:
        self._send = send
        self.presented = 0
        self.aborted_by = ""
        protocol = replace(
            protocol, led=LedSettings(), stimulus=replace(protocol.stimulus, screen_flash=True)
        )
        schedule = build_schedule(protocol)
        self._stimuli = distinct_stimuli(schedule)
        self._opening = ParticipantWords(protocol, schedule, response_keys(protocol)).opening
        count = len(self._stimuli)
        self._captions = [_HELP]
        self._captions += [
            f"{at}/{count}: {describe_stimulus(each)}" for at, each in enumerate(self._stimuli, 1)
        ]
        self._devices = StimulusDevices(
            protocol,
            schedule,
            devices,
            lambda text: send(PresenterEvent("warning", text, code=code_of(text))),
            [self._opening, *self._captions],
            progress=lambda share: send(
                PresenterEvent("loading", f"Loaded {share:.0%} of the files.", loaded=share)
            ),
            keys=tuple(_STEPS),
        )
        self._playing: list[Presentation] = []

    def run(self, commands: queue.SimpleQueue[str]) -> tuple[Kind, str]:
        self._send(PresenterEvent("ready", _HELP))
        self._devices.screen.take_keyboard()
        page = 0
        painted_s = 0.0
        while commands.empty() or commands.get() != "abort":
            self._devices.check()
            self._playing = [each for each in self._playing if not self._has_played(each)]
            for press in self._devices.keyboard.poll():
                if press.key in (ABORT_KEY, OPERATOR_STOP_KEY):
                    return "finished", "The preview has ended."
                if press.key in _STEPS:
                    page = (page + _STEPS[press.key]) % len(self._captions)
                    self._paint(page)
                    self._play(page)
            if now_s() - painted_s > _REPAINT_S:
                painted_s = self._paint(page)
            time.sleep(0.01)
        return "aborted", "The preview has ended."

    def log_ending(self, kind: Kind, text: str) -> None:
        """A preview has no log."""

    def _paint(self, page: int) -> float:
        screen = self._devices.screen
        if page:
            screen.draw_trials([self._stimuli[page - 1]], patch=True)
        else:
            screen.draw_idle(self._opening)
        screen.draw_caption(self._captions[page])
        return screen.flip()

    def _play(self, page: int) -> None:
        if not page:
            return
        self.presented += 1
        shown = Presentation(self.presented, self._stimuli[page - 1], now_s() + self._devices.notice_s)
        self._devices.start_sound(shown)
        self._playing.append(shown)
        self._send(PresenterEvent("info", self._captions[page], page))

    def _has_played(self, shown: Presentation) -> bool:
        """Asking for the outcome gives the sound's voice back to the speaker."""
        is_over = now_s() > shown.onset_s + shown.trial.length_s
        return is_over and self._devices.outcome(shown, final=True) is not None
