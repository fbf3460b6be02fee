"""The LSL streams that can be seen now."""

import threading
from dataclasses import dataclass

import pylsl

from acquisition.errors import AcquisitionError
from acquisition.streams.packets import Description

SCAN_S = 0.8
"""liblsl asks known peers only after half a second. Two scans must fit in the 2 s in which a loss is told."""


@dataclass(frozen=True)
class Listing:
    """A visible stream. Its description has no channel labels until it is opened."""

    description: Description
    uid: str
    """Changes when the stream's program restarts."""
    host: str
    info: pylsl.StreamInfo


def scan(seconds: float = SCAN_S) -> tuple[Listing, ...]:
    listings = []
    for info in pylsl.resolve_streams(seconds):
        try:
            listings.append(Listing(Description.parse(info.as_xml()), info.uid(), info.hostname(), info))
        except (AcquisitionError, UnicodeDecodeError):
            continue  # Some other program's unreadable stream must not stop us from finding ours.
    return tuple(listings)


class StreamScanner:
    """Scans all the time, for the sources of one run."""

    def __init__(self) -> None:
        self._latest: tuple[int, tuple[Listing, ...]] = 0, ()
        self._error: Exception | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="LSL directory", daemon=True)
        self._thread.start()

    def latest(self) -> tuple[int, tuple[Listing, ...]]:
        """The number of scans so far, and what the last one found."""
        if self._error:
            raise AcquisitionError(f"LSL cannot look for streams: {self._error}")
        return self._latest

    def descriptions(self) -> list[Description]:
        return [listing.description for listing in self._latest[1]]

    def close(self) -> None:
        self._stopping.set()
        self._thread.join(2 * SCAN_S)

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._latest, self._error = (self._latest[0] + 1, scan()), None
            except Exception as error:
                self._error = error
                self._stopping.wait(SCAN_S)
