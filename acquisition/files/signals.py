"""What a format's reader found in a file, before it is decided which channel is what."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from acquisition.recording import Gap

NOT_ACQUIRED = "BAD_ACQ_SKIP"
"""MNE's annotation for samples that only hold the place of a dropout."""
FILLED_IN = "BAD_INTERPOLATED"
MISSING = "BAD_MISSING"
BOUNDARY = "BAD boundary"


class Annotation(NamedTuple):
    """A labelled place or stretch. Its position and length are in samples."""

    sample: float
    label: str
    length: float = 0


@dataclass
class Signals:
    """Every channel of a file, on one grid of samples."""

    labels: list[str]
    types: list[str]
    units: list[str]
    samples: int
    read: Callable[[Sequence[int]], np.ndarray]
    """A new float64 array (channels, samples) of the channels with these indices, in their stated units."""
    rate_hz: float = 0
    """0 where the file states none."""
    texts: dict[int, Sequence[str]] = field(default_factory=dict)
    """The cells of a table's marker columns, by index."""
    stamps_s: np.ndarray | None = None
    """(samples,) from a column of times."""
    start_unix_s: float | None = None
    annotations: list[Annotation] = field(default_factory=list)
    annotations_complete: bool = False
    """Whether the annotations stand in for every marker channel, as BIDS's events.tsv does."""
    bad_channels: list[str] = field(default_factory=list)
    participant: str = ""
    warnings: list[str] = field(default_factory=list)
    gaps: tuple[Gap, ...] = ()
    """Where the format itself says that time is missing."""
    stated_start_s: float | None = None
    """The header's date and time, as Unix time.

    Unlike `start_unix_s`, it is too rough to place a marker by.
    """
    epoch_span_s: tuple[float, float] | None = None
    """Set where the samples are cut-out epochs, end to end."""
    epoch_onsets_s: Sequence[float] = ()
    """When each of those epochs' events really happened."""

    def row(self, index: int) -> np.ndarray:
        """One channel, (samples,)."""
        values: np.ndarray = self.read([index])[0]
        return values


def reader_of(rows: Sequence[np.ndarray]) -> Callable[[Sequence[int]], np.ndarray]:
    """A `Signals.read` for channels that are in memory already."""
    return lambda indices: np.array([rows[index] for index in indices], dtype=np.float64)
