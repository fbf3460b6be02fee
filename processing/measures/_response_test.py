"""Is there a response to one condition? docs/statistics.md describes the bets."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from processing.epochs import EpochPlan
from processing.measures._cells import CellGrid, channel_whitener, clearest_cells
from processing.measures._coarse_gw6 import CoarseCorrelation, Sync1Limit
from processing.measures.verdict import (
    DETECTION_EVIDENCE,
    MAX_LOG_EVIDENCE,
    TEST_BAND_HZ,
    Bet,
    EvidenceLocation,
    Verdict,
)

# The ERP and GW6 pass over different epochs, so their worths cannot be added. They divide the 5% instead.
_ERP_SHARE = 0.8
_GW6_SHARE = 0.2
# The bets on the ERP divide one stake.
_TEMPLATE_STAKE = 0.5
_WHITENED_STAKE = 0.25
_CELL_STAKE = 0.25

_CELL_FRACTIONS = np.array([-0.85, -0.5, -0.2, 0.2, 0.5, 0.85])[:, None, None, None]
"""The part of its worth that a cell's bet puts on a negative or a positive value."""
_MOST_DEVIATION = 1.15
"""Keeps every factor above 0. Only an epoch that is very lopsided reaches it."""
_SHRINKAGE = 0.05
_WHITENER_KEPT_FOR = 16
_FEWEST_FOR_BEAT = 5
_MARKERS_FOR_BEAT = 20
_BEAT_TOLERANCE_S = 0.012
_MAX_WORTH = math.exp(MAX_LOG_EVIDENCE)


class ResponseTest:
    """Takes a condition's accepted epochs in order of time. Adding one costs the same however many came."""

    def __init__(self, plan: EpochPlan, *, with_gw6: bool) -> None:
        self._plan = plan
        self._accepted = 0
        self._first_positions: list[int] = []
        self._fixed_interval = False
        self._detected_after: int | None = None
        self._erp = _ErpBets(plan)
        # GW6's bet also sees the baseline, so its epochs must not share any of their samples.
        self._gw6_bet = Bet(len(plan.times_s))
        self._sync1_limit = Sync1Limit()
        self._with_gw6 = with_gw6
        if with_gw6:
            self._in_test_band = CoarseCorrelation(plan, TEST_BAND_HZ)
            self._in_gw6_band = CoarseCorrelation(plan, plan.settings.filter.band_hz)

    def add(self, test_epoch: np.ndarray, gw6_epoch: np.ndarray, position: int) -> None:
        """Take an epoch whose marker is `position` samples into the data.

        Both arrays are (channels, core and tails): `test_epoch` in `TEST_BAND_HZ`, and `gw6_epoch` as GW6
        gets it.
        """
        self._accepted += 1
        if self._accepted <= _MARKERS_FOR_BEAT:
            self._first_positions.append(position)
            self._fixed_interval = _keeps_a_beat(self._first_positions, self._plan.rate_hz)
        self._erp.add(test_epoch, position)
        if self._with_gw6:
            self._add_to_gw6(test_epoch, gw6_epoch, position)
        if self._detected_after is None and self._evidence() >= DETECTION_EVIDENCE:
            self._detected_after = self._accepted

    def _add_to_gw6(self, test_epoch: np.ndarray, gw6_epoch: np.ndarray, position: int) -> None:
        if self._gw6_bet._passes_over(position):
            self._sync1_limit.add_later(partial(self._in_gw6_band.change, gw6_epoch))
            return
        change = self._in_gw6_band.change(gw6_epoch)
        self._sync1_limit.add(change)
        # Mains in GW6's own band would move r in step with markers that come at a fixed interval.
        if tuple(self._plan.settings.filter.band_hz) != TEST_BAND_HZ:
            change = self._in_test_band.change(test_epoch)
        self._gw6_bet.add(change, position)

    def do_put_off_work(self) -> None:
        """What no result needs yet. Done between epochs, it holds up no average."""
        self._sync1_limit.do_put_off_work()

    def _evidence(self) -> float:
        return max(1.0, _ERP_SHARE * self._erp.best, _GW6_SHARE * self._gw6_bet.best)

    def verdict(self) -> Verdict:
        erp_shows_it = _ERP_SHARE * self._erp.best >= DETECTION_EVIDENCE
        return Verdict(
            self._erp.best,
            self._gw6_bet.best,
            self._detected_after,
            self._erp.count,
            self._evidence(),
            self._erp.location() if erp_shows_it else None,
            self._fixed_interval,
        )

    def sync1_limit(self) -> float | None:
        """The height, in r x 100, that the Sync1 of noise stays under. None with too few trials."""
        return self._sync1_limit.limit()


def _keeps_a_beat(positions: list[int], rate_hz: float) -> bool:
    """Whether nearly all intervals are multiples of one. Other conditions and rejections leave beats out."""
    intervals_s = [(later - earlier) / rate_hz for earlier, later in pairwise(positions)]
    if len(intervals_s) < _FEWEST_FOR_BEAT or (shortest_s := min(intervals_s)) <= 4 * _BEAT_TOLERANCE_S:
        return False
    beats = [round(interval_s / shortest_s) for interval_s in intervals_s]
    beat_s = sum(intervals_s) / sum(beats)
    errors_s = [interval_s - count * beat_s for interval_s, count in zip(intervals_s, beats, strict=True)]
    return sum(abs(error_s) <= _BEAT_TOLERANCE_S for error_s in errors_s) / len(errors_s) >= 0.9


