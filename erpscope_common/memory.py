"""How much memory this process can still get."""

import contextlib
import math
import sys
from pathlib import Path

import numpy as np

ALWAYS_FITS_BYTES = 100_000_000
"""Work this small is never refused for its memory."""


def is_free(size_bytes: int) -> bool:
    return size_bytes <= min(_free_bytes(), container_limit_bytes()) and _can_reserve(size_bytes)


def address_limit_bytes() -> float:
    """What `ulimit -v` or a cluster's scheduler allows the whole process. Only Linux enforces it."""
    if sys.platform != "linux":
        return math.inf
    import resource

    limit_bytes = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if limit_bytes == resource.RLIM_INFINITY else limit_bytes


def container_limit_bytes() -> float:
    try:
        return int(Path("/sys/fs/cgroup/memory.max").read_text(encoding="ascii"))
    except (OSError, ValueError):  # It reads "max" if there is none.
        return math.inf


def _can_reserve(size_bytes: int) -> bool:
    """This meets `ulimit -v` and Windows' commit limit. The memory is not touched, so it takes no time."""
    try:
        np.empty(size_bytes, dtype=np.uint8)
    except MemoryError:
        return False
    return True


def _free_bytes() -> float:
    """Linux grants more than it has, and ends the process when that is used, so ask it first."""
    free = math.inf
    with contextlib.suppress(OSError, ValueError, KeyError):
        lines = Path("/proc/meminfo").read_text(encoding="ascii").splitlines()
        kilobytes = {line.split(":")[0]: int(line.split()[1]) for line in lines}
        free = 1024 * (kilobytes["MemAvailable"] + kilobytes["SwapFree"])
    return free
