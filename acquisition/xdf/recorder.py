"""Writes packets to disk on a thread of its own, so that neither a source nor the processor can delay it."""

import io
import logging
import os
import queue
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.errors import AcquisitionError
from acquisition.streams.packets import Opened, RawPacket
from acquisition.xdf.codec import Encoder, Reader, merged
from erpscope_common.messages import Message

WRITE_EVERY_S = 0.2
SYNC_EVERY_S = 2.0
NEEDED_BYTES = 200 * 1024**2
"""An EPOC fills this in under three hours."""
_LARGEST_WRITE_BYTES = 2**22

_Extent = tuple[int, bytes]
"""A recording up to some moment: how many bytes of it the file holds, and those that the disk has refused."""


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

    No packet and no error ends it. `alarm` gets a `Message` for each fault, and an empty text when the disk
    takes data again. The codes are `disk_full`, `recorder_failed` (something is not in the file), and from
    `close`, `recording_rescued` and `recording_cut_short`. `explain` puts an exception into words.
    """

    def __init__(
        self,
        path: Path,
        about: Mapping[str, str],
        alarm: Callable[[str], None],
        explain: Callable[[Exception], str] = repr,
    ) -> None:
        self.path = path
        self._alarm = alarm
        self._explain = explain
        self._encoder = Encoder()
        self._unwritten = bytearray(self._encoder.header(about))
        self._file = path.open("xb", buffering=0)
        self._written_bytes = 0
        self._stream_numbers: list[int] = []
        """The `stream` of each header in the file, in order. The file itself numbers them from 1."""
        self._queue: queue.SimpleQueue[RawPacket | Future[_Extent]] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._closing_lock = threading.Lock()
        self._disk_refuses = False
        self._failures_told: set[str] = set()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def add(self, packet: RawPacket) -> None:
        self._queue.put(packet)

    def history(self) -> Callable[[], Iterator[tuple[RawPacket, float]]]:
        """A function that reads back the packets added before this call, and none of those added later.

        It gives each with the share that has been read. It may be called at any time, from any thread.
        """
        extent: Future[_Extent] = Future()
        with self._closing_lock:
            if self._closing.is_set():
                extent.set_result((self._written_bytes, bytes(self._unwritten)))
            else:
                self._queue.put(extent)

        def packets() -> Iterator[tuple[RawPacket, float]]:
            written_bytes, unwritten = extent.result()
            with (
                self.path.open("rb") as start,
                io.BufferedReader(_Joined(start, written_bytes, unwritten)) as file,
            ):
                for packet in Reader(file).packets():
                    as_added = replace(packet, stream=self._stream_numbers[packet.stream - 1])
                    yield as_added, file.tell() / (written_bytes + len(unwritten))

        return packets

    def close(self) -> None:
        """Finish the file. If the disk is still full, `path` becomes a whole copy in another folder."""
        with self._closing_lock:
            self._closing.set()
            self._thread.join()
            self._guarded("The end of the run", self._encode_queued)
            self._guarded("The end of the file", lambda: self._unwritten.extend(self._encoder.footers()))
            self._guarded("The end of the file", lambda: self._write(sync=True))
            with suppress(OSError):  # A failing drive has been reported by `_write`.
                self._file.close()
            if self._unwritten:
                self._rescue()

    def _run(self) -> None:
        synced_s = time.monotonic()
        self._guarded("The run", lambda: self._write(sync=False))
        while not self._closing.wait(WRITE_EVERY_S):
            sync = time.monotonic() - synced_s >= SYNC_EVERY_S
            if sync:
                synced_s = time.monotonic()
            self._guarded("The run", self._save_queued, sync)

    def _guarded(self, what: str, step: Callable[..., object], *arguments: object) -> None:
        try:
            step(*arguments)
        except Exception as error:
            if what not in self._failures_told:
                self._failures_told.add(what)
                self._tell(
                    Message("recorder_failed", f"{what} is NOT BEING RECORDED. {self._explain(error)}")
                )

    def _tell(self, text: str) -> None:
        try:
            self._alarm(text)
        except Exception:  # Recording matters more than the news of its faults.
            logging.getLogger(__name__).exception("The operator could not be told: %s", text)

    def _save_queued(self, sync: bool) -> None:
        self._encode_queued()
        if sync:
            self._unwritten += self._encoder.boundary()
        self._write(sync=sync)

    def _encode_queued(self) -> None:
        packets: list[RawPacket] = []
        for _ in range(self._queue.qsize()):
            item = self._queue.get()
            if isinstance(item, Future):
                self._encode(packets)
                packets = []
                # A reader takes zeros at the very end of a file for the work of a power cut.
                self._unwritten += self._encoder.boundary()
                item.set_result((self._written_bytes, bytes(self._unwritten)))
            else:
                packets.append(item)
        self._encode(packets)

    def _encode(self, packets: list[RawPacket]) -> None:
        # Joining only saves space. Packets that cannot be joined are written one by one.
        with suppress(Exception):
            packets = list(merged(packets))
        for packet in packets:
            self._guarded(f"The {getattr(packet, 'role', 'unknown')} stream", self._append, packet)

    def _append(self, packet: RawPacket) -> None:
        self._unwritten += self._encoder.encode(packet)
        if isinstance(packet, Opened):
            self._stream_numbers.append(packet.stream)

    def _write(self, *, sync: bool) -> None:
        try:
            while self._unwritten:
                count = self._file.write(bytes(self._unwritten[:_LARGEST_WRITE_BYTES]))
                self._written_bytes += count
                del self._unwritten[:count]
            if sync:
                _flush_to_drive(self._file.fileno())
        except OSError as error:
            if not self._disk_refuses:
                self._disk_refuses = True
                text = f"The recording cannot be written ({error.strerror}). It is being kept in memory: "
                self._tell(Message("disk_full", text + "free some disk space now."))
        else:
            if self._disk_refuses:
                self._disk_refuses = False
                self._tell("")

    def _rescue(self) -> None:
        for parent in Path.home(), Path(tempfile.gettempdir()):
            try:
                prefix = f"erpscope-rescued-{time.strftime('%Y%m%d-%H%M%S')}-"
                folder = Path(tempfile.mkdtemp(prefix=prefix, dir=parent))
            except OSError:
                continue
            copy = folder / self.path.name
            try:
                with self.path.open("rb") as written, copy.open("xb") as target:
                    shutil.copyfileobj(written, target)
                    target.write(self._unwritten)
            except OSError:
                shutil.rmtree(folder, ignore_errors=True)
                continue
            self._written_bytes += len(self._unwritten)
            self._unwritten.clear()
            self.path = copy
            self._tell(
                Message("recording_rescued", f"The disk stayed full. The whole recording was saved as {copy}")
            )
            return
        text = f"The disk stayed full, and the last {len(self._unwritten):,} bytes of the recording are lost."
        self._tell(Message("recording_cut_short", text))


def _flush_to_drive(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There fsync leaves the data in the drive's own cache. Network drives refuse the full flush.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


class _Joined(io.RawIOBase):
    """The first `count` bytes of `file` followed by `rest`, to be read as one file."""

    def __init__(self, file: io.BufferedReader, count: int, rest: bytes) -> None:
        self._file = file
        self._count = count
        self._rest = rest
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._count + len(self._rest)}
        self._position = origins[whence] + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position < self._count:
            self._file.seek(self._position)
            data = self._file.read(min(len(buffer), self._count - self._position))
        else:
            start = self._position - self._count
            data = self._rest[start : start + len(buffer)]
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
