"""The participant's window, drawn by PsychoPy."""

import itertools
import math
import statistics
import sys
from typing import Any

from stimulus.clock import now_s
from stimulus.errors import StimulusError
from stimulus.experiments.schedule import PlannedTrial
from stimulus.settings import Protocol

TITLE = "erpscope stimuli"
_WINDOW_PX = (800, 600)
_CORNER_PX = (320, 240)
# Sizes are shares of the window's height.
_LAMP_PITCH = 0.17
_PATCH = 0.1
_CROSS = 0.012


class Screen:
    """Draw into the hidden buffer with `draw_*`, then `flip`."""

    def __init__(self, protocol: Protocol, schedule: tuple[PlannedTrial, ...]) -> None:
        settings = protocol.stimulus
        self._window, screen_px = _open_window(settings.screen, settings.fullscreen, settings.corner)
        from psychopy import visual

        self.handle = self._window.winHandle
        self.handle.set_caption(TITLE)
        self._lamps = self._dark_lamps = self._patch = None
        if settings.screen_flash and schedule[0].flash:
            self._lamps, self._dark_lamps = self._lamp_array(255), self._lamp_array(28)
        if settings.photodiode:
            corner = (_PATCH / 2 - self._window.aspect / 2, _PATCH / 2 - 0.5)
            self._patch = visual.Rect(self._window, _PATCH, _PATCH, pos=corner, fillColor="white")

        self._letters: dict[str, Any] = {}
        arm, cross_y = _CROSS, 0.0
        if schedule[0].letters:
            flanker = protocol.flanker
            width_cm = 2 * flanker.distance_cm * math.tan(math.radians(flanker.width_deg / 2))
            height = self._letter_height(width_cm / flanker.screen_width_cm * screen_px / self.handle.height)
            for letters in {trial.letters for trial in schedule}:
                self._letters[letters] = visual.TextStim(self._window, letters, height=height, wrapWidth=10)
            arm, cross_y = 0.25 * height, -0.85 * height  # Just below the target letter.
        stroke = max(arm / 3, 2 / self._window.size[1])
        self._cross = [
            visual.Rect(self._window, *size, pos=(0, cross_y), fillColor="gray")
            for size in ((2 * arm, stroke), (stroke, 2 * arm))
        ]
        self._message = visual.TextStim(self._window, " ", height=0.04, color="silver", wrapWidth=1.2)
        self.flip_interval_s = self._warm_up()

    def _lamp_array(self, red: int) -> Any:
        from psychopy import visual

        places = [(index - 1.5) * _LAMP_PITCH for index in range(4)]
        return visual.ElementArrayStim(
            self._window,
            nElements=16,
            xys=list(itertools.product(places, places)),
            sizes=0.75 * _LAMP_PITCH,
            elementTex=None,
            elementMask="circle",
            texRes=256,
            colors=(red / 127.5 - 1, -1, -1),
        )

    def _letter_height(self, array_width: float) -> float:
        """Measured, since the font depends on the system."""
        from psychopy import visual

        probe = visual.TextStim(self._window, "HHSHH", height=0.2, wrapWidth=10)
        return float(0.2 * array_width / (probe.boundingBox[0] / self._window.size[1]))

    def _warm_up(self) -> float:
        """Draw everything once unseen, since a first draw is slow, and measure the time between flips."""
        for picture in self._lamps, self._patch, *self._letters.values():
            if picture:
                picture.draw()
        self._window.clearBuffer()
        times_s = []
        for _ in range(15):
            self.draw_idle()
            times_s.append(self.flip())
        return statistics.median(later - earlier for earlier, later in itertools.pairwise(times_s))

    def shows(self, trial: PlannedTrial) -> bool:
        """Whether this trial changes the picture."""
        return bool(trial.letters or self._lamps or self._patch)

    def draw_trial(self, trial: PlannedTrial) -> None:
        for picture in self._lamps, self._letters.get(trial.letters), self._patch, *self._cross:
            if picture:
                picture.draw()

    def draw_idle(self, message: str = "") -> None:
        """A message, or else the fixation cross."""
        if message and message != self._message.text:
            self._message.text = message
        for picture in [self._message] if message else [self._dark_lamps, *self._cross]:
            if picture:
                picture.draw()

    def flip(self) -> float:
        """Show what was drawn, at the next refresh, and give the time of that."""
        self._window.flip()
        return now_s()

    def close(self) -> None:
        self._window.close()


def _open_window(screen: int, fullscreen: bool, corner: bool) -> tuple[Any, int]:
    """The window, and the width of its screen in pixels."""
    try:
        import pyglet

        # Asked first: PsychoPy takes seconds to import, and moves to screen 0 if the chosen one is missing.
        screens = pyglet.canvas.get_display().get_screens()
    except Exception as error:  # pyglet's errors differ by platform and share no base.
        raise _no_window(error) from error
    if screen >= len(screens):
        raise StimulusError(
            f"There is no screen {screen}: connect it, or set stimulus.screen to "
            f"{' or '.join(map(str, range(len(screens))))}."
        )
    whole_px = screens[screen].width, screens[screen].height
    try:
        from psychopy import logging, visual

        logging.console.setLevel(logging.ERROR)
        window = visual.Window(
            size=whole_px if fullscreen else _CORNER_PX if corner else _WINDOW_PX,
            pos=(whole_px[0] - _CORNER_PX[0] - 10, whole_px[1] - _CORNER_PX[1] - 60)
            if corner and not fullscreen
            else None,
            screen=screen,
            fullscr=fullscreen,
            allowGUI=not fullscreen,
            winType="pyglet",
            color="black",
            units="height",
            checkTiming=False,
            autoLog=False,
        )
    except Exception as error:
        raise _no_window(error) from error
    return window, screens[screen].width


def _no_window(error: Exception) -> StimulusError:
    if type(error).__name__ == "NoSuchDisplayException":
        return StimulusError("No screen was found for the stimuli: start from a desktop, or set DISPLAY.")
    fix = "run: sudo apt install libglu1-mesa libgl1-mesa-dri"
    if sys.platform != "linux":
        fix = "update the graphics driver."
    cause = " ".join(str(error).split()) or type(error).__name__
    return StimulusError(f"The stimulus window cannot be opened ({cause}). It needs OpenGL 2; {fix}")
