"""Which epochs are rejected, and which channel is to blame."""

from collections import deque

import numpy as np

from processing.epochs import EpochPlan

_HISTORY = 10
_FEWEST = 5
_DEAD_SHARE = 0.9


class EpochRejector:
    """Applies the amplitude limit, and notices an electrode that would cost nearly every epoch."""

    def __init__(self, plan: EpochPlan) -> None:
        self._plan = plan
        self._faults: deque[np.ndarray] = deque(maxlen=_HISTORY)
        self._next_sample: int | None = None

    def judge(self, filtered: np.ndarray, position: int) -> tuple[str, str]:
        """The reason to reject `filtered` (channels, samples) and the channel to blame; empty if none."""
        plan, settings = self._plan, self._plan.settings.rejection
        limit_uv = settings.threshold_uv if settings.mode == "reject" and settings.threshold_uv else np.inf
        size_uv = np.abs(plan.deviation(filtered))
        peaks_uv = size_uv.max(axis=1)
        missing = np.isnan(peaks_uv)
        over = plan.watched & (peaks_uv > limit_uv)

        if self._next_sample is None or position >= self._next_sample:  # One artifact counts once.
            self._next_sample = position + filtered.shape[1]
            fault = over.copy()
            if over.sum() > 1:
                # Blinks pass the limit briefly and on several channels. A dead electrode is large throughout.
                fault[over] = np.median(size_uv[over], axis=1) > limit_uv / 4
            self._faults.append(fault | missing)

        if missing.any():
            return "nan", "" if missing.all() else plan.channels[missing.argmax()]
        if over.any():
            return "amplitude", plan.channels[np.where(over, peaks_uv, 0).argmax()]
        return "", ""

    def dead_channels(self) -> list[str]:
        """The channels at fault in nine of the last ten epochs, or in all of the first five."""
        if len(self._faults) < _FEWEST or not self._faults[-1].any():
            return []
        share = np.mean(self._faults, axis=0)
        return [self._plan.channels[index] for index in np.flatnonzero(share >= _DEAD_SHARE)]
