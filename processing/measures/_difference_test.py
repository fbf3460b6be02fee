"""Do two conditions differ? docs/statistics.md describes the test.

It rests on the random order of the labels alone. In each block, every trial gets a score that makes no use of
the block's labels. With no difference, the true labels fit those scores no better than any other order that
was just as likely. So the factor exp(fit of the true order) / mean(exp(fit)) has a mean of 1, whatever the
EEG is like: overlap, drift and mains cannot break it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from erpscope_common.trial_log import TrialDetails
from processing.measures._cells import clearest_cells, whitener
from processing.measures._trial_order import BLOCK_TRIALS, OrderCheck, equally_likely_orders
from processing.measures.verdict import DETECTION_EVIDENCE, MAX_LOG_EVIDENCE, DifferenceVerdict

_EFFECT_SIZES = np.array([0.25, 0.5, 1, 2])
"""Each score is bet on once for each of these differences, in SDs of the score."""
_COMPONENT_STAKE = 0.4
"""The part of the stake that named components get, if there are any."""
_EXPECTED_SIGN_STAKE = 0.85
_SPATIAL_SHRINKAGE = 0.1
_TEMPORAL_SHRINKAGE = 0.5
_CLIP_SDS = 3
_SD_PER_MAD = 1.4826
_USUAL_LATENCY_S = 0.7
_LATE_WEIGHT = 0.4
_NEIGHBOUR_CELLS = 1.06
"""The SD of the Gaussian over which the template's energy is pooled in time."""


@dataclass(frozen=True)
class ExpectedEffect:
    """Where a named component says that the first condition exceeds the second."""

    channel_weights: np.ndarray
    """(channels,), with the component's sign."""
    time_weights: np.ndarray
    """(cells,), 0 outside its window."""


class DifferenceTest:
    """Takes the trials of two conditions in order of time, and bets after every `BLOCK_TRIALS` of them."""

    def __init__(
        self, channels: Sequence[str], spans_s: np.ndarray, expected: Sequence[ExpectedEffect] = ()
    ) -> None:
        """Each trial will be (`channels`, cells), and `spans_s` (cells, 2) are the cells' times."""
        self._channels = channels
        self._spans_s = spans_s
        self._scorer = _Scorer(len(channels), spans_s.mean(axis=1), expected)
        self._log_worths = np.log(np.outer(self._scorer.stakes, np.ones(len(_EFFECT_SIZES))))
        self._log_worths -= math.log(len(_EFFECT_SIZES))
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


class _Scorer:
    """Scores trials by how much they look like the first condition. It learns from earlier blocks only."""

    def __init__(self, channels: int, times_s: np.ndarray, expected: Sequence[ExpectedEffect]) -> None:
        cells = len(times_s)
        self._expected = expected
        self._seen = 0
        self._centre_sum = np.zeros((channels, cells))
        self._size_sum = np.zeros((channels, 1))
        self._spatial_products = np.zeros((channels, channels))
        self._temporal_products = np.zeros((cells, cells))
        self._counts = np.zeros(2)
        self._sums = np.zeros((2, channels, cells))
        lags = np.subtract.outer(np.arange(cells), np.arange(cells))
        pooling = np.exp(-0.5 * (lags / _NEIGHBOUR_CELLS) ** 2)
        self._pooling = pooling / pooling.sum(axis=0)
        self._earliness = np.where(np.abs(times_s) <= _USUAL_LATENCY_S, 1, _LATE_WEIGHT)

    @property
    def stakes(self) -> np.ndarray:
        """The part of the stake for each row of `scores`."""
        if not self._expected:
            return np.full(3, 1 / 3)
        signs = [_EXPECTED_SIGN_STAKE, 1 - _EXPECTED_SIGN_STAKE]
        one_component = np.array([*signs, *signs, 1]) * _COMPONENT_STAKE / (3 * len(self._expected))
        return np.concatenate(
            [np.full(3, (1 - _COMPONENT_STAKE) / 3), np.tile(one_component, len(self._expected))]
        )

    def prepared(self, cells: np.ndarray) -> np.ndarray:
        """A block (trials, channels, cells) less the usual epoch, in robust SDs, and clipped."""
        self._seen += len(cells)
        self._centre_sum += len(cells) * np.median(cells, axis=0)
        centred = cells - self._centre_sum / self._seen
        self._size_sum += len(cells) * _SD_PER_MAD * np.median(np.abs(centred), axis=(0, 2))[:, None]
        sizes = np.where(self._size_sum > 0, self._size_sum / self._seen, np.inf)
        trials: np.ndarray = (centred / sizes).clip(-_CLIP_SDS, _CLIP_SDS)
        return trials

    def scores(self, trials: np.ndarray) -> np.ndarray:
        """(scores, trials), each with a mean of 0 and an SD of 1 over the block."""
        side_by_side = trials.transpose(1, 0, 2).reshape(trials.shape[1], -1)
        self._spatial_products += side_by_side @ side_by_side.T
        spatial = whitener(self._spatial_products, _SPATIAL_SHRINKAGE)
        sizes = np.sqrt(np.abs(np.einsum("ij,ij->i", spatial @ self._spatial_products, spatial)))
        spatial /= np.where(sizes > 1e-6 * sizes.max(), sizes, np.inf)[:, None] / (sizes.max() or 1)
        stacked = (spatial @ trials).reshape(-1, trials.shape[2])
        self._temporal_products += stacked.T @ stacked
        temporal = whitener(self._temporal_products, _TEMPORAL_SHRINKAGE)

        whitened_difference = spatial @ self.difference() @ temporal
        templates = [spatial.T @ each @ temporal for each in self._learned_templates(whitened_difference)]
        for effect in self._expected:
            time_weights = effect.time_weights @ temporal @ temporal
            at_sites = np.outer(effect.channel_weights, time_weights)
            against_neighbours = spatial.T @ at_sites
            in_window = spatial.T @ (whitened_difference * effect.time_weights) @ temporal
            templates += [at_sites, -at_sites, against_neighbours, -against_neighbours, in_window]

        scores = np.reshape(templates, (len(templates), -1)) @ trials.reshape(len(trials), -1).T
        scores -= scores.mean(axis=1, keepdims=True)
        spreads = scores.std(axis=1, keepdims=True)
        standardized: np.ndarray = scores / np.where(spreads > 0, spreads, np.inf)
        return standardized

    def _learned_templates(self, difference: np.ndarray) -> list[np.ndarray]:
        """The difference so far as it is, and with its noise damped in two ways.

        Most cells of a small effect hold only noise. The second template keeps the cells whose neighbours in
        time are large too. The third keeps the channels and the moments that are large as a whole. Both
        favour the times at which most ERP effects lie.
        """
        energy = difference**2
        near_in_time = energy @ self._pooling * self._earliness
        as_a_whole = np.outer(energy.mean(axis=1), near_in_time.mean(axis=0))
        return [difference, difference * near_in_time, difference * as_a_whole**2]

    def learn(self, trials: np.ndarray, in_first: np.ndarray) -> None:
        members = np.array([in_first, 1 - in_first])
        self._counts += members.sum(axis=1)
        self._sums += np.tensordot(members, trials, 1)

    def difference(self) -> np.ndarray:
        """(channels, cells): the first condition's mean less the second's, over the blocks learned."""
        if not self._counts.all():
            return np.zeros(self._sums.shape[1:])
        difference: np.ndarray = self._sums[0] / self._counts[0] - self._sums[1] / self._counts[1]
        return difference
