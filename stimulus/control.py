"""What the presenter and its parent say to each other: one line for each message.

The parent sends a `Request`, then commands: begin, pause, resume, abort, focus, and rehearse with an error
rate. The presenter sends `PresenterEvent`s.
"""

import json
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import Any, Literal, cast

from stimulus.settings import Protocol

Kind = Literal[
    "loading",
    "ready",
    "stage",
    "trial",
    "paused",
    "resumed",
    "rest",
    "scores",
    "info",
    "warning",
    "keys_lost",
    "keys_back",
    "note_draft",
    "note_closed",
    "note",
    "finished",
    "aborted",
    "failed",
]
ENDINGS = ("finished", "aborted", "failed")

RunStage = Literal["loading", "instructions", "practice", "trials", "rest", "over"]

BY_PARTICIPANT = "participant"
BY_PARENT = "parent"
BY_OPERATOR_KEY = "operator_key"
"""F6 or F8 in the participant's window."""
BY_OPERATOR_KEY_ELSEWHERE = "operator_key_elsewhere"
"""The same in another window. If that was the operator's own, the parent hears of the press twice."""


@dataclass(frozen=True)
class PresenterEvent:
    """News from the presenter. Exactly one of `ENDINGS` comes, and it comes last."""

    kind: Kind
    text: str
    trial: int = 0
    """The number of stimuli presented so far."""
    code: str = ""
    """Tells warnings apart, as the code of a `Message` does."""
    by: str = ""
    """Who paused, resumed or aborted: one of the `BY_` values."""
    stage: RunStage = "loading"
    block: str = ""
    loaded: float = 0
    """In a `loading` event, the share of the files that is ready."""


@dataclass(frozen=True)
class PresenterOptions:
    """What depends on how the presenter is used, and not on the experiment."""

    preview: bool = False
    """Step through the stimuli by key, and send no marker."""
    operator_window: bool = False
    """Leave room for it, if there is only one screen."""
    header: str = ""
    """Text for the marker stream's header, by which the synthetic subject knows the experiment."""


@dataclass(frozen=True)
class Request:
    """What the presenter needs to start."""

    protocol: Protocol
    source_id: str
    lsl_config: str
    options: PresenterOptions = field(default_factory=PresenterOptions)


def encode(message: PresenterEvent | Request) -> str:
    """One line of ASCII, so that no console code page can damage it."""
    return json.dumps(asdict(message))


def decode_report(line: str | bytes) -> PresenterEvent:
    return PresenterEvent(**json.loads(line))


def decode_request(line: str | bytes) -> Request:
    request: Request = _rebuilt(Request, json.loads(line))
    return request


def _rebuilt(kind: Any, value: Any) -> Any:
    """Undo `asdict` and JSON, which turn dataclasses into dictionaries and tuples into lists."""
    if is_dataclass(kind):
        types = {each.name: each.type for each in fields(kind)}
        return cast(type, kind)(**{name: _rebuilt(types[name], item) for name, item in value.items()})
    return tuple(value) if isinstance(value, list) else value
