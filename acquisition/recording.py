"""EEG ready for analysis: as blocks while it streams, or as a whole recording."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from erpscope_common.trial_log import TrialDetails


@dataclass(frozen=True)
class Event:
    """A marker, placed among the samples."""

    label: str
    sample: float
    """Position among the samples that arrived, from 0. It may lie between two, or outside the recording."""
    time_s: float
    """Real time since the first sample, dropouts included."""
    flags: frozenset[str] = frozenset()
    """What the presenter logged about it, such as `stimulus`, `response` or `late`."""
    details: TrialDetails | None = None
    """The rest of the presenter's log entry. None for another program's marker."""


@dataclass(frozen=True)
class Gap:
    """A dropout. The lost samples take no room in the data."""

    sample: int
    """The first sample after it."""
    duration_s: float
    """The time that is missing."""


@dataclass(frozen=True)
class Note:
    """Something that the operator did or wrote, or that happened to the run."""

    time_s: float
    kind: str
    text: str
    """A `Message` where the log gave it a code."""
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The other fields of its log entry."""


@dataclass(frozen=True)
class Block:
    """The next samples of a source, with the events and gaps that have become known."""

    data_uv: np.ndarray
    """(channels, samples)"""
    events: tuple[Event, ...] = ()
    gaps: tuple[Gap, ...] = ()
    filled: np.ndarray | None = None
    """(samples,) True where the headset filled in a lost packet."""
    contact: np.ndarray | None = None
    """(channels, samples) Emotiv's contact quality, from 0 (none) to 4 (good); NaN where unknown."""
    eog_uv: np.ndarray | None = None
    """(EOG channels, samples), where the source has any."""
    extras: np.ndarray | None = None
    """(other channels, samples) of a stream, in the order of `Recording.extras`."""


@dataclass(frozen=True)
class Recording:
    """The EEG channels and the events of one file."""

    channels: tuple[str, ...]
    rate_hz: float
    """The nominal rate."""
    data_uv: np.ndarray
    """(channels, samples), unfiltered; NaN where a value is missing."""
    events: tuple[Event, ...] = ()
    """In order of time."""
    gaps: tuple[Gap, ...] = ()
    filled: np.ndarray | None = None
    """As in `Block`."""
    contact: np.ndarray | None = None
    """As in `Block`."""
    measured_rate_hz: float | None = None
    """The rate that the file's timestamps imply, if it has any."""
    battery_percent: float | None = None
    extras: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Channels that are not EEG, by name, each (samples,)."""
    participant: str = ""
    notes: tuple[Note, ...] = ()
    warnings: tuple[str, ...] = ()
    extra_kinds: Mapping[str, str] = field(default_factory=dict)
    """For each of `extras`: eog, ecg, emg, voltage or misc. All but misc are in µV."""
    device: str = ""
    """The known device that it was recognised as."""
    left_out: tuple[str, ...] = ()
    """The channels that are neither EEG nor read for markers or times."""
    started_unix_s: float | None = None
    """When the first sample was taken."""
    epoch_span_s: tuple[float, float] | None = None
    """Set where the file holds cut-out epochs, laid end to end. `Event.time_s` is then the true onset."""

    @property
    def eog_channels(self) -> tuple[str, ...]:
        """The keys of `extras` that are EOG, in the order of `Block.eog_uv`."""
        return tuple(name for name in self.extras if self.extra_kinds.get(name) == "eog")

    @cached_property
    def _by_sample(self) -> list[Event]:
        return sorted(self.events, key=lambda event: event.sample)

    def _events_before(self, sample: float) -> int:
        return bisect_left(self._by_sample, sample, key=lambda event: event.sample)

    def block(self, start: int, stop: int) -> Block:
        """The samples from `start` up to `stop` and their events, as a source would deliver them.

        Events outside the recording go with its first or its last block, so that each is accounted for.
        """
        first = self._events_before(start) if start else 0
        last = self._events_before(stop) if stop < self.data_uv.shape[1] else len(self.events)
        eog_uv = [self.extras[name][start:stop] for name in self.eog_channels]
        return Block(
            self.data_uv[:, start:stop],
            tuple(self._by_sample[first:last]),
            tuple(gap for gap in self.gaps if start <= gap.sample < stop),
            None if self.filled is None else self.filled[start:stop],
            None if self.contact is None else self.contact[:, start:stop],
            np.stack(eog_uv) if eog_uv else None,
        )

    def head(self, samples: int) -> "Recording":
        """The recording as if it had been stopped after so many samples."""
        block = self.block(0, samples)
        return replace(
            self,
            data_uv=block.data_uv,
            events=block.events,
            gaps=block.gaps,
            filled=block.filled,
            contact=block.contact,
            extras={name: values[:samples] for name, values in self.extras.items()},
        )
