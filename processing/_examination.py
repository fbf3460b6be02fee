"""All the work on one event that needs no other event. It changes nothing, so any thread can do it."""

from dataclasses import dataclass, replace

import numpy as np

from processing._answers import Answer
from processing._limits import ChannelFaults, broken_limit, channel_faults, no_faults
from processing._padding import PaddedSamples
from processing.epochs import EpochPlan, RawEpoch
from processing.measures.verdict import TEST_BAND_HZ
from processing.results import TrialResult

_RESTORABLE = ("amplitude", "peak_to_peak", "flagged")


@dataclass(frozen=True, slots=True)
class CutEvent:
    """All that is needed to judge an event again under other settings."""

    trial: TrialResult
    """With a reason only if no setting can save it."""
    raw: RawEpoch | None
    response_locked: bool
    test_position: int
    """Its place in time for the tests, in samples, by which they know of overlap."""
    blinks: tuple[int, ...] = ()
    """The peaks of the blinks in and just before the epoch, in samples from time 0."""
    answer: Answer | None = None


@dataclass(frozen=True)
class AcceptedEpoch:
    """What an accepted epoch adds to its condition. The arrays are (channels, core and tails)."""

    raw: RawEpoch
    filtered: np.ndarray
    """In `filter.band_hz`, corrected and winsorized: what GW6 gets."""
    normalized: np.ndarray
    tested: np.ndarray
    """As `filtered`, in the band of the tests."""
    padded: PaddedSamples
    """The samples with their margins, from which the classic ERP is made."""

    @classmethod
    def of(
        cls, plan: EpochPlan, raw: RawEpoch, padded: PaddedSamples, filtered: np.ndarray
    ) -> "AcceptedEpoch":
        tested = filtered
        if tuple(plan.settings.filter.band_hz) != TEST_BAND_HZ:
            tested = plan.corrected(plan.band_filter(TEST_BAND_HZ)(padded.data_uv))
            tested = plan.winsorized(tested, TEST_BAND_HZ)
        return cls(plan.without_holes(raw, padded), filtered, plan.normalized(filtered), tested, padded)


@dataclass(frozen=True)
class Examination:
    trial: TrialResult
    faults: ChannelFaults | None = None
    accepted: AcceptedEpoch | None = None
    saved_by_correction: bool = False


def examine_event(plan: EpochPlan, event: CutEvent) -> Examination:
    trial = event.trial
    settings = plan.settings.rejection
    if event.raw is None or trial.reason:
        return Examination(replace(trial, breaks_rule=True))

    padded = plan.padded(event.raw)
    in_band = plan.band_filter(plan.settings.filter.band_hz)(padded.data_uv)
    uncorrected = padded.with_nan(in_band[: len(plan.channels)])
    filtered = padded.with_nan(plan.corrected(in_band))
    reason, channel = broken_limit(plan, uncorrected)
    uncorrected_reason = reason
    if plan.blink_filter:
        reason, channel = broken_limit(plan, filtered)
        if reason != "nan" and padded.spoiled.any():
            reason, channel = "nan", plan.blink_filter.channels[padded.spoiled.argmax()]

    # The correction spreads a dead electrode's noise to all channels, so faults are looked for without it.
    faults = no_faults(len(plan.channels))
    if uncorrected_reason:
        zero = plan.half_window - plan.first
        faults = channel_faults(plan, uncorrected, [zero + blink for blink in event.blinks])
    if trial.flags and settings.flagged and reason != "nan":
        reason, channel = "flagged", ""

    if reason:
        trial = replace(trial, reason=reason, channel=channel, breaks_rule=True)
    if trial.trial_id in settings.reject_trials:
        trial = replace(trial, reason="by_hand", channel="", by_hand="rejected")
    elif trial.trial_id in settings.restore_trials and reason in _RESTORABLE:
        trial = replace(trial, reason="", channel="", by_hand="restored")
    if trial.reason:
        return Examination(trial, faults)
    accepted = AcceptedEpoch.of(plan, event.raw, padded, plan.winsorized(filtered))
    return Examination(trial, faults, accepted, saved_by_correction=bool(uncorrected_reason and not reason))
