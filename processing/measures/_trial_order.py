"""The order in which a contrast's two conditions came: is it random, and which others were as likely?"""

from collections import Counter, deque
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from erpscope_common.trial_log import TrialDetails
from processing.measures.verdict import TrialOrder

BLOCK_TRIALS = 12
_LONGEST_PERIOD = 64
_CHANCE_MARGIN = 8
"""Changes of condition that chance must have promised before their absence means anything."""
_SHARE_OF_CHANCE = 0.2
_FEWEST_GAPS = 12


class OrderCheck:
    """Follows the labels, rejected trials included, and what the presenter says about them."""

    def __init__(self) -> None:
        self._recent: deque[bool] = deque(maxlen=_LONGEST_PERIOD)
        """The latest first."""
        self._counts = [0, 0]
        self._unlike = np.zeros(_LONGEST_PERIOD, dtype=int)
        """For each lag from 1, the trials whose condition differs from that of the trial so far back."""
        self._last_seen: dict[bool, int] = {}
        self._least_gaps: dict[bool, int] = {}
        self._told_gap = 0
        self._told_orders: Counter[str] = Counter()
        self._groups: tuple[set[str], set[str]] = (set(), set())

    def add(self, in_first: bool, details: TrialDetails | None) -> None:
        self._unlike[: len(self._recent)] += np.array(self._recent, dtype=bool) != in_first
        self._recent.appendleft(in_first)
        index = sum(self._counts)
        self._counts[in_first] += 1
        if in_first in self._last_seen:
            gap = index - self._last_seen[in_first] - 1
            self._least_gaps[in_first] = min(gap, self._least_gaps.get(in_first, gap))
        self._last_seen[in_first] = index
        if details and details.order:
            self._told_orders[details.order] += 1
            self._groups[in_first].add(details.shuffle_group)
            if details.rare:
                self._told_gap = max(self._told_gap, details.least_between)

    @property
    def order(self) -> TrialOrder:
        trials = sum(self._counts)
        if not all(self._counts):
            return "random"
        if self._told_orders["fixed"] and not self._told_orders["shuffled"]:
            return "fixed"
        if all(self._groups) and not self._groups[0] & self._groups[1]:
            return "blocked"
        # Blocks leave far too few changes from one trial to the next, and a repeating list far too few from
        # one trial to the trial a period later.
        chance = 2 * self._counts[0] * self._counts[1] / trials**2
        expected = chance * (trials - 1 - np.arange(_LONGEST_PERIOD))
        too_alike = self._unlike <= _SHARE_OF_CHANCE * (expected - _CHANCE_MARGIN)
        if too_alike[0]:
            return "blocked"
        return "fixed" if too_alike.any() else "random"

    @property
    def memory(self) -> int:
        """How many earlier trials the next one depends on: 1, or the least gap between two rare trials.

        A gap that nobody told is taken from the labels so far. Too long a memory costs power, not validity.
        """
        seen = [gap for side, gap in self._least_gaps.items() if self._counts[side] > _FEWEST_GAPS]
        return min(max(1, self._told_gap, *seen), BLOCK_TRIALS)

    def latest(self, count: int) -> tuple[bool, ...]:
        """Whether each of the last `count` trials was of the first condition, the earliest first."""
        return tuple(self._recent)[:count][::-1]


def equally_likely_orders(
    in_first: Sequence[bool], before: Sequence[bool], memory: int, groups: Sequence[str]
) -> np.ndarray:
    """(orders, `BLOCK_TRIALS`) of 0 and 1: the block's own order, and all that were just as likely.

    If each label depends only on the one `before` it, the chance of an order is decided by how often each
    kind of step occurs in it. Those counts follow from the number of ones, the number of neighbouring ones,
    and the labels at the two ends. With a least gap between rare trials, the same holds for pairs up to
    `memory` apart and the last `memory` labels. Trials of different shuffle `groups` never change places.
    """
    orders = _all_orders()
    own = sum(int(label) << place for place, label in enumerate(in_first))
    kinds = _kinds(tuple(before), memory)
    allowed = orders[kinds == kinds[own]]
    for group in sorted(set(groups))[1:]:
        members = np.array([each == group for each in groups])
        allowed = allowed[allowed @ members == orders[own] @ members]
    return allowed


@lru_cache(maxsize=1)
def _all_orders() -> np.ndarray:
    """Row i holds the bits of i, the lowest first."""
    return ((np.arange(2**BLOCK_TRIALS)[:, None] >> np.arange(BLOCK_TRIALS)) & 1).astype(np.float32)


@lru_cache(maxsize=64)
def _kinds(before: tuple[bool, ...], memory: int) -> np.ndarray:
    """(orders,): a number that two orders share if they are equally likely."""
    orders = _all_orders().astype(np.int64)
    joined = np.hstack([np.tile(np.array(before, dtype=np.int64), (len(orders), 1)), orders])
    counts = [orders.sum(axis=1), *orders[:, -memory:].T]
    if not before:
        counts.append(orders[:, 0])
    counts += [(joined[:, lag:] * joined[:, :-lag]).sum(axis=1) for lag in range(1, memory + 1)]
    kinds = np.zeros(len(orders), dtype=np.int64)
    for count in counts:
        kinds = np.unique(kinds * (2 * BLOCK_TRIALS + 1) + count, return_inverse=True)[1]
    return kinds
