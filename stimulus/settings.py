"""Settings of the paradigms, the presenter and the LED box."""

import string
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

from erpscope_common.schema import Setting, SettingError, check_section
from stimulus._experiment_settings import ExperimentSettings, WordSettings

Paradigm = Literal["tone_flash", "tone", "flash", "oddball", "flanker", "table"]

MIN_INTERVAL_S = 0.1
MAX_DURATION_S = 60
MAX_TRIALS = 100_000
_RESPONSE_KEYS = ("left", "right", *string.ascii_lowercase, *string.digits)
_WINDOW_PX = (800, 600)
_CORNER_PX = (320, 240)
_SHARE_OF_ONLY_SCREEN = 0.4

NO_PRACTICE = {"flanker": {"practice_trials": 0}, "experiment": {"practice": False}}
"""The settings that leave out practice, whatever the paradigm."""


@dataclass(frozen=True)
class StimulusSettings:
    """What is presented, when, and on which screen and speaker."""

    paradigm: Annotated[Paradigm, Setting("Paradigm", "What to present.")] = "tone_flash"
    trials: Annotated[
        int,
        Setting(
            "Trials",
            "How many trials; practice comes on top. With a table, 0 takes as many as it has.",
            low=1,
            high=MAX_TRIALS,
            can_be_off=True,
        ),
    ] = 128
    isi_s: Annotated[
        tuple[float, float],
        Setting(
            "Interval",
            "Shortest and longest interval, drawn uniformly. Flanker has its own soa_s.",
            low=MIN_INTERVAL_S,
            holds="interval",
        ),
    ] = (4, 6)
    isi_from: Annotated[
        Literal["onset", "offset"],
        Setting(
            "Interval counts from", "Whether the interval counts from the start or the end of a stimulus."
        ),
    ] = "onset"
    duration_s: Annotated[
        float,
        Setting(
            "Stimulus length", "The length of a tone, flash, picture or text.", low=0.01, high=MAX_DURATION_S
        ),
    ] = 1
    frequency_hz: Annotated[
        float,
        Setting("Pitch", "The pitch of the tone; in the oddball, of the standard.", low=20, high=20_000),
    ] = 500
    lead_in_s: Annotated[
        float,
        Setting(
            "Wait before the first trial",
            "The wait before the first trial, in which a recorder can connect.",
            low=0,
        ),
    ] = 4
    speaker: Annotated[
        str,
        Setting("Speaker", "A name that `erpscope doctor` lists, or part of it. Empty takes the default."),
    ] = ""
    volume: Annotated[
        float,
        Setting("Volume", "From 0 to 1 (full scale), for tones and sound files. Start low.", low=0, high=1),
    ] = 0.2
    ramp_s: Annotated[
        float,
        Setting("Rise and fall", "The rise and the fall of a tone, which keep it from clicking.", low=0),
    ] = 0.005
    screen: Annotated[int, Setting("Screen", "The participant's screen, counted from 0.", low=0)] = 0
    fullscreen: Annotated[
        bool, Setting("Full screen", "Fill that screen. Flips are timed best this way.")
    ] = False
    corner: Annotated[
        bool, Setting("Small window in a corner", "A small window in the lower right corner, as in the demo.")
    ] = False
    screen_flash: Annotated[
        bool,
        Setting("Flash the screen", "Show the flash on the screen. Turn off when only LEDs should flash."),
    ] = True
    photodiode: Annotated[
        bool, Setting("Photodiode patch", "Show a white patch in the lower left corner with each stimulus.")
    ] = False
    late_s: Annotated[
        float,
        Setting(
            "Late from", "A sound or picture this far from its marker flags the trial as late.", low=0.001
        ),
    ] = 0.025
    table: Annotated[
        str,
        Setting(
            "Trial table",
            'A CSV or XLSX file with a row for each stimulus, for paradigm "table".',
            holds="path",
        ),
    ] = ""

    def __post_init__(self) -> None:
        check_section(self)
        if not self.trials and self.paradigm != "table":
            raise SettingError("trials", f"must be from 1 to {MAX_TRIALS}, not 0")
        if self.ramp_s > self.duration_s / 2:
            raise SettingError("ramp_s", f"must be at most half of duration_s, not {self.ramp_s:g}")
        # The other paradigms have lengths of their own, and are checked where those are known.
        uses_duration = self.paradigm not in ("flanker", "table")
        if uses_duration and self.isi_from == "onset" and self.duration_s > self.isi_s[0]:
            raise SettingError(
                "duration_s",
                f"({self.duration_s:g}) is longer than the shortest interval in isi_s "
                f'({self.isi_s[0]:g}): shorten it, lengthen isi_s, or set isi_from to "offset"',
            )


