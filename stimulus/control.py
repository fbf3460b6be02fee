"""What the presenter and its parent say to each other: one line for each message.

The parent sends a `Request`, then the words begin, pause, resume and abort. The presenter sends
`PresenterEvent`s.
"""

import json
from dataclasses import asdict, dataclass
from typing import Any, Literal

from stimulus.settings import FlankerSettings, LedSettings, OddballSettings, Protocol, StimulusSettings

Kind = Literal["ready", "trial", "paused", "resumed", "rest", "warning", "finished", "aborted", "failed"]
ENDINGS = ("finished", "aborted", "failed")


@dataclass(frozen=True)
class PresenterEvent:
    """News from the presenter. Exactly one of `ENDINGS` comes, and it comes last."""

    kind: Kind
    text: str
    trial: int = 0
    """The number of stimuli presented so far."""


@dataclass(frozen=True)
class Request:
    """What the presenter needs to start."""

    protocol: Protocol
    source_id: str
    lsl_config: str


def encode(message: PresenterEvent | Request) -> str:
    """One line of ASCII, so that no console code page can damage it."""
    return json.dumps(asdict(message))


def decode_report(line: str | bytes) -> PresenterEvent:
    return PresenterEvent(**json.loads(line))


def decode_request(line: str | bytes) -> Request:
    request = json.loads(line)
    sections = request["protocol"]

    def fields(name: str) -> dict[str, Any]:
        return {k: tuple(value) if isinstance(value, list) else value for k, value in sections[name].items()}

    protocol = Protocol(
        StimulusSettings(**fields("stimulus")),
        OddballSettings(**fields("oddball")),
        FlankerSettings(**fields("flanker")),
        LedSettings(**fields("led")),
        sections["seed"],
    )
    return Request(protocol, request["source_id"], request["lsl_config"])
