"""A sound card with a cable from its output to its input: JACK's dummy driver, and a recorder on it."""

import ctypes
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

import numpy as np

RATE_HZ = 48_000
PERIOD = 512
_BLOCK = np.dtype([("time_s", "f8"), ("samples", "f4", PERIOD)])


@dataclass(frozen=True)
class Jack:
    name: str
    process: subprocess.Popen[bytes]

    @property
    def environment(self) -> dict[str, str]:
        return {"JACK_DEFAULT_SERVER": self.name, "JACK_NO_START_SERVER": "1"}

    @property
    def realtime(self) -> bool:
        """Whether it has real-time priority. jackd runs on without it where the system refuses."""
        if sys.platform != "linux":
            return False
        threads = Path(f"/proc/{self.process.pid}/task").iterdir()
        return any(os.sched_getparam(int(thread.name)).sched_priority for thread in threads)


def _claim_name() -> tuple[str, IO[str]]:
    """A name that no living server has. Names recur, as JACK has eight slots and frees one only by name."""
    if sys.platform == "win32":
        raise OSError("JACK's dummy driver is only used on Linux")
    import fcntl

    for number in itertools.count():
        name = f"erpscope-{os.getuid()}-{number}"
        lock = Path(tempfile.gettempdir(), f"{name}.lock").open("w")  # noqa: SIM115
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return name, lock
        except BlockingIOError:
            lock.close()
    raise AssertionError


@contextmanager
def jack_server(*, realtime: bool = False) -> Iterator[Jack]:
    """A server whose speaker, "system", has four channels."""
    name, lock = _claim_name()
    # --sync waits for slow clients, so a busy machine delays samples but loses none.
    mode = "--realtime" if realtime else "--no-realtime"
    command = f"jackd -n {name} {mode} --sync -t 5000 -d dummy -r {RATE_HZ} -p {PERIOD} -P 4 -m"
    with lock, tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            command.split(),
            env=os.environ | {"JACK_NO_AUDIO_RESERVATION": "1"},
            stdout=log,
            stderr=log,
            pass_fds=[lock.fileno()],
            restore_signals=False,  # SIGPIPE stays ignored, or a killed client takes the server with it.
        )
        jack = Jack(name, process)
        try:
            while b"monitor_1" not in _ports(jack):
                if process.poll() is not None:
                    log.seek(0)
                    raise RuntimeError(f"jackd did not start: {log.read().decode()}")
                time.sleep(0.1)
            yield jack
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def _ports(jack: Jack) -> bytes:
    return subprocess.run(["jack_lsp"], env=os.environ | jack.environment, capture_output=True).stdout


@dataclass(frozen=True)
class Tone:
    onset_s: float
    """On the LSL clock, when its first sample reached the recorder."""
    duration_s: float
    frequency_hz: float
    samples: np.ndarray


class Capture:
    """Records one channel of the speaker for the length of a `with` block; `tones` then says what played."""

    def __init__(self, jack: Jack, channel: int = 1) -> None:
        self._jack, self._channel = jack, channel

    def __enter__(self) -> Self:
        self._file = tempfile.NamedTemporaryFile()
        # A process of its own, so that JACK never waits for this one's GIL.
        self._recorder = subprocess.Popen(
            [sys.executable, "-P", __file__, self._file.name, f"system:monitor_{self._channel}"],
            env=os.environ | self._jack.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        if not (self._recorder.stdout and self._recorder.stdout.readline()):
            raise RuntimeError("the recorder could not connect to JACK")
        return self

    def __exit__(self, *_: object) -> None:
        self._recorder.communicate(timeout=60)
        with self._file:
            self._blocks = np.fromfile(self._file.name, _BLOCK)

    def tones(self) -> list[Tone]:
        samples = self._blocks["samples"].ravel()
        # The cable is digital, so silence is exactly 0 and no threshold delays an onset.
        sounding = np.flatnonzero(samples)
        if not len(sounding):
            return []
        tones = []
        for run in np.split(sounding, np.flatnonzero(np.diff(sounding) > RATE_HZ // 200) + 1):
            sound = samples[run[0] - 1 : run[-1] + 2]  # A ramp begins and ends with a 0.
            spectrum = np.abs(np.fft.rfft(sound, max(RATE_HZ, len(sound))))
            frequency_hz = float(spectrum.argmax() * RATE_HZ / max(RATE_HZ, len(sound)))
            tones.append(Tone(self._time_s(run[0] - 1), len(sound) / RATE_HZ, frequency_hz, sound))
        return tones

    def _time_s(self, sample: int) -> float:
        # The recorder wakes late by a varying amount but never early, so the earliest of the next few
        # wake-ups, counted back, is the best measure of when this block was due.
        block, within = divmod(sample, PERIOD)
        woke_s = self._blocks["time_s"][block : block + 10]
        return float(np.min(woke_s - np.arange(len(woke_s)) * PERIOD / RATE_HZ) + within / RATE_HZ)


def _record(path: str, source: str) -> None:
    """Write each block with its LSL time until stdin closes. jack_rec keeps no times."""
    import struct

    from pylsl import local_clock

    lib, pointer = ctypes.CDLL("libjack.so.0"), ctypes.c_void_p
    lib.jack_client_open.restype = lib.jack_port_register.restype = pointer
    lib.jack_port_get_buffer.restype, lib.jack_port_name.restype = pointer, ctypes.c_char_p
    no_start_server, is_input = 1, 1
    client = pointer(lib.jack_client_open(b"capture", no_start_server, None))
    if not client:
        sys.exit("no JACK server")
    audio = b"32 bit float mono audio"
    port = pointer(lib.jack_port_register(client, b"in", audio, ctypes.c_ulong(is_input), ctypes.c_ulong(0)))
    blocks = []

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_uint32, pointer)
    def process(frames: int, _: object) -> int:
        woke = struct.pack("d", local_clock())
        blocks.append(woke + ctypes.string_at(lib.jack_port_get_buffer(port, frames), 4 * frames))
        return 0

    lib.jack_set_process_callback(client, process, None)
    if lib.jack_activate(client) or lib.jack_connect(client, source.encode(), lib.jack_port_name(port)):
        sys.exit(f"cannot connect to {source}")
    print("recording", flush=True)
    sys.stdin.read()
    time.sleep(0.15)  # The last tone's time is read from the blocks after it.
    lib.jack_client_close(client)
    Path(path).write_bytes(b"".join(blocks))


if __name__ == "__main__":
    _record(*sys.argv[1:])
