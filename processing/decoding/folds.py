"""Folds in which no training epoch shares a sample with a test epoch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.decoding.trials import Trials
from processing.errors import ProcessingError
from processing.results import REASONS

FEWEST_TRIALS = 10
_FEWEST_TO_LEARN = 4


@dataclass(frozen=True)
class Fold:
    """Indices into the trials."""

    train: np.ndarray
    test: np.ndarray


def hold_out(trials: Trials, among: np.ndarray, test: np.ndarray) -> Fold:
    """Test on the contiguous trials `test`, and train on those of `among` that are out of their reach."""
    clear = np.ones(len(among), dtype=bool)
    onsets_s = trials.onset_s[among]
    for run in np.unique(trials.run[test]):
        tested_s = trials.onset_s[test][trials.run[test] == run]
        near = (onsets_s > tested_s.min() - trials.reach_s) & (onsets_s < tested_s.max() + trials.reach_s)
        clear &= ~(near & (trials.run[among] == run))
    return Fold(among[clear], test)


def fewest_of_a_class(is_target: np.ndarray) -> int:
    """The size of the smaller class in `is_target` (trials,)."""
    return int(min(is_target.sum(), (~is_target).sum()))


def make_folds(trials: Trials, count: int) -> list[Fold]:
    """`count` contiguous folds, or one for each run if `count` is 0."""
    is_target = trials.is_target
    if fewest_of_a_class(is_target) < FEWEST_TRIALS:
        lost = "".join(f", {number} {REASONS[reason]}" for reason, number in trials.rejected.items())
        raise ProcessingError(
            f"too few epochs: {is_target.sum()} targets and {(~is_target).sum()} non-targets{lost}; "
            f"decoding needs {FEWEST_TRIALS} of each, so add files or record for longer"
        )
    every = np.arange(len(is_target))
    if count > fewest_of_a_class(is_target):
        raise ProcessingError(f"{count} folds cannot each hold both classes; lower decode.folds")
    tests = np.array_split(every, count) if count else [every[trials.run == k] for k in np.unique(trials.run)]
    if len(tests) < 2:
        raise ProcessingError("decode.folds = 0 makes each file a fold, so it needs two files or more")
    folds = [hold_out(trials, every, test) for test in tests]
    for number, fold in enumerate(folds, 1):
        if not fewest_of_a_class(is_target[fold.test]):
            raise ProcessingError(
                f"fold {number} of {len(folds)} holds one class only; targets and non-targets must be mixed "
                "in time, and rare targets need a lower decode.folds"
            )
    for number, fold in enumerate(folds, 1):
        if fewest_of_a_class(is_target[fold.train]) < _FEWEST_TO_LEARN:
            raise ProcessingError(
                f"fold {number} of {len(folds)} leaves under {_FEWEST_TO_LEARN} epochs of a class to learn "
                "from; add files, raise decode.folds or shorten decode.window_s"
            )
    return folds


def shuffled_labels(trials: Trials, folds: Sequence[Fold], seed: int) -> np.ndarray:
    """(trials,): the labels in random order within each fold, so that every fold keeps both classes."""
    random = np.random.default_rng(seed)
    is_target = trials.is_target.copy()
    for fold in folds:
        is_target[fold.test] = random.permutation(is_target[fold.test])
    return is_target
