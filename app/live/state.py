"""How a run stands: the one snapshot that the window and the terminal read."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from pathlib import Path

from acquisition.recording import Event, Note, Recording
from acquisition.streams.packets import Description, Layout
from app.live.request import Mode
from app.results.run_info import RunInfo
from app.settings.layers import Settings
from erpscope_common.messages import Message
from processing.quality import Quality
from processing.results import Results
from processing.traces import Traces


class Purpose(StrEnum):
    FITTING = auto()
    """The signal is shown. Nothing is presented or stored."""
    RUN = auto()
    REPLAY = auto()
    """A recording is played on its own time."""
    REVIEW = auto()
    """A recording is analysed at once. Results are written only when the operator asks."""


class Phase(StrEnum):
    """A session moves down this list. It may skip phases, and only `PAUSED` leads back up."""

    WAITING = auto()
    """No sample has come yet."""
    FITTING = auto()
    STARTING = auto()
    """EEG is coming in, and the presenter is not ready yet."""
    RUNNING = auto()
    PAUSED = auto()
    FINISHING = auto()
    DONE = auto()
    FAILED = auto()

    @property
    def over(self) -> bool:
        return self in (Phase.DONE, Phase.FAILED)


class Signal(StrEnum):
    NONE_YET = auto()
    FLOWING = auto()
    LOST = auto()
    """EEG is expected, and none is coming in."""
    ENDED = auto()
    """The session has stopped listening."""
    UNKNOWN = auto()
    """Processing has failed, so the signal is not judged."""


class Action(StrEnum):
    """What the operator may ask of a `SessionManager`."""

    START = auto()
    FIT = auto()
    PAUSE = auto()
    RESUME = auto()
    STOP = auto()
    NOTE = auto()
    OPEN = auto()
    SAVE = auto()
    CHANGE = auto()


@dataclass(frozen=True)
class Work:
    """Something that takes long enough to need a progress bar."""

    text: str
    fraction: float | None = None
    """From 0 to 1, or None where the share done is not known."""


@dataclass(frozen=True)
class Question:
    """Something that the operator decides by picking one of `choices`."""

    code: str
    text: str
    choices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class RunState:
    number: int
    """Differs for each session of the process."""
    mode: Mode
    purpose: Purpose
    phase: Phase
    title: str
    allowed: frozenset[Action]
    running: bool
    """A run or a replay goes on, or is about to begin."""

    elapsed_s: float
    """Of the recording's own time, since the first sample."""
    remaining_s: float | None
    progress: float | None
    """From 0 to 1, where the end is known."""
    trial: int
    trials: int
    """How many are planned; 0 where that is not known."""
    expected: tuple[str, ...]
    """The conditions that the schedule will bring."""
    stage: str
    """"instructions", "practice", "rest", or empty while trials count."""
    paused_by: str
    block_scores: tuple[str, ...]
    stimulus_screen: int | None
    """The screen that the participant's window covers now."""
    note_draft: str | None
    """The note that the operator is typing in the participant's window."""
    keys_elsewhere: bool
    """The participant's keys do not count, because another window has the keyboard."""
    work: Work | None
    saving: bool
    """Files are being written, so the process must not end."""

    error: Exception | None
    """What ended the run, or kept its results from being written."""
    alarms: tuple[Message, ...]
    """The faults that stand now, the gravest first."""
    dismissable: bool
    awaited: tuple[str, ...]
    """The streams that are being looked for."""
    warnings: tuple[str, ...]
    questions: tuple[Question, ...]
    log: tuple[Note, ...]
    visible_streams: tuple[Description, ...]

    settings: Settings
    """Those that `results` were computed with."""
    changes_pending: bool
    refusals: Mapping[str, str]
    """The problem with each "section.key" that the last change could not set."""
    signal: Signal
    layout: Layout | None
    info: RunInfo
    quality: Quality | None
    results: Results | None
    traces: Traces | None
    trace_markers: tuple[Event, ...]
    recording: Recording | None

    folder: Path | None
    report: Path | None
    """None until one is written, and again once the results have changed."""

    @property
    def over(self) -> bool:
        return self.phase.over

    @property
    def recording_now(self) -> bool:
        """Whether ending the session would cut a recording short."""
        listening = self.phase in (Phase.STARTING, Phase.RUNNING, Phase.PAUSED)
        return self.purpose is Purpose.RUN and listening
