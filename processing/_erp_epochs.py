"""A condition's classic ERP and its single trials, both filtered only when they are asked for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from processing._padding import PaddedSamples
from processing.epochs import EpochPlan, RawEpoch

_CHOICES_KEPT = 12
_TRIALS_AT_ONCE = 64

RowMeans = dict[tuple[int, ...], np.ndarray]
"""For each recent choice of channels, the (trials, times) that have been worked out."""


class ErpSum:
    """The ERP's steps are linear, so they are done once to the sum of the raw epochs, not to each of them."""

    def __init__(self, plan: EpochPlan, first: PaddedSamples) -> None:
        self._plan = plan
        self._count = 0
        self._whole = PaddedSamples(np.zeros(first.data_uv.shape), (0, 0), np.zeros_like(first.spoiled))
        self._mirrored: np.ndarray | None = None
        """Epochs that lack some margin, each less its drift already, as that is measured on real samples."""
        self._winsorized_uv = np.zeros((len(plan.channels), len(plan.times_s)))
        """Clipping is not linear, so with it the finished epochs are summed."""

    def add(self, raw: RawEpoch, padded: PaddedSamples) -> None:
        self._count += 1
        if self._plan.winsorizes:
            self._winsorized_uv += self._plan.erp_epoch(raw)
        elif any(padded.missing):
            term_uv = self._plan.erp_input(padded)
            self._mirrored = term_uv if self._mirrored is None else self._mirrored + term_uv
        else:
            self._whole.data_uv[:] += padded.data_uv

    def average(self) -> tuple[np.ndarray, np.ndarray | None]:
        """The ERP (channels, times) in µV, and what blink correction took out of it."""
        plan = self._plan
        if plan.winsorizes:
            return self._winsorized_uv / self._count, None
        total_uv = plan.erp_input(self._whole)
        if self._mirrored is not None:
            total_uv = total_uv + self._mirrored
        filtered = plan.erp_filter(total_uv) / self._count
        erp_uv = plan.classic(plan.corrected(filtered))
        if not plan.blink_filter:
            return erp_uv, None
        return erp_uv, plan.classic(filtered[: len(plan.channels)]) - erp_uv


class ErpEpochs(Sequence[np.ndarray]):
    """`raw_epochs` as they enter the classic ERP, each (channels, times) in single precision.

    Keeping only the raw samples, which overlapping epochs share, keeps each sample once.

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
        mixed = [plan._padded_mix(raw, weights) for raw in raw_epochs]
        # Nearly all have whole margins, and lose their drift together.
        whole = PaddedSamples(np.vstack([each.data_uv for each in mixed]), (0, 0), np.zeros(len(mixed), bool))
        inputs_uv = plan.erp_input(whole)
        for trial, each in enumerate(mixed):
            if any(each.missing):
                inputs_uv[trial] = plan.erp_input(each)[0]
        return plan.smoothed_less_baseline(plan.erp_filter(inputs_uv))
