"""The LSL streams that can be seen now."""

import socket
import threading
from contextlib import suppress
from dataclasses import dataclass

import pylsl

from acquisition.errors import AcquisitionError
from acquisition.sources.lsl_config import _sees_only_this_computer
from acquisition.streams.packets import Description

SCAN_S = 0.8
"""liblsl asks known peers only after half a second. Two scans must fit in the 2 s in which a loss is told."""
_QUICK_SCAN_S = 0.2
_FAILURES_TO_REPORT = 4


@dataclass(frozen=True)
class Listing:
    """A visible stream. Its description has no channel labels until it is opened."""

    description: Description
    uid: str
    """Changes when the stream's program restarts."""
    host: str
    info: pylsl.StreamInfo

    @property
    def is_local(self) -> bool:
        """Whether it is sent from this computer."""
        # A laptop's name can change with its network, so the name decides only where it has to.
        return _sees_only_this_computer() or self.host.casefold() == socket.gethostname().casefold()


def _describe(info: pylsl.StreamInfo) -> Description:
    try:
        return Description.parse(info.as_xml())
    except UnicodeDecodeError as error:
        return Description.from_bytes(error.object)


def scan(seconds: float = SCAN_S) -> tuple[Listing, ...]:
    listings = []
    for info in pylsl.resolve_streams(seconds):
        try:
            description = _describe(info)
        except AcquisitionError:
            continue  # Some other program's unreadable stream must not stop us from finding ours.
        listings.append(Listing(description, info.uid(), description.host, info))
    return tuple(listings)


class StreamScanner:
    """Scans all the time, for the sources of one run. A scan that fails is tried again."""

    def __init__(self) -> None:
        self._latest: tuple[int, tuple[Listing, ...]] = 0, ()
        self._error: Exception | None = None
        self._stopping = threading.Event()
        self.glimpsed: tuple[Listing, ...] = ()
        """What a quick scan has just found. It shows a new stream early, but misses others."""
        self._threads = [
            threading.Thread(target=target, name="LSL scanner", daemon=True)
            for target in (self._scan_fully, self._scan_quickly)
        ]
        for thread in self._threads:
            thread.start()

    def latest(self) -> tuple[int, tuple[Listing, ...]]:
        """The number of scans so far, and what the last one found. Raises while scans keep failing."""
        if error := self._error:
            raise AcquisitionError(f"LSL cannot look for streams: {error}")
        return self._latest

    def descriptions(self) -> list[Description]:
        return [listing.description for listing in self._latest[1]]

    def close(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(2 * SCAN_S)

    def _scan_fully(self) -> None:
        failures = 0
        while not self._stopping.is_set():
            try:
                self._latest = self._latest[0] + 1, scan()
            except Exception as error:
                failures += 1
                if failures >= _FAILURES_TO_REPORT:
                    self._error = error
                self._stopping.wait(SCAN_S)
            else:
                failures = 0
                self._error = None

    def _scan_quickly(self) -> None:
        """What a program sends before anyone has connected is lost, so each moment counts."""
        while not self._stopping.wait(0.02):
            found: tuple[Listing, ...] = ()
            with suppress(Exception):  # The full scans report what keeps failing.
                found = scan(_QUICK_SCAN_S)
            self.glimpsed = found
