"""Every LSL stream that is recorded beside the EEG: markers, logs, quality, and those of `lsl.record`."""

import math
import time
from collections.abc import Callable

from acquisition.errors import AcquisitionError
from acquisition.sources._connection import Connection
from acquisition.sources._receiver import Receiver, continues, is_gone, stream_numbers
from acquisition.sources.lag import LagWatch
from acquisition.sources.scanner import Listing, StreamScanner
from acquisition.streams._matching import PRESENTERS_STREAM, has_same_shape, is_named
from acquisition.streams.choice import name_of, names_of
from acquisition.streams.packets import Description, Notice, NoticeKind, Opened, Packet, Role
from erpscope_common.messages import Message

_SCANS_TO_TELL_AN_END = 2


class SideReceiver(Receiver):
    """Records each stream that `role_of` gives a role, from when it appears. Streams come and go freely.

    `awaited` gives the name or source id of the marker stream that the operator is waiting for: empty for
    any, and None for none.
    """

    def __init__(
        self,
        scanner: StreamScanner,
        role_of: Callable[[Description], Role | None],
        awaited: Callable[[], str | None],
        is_presenters: Callable[[Description], bool] = lambda _: False,
        deliver: Callable[[Packet], None] | None = None,
        wait_s: float = 0,
    ) -> None:
        super().__init__(scanner, "markers", deliver)
        self._role_of = role_of
        self._awaited = awaited
        self._is_presenters = is_presenters
        self._latest: list[Connection] = []
        """The last connection of each stream of the recording."""
        self._ends_told: set[Connection] = set()
        self._waiting_text = ""
        self._deadline_s = time.monotonic() + wait_s if wait_s else math.inf

    def _choose(self, *, scanned: bool) -> None:
        for listing in self._unconnected(scanned=scanned):
            if self._role_of(listing.description):
                self._connect(listing)
        if scanned:
            self._tell_ends()
            self._tell_waiting()

    def _assign(self, connection: Connection) -> None:
        stream = connection.description
        role = self._role_of(connection.listing.description) or "other"
        gone = [each for each in reversed(self._latest) if self._has_made_way(each, connection.listing)]
        same = next((each for each in gone if continues(each, connection)), None)
        if same and same.opened and same.opened.role == role:
            self._latest.remove(same)
            connection.opened = same.opened
        else:
            is_local = connection.listing.is_local
            connection.opened = Opened(
                role,
                stream,
                next(stream_numbers),
                "presenter" if self._is_presenters(stream) else "" if is_local else "remote",
                _first_source_id(stream, gone),
            )
            self._post(connection.opened)
        self._latest.append(connection)
        if same and same.ended and same.listing.uid == connection.listing.uid and not same.displaced:
            text = f"{name_of(stream)} was out of reach for a while. What it sent meanwhile is lost."
            self._tell("warning", "stream_was_unreachable", text)
        # The presenter sends some markers ahead of their time, and is known to use the right clock.
        may_count = self._is_awaited(connection) or (role == "markers" and self._awaited() is None)
        if may_count and stream.name != PRESENTERS_STREAM:
            connection.lag = LagWatch("markers")
        self._tell_connected(connection)

    def _has_made_way(self, earlier: Connection, listing: Listing) -> bool:
        """Whether `earlier` had this stream's name and computer, and has ended."""
        has_name = (earlier.description.name, earlier.listing.host) == (
            listing.description.name,
            listing.host,
        )
        return has_name and is_gone(earlier)

    def _is_awaited(self, connection: Connection) -> bool:
        wanted = self._awaited()
        opened = connection.opened
        if wanted is None or opened is None or opened.role != "markers":
            return False
        return is_named(opened.description, wanted) or wanted == opened.first_source_id

    def _tell_connected(self, connection: Connection) -> None:
        opened = connection.opened
        assert opened
        text = f"Connected to {name_of(opened.description)}"
        if opened.origin == "remote":
            text += f" on {connection.listing.host}"
        if opened.first_source_id:
            text += f", which had the source id {opened.first_source_id} before"
        if opened.role in ("markers", "stimulus_log"):
            is_expected = self._is_awaited(connection) or opened.origin == "presenter"
        else:
            is_expected = True
        if is_expected and opened.role == "markers":
            self._waiting_text = ""
        kind: NoticeKind = "connected" if is_expected else "info"
        self._post(Notice(opened.role, kind, Message("stream_connected", f"{text}."), opened.stream))

    def _tell_ends(self) -> None:
        for connection in self._latest:
            opened = connection.opened
            if not opened or opened.role not in ("markers", "other") or opened.origin == "presenter":
                continue
            if _has_ended(connection) and connection not in self._ends_told:
                self._ends_told.add(connection)
                text = f"{name_of(opened.description)} has ended. It is recorded again if it returns."
                self._tell("info", "stream_ended", text)
            elif connection in self._ends_told and not (connection.missed_scans or is_gone(connection)):
                self._ends_told.remove(connection)  # It was only out of reach for a moment.
                self._tell_connected(connection)

    def _tell_waiting(self) -> None:
        wanted = self._awaited()
        if wanted is None or any(not each.opened for each in self._connections):
            return
        if any(self._is_awaited(each) and not _has_ended(each) for each in self._connections):
            return
        what = f"the marker stream {wanted!r}" if wanted else "a marker stream"
        visible = names_of([each.description for each in self._visible])
        if not self._latest and time.monotonic() > self._deadline_s:
            raise AcquisitionError(f"{what} did not appear in time. Visible streams: {visible}")
        text = f"Waiting for {what}. Visible streams: {visible}."
        if any(self._is_awaited(each) for each in self._latest):
            text = f"Waiting for {what} to return."
        if text != self._waiting_text:
            self._waiting_text = text
            self._tell("waiting", "waiting_for_markers", text)


def _has_ended(connection: Connection) -> bool:
    return connection.ended or (connection.missed_scans >= _SCANS_TO_TELL_AN_END and is_gone(connection))


def _first_source_id(stream: Description, gone: list[Connection]) -> str:
    """The source id under which a restarted program's stream was first known, if that was another."""
    for earlier in gone:
        opened = earlier.opened
        if opened and opened.description.type == stream.type and has_same_shape(opened.description, stream):
            first_id = opened.first_source_id or opened.description.source_id
            return first_id if first_id != stream.source_id else ""
    return ""
