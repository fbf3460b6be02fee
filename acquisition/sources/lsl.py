"""One LSL stream: found, bound by its source id, read raw, and found again when it goes away."""

import time
from collections.abc import Iterator
from typing import Literal

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from acquisition.errors import AcquisitionError
from acquisition.sources.lag import LagWatch
from acquisition.sources.scanner import Listing, StreamScanner
from acquisition.streams.choice import choose, name_of, names_of
from acquisition.streams.packets import ClockOffset, Description, Notice, Opened, Packet, Role, Samples

_POLL_S = 0.1
_CONNECT_S = 2.0
_OFFSET_EVERY_S = 1.0
_NAMES = {"eeg": "EEG", "markers": "marker"}


class LslSource:
    """`wanted` is a name or a source id. With `wait_s` above 0, a stream that has not come by then is an
    error. The loss of the EEG or the markers is reported; their companions come and go quietly."""

    def __init__(self, directory: StreamScanner, role: Role, wanted: str, wait_s: float = 0) -> None:
        self._directory, self._role, self._wanted = directory, role, wanted
        self._deadline_s = time.monotonic() + wait_s if wait_s else np.inf
        self._sending_as = role
        self._inlet: pylsl.StreamInlet | None = None
        self._bound: Listing | None = None
        self._descriptions: dict[Role, Description] = {}
        self._scans = 0
        self._said = ""
        self._heard_s = self._offset_due_s = 0.0
        self._offset_s: float | None = None
        self._lag = LagWatch(role)

    def read(self) -> Iterator[Packet]:
        try:
            if self._inlet:
                yield from self._pull(self._inlet)
            else:
                time.sleep(_POLL_S / 2)
            scans, visible = self._directory.latest()
            if scans != self._scans:
                self._scans = scans
                yield from self._look(visible)
        except LostError:  # Only a stream with no source id; liblsl itself waits for the others.
            self._inlet = None

    def close(self) -> None:
        self._inlet = None

    def _pull(self, inlet: pylsl.StreamInlet) -> Iterator[Packet]:
        """Everything that has arrived, after waiting briefly for the first sample."""
        text = inlet.channel_format == pylsl.cf_string
        most = count = 32 if text else 1024
        while count == most:
            values, stamps_s = inlet.pull_chunk(_POLL_S, most, min_samples=1, as_numpy=True)
            now_s, count = pylsl.local_clock(), len(stamps_s)
            if now_s >= self._offset_due_s and (count or self._said == "connected"):
                yield from self._measure_offset(inlet)
            if not count:
                return
            if text:
                values = np.array([[cell.decode(errors="replace") for cell in row] for row in values], object)
            yield Samples(self._sending_as, stamps_s.copy(), values.copy())
        self._heard_s = now_s
        if self._sending_as in _NAMES:
            yield from self._say("connected", f"The {_NAMES[self._role]} stream is back.")
            if warning := self._lag.add(now_s, stamps_s[-1] + (self._offset_s or 0)):
                yield Notice(self._role, "warning", warning)

    def _measure_offset(self, inlet: pylsl.StreamInlet) -> Iterator[Packet]:
        try:
            # This waits only on a new connection, whose sender may have another clock by now.
            offset_s = inlet.time_correction(_CONNECT_S)
        except LslTimeoutError:
            self._offset_due_s = pylsl.local_clock() + 30
            yield Notice(
                self._role,
                "warning",
                f"The clock of the {self._role} stream's computer cannot be measured, so its times may "
                "be off. Let UDP ports 16571-16604 through the firewall.",
            )
            return
        now_s = pylsl.local_clock()
        self._offset_due_s = now_s + _OFFSET_EVERY_S
        if offset_s != self._offset_s:
            self._offset_s = offset_s
            yield ClockOffset(self._sending_as, now_s - offset_s, offset_s)

    def _look(self, visible: tuple[Listing, ...]) -> Iterator[Packet]:
        if self._bound is None:
            chosen = choose([each.description for each in visible], self._role, self._wanted)
            if chosen:
                yield from self._connect(next(each for each in visible if each.description is chosen))
            if self._bound is None and self._role in _NAMES:
                yield from self._await(visible)
            return
        same = [each for each in visible if self._is_ours(each)]
        if any(each.uid == self._bound.uid for each in same) and self._inlet:
            if self._sending_as in _NAMES:
                yield from self._say("connected", f"The {_NAMES[self._role]} stream is back.")
        elif pylsl.local_clock() - self._heard_s < 0.5:
            # Samples flow, so the scan missed it or liblsl has found its successor.
            self._bound = same[0] if same else self._bound
        elif same:
            yield from self._connect(same[0])
        elif self._role in _NAMES:
            stream = name_of(self._bound.description)
            yield from self._say("lost", f"The {_NAMES[self._role]} stream {stream} is gone. Waiting for it.")

    def _is_ours(self, other: Listing) -> bool:
        assert self._bound
        ours, theirs = self._bound.description, other.description
        same = (ours.name, ours.type, ours.source_id) == (theirs.name, theirs.type, theirs.source_id)
        return same and bool(ours.source_id or self._bound.host == other.host)

    def _await(self, visible: tuple[Listing, ...]) -> Iterator[Packet]:
        what = f"the {_NAMES[self._role]} stream {self._wanted!r}" if self._wanted else None
        what = what or ("an EEG stream" if self._role == "eeg" else "a marker stream")
        there = names_of([each.description for each in visible])
        if time.monotonic() > self._deadline_s:
            raise AcquisitionError(
                f"{what} did not appear within source.wait_s. Visible streams: {there}. "
                'For a stream on another computer, set lsl.scope to "network"'
            )
        yield from self._say("waiting", f"Waiting for {what}. Visible streams: {there}.")

    def _connect(self, found: Listing) -> Iterator[Packet]:
        inlet = pylsl.StreamInlet(found.info, max_buflen=360)
        try:
            inlet.open_stream(_CONNECT_S)
            description = Description.parse(inlet.info(_CONNECT_S).as_xml())
        except (LslTimeoutError, LostError):
            return  # The next scan tries again.
        self._inlet, self._bound, self._offset_s = inlet, found, None
        first = self._descriptions.get(self._role, description)
        self._sending_as = self._role if _shape(first) == _shape(description) else "changed"
        if self._sending_as not in self._descriptions or self._sending_as == "changed":
            self._descriptions[self._sending_as] = description
            yield Opened(self._sending_as, description)
        yield from self._measure_offset(inlet)
        if self._sending_as == "changed":
            yield from self._say(
                "lost",
                f"{name_of(description)} came back with other channels or another rate. It is recorded "
                "but not analysed: restore its settings, or start a new run.",
            )
        else:
            yield from self._say("connected", f"Connected to {name_of(description)}.")

    def _say(self, kind: Literal["waiting", "lost", "connected"], text: str) -> Iterator[Packet]:
        state = kind if kind == "connected" else text
        if state != self._said:
            self._said = state
            yield Notice(self._role, kind, text)


def _shape(description: Description) -> tuple[object, ...]:
    return description.labels, description.units, description.rate_hz, description.format
