"""A snapshot of a growing list that costs the same however long the list is."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

T = TypeVar("T")


class ListSnapshot(Sequence[T]):
    """The items that `items` holds now. The list must only ever be appended to."""

    def __init__(self, items: list[T]) -> None:
        self._items = items
        self._length = len(items)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[T]:
        return islice(self._items, self._length)

    def __getitem__(self, index: Any) -> Any:
        places = range(self._length)[index]
        return self._items[places] if isinstance(places, int) else tuple(self._items[at] for at in places)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)

    def __repr__(self) -> str:
        return repr(tuple(self))
