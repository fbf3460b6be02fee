"""The kinds of live source. A new one is a module with `open_source(context)`, and a line in `SOURCES`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from acquisition.sources.scanner import StreamScanner
    from acquisition.streams.packets import Packet, Source

_Section = TypeVar("_Section")


@dataclass(frozen=True)
class SourceContext:
    """What a source may need of its run."""

    sections: tuple[object, ...]
    """Every section of the run's settings."""
    clock: Callable[[], float]
    """The clock that the markers are stamped with."""
    scanner: Callable[[], "StreamScanner"]
    """Gives the run's one scanner of LSL streams."""
    synthetic: Callable[[], "Source"]
    """Makes the synthetic EPOC, with a subject who knows the run's experiment."""
    deliver: Callable[["Packet"], None] | None = None
    """Takes a packet from any thread. It saves a source with threads of its own the way through `read`."""

    def section(self, kind: type[_Section]) -> _Section:
        """The section of the settings that has this type."""
        return next(each for each in self.sections if isinstance(each, kind))


def _in_module(name: str) -> Callable[[SourceContext], "Source"]:
    """The module is imported only when it is used, since each loads a library."""
    return lambda context: importlib.import_module(name).open_source(context)


SOURCES: dict[str, Callable[[SourceContext], "Source"]] = {
    "lsl": _in_module("acquisition.sources.lsl"),
    "brainflow": _in_module("acquisition.sources.brainflow"),
    "synthetic": lambda context: context.synthetic(),
}
"""Each value of `source.kind`, and what opens its source."""
