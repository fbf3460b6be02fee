"""How the stimuli of a run stand, and why they may be held."""

from dataclasses import dataclass

from stimulus.control import RunStage

# Each completes "Paused by ...".
OPERATOR = "the operator"
PARTICIPANT = "the participant"
EEG_LOST = "the loss of the EEG"


@dataclass(frozen=True)
class StimulusStatus:
    stage: RunStage = "loading"
    loaded: float = 0
    """The share of the pictures and sounds that is ready."""
    block: str = ""
    scores: tuple[str, ...] = ()
    """A line for each finished block."""
    paused_by: str = ""
    takes_keys: bool = False
    keys_elsewhere: bool = False
    """Another window has the keyboard, so the participant's answers do not count."""
    note_draft: str | None = None
    """The note that the operator is typing into the participant's window."""
