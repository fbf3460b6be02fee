"""Every picture and text of a run, at the size in pixels at which it is shown."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from erpscope_common.messages import Message
from stimulus._experiment_settings import red_green_blue
from stimulus.devices._sound_bank import row_error
from stimulus.devices._text_images import TextRequest, render_texts
from stimulus.devices._textures import Color, Textures
from stimulus.errors import StimulusError
from stimulus.experiments._pictures import load_picture
from stimulus.experiments.schedule import PlannedTrial
from stimulus.settings import Protocol

# Shares of the window.
_MESSAGE_CAPITAL = 0.03
_LINE_WIDTH = 0.9
_SMALLEST_CAPITAL_PX = 9
# The demo's corner window shows this much of the visual field, whatever the screen.
_CORNER_HEIGHT_DEG = 12
_LETTERS_DRAWN_PX = 200


@dataclass(frozen=True)
class ScreenScale:
    """From degrees to the pixels of the frame buffer."""

    px_per_cm: float
    distance_cm: float

    @classmethod
    def of(
        cls, protocol: Protocol, screen_width: int, window_width: int, window_px: tuple[int, int]
    ) -> "ScreenScale":
        """The two widths are in the system's units. On a Retina screen, each of those is two pixels."""
        is_table = protocol.stimulus.paradigm == "table"
        viewing = protocol.experiment if is_table else protocol.flanker
        px_per_unit = window_px[0] / window_width
        scale = cls(screen_width * px_per_unit / viewing.screen_width_cm, viewing.distance_cm)
        if is_table and protocol.stimulus.corner and not protocol.stimulus.fullscreen:
            shrink = min(1, window_px[1] / scale.size_px(_CORNER_HEIGHT_DEG))
            return cls(shrink * scale.px_per_cm, scale.distance_cm)
        return scale

    def size_px(self, angle_deg: float) -> float:
        """Of something that is looked at straight on."""
        return 2 * self.offset_px(angle_deg / 2)

    def offset_px(self, angle_deg: float) -> float:
        return self.distance_cm * math.tan(math.radians(angle_deg)) * self.px_per_cm


def run_colors(protocol: Protocol) -> tuple[Color, Color]:
    """Of the background and of text."""
    experiment = protocol.experiment
    background = red_green_blue(experiment.background) or (0, 0, 0)
    contrasting = (0, 0, 0) if sum(background) > 3 * 150 else (255, 255, 255)
    return background, red_green_blue(experiment.text_color) or contrasting


def mixed(background: Color, color: Color, share: float) -> Color:
    red, green, blue = (
        round(back + share * (front - back)) for back, front in zip(background, color, strict=True)
    )
    return red, green, blue


@dataclass(frozen=True)
class _Part:
    key: Hashable
    scale: float = 1
    color: Color = (255, 255, 255)


