"""Writes packets to disk on a thread of its own, so that neither a source nor the processor can delay it."""

import os
import queue
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from acquisition.errors import AcquisitionError
from acquisition.streams.packets import RawPacket
from acquisition.xdf.codec import Encoder, merged

WRITE_EVERY_S = 0.2
SYNC_EVERY_S = 2.0
NEEDED_BYTES = 200 * 1024**2
"""An EPOC fills this in under three hours."""


def check_folder(folder: Path) -> int:
    """The free bytes in `folder`, once it has proved writable and roomy enough."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(b"erpscope")
        free = shutil.disk_usage(folder).free
    except OSError as error:
        raise AcquisitionError(
            f"cannot write in {folder}: {error.strerror}; choose another with --out"
        ) from None
    if free < NEEDED_BYTES:
        raise AcquisitionError(
            f"only {free / 1024**2:.0f} MB are free in {folder}, and a run needs {NEEDED_BYTES // 1024**2}; "
            "free some space, or choose another folder with --out"
        )
    return free


class Recorder:
    """One XDF file. While the disk refuses data they are kept in memory and offered again.

    `alarm` gets a text when writing fails, and an empty one when it works again.
    """

    def __init__(self, path: Path, about: Mapping[str, str], alarm: Callable[[str], None]) -> None:
        self.path, self._alarm = path, alarm
        self._file = path.open("xb", buffering=0)
        self._encoder = Encoder()
        self._unwritten = bytearray(self._encoder.header(about))
        self._queue: queue.SimpleQueue[RawPacket] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._failing = False
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def add(self, packet: RawPacket) -> None:
        self._queue.put(packet)

    def close(self) -> None:
        """Finish the file. If the disk is still full, `path` becomes a whole copy elsewhere."""
        self._closing.set()
        self._thread.join()
        self._file.close()
        if self._unwritten:
            self._rescue()

    def _run(self) -> None:
        synced_s = time.monotonic()
        self._write(sync=False)
        while not self._closing.wait(WRITE_EVERY_S):
            self._encode()
            if sync := time.monotonic() - synced_s >= SYNC_EVERY_S:
                synced_s = time.monotonic()
                self._unwritten += self._encoder.boundary()
            self._write(sync=sync)
        self._encode()
        self._unwritten += self._encoder.footers()
        self._write(sync=True)

    def _encode(self) -> None:
        for packet in merged([self._queue.get() for _ in range(self._queue.qsize())]):
            try:
                self._unwritten += self._encoder.encode(packet)
            except Exception as error:  # One stream that cannot be written must not cost the others.
                self._alarm(f"The {packet.role} stream is not being recorded: {error!r}")

    def _write(self, *, sync: bool) -> None:
        try:
            while self._unwritten:
                del self._unwritten[: self._file.write(bytes(self._unwritten[: 2**22]))]
            if sync:
                os.fsync(self._file.fileno())
        except OSError as error:
            if not self._failing:
                self._alarm(
                    f"The recording cannot be written ({error.strerror}). It is being kept in memory: "
                    "free some disk space now."
                )
            self._failing = True
        else:
            if self._failing:
                self._alarm("")
            self._failing = False

    def _rescue(self) -> None:
        for folder in Path.home(), Path(tempfile.gettempdir()):
            copy = folder / f"erpscope-rescued-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.xdf"
            try:
                with self.path.open("rb") as written, copy.open("xb") as target:
                    shutil.copyfileobj(written, target)
                    target.write(self._unwritten)
            except FileExistsError:
                continue
            except OSError:
                copy.unlink(missing_ok=True)
                continue
            self._alarm(f"The disk stayed full. The whole recording was saved as {copy}")
            self.path = copy
            return
        self._alarm(
            f"The disk stayed full, and the last {len(self._unwritten):,} bytes of the recording are lost."
        )
