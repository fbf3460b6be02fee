"""The EEG of a run over LSL: found, and followed when its program restarts."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from acquisition.errors import AcquisitionError
from acquisition.sources._connection import Connection
from acquisition.sources._receiver import Receiver, continues, is_gone, stream_numbers
from acquisition.sources.lag import LagWatch
from acquisition.sources.scanner import Listing, StreamScanner
from acquisition.streams._matching import has_same_shape
from acquisition.streams.choice import candidates, choose, name_of, names_of, why_not_eeg
from acquisition.streams.packets import Opened, Packet, Role

_HUNG_S = 3.0
_OVERLAP_S = 2.0
"""A program may open its new outlet a moment before it closes the old one."""


class EegReceiver(Receiver):
    """`wanted` is a name or a source id. With `wait_s` above 0, EEG that has not come by then is an error.

    While the EEG is away, every stream that may be its successor is recorded. One that leaves no doubt takes
    over; for another the operator is asked, who may call `adopt`.
    """

    def __init__(
        self,
        scanner: StreamScanner,
        wanted: str,
        wait_s: float = 0,
        deliver: Callable[[Packet], None] | None = None,
    ) -> None:
        super().__init__(scanner, "eeg", deliver)
        self._wanted = wanted
        self._deadline_s = time.monotonic() + wait_s if wait_s else math.inf
        self._first: Connection | None = None
        self._current: Connection | None = None
        self._first_seen_s: dict[str, float] = {}
        self._rivals: set[tuple[str, str]] = set()
        """The host and source id of each stream of the EEG's name that was there beside it."""
        self._awaited = ""
        self._is_lost = False

    def adopt(self, stream: int) -> None:
        """Make the stream that a `doubt` was about the EEG from now on."""
        with self._lock:
            for connection in self._connections:
                if connection.opened and connection.opened.key == ("other", stream):
                    self._take_over(connection)

    def _choose(self, *, scanned: bool) -> None:
        for listing in (*self._visible, *self._scanner.glimpsed):
            self._first_seen_s.setdefault(listing.uid, time.monotonic())
        if self._current:
            self._follow(self._current, scanned=scanned)
        elif not self._connections:
            self._find_first(scanned=scanned)

    def _find_first(self, *, scanned: bool) -> None:
        streams = [each.description for each in self._visible]
        if time.monotonic() > self._deadline_s and (self._scans or self._scans_fail):
            raise AcquisitionError(f"{self._what} did not appear within source.wait_s. {self._advice()}")
        if not scanned:
            return
        if chosen := choose(streams, "eeg", self._wanted):
            self._connect(next(each for each in self._visible if each.description is chosen))
        elif (text := f"Waiting for {self._what}. Visible streams: {names_of(streams)}.") != self._awaited:
            self._awaited = text
            self._tell("waiting", "waiting_for_eeg", text)

    @property
    def _what(self) -> str:
        return f"the EEG stream {self._wanted!r}" if self._wanted else "an EEG stream"

    def _advice(self) -> str:
        streams = [each.description for each in self._visible]
        if candidates(streams, "eeg", self._wanted):
            return "It is visible but does not answer: let TCP ports 16572-16604 through the firewall"
        elsewhere = 'For a stream on another computer, set lsl.scope to "network"'
        return f"Visible streams: {names_of(streams)}. {why_not_eeg(streams, self._wanted) or elsewhere}"

    def _follow(self, current: Connection, *, scanned: bool) -> None:
        gone = is_gone(current)
        if gone and not self._is_lost:
            text = f"The EEG stream {name_of(current.description)} is gone. Waiting for it."
            self._tell("lost", "eeg_stream_gone", text)
        elif self._is_lost and not gone:
            self._tell("connected", "eeg_stream_back", "The EEG stream is back.")
        self._is_lost = gone

        for listing in self._unconnected(scanned=scanned):
            stream = listing.description
            has_our_name = (stream.name, stream.type) == (current.description.name, current.description.type)
            if gone:
                is_new_eeg = self._is_new(listing) and candidates([stream], "eeg")
                if has_our_name or is_new_eeg:
                    self._connect(listing)
            elif has_our_name and current.silent_s > _HUNG_S and self._is_new(listing):
                self._connect(listing)
            elif has_our_name and not self._is_new(listing):
                self._rivals.add((listing.host, stream.source_id))

    def _is_new(self, listing: Listing) -> bool:
        """Whether it appeared only when the EEG stopped."""
        assert self._current
        stopped_s = self._current.heard_s
        return self._first_seen_s.get(listing.uid, math.inf) > stopped_s - _OVERLAP_S

    def _assign(self, connection: Connection) -> None:
        stream = connection.description
        name = name_of(stream)
        if self._first is None:
            self._first = connection
            self._rivals = {
                (each.host, each.description.source_id)
                for each in self._visible
                if each.description.name == stream.name and each.uid != connection.listing.uid
            }
            self._take_over(connection)
        elif not has_same_shape(self._first.description, stream):
            self._record_only(connection, "changed")
            text = (
                f"{name} has other channels or another rate than the EEG had. It is recorded but not "
                "analysed: restore its settings, or start a new run."
            )
            self._tell("lost" if self._is_lost else "info", "eeg_stream_changed", text)
        elif doubt := self._doubt(connection):
            number = self._record_only(connection, "other")
            text = f"{name} may be the EEG that went away, but {doubt}. It is recorded. Is it the same EEG?"
            self._tell("doubt", "eeg_successor_in_doubt", text, number)
        else:
            self._take_over(connection)

    def _doubt(self, connection: Connection) -> str:
        """Why this stream may be another person's EEG. Empty if nothing says so."""
        assert self._first and self._current
        current = self._current
        stream = connection.description
        host = connection.listing.host
        if (stream.name, stream.type) != (current.description.name, current.description.type):
            return "it has another name or type"
        if not is_gone(current) and current.silent_s < _HUNG_S:
            return "the EEG is coming in from another stream"
        if (host, stream.source_id) in self._rivals:
            return "it was already there beside it"
        our_ids = {self._first.description.source_id, current.description.source_id}
        if stream.source_id in our_ids and (stream.source_id or host == current.listing.host):
            return ""
        if host != current.listing.host:
            return f"it comes from another computer, {host}"
        if not is_gone(current):
            return "that stream is still there, though silent"
        namesakes = [
            each
            for each in self._connections
            if each is not connection and each.description.name == stream.name and not is_gone(each)
        ]
        if namesakes or any(rival_host == host for rival_host, _ in self._rivals):
            return "this computer has had several streams of that name at once"
        return ""

    def _take_over(self, connection: Connection) -> None:
        assert self._first
        before = self._current
        stream = connection.description
        opened = before.opened if before else None
        if before and not (before.displaced or before.ended):
            # Should it come to life again, its samples must not mix with its successor's.
            before.redirect(Opened("other", before.description, next(stream_numbers)))
        if not (before and opened and continues(before, connection)):
            first_id = self._first.description.source_id
            opened = Opened(
                "eeg",
                stream,
                next(stream_numbers),
                "" if connection.listing.is_local else "remote",
                first_id if first_id != stream.source_id else "",
            )
            self._post(opened)
        connection.opened = opened
        connection.lag = LagWatch("eeg")
        self._current = connection
        self._is_lost = False
        self._tell("connected", "eeg_stream_connected", f"Connected to {name_of(stream)}.")

    def _record_only(self, connection: Connection, role: Role) -> int:
        opened = Opened(role, connection.description, next(stream_numbers))
        if not connection.listing.is_local:
            opened = replace(opened, origin="remote")
        self._post(opened)
        connection.opened = opened
        connection.lag = None
        return opened.stream
