"""Do two conditions differ? docs/statistics.md describes the test.

It rests on the random order of the labels alone. In each block, every trial gets a score that makes no use of
the block's labels. With no difference, the true labels fit those scores no better than any other order that
was just as likely. So the factor exp(fit of the true order) / mean(exp(fit)) has a mean of 1, whatever the
EEG is like: overlap, drift and mains cannot break it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from erpscope_common.trial_log import TrialDetails
from processing.measures._cells import clearest_cells
from processing.measures._trial_order import BLOCK_TRIALS, OrderCheck, equally_likely_orders
from processing.measures._trial_scorer import ExpectedEffect, TrialScorer
from processing.measures.verdict import DETECTION_EVIDENCE, MAX_LOG_EVIDENCE, DifferenceVerdict

_EFFECT_SIZES = np.array([0.25, 0.5, 1, 2])
"""Each score is bet on once for each of these differences, in SDs of the score."""


class DifferenceTest:
    """Takes the trials of two conditions in order of time, and bets after every `BLOCK_TRIALS` of them."""

    def __init__(
        self, channels: Sequence[str], spans_s: np.ndarray, expected: Sequence[ExpectedEffect] = ()
    ) -> None:
        """Each trial will be (`channels`, cells), and `spans_s` (cells, 2) are the cells' times."""
        self._channels = channels
        self._spans_s = spans_s
        self._scorer = TrialScorer(len(channels), spans_s.mean(axis=1), expected)
        size_stakes = np.full(len(_EFFECT_SIZES), 1 / len(_EFFECT_SIZES))
        self._log_worths = np.log(np.outer(self._scorer.stakes, size_stakes))
        self._order = OrderCheck()
        self._verdict = DifferenceVerdict()
        self._begin_block()

    def _begin_block(self) -> None:
        self._labels: list[bool] = []
        self._groups: list[str] = []
        self._cells: list[np.ndarray | None] = []
        # Both are fixed before the block's first label is seen.
        self._memory = self._order.memory
        self._labels_before = self._order.latest(self._memory)

    def add(self, in_first: bool, cells: np.ndarray | None, details: TrialDetails | None = None) -> None:
        """`cells` is None for a rejected trial. It keeps its place in the order, with a score of 0."""
        self._order.add(in_first, details)
        self._labels.append(in_first)
        self._groups.append(details.shuffle_group if details else "")
        self._cells.append(cells)
        if len(self._labels) == BLOCK_TRIALS:
            self._bet_on_block()
            self._begin_block()

    @property
    def worth(self) -> float:
        """What the stake of 1 is worth now."""
        return float(np.exp(np.minimum(self._log_worths, MAX_LOG_EVIDENCE)).sum())

    def verdict(self) -> DifferenceVerdict:
        order = self._order.order
        if order == "random":
            return self._verdict
        return DifferenceVerdict(trials_tested=self._verdict.trials_tested, order=order)

    def _bet_on_block(self) -> None:
        accepted = [place for place, cells in enumerate(self._cells) if cells is not None]
        tested = self._verdict.trials_tested + len(accepted)
        self._verdict = replace(self._verdict, trials_tested=tested)
        if len(accepted) < 2:
            return
        labels = np.array(self._labels, dtype=float)
        trials = self._scorer.prepared(np.array([cells for cells in self._cells if cells is not None], float))
        scores = np.zeros((len(self._log_worths), BLOCK_TRIALS))
        scores[:, accepted] = self._scorer.scores(trials)
        self._scorer.learn(trials, labels[accepted])

        orders = equally_likely_orders(self._labels, self._labels_before, self._memory, self._groups)
        # How much better each other order fits than the true one: (scores, orders).
        advantages = scores @ (orders - labels).T
        self._log_worths -= np.log(np.exp(advantages[:, None] * _EFFECT_SIZES[:, None]).mean(axis=2))

        self._verdict = replace(self._verdict, evidence=max(self._verdict.evidence, self.worth))
        if self._verdict.evidence >= DETECTION_EVIDENCE:
            self._verdict = replace(
                self._verdict,
                detected_after=self._verdict.detected_after or tested,
                location=clearest_cells(self._scorer.difference(), self._channels, self._spans_s),
            )
