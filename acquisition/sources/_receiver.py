"""What every source of LSL streams does: keep a connection to each outlet, and lose nothing at a restart."""

import itertools
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.sources._connection import Chunk, Connection
from acquisition.sources.scanner import SCAN_S, Listing, StreamScanner
from acquisition.streams._matching import has_same_shape
from acquisition.streams.choice import name_of
from acquisition.streams.packets import Notice, NoticeKind, Packet, Role
from erpscope_common.messages import Message

_POLL_S = 0.03
_SCANS_TO_BE_GONE = 3
_SCANS_TO_CLOSE_LOCAL = 5
"""An inlet whose outlet is gone keeps looking for it, and takes up several of LSL's 32 ports for that."""
_SCANS_TO_CLOSE_REMOTE = 20
"""16 s. What was sent while a cable was out still arrives if the inlet is kept, until TCP gives up."""
_ATTEMPTS_TO_REPORT = 4
"""An outlet that has just closed is still in the last scans, and fails up to three times."""

stream_numbers = itertools.count(1)


class Receiver:
    """A `Source`. Its subclasses say which streams to connect to (`_choose`) and what each is (`_assign`).

    With `deliver`, each connection's thread hands its packets straight to it. Otherwise `read` gives them.
    """

    def __init__(self, scanner: StreamScanner, role: Role, deliver: Callable[[Packet], None] | None) -> None:
        self._scanner = scanner
        self._role = role
        self._queue: queue.SimpleQueue[Packet] = queue.SimpleQueue()
        self._post = deliver or self._queue.put
        self._lock = threading.RLock()
        self._connections: list[Connection] = []
        self._failed_attempts: dict[str, int] = {}
        self._scans = 0
        self._scans_fail = False
        self._visible: tuple[Listing, ...] = ()
        """What the last full scan found."""

    def read(self) -> Iterator[Packet]:
        with suppress(queue.Empty):
            yield self._queue.get(timeout=_POLL_S)
        with self._lock:
            scanned = self._take_scan()
            self._tidy()
            self._choose(scanned=scanned)
        for _ in range(self._queue.qsize()):
            yield self._queue.get()

    def close(self) -> None:
        with self._lock:
            connections = self._connections[:]
        for connection in connections:
            connection.stop()
        for connection in connections:
            connection.join()
        with self._lock:
            for connection in self._connections[:]:
                self._retire(connection, connection)

    def _choose(self, *, scanned: bool) -> None:
        """Connect to what is wanted, and tell the operator. `scanned` is whether `_visible` is new."""
        raise NotImplementedError

    def _assign(self, connection: Connection) -> None:
        """Set `connection.opened`, and post it if it is new."""
        raise NotImplementedError

    def _unconnected(self, *, scanned: bool) -> list[Listing]:
        """The streams that have just been seen, and have no connection."""
        seen = {each.uid: each for each in (*self._scanner.glimpsed, *(self._visible if scanned else ()))}
        taken = {each.listing.uid for each in self._connections if not each.displaced}
        # After a failure the next full scan decides, so that a refusing outlet is not hammered.
        taken |= set() if scanned else set(self._failed_attempts)
        return [listing for uid, listing in seen.items() if uid not in taken]

    def _connect(self, listing: Listing) -> None:
        connection = Connection(listing, self._post, self._on_open)
        self._connections.append(connection)
        connection.start()

    def _on_open(self, connection: Connection) -> None:
        """Called on the connection's thread, before it has posted anything."""
        with self._lock:
            self._assign(connection)
            for other in self._siblings(connection):
                if other.displaced:
                    self._retire(other, connection)
            if not (connection.knows_clock or connection.listing.is_local):
                text = (
                    f"The clock of {connection.listing.host}, which sends {name_of(connection.description)}, "
                    "cannot be measured, so its times may be off. Let UDP ports 16571-16604 through the "
                    "firewall."
                )
                self._tell("warning", "clock_not_measured", text)

    def _siblings(self, connection: Connection) -> list[Connection]:
        """The other connections whose outlets liblsl's recovery cannot tell from this one's."""
        return [
            other
            for other in self._connections
            if other is not connection and _recovery_key(other) == _recovery_key(connection)
        ]

    def _retire(self, connection: Connection, heir: Connection) -> None:
        """Close a connection. What it holds and no sibling has received is posted as `heir`'s."""
        connection.stop()
        if connection.opened:
            connection.join()
        self._connections.remove(connection)
        if not connection.held:
            return
        siblings = self._siblings(connection)
        _wait_for_next_pulls([each for each in siblings if each.opened and each is not heir])
        if heir is not connection:
            time.sleep(_POLL_S)
            heir.hold_arrived()
        known_s = [stamps_s for each in siblings for stamps_s in each.recent_stamps_s()]
        stamps_s = np.concatenate([chunk.stamps_s for chunk in connection.held])
        values = np.concatenate([chunk.values for chunk in connection.held])
        new = ~np.isin(stamps_s, np.concatenate([np.empty(0), *known_s]))
        if new.any() and heir.opened:
            heir.post_chunk(Chunk(stamps_s[new], values[new]))

    def _take_scan(self) -> bool:
        try:
            scans, visible = self._scanner.latest()
        except AcquisitionError as error:
            if not self._scans_fail:
                text = f"{error}. Connected streams go on, but new ones are not found."
                self._tell("warning", "scan_failed", text)
            self._scans_fail = True
            return False
        if self._scans_fail:
            self._scans_fail = False
            self._tell("recovered", "scan_failed", "LSL finds streams again.")
        if scans == self._scans:
            return False
        self._scans = scans
        self._visible = visible
        uids = {listing.uid for listing in (*visible, *self._scanner.glimpsed)}
        for connection in self._connections:
            connection.scans_while_displaced += connection.displaced
            if connection.listing.uid not in uids:
                connection.missed_scans += 1
                continue
            _check_return(connection)
        return True

    def _tidy(self) -> None:
        for connection in self._connections[:]:
            may_have_moved = connection.opened and connection.missed_scans and not connection.shows_moves
            if may_have_moved and self._siblings(connection):
                connection.displaced = True
            if connection.ended and (connection.error or not connection.opened):
                self._report_failure(connection)
                self._retire(connection, connection)
            elif self._is_finished(connection):
                self._retire(connection, connection)

    def _is_finished(self, connection: Connection) -> bool:
        if not connection.opened:
            return False
        if connection.displaced:
            # A sibling that is still connecting will inherit what it holds, and in the right order.
            awaits_heir = any(not each.opened for each in self._siblings(connection))
            return connection.scans_while_displaced >= _SCANS_TO_BE_GONE and not awaits_heir
        limit = _SCANS_TO_CLOSE_LOCAL if connection.listing.is_local else _SCANS_TO_CLOSE_REMOTE
        return connection.ended or (connection.missed_scans >= limit and connection.silent_s > limit / 2)

    def _report_failure(self, connection: Connection) -> None:
        uid = connection.listing.uid
        name = name_of(connection.description)
        self._failed_attempts[uid] = self._failed_attempts.get(uid, 0) + 1
        if connection.error:
            text = f"Reading {name} has failed ({connection.error!r}), so samples may be lost. Trying again."
            self._tell("warning", "stream_failed", text)
        elif self._failed_attempts[uid] == _ATTEMPTS_TO_REPORT and not connection.missed_scans:
            text = (
                f"{name} is visible but does not answer, so it is not recorded. Let TCP ports 16572-16604 "
                f"through the firewall of {connection.listing.host}."
            )
            self._tell("warning", "stream_unreachable", text)

    def _tell(self, kind: NoticeKind, code: str, text: str, stream: int = 0) -> None:
        self._post(Notice(self._role, kind, Message(code, text), stream))


