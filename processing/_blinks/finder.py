"""Finds blinks in the continuous signal, and gathers the examples that the filter is learned from."""

import statistics
from bisect import bisect_left
from collections import deque
from collections.abc import Sequence

import numpy as np

from processing._blinks.channels import BlinkChannels
from processing._blinks.spatial_filter import BlinkExamples, typical_blinks
from processing._gentle_filter import gentle_band_pass, without_drift

BLINKS_FOR_FIRST_FILTER = 5
BLINKS_FOR_FINAL_FILTER = 20
"""The filter is learned again whenever the blinks have doubled, up to this number."""

_WORKING_RATE_HZ = 120
"""Samples are averaged down to no less than this, so that mains cannot fold into the band of the EEG."""
_SMOOTH_HZ = 10
_ROBUST_SDS = 5
_SD_OF_MAD = 1.4826
_APART_S = 0.3
_NOISE_STEPS = 41
_NOISIEST_UV = 50
_BLINKS_KEPT = 40
_QUIET_STEPS_KEPT = 120
_FEWEST_QUIET_STEPS = 12


class BlinkFinder:
    """Takes the signal half a second at a time, and judges the half second before the newest.

    The steps lie on a fixed grid of samples, so what is found does not depend on how the samples arrive. A
    blink is known at most a second after its peak, which is before any epoch that holds it is complete.
    """

    def __init__(
        self, channels: Sequence[str], found_on: BlinkChannels, rate_hz: float, threshold_uv: float
    ) -> None:
        """`channels` are the EEG's and then the EOG's."""
        self._channels = tuple(channels)
        self.found_on = found_on
        self._rows = [self._channels.index(name) for name in found_on.names]
        self._threshold_uv = threshold_uv
        self._bin = max(1, int(rate_hz // _WORKING_RATE_HZ))
        self._rate_hz = rate_hz / self._bin
        self._bins = max(2, int(self._rate_hz / 2))
        self.step = self._bin * self._bins
        """The number of samples that `add` takes."""
        self._smoothing = gentle_band_pass(
            without_drift(np.eye(3 * self._bins), self._rate_hz), self._rate_hz, (0, _SMOOTH_HZ)
        )
        self._noise_uv: deque[float] = deque(maxlen=_NOISE_STEPS)
        self._blinks: deque[np.ndarray] = deque(maxlen=_BLINKS_KEPT)
        self._quiet: deque[np.ndarray] = deque(maxlen=_QUIET_STEPS_KEPT)
        self._has_new_blinks = False
        self.examples: BlinkExamples | None = None
        """Replaced three times at most."""
        self.count = 0
        self.searched_s = 0.0
        self.begin_run()

    @property
    def _is_learning(self) -> bool:
        known = len(self.examples.blinks_uv) if self.examples else 0
        return self.found_on.near_the_eyes and known < BLINKS_FOR_FINAL_FILTER

    def begin_run(self) -> None:
        """Samples count from 0 again. What has been learned stays."""
        self._recent: deque[np.ndarray] = deque(maxlen=3)
        self._peaks: list[int] = []
        self.next_sample = 0

    def peaks_between(self, start: int, stop: int) -> list[int]:
        """The samples of this run's blinks from `start` up to `stop`."""
        return self._peaks[bisect_left(self._peaks, start) : bisect_left(self._peaks, stop)]

    def add(self, data_uv: np.ndarray, gaps: Sequence[int]) -> None:
        """Take the next (channels, step). `gaps` are the first samples after this run's dropouts."""
        if self._bin > 1:
            data_uv = data_uv.reshape(-1, self._bin) @ np.full(self._bin, 1 / self._bin)
        self._recent.append(data_uv.reshape(len(self._channels), self._bins))
        self.next_sample += self.step
        if len(self._recent) < 3:
            return
        window_uv = np.hstack(self._recent)
        traces_uv = self._usable_traces(window_uv)
        if not len(traces_uv):
            return
        self.searched_s += self._bins / self._rate_hz
        start = self.next_sample - 3 * self.step
        trace_uv = traces_uv.mean(axis=0)
        self._noise_uv.append(_SD_OF_MAD * float(_medians(np.abs(trace_uv))))
        least_uv = max(self._threshold_uv, _ROBUST_SDS * statistics.median(self._noise_uv))
        high = self._bins + np.flatnonzero(np.abs(trace_uv[self._bins : 2 * self._bins]) > least_uv)
        for at in high.tolist():
            sample = start + at * self._bin + self._bin // 2
            near_gap = bisect_left(gaps, sample - self.step) < bisect_left(gaps, sample + self.step)
            if not near_gap and self._is_blink(traces_uv, trace_uv, at):
                self._note(sample, window_uv[:, at - self._bins : at + self._bins + 1])
        if self._is_learning:
            has_gap = bisect_left(gaps, start + 1) < bisect_left(gaps, self.next_sample)
            if not (len(high) or has_gap):
                self._quiet.append(window_uv)
            self._learn()

    def _usable_traces(self, window_uv: np.ndarray) -> np.ndarray:
        """(some rows, window): smoothed and about 0, less the missing, flat or very noisy channels."""
        raw_uv = window_uv[self._rows]
        raw_uv = raw_uv[np.isfinite(raw_uv).all(axis=1)]
        traces_uv = (raw_uv - raw_uv[:, :1]) @ self._smoothing
        traces_uv -= _medians(traces_uv)[:, None]
        # The lowest quarter of the samples, since even large and frequent blinks leave that much alone.
        noise_uv = np.sort(np.abs(traces_uv), axis=1)[:, traces_uv.shape[1] // 4] / 0.32
        usable: np.ndarray = traces_uv[(noise_uv > 0) & (noise_uv < max(_NOISIEST_UV, self._threshold_uv))]
        return usable

    def _is_blink(self, traces_uv: np.ndarray, trace_uv: np.ndarray, at: int) -> bool:
        """A blink rises and returns, on both eyes. Its sign depends on the reference."""
        relative = trace_uv / trace_uv[at]
        apart = round(_APART_S * self._rate_hz)
        before, after = relative[at - self._bins : at], relative[at + 1 : at + self._bins + 1]
        is_highest = np.abs(before[-apart:]).max() < 1 and np.abs(after[:apart]).max() <= 1
        returns = before.min() < 0.3 and after.min() < 0.3
        # An electrode's step leaves a peak of each sign, and a pop shows on one channel.
        is_one_sided = min(before.min(), after.min()) > -0.7
        is_shared = np.count_nonzero(traces_uv[:, at] / trace_uv[at] > 0.25) > len(traces_uv) / 2
        return bool(is_highest and returns and is_one_sided and is_shared)

    def _note(self, sample: int, blink_uv: np.ndarray) -> None:
        # Each step has its own zero line, so two of them can disagree on which sample is the highest.
        if self._peaks and sample - self._peaks[-1] < _APART_S * self._rate_hz * self._bin:
            return
        self._peaks.append(sample)
        self.count += 1
        if self._is_learning:
            self._blinks.append(blink_uv)
            self._has_new_blinks = True

    def _learn(self) -> None:
        known = len(self.examples.blinks_uv) if self.examples else 0
        wanted = min(max(2 * known, BLINKS_FOR_FIRST_FILTER), BLINKS_FOR_FINAL_FILTER)
        if not self._has_new_blinks or len(self._blinks) < wanted or len(self._quiet) < _FEWEST_QUIET_STEPS:
            return
        self._has_new_blinks = False
        examples = typical_blinks(
            self._channels, self._rate_hz, np.array(self._blinks), np.array(self._quiet)
        )
        if len(examples.blinks_uv) >= wanted:
            self.examples = examples


def _medians(values: np.ndarray) -> np.ndarray:
    """Along the last axis. `numpy.median` takes several times as long for so few values."""
    return np.sort(values, axis=-1)[..., values.shape[-1] // 2]
