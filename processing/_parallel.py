"""Spreads large, independent pieces of work over threads. NumPy frees Python's lock as it computes."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_THREADS = 2
_AHEAD = 3
_SMALLEST_SHARED = 50_000
"""Values in a piece. With fewer, handing Python's lock back and forth costs more than a thread saves."""


def map_in_order(
    function: Callable[[Item], Outcome], items: Sequence[Item], values_each: int
) -> Generator[Outcome, None, None]:
    """As `map`. The threads work only a few items ahead, so that few outcomes are in memory at once."""
    if len(items) < 2 or values_each < _SMALLEST_SHARED:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(_THREADS, "epochs") as pool:
        begun: deque[Future[Outcome]] = deque()
        for item in items:
            begun.append(pool.submit(function, item))
            if len(begun) > _AHEAD:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()


def map_both(function: Callable[[Item], Outcome], first: Item, second: Item) -> tuple[Outcome, Outcome]:
    """The caller works on one item while a helper works on the other."""
    with ThreadPoolExecutor(1, "epochs") as pool:
        helped = pool.submit(function, second)
        return function(first), helped.result()


class _Background:
    """Does one piece of work at a time, so that many conditions need no more threads and memory than one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._latest: ThreadPoolExecutor | None = None

    def begin(self, function: Callable[[Item], Outcome], item: Item) -> Future[Outcome]:
        """Waits only for the piece before. The future raises what the work raised."""
        with self._lock:
            if self._latest:
                self._latest.shutdown()
            # A thread that stayed would be missing in a process that the user's script forks later.
            self._latest = ThreadPoolExecutor(1, "epochs")
            begun = self._latest.submit(function, item)
            self._latest.shutdown(wait=False)
        return begun


in_background = _Background().begin
