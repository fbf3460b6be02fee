"""The AUC that cross-validation reaches by luck, when the EEG says nothing about the labels."""

import math
from collections.abc import Sequence

import numpy as np

from processing.decoding.folds import Fold

_ONE_SIDED_95 = 1.645


def chance_auc(is_target: np.ndarray, folds: Sequence[Fold]) -> float:
    """The mean AUC over `folds` that one method exceeds by luck about 1 time in 20. `is_target` is (trials,).

    Within a fold, the AUC of unrelated scores has the variance of the Mann-Whitney statistic. The folds are
    not independent: a chance likeness of two epochs counts when the first is tested and the second is learned
    from, and again the other way round. That doubles the variance of their mean.
    """
    variances = []
    for fold in folds:
        targets = int(is_target[fold.test].sum())
        others = len(fold.test) - targets
        variances.append((targets + others + 1) / (12 * targets * others))
    sd = math.sqrt(2 * sum(variances)) / len(folds)
    return min(0.5 + _ONE_SIDED_95 * sd, 1.0)