def _check_return(connection: Connection) -> None:
    """A scan has found its outlet. After an outage, TCP sends the backlog within about as long again. If
    nothing has come by then, the link may have broken with no sign of it, and a new one is made."""
    now_s = time.monotonic()
    if connection.missed_scans >= _SCANS_TO_BE_GONE and is_gone(connection):
        connection.backlog_wait_s = now_s, now_s + (connection.missed_scans + _SCANS_TO_BE_GONE) * SCAN_S
    connection.missed_scans = 0
    if connection.backlog_wait_s and now_s > connection.backlog_wait_s[1]:
        connection.displaced |= connection.heard_s < connection.backlog_wait_s[0]
        connection.backlog_wait_s = None


def is_gone(connection: Connection) -> bool:
    """Whether its outlet has closed. A scan can miss a stream, so one whose samples flow is not gone."""
    if connection.displaced or connection.ended:
        return True
    return connection.missed_scans > 0 and connection.silent_s > 0.5


def continues(earlier: Connection, later: Connection) -> bool:
    """Whether one header describes both, so that they can be one stream of the recording."""
    is_same = _recovery_key(earlier) == _recovery_key(later) and earlier.listing.host == later.listing.host
    return is_same and has_same_shape(earlier.description, later.description)


def _recovery_key(connection: Connection) -> tuple[object, ...]:
    stream = connection.description
    return stream.name, stream.type, stream.source_id, len(stream.labels), stream.format


def _wait_for_next_pulls(connections: list[Connection]) -> None:
    """Until each has taken all that had arrived when this was called."""
    before = [each.pulls for each in connections]
    deadline_s = time.monotonic() + 2
    for connection, pulls in zip(connections, before, strict=True):
        while connection.pulls < pulls + 2 and not connection.ended and time.monotonic() < deadline_s:
            time.sleep(_POLL_S)
