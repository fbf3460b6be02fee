"""The immutable snapshots that the processor hands to the window, the files and the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from erpscope_common.trial_log import TrialDetails
from processing._blinks.result import BlinkResult
from processing._erp_epochs import ErpEpochs
from processing._sequences import condition_takes
from processing.conditions import Behaviour
from processing.epochs import EpochPlan, RawEpoch
from processing.measures.contrasts import ContrastResult
from processing.measures.verdict import Verdict
from processing.quality import QualityHistory

REASONS = {
    "amplitude": "over the amplitude limit",
    "dropout": "touched by a dropout",
    "interpolated": "touched by a run of filled-in samples",
    "nan": "touched by missing values",
    "incomplete": "too near the start or the end of the recording",
    "late_marker": "marked too late to find its samples",
    "other_clock": "stamped on another clock than the EEG",
    "flagged": "flagged by the presenter",
    "peak_to_peak": "over the peak-to-peak limit",
    "by_hand": "rejected by hand",
    "wrong_answer": "not answered rightly",
}


@dataclass(frozen=True)
class TrialResult:
    """What became of one event."""

    condition: str
    time_s: float
    sample: int
    """Time 0, after the latency setting."""
    position: int
    """The same, counted through all the runs that are pooled."""
    reason: str = ""
    """A key of `REASONS`; empty if the epoch was accepted."""
    channel: str = ""
    """The channel to blame, if one is."""
    flags: tuple[str, ...] = ()
    """Problems that the presenter reported."""
    trial_id: int = 0
    """The marker's own sample, counted through all pooled runs. No analysis setting changes it."""
    by_hand: str = ""
    """Either "rejected" or "restored" where the operator decided, and otherwise empty."""
    breaks_rule: bool = False
    """The settings alone would reject it."""
    blink: bool = False
    """A blink lies in the epoch, corrected or not."""
    response: str = ""
    """The label of the first response to this stimulus; empty if there was none."""
    reaction_time_s: float | None = None
    correct: bool | None = None
    """None where the stimulus has no right answer, or may still get one."""
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    """The stimulus's row of the trial table."""
    details: TrialDetails | None = None
    """What the presenter logged about the stimulus, also where time 0 is the response to it."""


@dataclass(frozen=True)
class ConditionResult:
    """The averages of one condition. Curves are None until an epoch is accepted, and GW6's also where it
    cannot be computed."""

    label: str
    response_locked: bool
    accepted: int
    rejected: Mapping[str, int]
    verdict: Verdict
    erp_uv: np.ndarray | None = None
    """(channels, times)"""
    erp_normalized: np.ndarray | None = None
    """(channels, times)"""
    sync1: np.ndarray | None = None
    """(times,) in r x 100"""
    sync2: np.ndarray | None = None
    """(channels, times) in r x 100"""
    sync1_floor: float | None = None
    """The mean of Sync1 that noise alone would give with this many trials; None below 2 trials."""
    epochs_uv: Sequence[np.ndarray] = ()
    """The accepted epochs as they went into `erp_uv`, each (channels, times) in single precision.

    Each is filtered when it is asked for, so `single_trials` is much quicker for a few channels.
    """
    raw_epochs: Sequence[RawEpoch] = ()
    sync1_limit: float | None = None
    """The height that the Sync1 of noise stays under in the response window; None below 2 trials."""
    saved_by_correction: int = 0
    """Accepted trials that would have been rejected without blink correction."""
    blinks_removed_uv: np.ndarray | None = None
    """(channels, times): what blink correction took out of `erp_uv`."""

    @property
    def events(self) -> int:
        return self.accepted + sum(self.rejected.values())

    def single_trials(self, rows: Sequence[int]) -> np.ndarray:
        """(trials, times) in µV: each accepted epoch's mean over the channels `rows`."""
        if isinstance(self.epochs_uv, ErpEpochs):
            return self.epochs_uv.mean_over(rows)
        return np.array([epoch[list(rows)] for epoch in self.epochs_uv]).mean(axis=1, dtype=np.float64)


@dataclass(frozen=True)
class Results:
    """Everything known after some trial."""

    plan: EpochPlan
    conditions: Mapping[str, ConditionResult]
    trials: Sequence[TrialResult]
    left_out: Mapping[str, str]
    """Each channel that is in no result, with the reason."""
    behaviour: tuple[Behaviour, ...]
    quality: QualityHistory
    warnings: tuple[str, ...]
    blinks: BlinkResult = field(default_factory=BlinkResult)
    labels_seen: Mapping[str, int] = field(default_factory=dict)
    """The number of markers with each label, averaged or not."""
    practice_trials: int = 0
    """Stimuli of the practice, which are in no result."""
    stimuli: int = 0
    """The stimulus markers so far, averaged or not."""
    contrasts: Mapping[str, ContrastResult] = field(default_factory=dict)
    raw_epochs: Sequence[RawEpoch | None] = ()
    """The samples of each of `trials`; None where they could not be cut."""
    ended: bool = False
    """The run is over, so what has not come never will."""

    @property
    def channels(self) -> tuple[str, ...]:
        """The rows of every (channels, times) array."""
        return self.plan.channels

    @property
    def rate_hz(self) -> float:
        return self.plan.rate_hz

    @property
    def times_s(self) -> np.ndarray:
        return self.plan.times_s

    def conditions_of(self, label: str) -> tuple[str, ...]:
        """The conditions in which a marker with this label can be time 0."""
        settings = self.plan.settings.conditions
        return tuple(name for name in self.conditions if condition_takes(settings, name, label))

    def trial_epoch(self, index: int, *, as_judged: bool = False) -> np.ndarray | None:
        """(channels, times) in µV of `trials[index]`, accepted or not; None if its samples are not there.

        It is as it would enter the classic ERP or, `as_judged`, as the rejection limits saw it.
        """
        plan = self.plan
        raw = self.raw_epochs[index]
        if raw is None:
            return None
        if as_judged:
            return plan.deviation(plan.filtered(raw, plan.settings.filter.band_hz))[:, plan.core]
        return plan.erp_epoch(raw)
