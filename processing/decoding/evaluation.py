"""Cross-validation of the methods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from threadpoolctl import threadpool_limits

from processing.decoding.folds import Fold
from processing.decoding.methods import Learner
from processing.decoding.trials import Trials
from processing.methods.settings import DecodeSettings


@dataclass(frozen=True)
class Evaluation:
    """How one method did on trials that it had not seen."""

    scores: np.ndarray
    """(trials,) each from the fold that tested it. Above 0 is a target."""
    fold_aucs: tuple[float, ...]
    balanced_accuracy: float
    learned: tuple[dict[str, Any], ...]
    """For each fold."""

    @property
    def auc(self) -> float:
        """The mean over folds. Pooling the scores would compare those of different classifiers."""
        return float(np.mean(self.fold_aucs))


def evaluate(
    trials: Trials,
    folds: Sequence[Fold],
    methods: Sequence[str],
    settings: DecodeSettings,
    on_step: Callable[[], None] = lambda: None,
) -> dict[str, Evaluation]:
    """Fit and test each method in each fold; `on_step` is called after each such pair."""
    scores = {method: np.zeros(len(trials.is_target)) for method in methods}
    learned: dict[str, list[dict[str, Any]]] = {method: [] for method in methods}
    with threadpool_limits(1):  # The matrices are small, and threads that wait for each other cost more.
        for fold in folds:
            learner = Learner(trials, fold.train, settings)
            for method in methods:
                result = learner.scores(method)
                scores[method][fold.test] = result.values[fold.test]
                learned[method].append(result.learned)
                on_step()
    return {
        method: Evaluation(
            values,
            tuple(float(roc_auc_score(trials.is_target[fold.test], values[fold.test])) for fold in folds),
            float(balanced_accuracy_score(trials.is_target, values > 0)),
            tuple(learned[method]),
        )
        for method, values in scores.items()
    }
