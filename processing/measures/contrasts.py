"""The difference between two conditions, as a result of its own."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from erpscope_common.sites import mirror, side, site_name
from processing.measures.verdict import DifferenceVerdict

if TYPE_CHECKING:
    from processing.results import ConditionResult


@dataclass(frozen=True)
class ContrastResult:
    """The first condition minus the second.

    A `lateral` contrast is contralateral minus ipsilateral: the first condition has its target or its hand on
    the left, the second on the right, and the two count equally.
    """

    name: str
    first_result: "ConditionResult"
    second_result: "ConditionResult"
    channels: tuple[str, ...]
    verdict: DifferenceVerdict
    lateral: bool = False
    is_default: bool = False
    """The settings name no contrast, and these are the only two conditions."""
    shared_trials: int = 0
    """Events that are in both conditions."""

    @property
    def label(self) -> str:
        """The name, so that a contrast can stand where a condition does."""
        return self.name

    @property
    def first(self) -> str:
        return self.first_result.label

    @property
    def second(self) -> str:
        return self.second_result.label

    @property
    def title(self) -> str:
        if self.lateral:
            return f"contralateral minus ipsilateral ({self.first}, {self.second})"
        return f"{self.first} minus {self.second}"

    @property
    def response_locked(self) -> bool:
        return self.first_result.response_locked and self.second_result.response_locked

    @property
    def accepted(self) -> int:
        """The accepted trials of both conditions."""
        return self.first_result.accepted + self.second_result.accepted

    @cached_property
    def erp_uv(self) -> np.ndarray | None:
        """(channels, times) in µV. None until both conditions have an accepted trial.

        In a lateral contrast both channels of a pair hold its value, and a channel with no opposite holds 0.
        """
        terms_uv = self.terms_uv()
        if terms_uv is None:
            return None
        difference_uv: np.ndarray = terms_uv[0] - terms_uv[1]
        difference_uv.flags.writeable = False
        return difference_uv

    def terms_uv(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The two (channels, times) that `erp_uv` is the difference of: the conditions' ERPs, or the
        contralateral and the ipsilateral one."""
        first_uv, second_uv = self.first_result.erp_uv, self.second_result.erp_uv
        if first_uv is None or second_uv is None:
            return None
        if not self.lateral:
            return first_uv, second_uv
        left, right = map(list, hemisphere_rows(self.channels))
        return (first_uv[right] + second_uv[left]) / 2, (first_uv[left] + second_uv[right]) / 2


@lru_cache(maxsize=8)
def hemisphere_rows(channels: tuple[str, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """For each channel, the rows of its pair's left and right member. With no opposite, both are its own."""
    row_of = {site_name(name) or name: row for row, name in enumerate(channels)}
    left_rows = []
    right_rows = []
    for row, name in enumerate(channels):
        opposite = row_of.get(mirror(name) or "", row)
        on_the_left = side(name) == "left"
        left_rows.append(row if on_the_left else opposite)
        right_rows.append(opposite if on_the_left else row)
    return tuple(left_rows), tuple(right_rows)
