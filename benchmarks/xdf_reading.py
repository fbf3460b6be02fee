"""Reading XDF at a research lab's size: 64 channels at 1000 Hz for 20 minutes, beside pyxdf."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from acquisition.streams.packets import Description, Opened, Samples, text_sample
from acquisition.xdf.codec import Encoder
from benchmarks.bench import scratch

_CHANNELS = 64
_RATE_HZ = 1000
_MINUTES = 20
_CHUNK = 200
_READERS = {
    "erpscope": (
        "from acquisition.files import read_recording as read; import acquisition.xdf.reader",
        "read(sys.argv[1])",
    ),
    "pyxdf": ("import pyxdf", "pyxdf.load_xdf(sys.argv[1])"),
}
_MEASURE = """
import resource, sys, time
{}
began_s, began_cpu_s = time.perf_counter(), time.process_time()
{}
print(f"{{time.perf_counter() - began_s:.1f}} s", end=" ")
print(f"({{time.process_time() - began_cpu_s:.1f}} s of CPU),", end=" ")
print(f"peak {{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}} MB")
"""


def write(path: Path, *, ours: bool) -> None:
    encoder = Encoder()
    header = encoder.header({})
    labels = tuple(f"E{number}" for number in range(1, _CHANNELS + 1))
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        file.write(header if ours else header.replace(b"erpscope>", b"recorder>"))
        file.write(encoder.encode(Opened("eeg", Description("Amp", "EEG", "a", _RATE_HZ, "float32", labels))))
        file.write(encoder.encode(Opened("markers", Description("Task", "Markers", "t", 0, "string", ("",)))))
        for start in range(0, _MINUTES * 60 * _RATE_HZ, _CHUNK):
            stamps_s = 1000 + (start + np.arange(_CHUNK)) / _RATE_HZ
            values = 10 * rng.standard_normal((_CHUNK, _CHANNELS), np.float32)
            file.write(encoder.encode(Samples("eeg", stamps_s, values)))
            if start % (6 * _CHUNK) == _CHUNK:
                file.write(encoder.encode(text_sample("markers", stamps_s[0], "tone")))
        file.write(encoder.footers())


def main() -> None:
    print(f"The samples take {_CHANNELS * _RATE_HZ * _MINUTES * 60 * 4 / 2**20:.0f} MB")
    with scratch() as folder:
        for ours in True, False:
            write(folder / "long.xdf", ours=ours)
            for name in ["erpscope"] if ours else _READERS:
                print(
                    f"{'erpscope' if ours else 'Another recorder'}'s file, read by {name}:",
                    end=" ",
                    flush=True,
                )
                subprocess.run(
                    [sys.executable, "-c", _MEASURE.format(*_READERS[name]), folder / "long.xdf"], check=True
                )


if __name__ == "__main__":
    main()
