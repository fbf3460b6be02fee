"""Settings of an experiment that is a table of trials, and the words that a participant reads."""

from dataclasses import dataclass
from typing import Annotated, Literal

from erpscope_common.schema import Setting, SettingError, check_section
from stimulus._keys import KEY_CHOICES, RESPONSE_KEYS, key_name

MAX_SIZE_DEG = 120


@dataclass(frozen=True)
class ExperimentSettings:
    """How the table of stimulus.table is ordered, shown and answered. Intervals are in [stimulus]."""

    name: Annotated[str, Setting("Experiment", "Its name, for the report.")] = ""
    order: Annotated[
        Literal["shuffled", "fixed"],
        Setting("Order", "Shuffle the trials within each block, or keep the table's order."),
    ] = "shuffled"
    rare: Annotated[
        tuple[str, ...], Setting("Rare labels", "The labels that least_between keeps apart.")
    ] = ()
    least_between: Annotated[
        int,
        Setting(
            "Trials between rare ones",
            "At least so many other trials come before each rare one.",
            low=0,
            high=1000,
        ),
    ] = 0
    practice: Annotated[
        bool, Setting("Practice", "Run the table's practice block. --trials and the demo leave it out.")
    ] = True
    feedback_s: Annotated[
        float,
        Setting("Feedback", "How long a practice trial's feedback stays. 0 gives none.", low=0, high=10),
    ] = 0.8
    rest_every: Annotated[
        int,
        Setting("Rest after", "A rest also follows this many trials within a block. 0 is never.", low=0),
    ] = 0
    rest_s: Annotated[
        float, Setting("Rest between blocks", "The length of a rest. 0 gives none.", low=0, high=3600)
    ] = 20
    keys: Annotated[
        tuple[str, ...],
        Setting("Keys", "The keys that count as answers. Empty takes those in the table's column correct."),
    ] = ()
    response_s: Annotated[
        tuple[float, float],
        Setting(
            "Response window",
            "Earliest and latest answer after a stimulus. The next trial ends it sooner.",
            low=0,
            high=60,
            holds="span",
        ),
    ] = (0, 1.5)
    counterbalance: Annotated[
        bool,
        Setting(
            "Counterbalance the keys",
            "Rotate the keys by the number in run.participant: two keys swap for every even number.",
        ),
    ] = False
    fixation: Annotated[bool, Setting("Fixation cross", "Show a cross between stimuli.")] = True
    background: Annotated[str, Setting("Background", 'A colour, such as "gray" or "#808080".')] = "black"
    text_color: Annotated[
        str, Setting("Text colour", "A colour. Empty takes white or black, to suit the background.")
    ] = ""
    font: Annotated[
        str, Setting("Font", "Empty takes the system's. Letters that it lacks come from other fonts.")
    ] = ""
    picture_deg: Annotated[
        float,
        Setting("Picture size", "The visual angle of a picture's longer side.", low=0.1, high=MAX_SIZE_DEG),
    ] = 8
    text_deg: Annotated[
        float, Setting("Text size", "The visual angle of a capital letter's height.", low=0.1, high=30)
    ] = 1
    distance_cm: Annotated[
        float, Setting("Viewing distance", "From the eyes to the screen.", low=1, high=2000)
    ] = 60
    screen_width_cm: Annotated[
        float, Setting("Screen width", "The width of the whole screen's picture.", low=1, high=2000)
    ] = 53

    def __post_init__(self) -> None:
        check_section(self)
        names = [key_name(key) for key in self.keys]
        for key, name in zip(self.keys, names, strict=True):
            if name not in RESPONSE_KEYS:
                raise SettingError("keys", f'has no key "{key}": write {KEY_CHOICES}')
            if names.count(name) > 1:
                raise SettingError("keys", f'names "{key}" twice')
        if self.least_between and not self.rare:
            raise SettingError("least_between", "needs the labels to keep apart, in experiment.rare")
        for key, color in ("background", self.background), ("text_color", self.text_color):
            if color != getattr(ExperimentSettings, key) and red_green_blue(color) is None:
                raise SettingError(key, f'must be a colour such as "gray" or "#808080", not "{color}"')


@dataclass(frozen=True)
class WordSettings:
    """What the participant reads, in any language. {f} stands for the key f, after counterbalancing."""

    instructions: Annotated[
        str,
        Setting("Instructions", "Shown until the space bar is pressed. With none, the run starts by itself."),
    ] = ""
    begin: Annotated[str, Setting("Below the instructions", "How to go on from the instructions.")] = (
        "Press the space bar to begin."
    )
    pause: Annotated[str, Setting("Participant's pause", "Shown while the participant has paused.")] = (
        "Paused. Press space to go on."
    )
    wait: Annotated[str, Setting("Operator's pause", "Shown while the operator has paused.")] = (
        "Paused. Please wait."
    )
    rest: Annotated[str, Setting("Rest", "Shown in a rest. {seconds} counts down.")] = "Rest: {seconds} s"
    practice_over: Annotated[str, Setting("After practice", "Shown in the rest that follows practice.")] = (
        "End of practice."
    )
    right: Annotated[str, Setting("Right answer", "Feedback in practice.")] = "Right"
    wrong: Annotated[str, Setting("Wrong answer", "Feedback in practice.")] = "Wrong"
    missed: Annotated[str, Setting("No answer", "Feedback in practice.")] = "Too slow"
    end: Annotated[str, Setting("At the end", "Shown for 3 s after the last trial. Empty shows nothing.")] = (
        ""
    )

    def __post_init__(self) -> None:
        check_section(self)


def red_green_blue(color: str) -> tuple[int, int, int] | None:
    """A colour's name or hex code as three bytes; None if it is neither."""
    from PIL import ImageColor

    try:
        red, green, blue, *_ = ImageColor.getrgb(color.strip())
    except ValueError:
        return None
    return (red, green, blue) if max(red, green, blue) < 256 else None