@dataclass(frozen=True)
class OddballSettings:
    """The auditory oddball. Timing, trial count and the standard's pitch are those of [stimulus]."""

    deviant_hz: Annotated[
        float, Setting("Deviant's pitch", "The pitch of the rare tone.", low=20, high=20_000)
    ] = 1000
    probability: Annotated[
        float,
        Setting(
            "Share of deviants",
            "The share of deviants, up to 0.5, since two never come in a row.",
            low=0,
            high=0.5,
        ),
    ] = 0.2

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class FlankerSettings:
    """The Eriksen flanker task. stimulus.trials = 1200 gives the usual six blocks."""

    soa_s: Annotated[
        tuple[float, float],
        Setting(
            "Onset to onset",
            "Shortest and longest time from onset to onset.",
            low=MIN_INTERVAL_S,
            holds="interval",
        ),
    ] = (0.9, 1.1)
    duration_s: Annotated[
        float, Setting("Letters stay for", "How long the letters stay.", low=0.01, high=MAX_DURATION_S)
    ] = 0.1
    incongruent: Annotated[
        float,
        Setting(
            "Share of incongruent trials", "The share of incongruent trials in each block.", low=0, high=1
        ),
    ] = 0.6
    block_trials: Annotated[int, Setting("Trials in a block", "A rest follows this many trials.", low=1)] = (
        200
    )
    practice_trials: Annotated[
        int,
        Setting(
            "Practice trials",
            "Trials before the first block. --trials leaves them out.",
            low=0,
            high=MAX_TRIALS,
        ),
    ] = 200
    practice_block_trials: Annotated[
        int,
        Setting(
            "Trials in a practice block", "In practice, a rest with feedback follows this many trials.", low=1
        ),
    ] = 50
    rest_s: Annotated[float, Setting("Rest", "The length of a rest.", low=0)] = 30
    swap_hands: Annotated[
        bool, Setting("Swap hands", "Left hand for S, right for H. Set it for every second participant.")
    ] = False
    keys: Annotated[tuple[str, str], Setting("Response keys", "The left and the right response key.")] = (
        "f",
        "j",
    )
    width_deg: Annotated[
        float, Setting("Width of the letters", "The visual angle of the five letters.", low=0.1, high=60)
    ] = 2.5
    distance_cm: Annotated[float, Setting("Viewing distance", "From the eyes to the screen.", low=1)] = 60
    screen_width_cm: Annotated[
        float, Setting("Screen width", "The width of the whole screen's picture.", low=1)
    ] = 53

    def __post_init__(self) -> None:
        check_section(self)
        if self.duration_s >= self.soa_s[0]:
            raise SettingError(
                "duration_s", f"({self.duration_s:g}) must be below the shortest soa_s ({self.soa_s[0]:g})"
            )
        for key in self.keys:
            if key not in _RESPONSE_KEYS:
                raise SettingError("keys", f'must be small letters, digits, "left" or "right", not "{key}"')
        if self.keys[0] == self.keys[1]:
            raise SettingError("keys", f'must be two different keys, not "{self.keys[0]}" twice')


@dataclass(frozen=True)
class LedSettings:
    """An LED box or a trigger box on a serial port."""

    port: Annotated[
        str, Setting("Serial port", "The serial port, such as COM3 or /dev/ttyACM0. Empty uses no box.")
    ] = ""
    kind: Annotated[
        Literal["leds", "trigger"],
        Setting("Kind of box", "leds runs erpscope's firmware; trigger takes one raw byte per stimulus."),
    ] = "leds"
    baud: Annotated[
        int, Setting("Baud rate", "The port's speed. The firmware uses 115200.", low=300, high=12_000_000)
    ] = 115_200
    trigger_s: Annotated[
        float,
        Setting(
            "Trigger length",
            "How long a trigger box holds a code before it is sent 0.",
            low=0.001,
            high=MIN_INTERVAL_S / 2,
        ),
    ] = 0.005

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class Protocol:
    """Everything that decides what a run presents."""

    stimulus: StimulusSettings = field(default_factory=StimulusSettings)
    oddball: OddballSettings = field(default_factory=OddballSettings)
    flanker: FlankerSettings = field(default_factory=FlankerSettings)
    led: LedSettings = field(default_factory=LedSettings)
    seed: int = 0
    experiment: ExperimentSettings = field(default_factory=ExperimentSettings)
    words: WordSettings = field(default_factory=WordSettings)
    participant: str = ""
    """The participant's id, by whose number the keys are counterbalanced."""

    def with_trials(self, trials: int) -> "Protocol":
        """The protocol with exactly this many trials, so with no practice."""
        return replace(
            self,
            stimulus=replace(self.stimulus, trials=trials),
            flanker=replace(self.flanker, practice_trials=0),
            experiment=replace(self.experiment, practice=False),
        )


def window_rectangle(
    settings: StimulusSettings, screen_width: int, screen_height: int, only_screen: bool
) -> tuple[int, int, int, int]:
    """The left, top, width and height of the participant's window, in the units of the screen's size.

    With `only_screen`, the operator's window needs room on the same screen.
    """
    if settings.fullscreen:
        return 0, 0, screen_width, screen_height
    width, height = _CORNER_PX if settings.corner else _WINDOW_PX
    if settings.corner:
        return screen_width - width - 10, screen_height - height - 60, width, height
    height = min(height, screen_height)
    top = (screen_height - height) // 2
    if only_screen:
        width = min(width, round(_SHARE_OF_ONLY_SCREEN * screen_width))
        return screen_width - width, top, width, height
    return (screen_width - width) // 2, top, width, height


def keys_of(paradigm: str) -> tuple[str, ...]:
    """The settings, as "section.key", that decide what a paradigm presents, the most used first."""
    timing = ("stimulus.trials", "stimulus.isi_s", "stimulus.duration_s")
    speaker = ("stimulus.volume", "stimulus.speaker")
    screen = ("stimulus.screen", "stimulus.fullscreen", "stimulus.photodiode")
    tone = (*timing, "stimulus.frequency_hz", *speaker)
    flanker = ("soa_s", "practice_trials", "swap_hands", "distance_cm", "screen_width_cm")
    table = ("practice", "picture_deg", "text_deg", "distance_cm", "screen_width_cm")
    own = {
        "flash": timing,
        "oddball": (*tone, "oddball.deviant_hz", "oddball.probability"),
        "flanker": ("stimulus.trials", *(f"flanker.{key}" for key in flanker)),
        "table": ("stimulus.table", *timing, *speaker, *(f"experiment.{key}" for key in table)),
    }
    return (*own.get(paradigm, tone), *screen)
