"""What a live command was asked to do, and how its run stands."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from acquisition.files.finder import RUN_FILE
from acquisition.recording import Recording
from app.results.analysis import check_conditions, open_recording
from app.settings.layers import Layer, resolve

Mode = Literal["demo", "run", "monitor", "replay"]
Phase = Literal["waiting", "fitting", "starting", "running", "paused", "finishing", "done", "failed"]


@dataclass(frozen=True)
class RunRequest:
    mode: Mode
    layers: tuple[Layer, ...]
    """The sources of the settings, the weakest first."""
    out: Path | None = None
    speed: float = 1
    duration_s: float | None = None
    psychopy: bool = True
    """False sends the markers with no presenter."""
    recording: Recording | None = None
    title: str = ""
    saves: bool = True
    """False writes no results unless the operator asks."""

    @property
    def presents(self) -> bool:
        return self.mode in ("demo", "run")


@dataclass(frozen=True)
class Status:
    phase: Phase = "waiting"
    elapsed_s: float = 0
    """Since the first sample."""
    progress: float | None = None
    """From 0 to 1, where the end is known."""
    remaining_s: float | None = None
    trial: int = 0
    trials: int = 0
    alarms: tuple[str, ...] = ()
    """Faults that stand now."""
    awaited: tuple[str, ...] = ()
    """The streams that are being looked for."""

    @property
    def over(self) -> bool:
        return self.phase in ("done", "failed")


def replay_request(path: Path, layers: list[Layer], **fields: Any) -> RunRequest:
    """Read a recording, to be played with the settings of `layers`."""
    settings = resolve(layers)
    recording = open_recording(path, settings)
    check_conditions([recording], settings)
    title = path.resolve().parent.name if path.name == RUN_FILE else path.stem
    return RunRequest("replay", tuple(layers), recording=recording, title=title, **fields)
