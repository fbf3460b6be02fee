"""Unix time against a steady clock."""

import time
from collections.abc import Callable


def read_both(clock: Callable[[], float]) -> tuple[float, float]:
    """The reading of `clock` and of Unix time at one moment.

    On Windows Unix time moves in steps of up to 16 ms, so this waits for a step. Of a few tries, the one
    that took least time was not interrupted.
    """
    tries = []
    for _ in range(3):
        before_s, stood_s = clock(), time.time()
        while True:
            now_s = clock()
            if (unix_s := time.time()) != stood_s:
                break
            before_s = now_s
        after_s = clock()
        tries.append((after_s - before_s, (before_s + after_s) / 2, unix_s))
    return min(tries)[1:]
