"""What our presenter tells the synthetic subject about an experiment, in its marker stream's header."""

import json
from dataclasses import asdict, dataclass, field

from acquisition.streams.packets import Description


@dataclass(frozen=True)
class Effect:
    """A wave that one label evokes and the others do not."""

    window_s: tuple[float, float]
    size: float
    """As a share of synthetic.amplitude_uv, with the wave's sign."""
    sensors: tuple[str, ...]
    """Where it is largest."""


@dataclass(frozen=True)
class Expectations:
    effects: dict[str, tuple[Effect, ...]] | None = None
    """By label. None leaves the subject to its own responses to the built-in paradigms."""
    right_answers: dict[str, str] = field(default_factory=dict)
    """Where an answer's label does not say whether it is right: each stimulus's label, and its answer's."""

    def header(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def of_stream(cls, description: Description) -> "Expectations | None":
        """None for the markers of another program."""
        try:
            given = json.loads(description.element().findtext("desc/experiment", ""))
            effects = given["effects"]
            if effects is not None:
                effects = {label: tuple(map(_effect, each)) for label, each in effects.items()}
            return cls(effects, dict(given["right_answers"]))
        except (ValueError, TypeError, KeyError, AttributeError):
            return None


def _effect(fields: dict) -> Effect:
    start_s, stop_s = fields["window_s"]
    return Effect((float(start_s), float(stop_s)), float(fields["size"]), tuple(fields["sensors"]))
