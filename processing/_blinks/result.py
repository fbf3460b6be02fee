"""What is known about a run's blinks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class BlinkResult:
    """The arrays are None until enough blinks have been seen. Their channels are those of the results."""

    count: int = 0
    found_on: tuple[str, ...] = ()
    """The channels on which blinks are looked for; empty if the recording has none near the eyes."""
    corrected: bool = False
    """A filter is applied to the epochs."""
    learned_from: int = 0
    """The number of blinks behind the filter; 0 if it comes from the fitting, or there is none."""
    pattern: np.ndarray | None = None
    """(channels,): a blink's size at each channel, the largest being 1."""
    times_s: np.ndarray | None = None
    """(times,) around the peak of a blink."""
    before_uv: np.ndarray | None = None
    """(channels, times): the mean blink."""
    after_uv: np.ndarray | None = None
    """(channels, times): what the filter leaves of it."""
    trials_saved: int = 0
    """Accepted trials that would have been rejected without the correction."""
    eog_channels: tuple[str, ...] = ()
    """Those that the filter draws on, beside the EEG."""
    weakened: tuple[str, ...] = ()
    """The channels from which the filter also takes over 40% of the power between blinks."""
    filter_keys: Mapping[str, Any] = field(default_factory=dict)
    """The filter as the `learned_` keys of [blinks]."""

    def learned_settings(self) -> dict[str, dict[str, Any]]:
        """The settings that hand a fitting's filter to its run; empty if there is none."""
        return {"blinks": dict(self.filter_keys)} if self.filter_keys else {}
