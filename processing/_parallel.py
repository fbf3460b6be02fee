"""Spreads large, independent pieces of work over threads. NumPy frees Python's lock as it computes."""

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


def in_background(function: Callable[[Item], Outcome], item: Item) -> Future[Outcome]:
    """Begin the work on a thread of its own, and do not wait. The future raises what the work raised."""
    pool = ThreadPoolExecutor(1, "epochs")
    begun = pool.submit(function, item)
    pool.shutdown(wait=False)
    return begun
