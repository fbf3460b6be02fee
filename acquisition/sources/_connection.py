"""One inlet to one LSL outlet, read on a thread of its own."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from acquisition.errors import AcquisitionError
from acquisition.sources.lag import LagWatch
from acquisition.sources.scanner import Listing, _describe
from acquisition.streams.choice import name_of
from acquisition.streams.packets import ClockOffset, Notice, Opened, Packet, Samples, StreamKey
from erpscope_common.messages import Message

_POLL_S = 0.1
_CONNECT_S = 2.0
_OFFSET_EVERY_S = 1.0
_REMEMBER_S = 30.0
_BUFFER_S = 360
_STALLED_S = 1.0
_QUICKEST_RECOVERY_S = 1.5


class Chunk(NamedTuple):
    stamps_s: np.ndarray
    values: np.ndarray


class Connection:
    """Connects, calls `on_open`, and then posts what arrives as packets of the stream `opened`.

    liblsl's recovery stays on, because without it an inlet refuses to give up its last samples once the
    outlet has closed. But recovery moves an inlet to any new outlet with the same name and source id, which
    gets a connection of its own too. An inlet that has moved is `displaced`: it posts nothing more, and
    keeps what arrives in `held` for the receiver to sort out.
    """

    def __init__(
        self, listing: Listing, post: Callable[[Packet], None], on_open: Callable[["Connection"], None]
    ) -> None:
        self.listing = listing
        self.description = listing.description
        """With the channels' labels, once it is open."""
        self.opened: Opened | None = None
        self.lag: LagWatch | None = None
        self.held: list[Chunk] = []
        self.displaced = False
        self.shows_moves = False
        """liblsl shows that it has moved an inlet only if it had measured the first outlet's clock."""
        self.error: Exception | None = None
        self.missed_scans = 0
        self.scans_while_displaced = 0
        self.backlog_wait_s: tuple[float, float] | None = None
        """From and until when it is given time to recover from an outage."""
        self.heard_s = time.monotonic()
        """When it last had a sample from its own outlet."""
        self.pulls = 0
        self._unannounced: Opened | None = None
        self._post = post
        self._on_open = on_open
        self._inlet: pylsl.StreamInlet | None = None
        self._posted: deque[tuple[float, np.ndarray]] = deque()
        self._offset_s: float | None = None
        self._offset_posted: tuple[StreamKey, float] | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"LSL {self.description.name}", daemon=True)

    @property
    def ended(self) -> bool:
        return not self._thread.is_alive()

    @property
    def knows_clock(self) -> bool:
        return self._offset_s is not None

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self.heard_s

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Take what has arrived, and disconnect. Returns at once."""
        self._stopping.set()

    def join(self) -> None:
        self._thread.join(3 * _CONNECT_S)

    def redirect(self, opened: Opened) -> None:
        """Post any further samples as another stream, which is opened only if there are any."""
        self.lag = None
        self._unannounced = opened
        self.opened = opened

    def recent_stamps_s(self) -> list[np.ndarray]:
        return [stamps_s for _, stamps_s in self._posted.copy()] + [chunk.stamps_s for chunk in self.held[:]]

    def hold_arrived(self) -> None:
        """Only for `on_open`, which runs on the connection's own thread."""
        with suppress(LostError):
            self._pull(self.held, 0)

    def post_chunk(self, chunk: Chunk) -> None:
        opened = self.opened
        assert opened
        if opened is self._unannounced:
            self._unannounced = None
            self._post(opened)
        self._post_offset(opened)
        self._post(Samples(opened.role, chunk.stamps_s, chunk.values, opened.stream))
        now_s = time.monotonic()
        self._posted.append((now_s, chunk.stamps_s))
        while self._posted[0][0] < now_s - _REMEMBER_S:
            self._posted.popleft()

    def _run(self) -> None:
        try:
            if self._open():
                self._on_open(self)
                self.heard_s = time.monotonic()
                self._read()
        except Exception as error:
            self.error = error
        finally:
            self._inlet = None

    def _open(self) -> bool:
        inlet = self._inlet = pylsl.StreamInlet(self.listing.info, max_buflen=_BUFFER_S)
        try:
            header = inlet.info(_CONNECT_S)
        except (LslTimeoutError, LostError):
            return False
        if header.uid() != self.listing.uid:  # The outlet has closed, and liblsl has found its successor.
            return False
        with suppress(AcquisitionError):  # Labels that cannot be read must not cost the samples.
            self.description = _describe(header)
        # From here on the sender sees a listener, so the inlet is read whatever else fails.
        with suppress(LslTimeoutError, LostError):
            inlet.open_stream(_CONNECT_S)
        # With no source id there is no recovery, so samples must be taken while the outlet is still there.
        began_s = time.monotonic()
        with suppress(LostError):
            while not self._measure_offset() and time.monotonic() - began_s < _CONNECT_S:
                self._pull(self.held, _POLL_S / 5)
        self.shows_moves = self.knows_clock and time.monotonic() - began_s < _QUICKEST_RECOVERY_S
        return True

    def _read(self) -> None:
        offset_due_s = 0.0
        last = False
        while not last:
            last = self._stopping.is_set()
            began_s = time.monotonic()
            arrived: list[Chunk] = []
            try:
                if began_s >= offset_due_s:
                    offset_due_s = began_s + _OFFSET_EVERY_S
                    self._measure_offset()
                self._pull(arrived, 0 if last or (self.held and not self.displaced) else _POLL_S)
            except LostError:
                last = True
                self._report_stranded()
            assert self._inlet and self.opened
            if self._inlet.was_clock_reset():
                self.displaced = True
            if self.displaced:
                self.held += arrived
            else:
                if arrived:
                    self.heard_s = time.monotonic()
                self._post_offset(self.opened)
                for chunk in self.held + arrived:
                    self.post_chunk(chunk)
                # Samples that waited on our side, as after a stall, say nothing about the sender's clock.
                if arrived and not self.held and time.monotonic() - began_s < _STALLED_S:
                    self._watch_lag(float(arrived[-1].stamps_s[-1]))
                self.held = []
            self.pulls += 1

    def _pull(self, chunks: list[Chunk], wait_s: float) -> None:
        """Add all that has arrived to `chunks`, after waiting for the first sample."""
        inlet = self._inlet
        assert inlet
        is_text = inlet.channel_format == pylsl.cf_string
        most = 32 if is_text else 1024
        # With no source id, a pull that meets the outlet's end gives nothing. So markers are taken singly.
        if not self.description.source_id and (is_text or not self.description.rate_hz):
            most = 1
        pieces = []
        try:
            values, stamps_s = inlet.pull_chunk(wait_s, 1, as_numpy=True)
            asked = 1
            while len(stamps_s):
                pieces.append(Chunk(stamps_s, values))
                if len(stamps_s) < asked or len(pieces) > 1000:
                    break
                asked = most
                values, stamps_s = inlet.pull_chunk(0, most, as_numpy=True)
        finally:
            if pieces:
                values = np.concatenate([piece.values for piece in pieces])
                stamps_s = np.concatenate([piece.stamps_s for piece in pieces])
                chunks.append(Chunk(stamps_s, _decoded(values) if is_text else values))

    def _measure_offset(self) -> bool:
        """liblsl measures in the background, and needs about 0.7 s for its first result. This never waits."""
        assert self._inlet
        if not self.displaced:
            with suppress(LslTimeoutError):
                self._offset_s = self._inlet.time_correction(0)
        return self._offset_s is not None

    def _post_offset(self, opened: Opened) -> None:
        offset_s = self._offset_s
        if opened is self._unannounced or offset_s is None:
            return
        if self._offset_posted != (opened.key, offset_s):
            self._offset_posted = opened.key, offset_s
            self._post(ClockOffset(opened.role, pylsl.local_clock() - offset_s, offset_s, opened.stream))

    def _watch_lag(self, stamp_s: float) -> None:
        assert self.opened
        if self.missed_scans or self.backlog_wait_s:  # Samples that an outage held up are late for a reason.
            return
        if self.lag and (warning := self.lag.add(pylsl.local_clock(), stamp_s + (self._offset_s or 0))):
            self._post(Notice(self.opened.role, "warning", warning))

    def _report_stranded(self) -> None:
        assert self._inlet and self.opened
        count = self._inlet.samples_available() - 1  # liblsl queues an empty sample to mark the end.
        if count > 0 and self.opened.role == "markers":
            text = (
                f"The last {count} marker(s) of {name_of(self.description)} were lost, as it closed at once "
                "after sending them. Give that stream a source id."
            )
            self._post(Notice("markers", "warning", Message("last_markers_lost", text)))


def _decoded(cells: np.ndarray) -> np.ndarray:
    return np.array([[_text(cell) for cell in row] for row in cells], dtype=object)


def _text(cell: bytes) -> str:
    """Bytes that are not UTF-8, as from MATLAB on Windows, stay apart as escapes such as \\xe4."""
    return cell.decode(errors="backslashreplace")
