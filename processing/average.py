"""The running sums of one condition. Adding an epoch costs the same however many came before it."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from processing.epochs import EpochPlan, RawEpoch
from processing.filters import without_slope
from processing.list_snapshot import ListSnapshot
from processing.measures.verdict import THRESHOLD, Bet, Verdict
from processing.methods.gw6 import baseline_change, sliding_pair_correlation, sync_from_change
from processing.results import ConditionResult


class Average:
    """The classic ERP, GW6 and the verdict, over the epochs accepted so far."""

    def __init__(self, label: str, plan: EpochPlan, *, with_gw6: bool) -> None:
        self.label, self.with_gw6 = label, with_gw6
        self.response_locked = False
        self._plan = plan
        self._rejected: Counter[str] = Counter()
        self._epochs_uv: list[np.ndarray] = []
        self._room: np.ndarray = np.empty(0)
        self._raw_epochs: list[RawEpoch] = []
        channels, times = len(plan.channels), len(plan.times_s)
        pairs = channels * (channels - 1) // 2 if with_gw6 else 0
        self._sum_uv, self._sum_normalized = np.zeros((2, channels, times))
        self._sum_change = np.zeros((pairs, times))
        self._sum_squared_change = np.zeros(pairs)
        # The ERP's bet sees the response window alone. GW6's also sees the baseline, so the whole epoch.
        self._erp_bet = Bet(plan.response.stop - plan.response.start)
        self._gw6_bet = Bet(times)
        self._verdict = Verdict()
        self._result: ConditionResult | None = None

    def reject(self, reason: str) -> None:
        self._rejected[reason] += 1
        self._result = None

    def add(self, raw: RawEpoch, filtered: np.ndarray, position: int) -> None:
        """Accept `filtered` (channels, core and tails), whose marker is `position` samples into the data."""
        plan = self._plan
        epoch_uv, normalized = plan.classic(filtered), plan.normalized(filtered)
        self._sum_uv += epoch_uv
        self._sum_normalized += plan.classic(normalized)
        self._epochs_uv.append(self._stored(epoch_uv))
        self._raw_epochs.append(raw)
        # An electrode that drifts one way for minutes gives every unfiltered epoch the same slope.
        self._erp_bet.add(without_slope(normalized[:, plan.core])[:, plan.response], position)
        if self.with_gw6:
            change = baseline_change(sliding_pair_correlation(filtered, plan.half_window), plan.gw6_baseline)
            self._sum_change += change
            response = change[:, plan.response]
            self._sum_squared_change += np.einsum("pt,pt->p", response, response)
            self._gw6_bet.add(response, position)
        detected_after = self._verdict.detected_after
        if detected_after is None and max(self._erp_bet.best, self._gw6_bet.best) >= THRESHOLD:
            detected_after = len(self._epochs_uv)
        self._verdict = Verdict(self._erp_bet.best, self._gw6_bet.best, detected_after, self._erp_bet.count)
        self._result = None

    def _stored(self, epoch_uv: np.ndarray) -> np.ndarray:
        """A single-precision copy. Room is taken a megabyte at a time, as single epochs fragment the heap."""
        if not len(self._room):
            self._room = np.empty((2**18 // epoch_uv.size + 1, *epoch_uv.shape), dtype=np.float32)
        copy, self._room = self._room[0], self._room[1:]
        copy[:] = epoch_uv
        return _frozen(copy)

    def result(self) -> ConditionResult:
        """A snapshot, which later epochs leave as it is."""
        if self._result is None:
            self._result = self._snapshot()
        return self._result

    def _snapshot(self) -> ConditionResult:
        count = len(self._epochs_uv)
        result = ConditionResult(self.label, self.response_locked, count, dict(self._rejected), self._verdict)
        if count:
            result = replace(
                result,
                erp_uv=_frozen(self._sum_uv / count),
                erp_normalized=_frozen(self._sum_normalized / count),
                epochs_uv=ListSnapshot(self._epochs_uv),
                raw_epochs=ListSnapshot(self._raw_epochs),
            )
        if count and self.with_gw6:
            sync1, sync2 = sync_from_change(self._sum_change, len(self._plan.channels))
            floor = self._floor(count) if count > 1 else None
            result = replace(
                result, sync1=_frozen(sync1 / count), sync2=_frozen(sync2 / count), sync1_floor=floor
            )
        return result

    def _floor(self, count: int) -> float:
        """The mean absolute value of a normal variable is sqrt(2 / pi) times its SD."""
        total = self._sum_change[:, self._plan.response]
        spread = np.maximum(self._sum_squared_change - np.einsum("pt,pt->p", total, total) / count, 0)
        standard_error = np.sqrt(spread / (total.shape[1] * (count - 1) * count))
        return 100 * math.sqrt(2 / math.pi) * float(standard_error.mean())


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
