"""The immutable snapshots that the processor hands to the window, the files and the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from erpscope_common.trial_log import TrialDetails
from processing._blinks.result import BlinkResult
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
    """The accepted epochs as they went into `erp_uv`, each (channels, times) in single precision."""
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
