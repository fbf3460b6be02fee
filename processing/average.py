"""The running sums of one condition. Adding an epoch costs the same however many came before it."""

from collections import Counter
from dataclasses import replace

import numpy as np

from processing._erp_epochs import ErpEpochs, ErpSum, RowMeans
from processing._examination import AcceptedEpoch
from processing.epochs import EpochPlan, RawEpoch
from processing.list_snapshot import ListSnapshot
from processing.measures._response_test import ResponseTest
from processing.measures.verdict import Verdict
from processing.methods._gw6_sums import Gw6Geometry, gw6_sums
from processing.results import ConditionResult


class Average:
    """The classic ERP, GW6 and the verdict, over the epochs accepted so far."""

    def __init__(self, label: str, plan: EpochPlan, *, with_gw6: bool) -> None:
        self.label = label
        self.with_gw6 = with_gw6
        self.response_locked = False
        self._plan = plan
        self._rejected: Counter[str] = Counter()
        self._saved_by_correction = 0
        self._raw_epochs: list[RawEpoch] = []
        self._row_means: RowMeans = {}
        self._sums: _Sums | None = None
        self._result: ConditionResult | None = None

    def reject(self, reason: str) -> None:
        self._rejected[reason] += 1

    def add(self, raw: RawEpoch, filtered: np.ndarray, position: int) -> None:
        """Accept `filtered` (channels, core and tails), whose marker is `position` samples into the data."""
        self.accept(AcceptedEpoch.of(self._plan, raw, self._plan.padded(raw), filtered.copy()), position)

    def accept(self, epoch: AcceptedEpoch, position: int, *, saved_by_correction: bool = False) -> None:
        """As `add`, for an epoch that has been prepared already."""
        self._sums = self._sums or _Sums(self._plan, epoch, self.with_gw6)
        self._sums.add(epoch, position)
        self._raw_epochs.append(epoch.raw)
        self._saved_by_correction += saved_by_correction
        self._result = None

    def _do_put_off_work(self) -> None:
        if self._sums:
            self._sums.test.do_put_off_work()

    def result(self) -> ConditionResult:
        """A snapshot, which later epochs leave as it is."""
        result = self._result or self._with_curves()
        if result.rejected != self._rejected or result.response_locked != self.response_locked:
            result = replace(result, response_locked=self.response_locked, rejected=dict(self._rejected))
        self._result = result
        return result

    def _with_curves(self) -> ConditionResult:
        plan = self._plan
        sums = self._sums
        count = len(self._raw_epochs)
        if sums is None:
            return ConditionResult(self.label, self.response_locked, 0, {}, Verdict())
        erp_uv, removed_uv = sums.erp.average()
        erp_normalized = plan.classic(sums.normalized) / count
        gw6 = sums.gw6.curves() if sums.gw6 else None
        raw_epochs = ListSnapshot(self._raw_epochs)
        return ConditionResult(
            self.label,
            self.response_locked,
            count,
            dict(self._rejected),
            sums.test.verdict(),
            erp_uv=_frozen(erp_uv),
            erp_normalized=_frozen(erp_normalized),
            sync1=_frozen(gw6.sync1) if gw6 else None,
            sync2=_frozen(gw6.sync2) if gw6 else None,
            sync1_floor=gw6.floor if gw6 else None,
            epochs_uv=ErpEpochs(plan, raw_epochs, self._row_means),
            raw_epochs=raw_epochs,
            sync1_limit=sums.test.sync1_limit(),
            saved_by_correction=self._saved_by_correction,
            blinks_removed_uv=None if removed_uv is None else _frozen(removed_uv),
        )


class _Sums:
    """Made with a condition's first accepted epoch, as they can take tens of megabytes."""

    def __init__(self, plan: EpochPlan, first: AcceptedEpoch, with_gw6: bool) -> None:
        self.erp = ErpSum(plan, first.padded)
        self.normalized = np.zeros(first.normalized.shape)
        self.gw6 = gw6_sums(Gw6Geometry.of(plan)) if with_gw6 else None
        self.test = ResponseTest(plan, with_gw6=with_gw6)

    def add(self, epoch: AcceptedEpoch, position: int) -> None:
        self.erp.add(epoch.raw, epoch.padded)
        self.normalized += epoch.normalized
        if self.gw6:
            self.gw6.add(epoch.filtered)
        self.test.add(epoch.tested, epoch.filtered, position)


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
