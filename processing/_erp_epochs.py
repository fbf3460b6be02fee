"""A condition's single trials. They are filtered when asked for, so that each sample is kept only once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from processing.epochs import EpochPlan, RawEpoch

_CHOICES_KEPT = 12
_TRIALS_AT_ONCE = 64

RowMeans = dict[tuple[int, ...], np.ndarray]
"""For each recent choice of channels, the (trials, times) that have been worked out."""


class ErpEpochs(Sequence[np.ndarray]):
    """`raw_epochs` as they enter the classic ERP, each (channels, times) in single precision.

    The snapshots of one average share `row_means`, so a live display pays for each trial once. Its arrays are
    replaced and never changed, which lets any thread use it with no lock.
    """

    def __init__(self, plan: EpochPlan, raw_epochs: Sequence[RawEpoch], row_means: RowMeans) -> None:
        self._plan = plan
        self._raw_epochs = raw_epochs
        self._row_means = row_means

    def __len__(self) -> int:
        return len(self._raw_epochs)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self[at] for at in range(len(self))[index])
        return self._plan.erp_epoch(self._raw_epochs[index]).astype(np.float32)

    def mean_over(self, rows: Sequence[int]) -> np.ndarray:
        """(trials, times): each epoch's mean over the channels `rows`."""
        key = tuple(int(row) for row in rows)
        known = self._row_means.get(key, np.empty((0, len(self._plan.times_s)), dtype=np.float32))
        if len(known) < len(self):
            batches = (
                self._means(self._raw_epochs[start : start + _TRIALS_AT_ONCE], key)
                for start in range(len(known), len(self), _TRIALS_AT_ONCE)
            )
            known = np.concatenate([known, *batches], dtype=np.float32)
            self._row_means.pop(key, None)
            self._row_means[key] = known
            for stale in list(self._row_means)[:-_CHOICES_KEPT]:
                self._row_means.pop(stale, None)
        return known[: len(self)].astype(np.float64)

    def _means(self, raw_epochs: Sequence[RawEpoch], rows: tuple[int, ...]) -> np.ndarray:
        plan = self._plan
        if plan.winsorizes:
            return np.array([plan.erp_epoch(raw)[list(rows)].mean(axis=0) for raw in raw_epochs])
        # The steps are linear, so the channels can be mixed first, and then only one row is filtered.
        weights = plan.erp_weights(rows)
        needed = np.flatnonzero(weights).tolist() or [0]
        mixed = [plan.erp_input(plan.padded(raw, needed).mixed(weights[needed]))[0] for raw in raw_epochs]
        return plan.smoothed_less_baseline(plan.erp_filter(np.array(mixed)))
