"""Which epochs are rejected, and which channel is to blame."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from processing._limits import ChannelFaults, broken_limit, channel_faults
from processing.epochs import EpochPlan

_HISTORY = 10
_FEWEST = 5
_DEAD_SHARE = 0.9


class EpochRejector:
    """Applies the limits, and notices an electrode that would cost nearly every epoch."""

    def __init__(self, plan: EpochPlan) -> None:
        self._plan = plan
        self._history: deque[ChannelFaults] = deque(maxlen=_HISTORY)
        self._next_sample: int | None = None

    def judge(self, filtered: np.ndarray, position: int, blinks: Sequence[int] = ()) -> tuple[str, str]:
        """The reason to reject `filtered` (channels, samples) and the channel to blame; empty if none.

        `blinks` are the samples of `filtered` at which blinks peak.
        """
        self.remember(channel_faults(self._plan, filtered, blinks), position)
        return broken_limit(self._plan, filtered)

    def remember(self, faults: ChannelFaults, position: int) -> None:
        """Epochs that overlap the last one remembered are passed over, so that one artifact counts once."""
        if self._next_sample is None or position >= self._next_sample:
            self._next_sample = position + self._plan.width
            self._history.append(faults)

    def dead_channels(self) -> list[str]:
        """The channels at fault in five or more of the last ten epochs, and in nine tenths of them.

        An epoch in which a blink may be the cause counts neither for a channel nor against it.
        """
        if len(self._history) < _FEWEST or not np.count_nonzero(self._history[-1].at_fault):
            return []
        faults = np.sum([each.at_fault for each in self._history], axis=0)
        telling = np.sum([~each.excused for each in self._history], axis=0)
        dead = (faults >= _FEWEST) & (faults >= _DEAD_SHARE * telling)
        return [self._plan.channels[row] for row in np.flatnonzero(dead)]
