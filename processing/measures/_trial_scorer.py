"""The scores that the difference test bets on. Any would be valid, and good ones find a difference sooner."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.measures._cells import channel_whitener, whitener

_LEARNED_TEMPLATES = 4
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


class TrialScorer:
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
        earliness = np.where(np.abs(times_s) <= _USUAL_LATENCY_S, 1, _LATE_WEIGHT)
        self._pooling = earliness * pooling / pooling.sum(axis=0)

    @property
    def stakes(self) -> np.ndarray:
        """The part of the stake for each row of `scores`."""
        learned = np.full(_LEARNED_TEMPLATES, 1 / _LEARNED_TEMPLATES)
        if not self._expected:
            return learned
        signs = [_EXPECTED_SIGN_STAKE, 1 - _EXPECTED_SIGN_STAKE]
        named = np.tile([*signs, *signs, 1], len(self._expected))
        return np.concatenate([(1 - _COMPONENT_STAKE) * learned, _COMPONENT_STAKE * named / named.sum()])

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
        """(templates, trials), each with a mean of 0 and an SD of 1 over the block."""
        spatial, temporal = self._whiteners(trials)
        templates = self._learned_templates(spatial, temporal)
        for effect in self._expected:
            templates += self._named_templates(effect, spatial, temporal)
        scores = np.reshape(templates, (len(templates), -1)) @ trials.reshape(len(trials), -1).T
        scores -= scores.mean(axis=1, keepdims=True)
        spreads = scores.std(axis=1, keepdims=True)
        standardized: np.ndarray = scores / np.where(spreads > 0, spreads, np.inf)
        return standardized

    def _whiteners(self, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`spatial @ trial @ temporal` has uncorrelated cells. No label is used, so this block counts."""
        side_by_side = trials.transpose(1, 0, 2).reshape(trials.shape[1], -1)
        self._spatial_products += side_by_side @ side_by_side.T
        spatial = channel_whitener(
            self._spatial_products / (self._seen * trials.shape[2]), _SPATIAL_SHRINKAGE
        )
        stacked = (spatial @ trials).reshape(-1, trials.shape[2])
        self._temporal_products += stacked.T @ stacked
        return spatial, whitener(self._temporal_products, _TEMPORAL_SHRINKAGE)

    def _learned_templates(self, spatial: np.ndarray, temporal: np.ndarray) -> list[np.ndarray]:
        """Four guesses, each (channels, cells), at the true difference from the one so far.

        The first is the whitened difference itself. But most cells of a small effect hold only noise. So the
        second keeps the cells whose neighbours in time are large too, and the third keeps the channels and
        the moments that are large as a whole. The fourth is for an effect that all channels share, which
        whitening would hide among their noise. The last three favour the times of most ERP effects.
        """
        difference = self.difference() @ temporal
        whitened = spatial @ difference
        nearby = whitened**2 @ self._pooling
        as_a_whole = np.outer((whitened**2).mean(axis=1), nearby.mean(axis=0))
        focal = [spatial.T @ each for each in (whitened, whitened * nearby, whitened * as_a_whole**2)]
        shared = difference.mean(axis=0)
        broad = np.outer(np.ones(len(difference)), shared * (shared**2 @ self._pooling))
        return [each @ temporal for each in (*focal, broad)]

    def _named_templates(
        self, effect: ExpectedEffect, spatial: np.ndarray, temporal: np.ndarray
    ) -> list[np.ndarray]:
        """The component's sites as they are and less their neighbours, each with both signs, which need no
        learning. Then the difference so far within its window, in case it lies at other sites."""
        at_sites = np.outer(effect.channel_weights, effect.time_weights @ temporal @ temporal)
        against_neighbours = spatial.T @ at_sites
        in_window = spatial.T @ (spatial @ self.difference() @ temporal * effect.time_weights) @ temporal
        return [at_sites, -at_sites, against_neighbours, -against_neighbours, in_window]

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
