"""Gathers what the blink filter is learned from, and gives the filter that goes with a plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing._blinks.channels import blink_channels
from processing._blinks.finder import BLINKS_FOR_FINAL_FILTER, BlinkFinder
from processing._blinks.result import BlinkResult
from processing._blinks.settings import BlinkSettings
from processing._blinks.spatial_filter import BlinkFilter, fit_filter, stored_filter
from processing.epochs import EpochPlan, RawEpoch
from processing.sample_buffer import SampleBuffer

_CLEAR_EPOCHS = 40
_RESPONSE_BAND_HZ = (0.5, 20)
_BLINK_REACH_S = 0.3
"""How far a blink reaches on each side of its peak."""


def can_correct(plan: EpochPlan, finder: BlinkFinder) -> bool:
    """Whether a channel near the eyes is there and not left out, with another beside it."""
    usable = {*plan.channels, *plan.eog_channels}
    return finder.found_on.near_the_eyes and len(usable) > 1 and bool(usable & set(finder.found_on.names))


class BlinkLearner:
    """Learns from the run's first blinks, and from its first epochs without one."""

    def __init__(
        self, settings: BlinkSettings, channels: Sequence[str], eog: Sequence[str], rate_hz: float
    ) -> None:
        found_on = blink_channels(settings.channels, channels, eog)
        self.finder = BlinkFinder((*channels, *eog), found_on, rate_hz, settings.threshold_uv)
        self._reach = round(_BLINK_REACH_S * rate_hz)
        self._clear_epochs: list[RawEpoch] = []
        self._described = BlinkResult()
        self.has_news = False
        """`fit` would give another filter than it last did."""

    def search(self, samples: SampleBuffer, eog: SampleBuffer | None) -> None:
        """Look for blinks in the samples that are new."""
        finder = self.finder
        examples = self.finder.examples
        while finder.found_on.names and finder.next_sample + finder.step <= samples.stop:
            span = finder.next_sample, finder.next_sample + finder.step
            data_uv = samples.cut(*span).data_uv()
            if eog:
                data_uv = np.vstack([data_uv, eog.cut(*span).data_uv()])
            finder.add(data_uv, samples.gaps)
        self.has_news |= finder.examples is not examples

    def note_epoch(self, plan: EpochPlan, zero: int, raw: RawEpoch | None) -> tuple[int, ...]:
        """Returns the blinks in and just before the epoch, in samples from its time 0."""
        start = zero + plan.first - plan.half_window
        blinks = tuple(
            peak - zero for peak in self.finder.peaks_between(start - self._reach, start + plan.width)
        )
        first = plan.first + plan.response.start
        last = plan.first + plan.response.stop
        is_clear = first < last and not any(
            first - self._reach <= blink <= last + self._reach for blink in blinks
        )
        if raw and is_clear and len(self._clear_epochs) < _CLEAR_EPOCHS:
            self._clear_epochs.append(raw)
            self.has_news |= len(self._clear_epochs) == _CLEAR_EPOCHS and self.finder.examples is not None
        return blinks

    def fit(self, plan: EpochPlan) -> EpochPlan:
        """`plan`, with the best filter so far if its settings ask for correction."""
        self.has_news = False
        blink_filter = self._best_filter(plan) if can_correct(plan, self.finder) else None
        self._described = self._describe(plan, blink_filter) if blink_filter else BlinkResult()
        return plan.with_blink_filter(blink_filter) if blink_filter and plan.settings.blinks.correct else plan

    def result(self, trials_saved: int) -> BlinkResult:
        finder = self.finder
        names = finder.found_on.names
        described = self._described
        if (described.count, described.trials_saved, described.found_on) != (
            finder.count,
            trials_saved,
            names,
        ):
            self._described = replace(
                described, count=finder.count, trials_saved=trials_saved, found_on=names
            )
        return self._described

    def _best_filter(self, plan: EpochPlan) -> BlinkFilter | None:
        """The fitting's filter, until the run has given enough blinks for its final one."""
        examples = self.finder.examples
        stored = stored_filter(plan.settings.blinks, plan.channels, plan.eog_channels)
        if examples is None or (stored and len(examples.blinks_uv) < BLINKS_FOR_FINAL_FILTER):
            return stored
        fitted = fit_filter(examples, plan.channels, plan.eog_channels)
        if fitted is None or len(self._clear_epochs) < _CLEAR_EPOCHS:
            return fitted or stored
        epochs_uv = self._response_windows(plan.with_blink_filter(fitted))
        return fit_filter(examples, plan.channels, plan.eog_channels, epochs_uv)

    def _response_windows(self, plan: EpochPlan) -> np.ndarray:
        """(epochs, rows, times) of the clear epochs, uncorrected. A channel with a missing value is 0."""
        band_filter = plan.band_filter(_RESPONSE_BAND_HZ, gentle=True)
        step = max(1, int(plan.rate_hz / (4 * _RESPONSE_BAND_HZ[1])))
        cores_uv = (band_filter(plan.padded(raw).data_uv)[:, plan.core] for raw in self._clear_epochs)
        return np.array([core_uv[:, plan.response][:, ::step].copy() for core_uv in cores_uv])

    def _describe(self, plan: EpochPlan, blink_filter: BlinkFilter) -> BlinkResult:
        count = len(plan.channels)
        pattern = blink_filter.pattern[:count]
        result = BlinkResult(
            corrected=plan.settings.blinks.correct,
            learned_from=blink_filter.blinks,
            pattern=pattern / (pattern[np.abs(pattern).argmax()] or 1),
            filter_keys=blink_filter.as_keys(),
            eog_channels=blink_filter.channels[count:],
            weakened=blink_filter.weakened,
        )
        examples = self.finder.examples
        if examples is None:
            return result
        mean_uv = examples.mean_blink_uv(blink_filter.channels)
        after_uv = blink_filter.apply(mean_uv)[:count]
        return replace(result, times_s=examples.times_s, before_uv=mean_uv[:count], after_uv=after_uv)
