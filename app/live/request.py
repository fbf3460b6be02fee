"""What a live command was asked to do."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from acquisition.files.finder import RUN_FILE
from acquisition.recording import Recording
from app.results.analysis import check_conditions, open_recording
from app.results.memory_check import check_memory
from app.settings.layers import Layer, resolve
from app.settings.sources import BuiltInLayer
from processing.errors import ProcessingError
from stimulus.settings import NO_PRACTICE

Mode = Literal["demo", "run", "monitor", "replay"]

_AT_ONCE = 1e6
_DEMO: Layer = {"stimulus": {"lead_in_s": 2, "corner": True}}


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
    path: Path | None = None
    """Where `recording` was read from."""
    in_study: bool = False
    """The experiment is a study's, and so the same for every participant."""
    has_window: bool = False
    """The operator's window is open, and the stimuli must leave room for it."""

    @property
    def presents(self) -> bool:
        return self.mode in ("demo", "run")


def demo_layers(layers: list[Layer]) -> list[Layer]:
    """The demo starts soon and in a corner. That wins over a preset, and not over the user's settings."""
    presets = [layer for layer in layers if isinstance(layer, BuiltInLayer)]
    own = [layer for layer in layers if not isinstance(layer, BuiltInLayer)]
    return [*presets, BuiltInLayer(_DEMO), BuiltInLayer(NO_PRACTICE), *own, {"source": {"kind": "synthetic"}}]


def replay_request(path: Path, layers: list[Layer], **fields: Any) -> RunRequest:
    """Read a recording, to be played with the settings of `layers`."""
    request = _read(path, layers, **fields)
    assert request.recording
    check_conditions([request.recording], resolve(layers))
    return request


def review_request(path: Path, layers: list[Layer], out: Path | None) -> RunRequest:
    """Read a recording, to be analysed at once.

    Its conditions are not checked, since the window in which they can be mended has yet to show it.
    """
    return _read(path, layers, out=out, speed=_AT_ONCE, saves=False)


def _read(path: Path, layers: list[Layer], **fields: Any) -> RunRequest:
    settings = resolve(layers)
    recording = open_recording(path, settings)
    title = path.resolve().parent.name if path.name == RUN_FILE else path.stem
    request = RunRequest("replay", tuple(layers), recording=recording, title=title, path=path, **fields)
    with suppress(ProcessingError):  # The session tells of settings that do not fit the recording.
        check_memory([recording], settings, copied=request.speed < _AT_ONCE)
    return request