class _ErpBets:
    """Three bets on the same epochs: on a broad response, on a focal one, and on single cells."""

    def __init__(self, plan: EpochPlan) -> None:
        self._channels = plan.channels
        self._spacing = plan.response.stop - plan.response.start
        self._last_position: int | None = None
        self._grid = CellGrid(plan)
        self._cell_means = self._grid.means_over(self._grid.spans_s)
        self._mean_weights = np.full((len(self._grid.spans_s), 1), 1 / len(self._grid.spans_s))
        self._template_bet = Bet(0)
        self._whitened_bet = Bet(0)
        channels = len(plan.channels)
        shape = (2, channels, self._grid.response.stop - self._grid.response.start)
        self._products = np.zeros((channels, channels))
        self._whitener = np.eye(channels)
        self._cell_worths = np.ones((len(_CELL_FRACTIONS), *shape))
        self._sums = np.zeros(shape[1:])
        self._sums_of_squares = np.zeros(shape[1:])
        self.best = 1.0
        self.count = 0

    def add(self, epoch: np.ndarray, position: int) -> None:
        too_near = self._last_position is not None and position - self._last_position < self._spacing
        if too_near or not self._spacing:
            return
        cells = self._cell_means(self._grid.thinned(epoch))
        cells -= cells @ self._mean_weights
        sizes = np.sqrt(np.vecdot(cells, cells) / cells.shape[1])
        if not sizes.any():
            return
        self._last_position = position
        self.count += 1

        # Each channel counts equally, whatever its size in this epoch.
        response = self._grid.response
        normalized = cells[:, response] / np.where(sizes > 0, sizes, np.inf)[:, None]
        self._template_bet.add(normalized, position)
        self._sums += normalized
        self._sums_of_squares += normalized**2

        views = self._views(cells / math.sqrt(sizes @ sizes))
        self._whitened_bet.add(views[1, :, response], position)
        self._bet_on_cells(views)
        worth = (
            _TEMPLATE_STAKE * self._template_bet.worth
            + _WHITENED_STAKE * self._whitened_bet.worth
            + _CELL_STAKE * float(self._cell_worths.sum()) / self._cell_worths.size
        )
        self.best = max(self.best, worth)

    def _views(self, cells: np.ndarray) -> np.ndarray:
        """(2, channels, cells) in units of each channel's usual size: as it is, and whitened over channels.

        Most background EEG is shared by neighbouring channels, so whitening uncovers a focal response. The
        products do not change if the epoch's sign does, so using this epoch's own keeps the bets fair.
        """
        self._products += cells @ cells.T
        usual_sizes = np.sqrt(self._products.diagonal() / (self.count * cells.shape[1]))
        scales = 1 / np.where(usual_sizes > 0, usual_sizes, np.inf)
        # The whitener takes long and changes less and less, so it is renewed more and more rarely.
        if self.count <= 4 or self.count == 8 or self.count % _WHITENER_KEPT_FOR == 0:
            correlations = self._products * np.outer(scales, scales) / (self.count * cells.shape[1])
            # Few epochs cannot tell how many channels are correlated.
            shrinkage = max(_SHRINKAGE, len(cells) / (len(cells) + self.count * cells.shape[1]))
            self._whitener = channel_whitener(correlations, shrinkage)
        scaled = cells * scales[:, None]
        return np.array([scaled, self._whitener @ scaled])

    def _bet_on_cells(self, views: np.ndarray) -> None:
        """Each cell has its own bets that it is positive, and that it is negative.

        Blinks and heartbeats are lopsided, so that most values lie a little to one side of zero. But with no
        response they are as lopsided at one time as at any other, and so the mean over time is taken out.
        """
        bounded = np.tanh(views)
        deviations = bounded[..., self._grid.response] - bounded @ self._mean_weights
        factors = _CELL_FRACTIONS * deviations.clip(-_MOST_DEVIATION, _MOST_DEVIATION)
        factors += 1
        self._cell_worths *= factors
        # A worth at most doubles with each epoch, so this is often enough to keep it within a float.
        if self.count % 32 == 0:
            self._cell_worths.clip(1 / _MAX_WORTH, _MAX_WORTH, out=self._cell_worths)

    def location(self) -> EvidenceLocation:
        """Where Student's t over the tested epochs is largest."""
        means = self._sums / self.count
        variances = self._sums_of_squares / self.count - means**2
        # With few trials a cell's own variance is too uncertain, so it is mixed with that of its channel.
        variances = (variances + variances.mean(axis=1, keepdims=True)) / 2
        scores = means / np.sqrt(np.maximum(variances, 1e-12))
        return clearest_cells(scores, self._channels, self._grid.spans_s[self._grid.response])
