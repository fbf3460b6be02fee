"""The LSL clock, on which every time in the presenter lies, and the way to it from other clocks."""

import time
from collections.abc import Callable

from pylsl import local_clock


def now_s() -> float:
    return float(local_clock())


def offset_s(other_clock: Callable[[], float]) -> float:
    """What to add to an LSL time to get the other clock's.

    Measure it when it is needed: Psychtoolbox uses Unix time on Linux, which can be set during a run.
    """
    readings = []
    for _ in range(5):
        before_s, other_s, after_s = now_s(), other_clock(), now_s()
        readings.append((after_s - before_s, other_s - (before_s + after_s) / 2))
    return min(readings)[1]  # The quickest reading is the one that nothing interrupted.


def sleep_until(time_s: float) -> None:
    time.sleep(max(0.0, time_s - now_s()))
