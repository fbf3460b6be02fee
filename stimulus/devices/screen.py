"""The participant's window, drawn by PsychoPy."""

import itertools
import statistics
from collections.abc import Callable, Sequence
from typing import Any

from stimulus.clock import now_s
from stimulus.devices import _window
from stimulus.devices._artwork import Artwork, ScreenScale, mixed, run_colors
from stimulus.experiments.schedule import PlannedTrial
from stimulus.settings import Protocol

TITLE = "erpscope stimuli"
# Sizes are shares of the window's height.
_LAMP_PITCH = 0.17
_PATCH = 0.1
_CROSS = 0.012


class Screen:
    """Draw into the hidden buffer with `draw_*`, then `flip`.

    `messages` are the texts that `draw_idle` may get, which are then drawn with no delay. With
    `operator_window`, room is left for that on a single screen. `loaded` is called after each picture file.
    """

    def __init__(
        self,
        protocol: Protocol,
        schedule: tuple[PlannedTrial, ...],
        messages: Sequence[str] = (),
        operator_window: bool = False,
        loaded: Callable[[], None] = lambda: None,
    ) -> None:
        settings = protocol.stimulus
        # Asked first: PsychoPy takes seconds to import, and moves to screen 0 if the chosen one is missing.
        sizes = _window.screen_sizes(settings.screen)
        shares_screen = operator_window and len(sizes) == 1
        self._hides_operator = shares_screen and settings.fullscreen
        self._stands_aside = False
        background, text_color = run_colors(protocol)
        self._window = _window.open_window(settings, sizes[settings.screen], shares_screen, background)
        self.handle = self._window.winHandle
        self.handle.set_caption(TITLE)
        if shares_screen:
            _window.keep_on_top(self.handle)

        def keep_alive() -> None:
            self.handle.dispatch_events()  # Or the system offers to end a window that does not respond.
            loaded()

        window_px = int(self._window.frameBufferSize[0]), int(self._window.frameBufferSize[1])
        scale = ScreenScale.of(protocol, sizes[settings.screen][0], self._window.clientSize[0], window_px)
        try:
            self._artwork = Artwork(protocol, schedule, messages, scale, window_px, keep_alive)
        except BaseException:
            self._window.close()
            raise
        self.warnings = self._artwork.warnings

        self._lamps = self._dark_lamps = self._patch = self._dark_patch = None
        if settings.screen_flash and any(trial.flash for trial in schedule):
            self._lamps = self._lamp_array(255)
            if all(trial.flash for trial in schedule):
                self._dark_lamps = self._lamp_array(28)
        if settings.photodiode:
            corner = (_PATCH / 2 - self._window.aspect / 2, _PATCH / 2 - 0.5)
            self._patch = self._rectangle((_PATCH, _PATCH), corner, (255, 255, 255))
            self._dark_patch = self._rectangle((_PATCH, _PATCH), corner, (0, 0, 0))
        self._cross = []
        if protocol.experiment.fixation:
            self._cross = self._fixation_cross(window_px[1], mixed(background, text_color, 0.5))
        self.flip_interval_s = self._warm_up()

    def shows(self, trial: PlannedTrial) -> bool:
        """Whether this trial changes the picture."""
        return bool(
            trial.letters or trial.image or trial.text or (trial.flash and self._lamps) or self._patch
        )

    def prepare(self, trial: PlannedTrial) -> None:
        """Call this some time before the trial is drawn."""
        self._artwork.prepare(trial)

    def draw_trial(self, trial: PlannedTrial) -> None:
        self.draw_trials([trial], patch=True)

    def draw_trials(self, trials: Sequence[PlannedTrial], *, patch: bool) -> None:
        """The stimuli that are on the screen together, which may be none."""
        _draw(self._lamps if any(trial.flash for trial in trials) and self._lamps else self._dark_lamps)
        if not any(map(self._artwork.covers_centre, trials)):
            _draw(*self._cross)
        for trial in trials:
            self._artwork.draw(trial)
        _draw(self._patch if patch else self._dark_patch)

    def draw_caption(self, text: str) -> None:
        self._artwork.draw_message(text, at_bottom=True)

    def draw_idle(self, message: str = "") -> None:
        """A message, or else the fixation cross."""
        if message:
            self._artwork.draw_message(message)
            _draw(self._dark_patch)
        else:
            self.draw_trials([], patch=False)

    def flip(self) -> float:
        """Show what was drawn, at the next refresh, and give the time of that."""
        self._window.flip()
        return now_s()

    def take_keyboard(self) -> None:
        if not self._stands_aside:
            _window.take_keyboard(self.handle)

    def stand_aside(self, aside: bool) -> None:
        """Uncover the operator's window, or cover it again, where this one fills the only screen."""
        if not self._hides_operator or aside == self._stands_aside:
            return
        self._stands_aside = aside
        if aside:
            self.handle.minimize()
        else:
            _window.restore(self.handle)
            _window.take_keyboard(self.handle)

    def close(self) -> None:
        self._artwork.close()
        self._window.close()

    def _rectangle(self, size: tuple[float, float], centre: tuple[float, float], color: Sequence[int]) -> Any:
        from psychopy import visual

        return visual.Rect(self._window, *size, pos=centre, fillColor=color, colorSpace="rgb255")

    def _fixation_cross(self, window_height_px: int, color: Sequence[int]) -> list[Any]:
        arm = _CROSS
        centre = (0, 0.0)
        if letters_height := self._artwork.letters_height_px / window_height_px:
            arm = 0.35 * letters_height
            centre = (0, -1.2 * letters_height)  # Just below the middle letter.
        stroke = max(arm / 3, 2 / window_height_px)
        return [self._rectangle(size, centre, color) for size in ((2 * arm, stroke), (stroke, 2 * arm))]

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

    def _warm_up(self) -> float:
        """Draw each kind of thing once unseen, since a first draw is slow. Gives the time between flips."""
        _draw(self._lamps, self._patch)
        self._artwork.warm_up()
        self._window.clearBuffer()
        times_s = []
        for _ in range(15):
            self.draw_idle()
            times_s.append(self.flip())
        return statistics.median(later - earlier for earlier, later in itertools.pairwise(times_s))


def _draw(*shapes: Any) -> None:
    for shape in shapes:
        if shape:
            shape.draw()
