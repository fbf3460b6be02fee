"""Runs the sources, each on its own thread, and hands their packets on in one order."""

import threading
from collections.abc import Callable

from acquisition.streams.packets import Packet, Source


class SourceThreads:
    """`deliver` is called for one packet at a time and must not wait. `failed` gets a source's exception."""

    def __init__(
        self, deliver: Callable[[Packet], None], failed: Callable[[Source, Exception], None]
    ) -> None:
        self._deliver = deliver
        self._failed = failed
        self._lock = threading.RLock()
        self._stopping = threading.Event()
        self._stopped = False
        self._threads: list[threading.Thread] = []

    def start(self, source: Source) -> None:
        thread = threading.Thread(target=self._run, args=[source], name=type(source).__name__, daemon=True)
        self._threads.append(thread)
        thread.start()

    def post(self, packet: Packet) -> None:
        """Put a packet among the sources' own, from any thread."""
        with self._lock:
            if not self._stopped:
                self._deliver(packet)

    def stop(self) -> None:
        """After this returns nothing more is delivered, even by a driver that hangs."""
        self._stopping.set()
        for thread in self._threads:
            thread.join(5)
        with self._lock:
            self._stopped = True

    def _run(self, source: Source) -> None:
        try:
            try:
                last = False
                while not last:
                    last = self._stopping.is_set()  # One more read takes what came before the stop.
                    for packet in source.read():
                        self.post(packet)
            finally:
                source.close()
        except Exception as error:
            self._failed(source, error)