class Artwork:
    """Loads everything at once, and calls `loaded` after each picture file."""

    def __init__(
        self,
        protocol: Protocol,
        schedule: Sequence[PlannedTrial],
        messages: Sequence[str],
        scale: ScreenScale,
        window_px: tuple[int, int],
        loaded: Callable[[], None],
    ) -> None:
        self._protocol, self._scale, self._window_px = protocol, scale, window_px
        self._background, self._text_color = run_colors(protocol)
        self._textures = Textures(window_px)
        self.warnings: list[Message] = []
        self.letters_height_px = 0.0
        """Of the capitals in a row of five letters; 0 where the run has none."""
        self._load_texts(schedule, messages)
        self._load_pictures(schedule, loaded)
        self._warn_of_cut_edges(schedule)

    def prepare(self, trial: PlannedTrial) -> None:
        for part in self._parts(trial):
            self._textures.prepare(part.key)

    def warm_up(self) -> None:
        self._textures.warm_up()

    def draw(self, trial: PlannedTrial) -> None:
        for part in self._parts(trial):
            self._textures.draw(part.key, self._centre_px(trial), part.scale, part.color)

    def draw_message(self, text: str, *, at_bottom: bool = False) -> None:
        request = self._message_request(text)
        if request not in self._textures:
            self._load_texts((), [text])
        size = self._textures.size(request)
        scale = min(1, *(whole / side for whole, side in zip(self._window_px, size, strict=True)))
        height_px = (scale * size[1] - self._window_px[1]) / 2 if at_bottom else 0
        self._textures.draw(request, (0, height_px), scale, mixed(self._background, self._text_color, 0.75))

    def covers_centre(self, trial: PlannedTrial) -> bool:
        """Whether its picture or text lies where the fixation cross is."""
        across_px, up_px = map(abs, self._centre_px(trial))
        sizes = [] if trial.letters else self._sizes_px(trial)
        return any(across_px < width / 2 and up_px < height / 2 for width, height in sizes)

    def close(self) -> None:
        self._textures.close()

    def _parts(self, trial: PlannedTrial) -> list[_Part]:
        parts = []
        if trial.image:
            key = self._picture_key(trial)
            parts.append(_Part(key, key[1] / max(self._textures.size(key))))
        if trial.text:
            color = red_green_blue(trial.text_color) or self._text_color
            parts.append(_Part(self._text_request(trial), color=color))
        if trial.letters:
            parts.append(_Part(trial.letters, color=self._text_color))
        return parts

    def _centre_px(self, trial: PlannedTrial) -> tuple[float, float]:
        across_deg, up_deg = trial.position_deg
        return self._scale.offset_px(across_deg), self._scale.offset_px(up_deg)

    def _sizes_px(self, trial: PlannedTrial) -> list[tuple[float, float]]:
        sizes = [(part.scale, self._textures.size(part.key)) for part in self._parts(trial)]
        return [(scale * width, scale * height) for scale, (width, height) in sizes]

    def _picture_key(self, trial: PlannedTrial) -> tuple[str, int]:
        size_px = self._scale.size_px(trial.size_deg or self._protocol.experiment.picture_deg)
        return trial.image, max(1, round(size_px))

    def _text_request(self, trial: PlannedTrial) -> TextRequest:
        own_size_deg = 0 if trial.image else trial.size_deg
        capital_px = self._scale.size_px(own_size_deg or self._protocol.experiment.text_deg)
        return TextRequest(trial.text, capital_px, round(_LINE_WIDTH * self._window_px[0]))

    def _message_request(self, text: str) -> TextRequest:
        capital_px = max(_MESSAGE_CAPITAL * min(self._window_px), _SMALLEST_CAPITAL_PX)
        return TextRequest(text, capital_px, round(_LINE_WIDTH * self._window_px[0]))

    def _load_texts(self, schedule: Sequence[PlannedTrial], messages: Sequence[str]) -> None:
        rows = sorted({trial.letters for trial in schedule if trial.letters})
        texts = [self._text_request(trial) for trial in schedule if trial.text]
        texts = list(dict.fromkeys([*texts, *map(self._message_request, messages)]))
        large = [TextRequest(letters, _LETTERS_DRAWN_PX, 20 * _LETTERS_DRAWN_PX) for letters in rows]
        if not texts and not large:
            return
        masks, warnings = render_texts([*texts, *large], self._protocol.experiment.font)
        self.warnings += warnings
        for request, mask in zip(texts, masks, strict=False):
            self._textures.add(request, mask, is_mask=True)
        if rows:
            self._add_letters(dict(zip(rows, masks[len(texts) :], strict=True)))

    def _add_letters(self, masks: dict[str, Image.Image]) -> None:
        """The setting gives their width, which depends on the font. So they are drawn large and measured."""
        widest_px = max(mask.width for mask in masks.values())
        shrink = self._scale.size_px(self._protocol.flanker.width_deg) / widest_px
        self.letters_height_px = shrink * _LETTERS_DRAWN_PX
        for letters, mask in masks.items():
            size = max(1, round(shrink * mask.width)), max(1, round(shrink * mask.height))
            self._textures.add(letters, mask.resize(size, Image.Resampling.LANCZOS), is_mask=True)

    def _load_pictures(self, schedule: Sequence[PlannedTrial], loaded: Callable[[], None]) -> None:
        for trial in schedule:
            if trial.image and (key := self._picture_key(trial)) not in self._textures:
                try:
                    self._textures.add(key, load_picture(Path(trial.image), key[1], self._background))
                except StimulusError as error:
                    raise row_error(self._protocol, trial, error) from None
                loaded()

    def _warn_of_cut_edges(self, schedule: Sequence[PlannedTrial]) -> None:
        window_width, window_height = self._window_px
        for trial in {(each.row, each.image, each.letters): each for each in schedule}.values():
            across_px, up_px = map(abs, self._centre_px(trial))
            for width, height in self._sizes_px(trial):
                if 2 * across_px + width > window_width + 1 or 2 * up_px + height > window_height + 1:
                    text = (
                        f'"{trial.label}" does not fit in the window, so its edges are cut off: use '
                        "stimulus.fullscreen, or a smaller size."
                    )
                    self.warnings.append(
                        Message("stimulus_cut_off", str(row_error(self._protocol, trial, text)))
                    )
                    return
