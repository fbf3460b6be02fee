"""Single trials, and the mean curve with its confidence band, of a condition or a contrast."""

import math
from typing import TYPE_CHECKING

import numpy as np

from processing.measures.contrasts import ContrastResult, hemisphere_rows
from processing.results import ConditionResult

if TYPE_CHECKING:
    from processing.measures.site_choice import Subject

MeanAndBand = tuple[np.ndarray, np.ndarray | None]
_FEWEST_FOR_A_BAND = 3


def single_trials(condition: ConditionResult, rows: list[int]) -> np.ndarray:
    """(trials, times) in µV: each accepted epoch's mean over the channels `rows`."""
    return condition.single_trials(rows)


def trial_groups(subject: "Subject", rows: list[int]) -> list[np.ndarray]:
    """Independent groups of trials, each (trials, times) in µV, whose means add up to the curve at `rows`.

    A condition is one group. A contrast is two, and the second has its sign turned.
    """
    if not isinstance(subject, ContrastResult):
        return [subject.single_trials(rows)]
    first, second = subject.first_result, subject.second_result
    if not subject.lateral:
        return [first.single_trials(rows), -second.single_trials(rows)]
    left, right = _pair_rows(subject, rows)
    return [
        (first.single_trials(right) - first.single_trials(left)) / 2,
        (second.single_trials(left) - second.single_trials(right)) / 2,
    ]


def _pair_rows(contrast: ContrastResult, rows: list[int]) -> tuple[list[int], list[int]]:
    left_rows, right_rows = hemisphere_rows(contrast.channels)
    return [left_rows[row] for row in rows], [right_rows[row] for row in rows]


def confidence_band(trials: np.ndarray) -> np.ndarray:
    """(times,): half the width of the pointwise 95% interval of the mean of `trials` (2 or more, times)."""
    half_width: np.ndarray = (
        student_975(len(trials) - 1) * trials.std(axis=0, ddof=1) / math.sqrt(len(trials))
    )
    return half_width


def student_975(freedom: int) -> float:
    """Student's 97.5% quantile within 0.002, by its series in 1 / freedom; SciPy would slow each start."""
    small = (12.706, 4.303, 3.182, 2.776, 2.571)
    if freedom <= len(small):
        return small[freedom - 1]
    return 1.959964 + 2.37227 / freedom + 2.8225 / freedom**2 + 2.5559 / freedom**3


def _band_of_sum(groups: list[np.ndarray]) -> np.ndarray | None:
    if min(map(len, groups)) < _FEWEST_FOR_A_BAND:
        return None
    band: np.ndarray = np.sqrt(sum(confidence_band(trials) ** 2 for trials in groups))
    return band


def mean_and_band(condition: "Subject", rows: list[int]) -> MeanAndBand:
    """The curve (times,) of a condition or a contrast, averaged over `rows`, and its `confidence_band`.

    The band needs 3 trials of each condition.
    """
    assert condition.erp_uv is not None
    return condition.erp_uv[rows].mean(axis=0), _band_of_sum(trial_groups(condition, rows))


def difference(first: ConditionResult, second: ConditionResult, rows: list[int]) -> MeanAndBand:
    """As `mean_and_band`, for the first condition less the second."""
    assert first.erp_uv is not None and second.erp_uv is not None
    band = _band_of_sum([first.single_trials(rows), second.single_trials(rows)])
    return first.erp_uv[rows].mean(axis=0) - second.erp_uv[rows].mean(axis=0), band


def sides(contrast: ContrastResult, rows: list[int]) -> tuple[MeanAndBand, MeanAndBand]:
    """The two curves that `contrast` is the difference of: its conditions, or the two hemispheres."""
    first, second = contrast.first_result, contrast.second_result
    if not contrast.lateral:
        return mean_and_band(first, rows), mean_and_band(second, rows)

    def mean_of_both(first_rows: list[int], second_rows: list[int]) -> MeanAndBand:
        groups = [first.single_trials(first_rows) / 2, second.single_trials(second_rows) / 2]
        return groups[0].mean(axis=0) + groups[1].mean(axis=0), _band_of_sum(groups)

    left, right = _pair_rows(contrast, rows)
    return mean_of_both(right, left), mean_of_both(left, right)
