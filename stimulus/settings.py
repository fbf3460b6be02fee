"""Settings of the paradigms, the presenter and the LED box."""

import string
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

from erpscope_common.schema import Setting, SettingError, check_section

Paradigm = Literal["tone_flash", "tone", "flash", "oddball", "flanker"]

MIN_INTERVAL_S = 0.1
MAX_DURATION_S = 60
MAX_TRIALS = 100_000
_RESPONSE_KEYS = ("left", "right", *string.ascii_lowercase, *string.digits)


@dataclass(frozen=True)
class StimulusSettings:
    """What is presented, when, and on which screen and speaker."""

    paradigm: Annotated[Paradigm, Setting("Paradigm", "What to present.")] = "tone_flash"
    trials: Annotated[
        int,
        Setting(
            "Trials",
            "How many stimuli, in every paradigm. Flanker practice comes on top.",
            low=1,
            high=MAX_TRIALS,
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
        float, Setting("Stimulus length", "The length of a tone or flash.", low=0.01, high=MAX_DURATION_S)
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
        float, Setting("Volume", "The tone's amplitude, from 0 to 1 (full scale). Start low.", low=0, high=1)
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

    def __post_init__(self) -> None:
        check_section(self)
        if self.ramp_s > self.duration_s / 2:
            raise SettingError("ramp_s", f"must be at most half of duration_s, not {self.ramp_s:g}")
        if self.paradigm != "flanker" and self.isi_from == "onset" and self.duration_s > self.isi_s[0]:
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

    def with_trials(self, trials: int) -> "Protocol":
        """The protocol with exactly this many stimuli, so with no practice."""
        return replace(
            self,
            stimulus=replace(self.stimulus, trials=trials),
            flanker=replace(self.flanker, practice_trials=0),
        )
