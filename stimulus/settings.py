"""Settings of the paradigms, the presenter and the LED box."""

import math
import string
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

Paradigm = Literal["tone_flash", "tone", "flash", "oddball", "flanker"]

MIN_INTERVAL_S = 0.1
MAX_DURATION_S = 60
MAX_TRIALS = 100_000
_RESPONSE_KEYS = ("left", "right", *string.ascii_lowercase, *string.digits)


def _within(key: str, value: float, low: float, high: float = math.inf) -> None:
    if not (math.isfinite(value) and low <= value <= high):
        allowed = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{key} must be {allowed}, not {value:g}")


def _interval(key: str, bounds_s: tuple[float, float], low_s: float) -> None:
    for bound_s in bounds_s:
        _within(key, bound_s, low_s)
    if bounds_s[0] > bounds_s[1]:
        raise ValueError(f"{key} must be [shortest, longest], not [{bounds_s[0]:g}, {bounds_s[1]:g}]")


@dataclass(frozen=True)
class StimulusSettings:
    """What is presented, when, and on which screen and speaker."""

    paradigm: Annotated[Paradigm, "What to present."] = "tone_flash"
    trials: Annotated[int, "How many stimuli, in every paradigm. Flanker practice comes on top."] = 128
    isi_s: Annotated[
        tuple[float, float], "Shortest and longest interval, drawn uniformly. Flanker has its own soa_s."
    ] = (4, 6)
    isi_from: Annotated[
        Literal["onset", "offset"], "Whether the interval counts from the start or the end of a stimulus."
    ] = "onset"
    duration_s: Annotated[float, "The length of a tone or flash."] = 1
    frequency_hz: Annotated[float, "The pitch of the tone; in the oddball, of the standard."] = 500
    lead_in_s: Annotated[float, "The wait before the first trial, in which a recorder can connect."] = 4
    speaker: Annotated[
        str, "A name that `erpscope doctor` lists, or part of it. Empty takes the default."
    ] = ""
    volume: Annotated[float, "The tone's amplitude, from 0 to 1 (full scale). Start low."] = 0.2
    ramp_s: Annotated[float, "The rise and the fall of a tone, which keep it from clicking."] = 0.005
    screen: Annotated[int, "The participant's screen, counted from 0."] = 0
    fullscreen: Annotated[bool, "Fill that screen. Flips are timed best this way."] = False
    corner: Annotated[bool, "A small window in the lower right corner, as in the demo."] = False
    screen_flash: Annotated[bool, "Show the flash on the screen. Turn off when only LEDs should flash."] = (
        True
    )
    photodiode: Annotated[bool, "Show a white patch in the lower left corner with each stimulus."] = False
    late_s: Annotated[float, "A sound or picture this far from its marker flags the trial as late."] = 0.025

    def __post_init__(self) -> None:
        _within("trials", self.trials, 1, MAX_TRIALS)
        _within("duration_s", self.duration_s, 0.01, MAX_DURATION_S)
        _interval("isi_s", self.isi_s, MIN_INTERVAL_S)
        _within("frequency_hz", self.frequency_hz, 20, 20_000)
        _within("lead_in_s", self.lead_in_s, 0)
        _within("volume", self.volume, 0, 1)
        _within("ramp_s", self.ramp_s, 0, self.duration_s / 2)
        _within("screen", self.screen, 0)
        _within("late_s", self.late_s, 0.001)
        if self.paradigm != "flanker" and self.isi_from == "onset" and self.duration_s > self.isi_s[0]:
            raise ValueError(
                f"duration_s ({self.duration_s:g}) is longer than the shortest interval in isi_s "
                f'({self.isi_s[0]:g}): shorten it, lengthen isi_s, or set isi_from to "offset"'
            )


@dataclass(frozen=True)
class OddballSettings:
    """The auditory oddball. Timing, trial count and the standard's pitch are those of [stimulus]."""

    deviant_hz: Annotated[float, "The pitch of the rare tone."] = 1000
    probability: Annotated[float, "The share of deviants, up to 0.5, since two never come in a row."] = 0.2

    def __post_init__(self) -> None:
        _within("deviant_hz", self.deviant_hz, 20, 20_000)
        _within("probability", self.probability, 0, 0.5)


@dataclass(frozen=True)
class FlankerSettings:
    """The Eriksen flanker task. stimulus.trials = 1200 gives the usual six blocks."""

    soa_s: Annotated[tuple[float, float], "Shortest and longest time from onset to onset."] = (0.9, 1.1)
    duration_s: Annotated[float, "How long the letters stay."] = 0.1
    incongruent: Annotated[float, "The share of incongruent trials in each block."] = 0.6
    block_trials: Annotated[int, "A rest follows this many trials."] = 200
    practice_trials: Annotated[int, "Trials before the first block. --trials leaves them out."] = 200
    practice_block_trials: Annotated[int, "In practice, a rest with feedback follows this many trials."] = 50
    rest_s: Annotated[float, "The length of a rest."] = 30
    swap_hands: Annotated[bool, "Left hand for S, right for H. Set it for every second participant."] = False
    keys: Annotated[tuple[str, str], "The left and the right response key."] = ("f", "j")
    width_deg: Annotated[float, "The visual angle of the five letters."] = 2.5
    distance_cm: Annotated[float, "From the eyes to the screen."] = 60
    screen_width_cm: Annotated[float, "The width of the whole screen's picture."] = 53

    def __post_init__(self) -> None:
        _interval("soa_s", self.soa_s, MIN_INTERVAL_S)
        _within("duration_s", self.duration_s, 0.01, MAX_DURATION_S)
        _within("incongruent", self.incongruent, 0, 1)
        _within("block_trials", self.block_trials, 1)
        _within("practice_trials", self.practice_trials, 0, MAX_TRIALS)
        _within("practice_block_trials", self.practice_block_trials, 1)
        _within("rest_s", self.rest_s, 0)
        _within("width_deg", self.width_deg, 0.1, 60)
        _within("distance_cm", self.distance_cm, 1)
        _within("screen_width_cm", self.screen_width_cm, 1)
        if self.duration_s >= self.soa_s[0]:
            raise ValueError(
                f"duration_s ({self.duration_s:g}) must be below the shortest soa_s ({self.soa_s[0]:g})"
            )
        for key in self.keys:
            if key not in _RESPONSE_KEYS:
                raise ValueError(f'keys must be small letters, digits, "left" or "right", not "{key}"')
        if self.keys[0] == self.keys[1]:
            raise ValueError(f'keys must be two different keys, not "{self.keys[0]}" twice')


@dataclass(frozen=True)
class LedSettings:
    """An LED box or a trigger box on a serial port."""

    port: Annotated[str, "The serial port, such as COM3 or /dev/ttyACM0. Empty uses no box."] = ""
    kind: Annotated[
        Literal["leds", "trigger"], "leds runs erpscope's firmware; trigger takes one raw byte per stimulus."
    ] = "leds"
    baud: Annotated[int, "The port's speed. The firmware uses 115200."] = 115_200
    trigger_s: Annotated[float, "How long a trigger box holds a code before it is sent 0."] = 0.005

    def __post_init__(self) -> None:
        _within("baud", self.baud, 300, 12_000_000)
        _within("trigger_s", self.trigger_s, 0.001, MIN_INTERVAL_S / 2)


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
