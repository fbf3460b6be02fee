"""One stimulus of a schedule."""

from dataclasses import dataclass, field

from erpscope_common.trial_log import TrialDetails

PRACTICE = "practice/"


@dataclass(frozen=True)
class PlannedTrial:
    """One stimulus."""

    onset_s: float
    """From the start of the run, lead-in and rests included."""
    label: str
    duration_s: float
    code: int = 1
    """The byte for a trigger box."""
    frequency_hz: float = 0
    """0 is no tone."""
    flash: bool = False
    letters: str = ""
    correct: str = ""
    """The label of the correct response, where responses have labels of their own."""
    rest_s: float = 0
    """The rest that follows this trial, on top of the usual interval."""
    image: str = ""
    text: str = ""
    sound: str = ""
    """`image` and `sound` are the paths of files."""
    sound_s: float = 0
    """How long the sound or tone plays, where that is not `duration_s`."""
    size_deg: float = 0
    """Of the picture, or else the text. 0 leaves it to the settings."""
    position_deg: tuple[float, float] = (0, 0)
    """To the right of the centre, and above it."""
    text_color: str = ""
    follows: bool = False
    """It belongs to the same trial as the stimulus before, so no pause comes between them."""
    row: int = 0
    """In the table, as a spreadsheet counts."""
    answer_s: float = field(default=0, compare=False)
    """For how long a press answers it. 0 takes none."""
    details: TrialDetails = field(default=TrialDetails(), compare=False)

    @property
    def practice(self) -> bool:
        return self.label.startswith(PRACTICE)

    @property
    def sounds(self) -> bool:
        return bool(self.frequency_hz or self.sound)

    @property
    def visible(self) -> bool:
        return bool(self.image or self.text or self.letters or self.flash)

    @property
    def ends_response_window(self) -> bool:
        """That of an earlier stimulus. A later screen of the same trial, such as a mask, leaves it open."""
        return bool(self.answer_s) or not self.follows

    @property
    def length_s(self) -> float:
        """Until the last of it is over."""
        return max(self.duration_s, self.sound_s)
