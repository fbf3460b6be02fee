"""Tests by betting, which stay valid although the operator looks after every trial.

A stake of 1 is multiplied again and again by a factor whose mean is 1 if there is no effect. What the stake
has grown to is the evidence. With no effect, it ever reaches k in at most 1 run of k (Ville's inequality).
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

DETECTION_EVIDENCE = 20.0
"""The evidence at which a response or a difference is detected. It gives at most 5% false alarms."""
THRESHOLD = 40.0
"""What each of two `Bet`s must reach for 5% false alarms in all."""
TEST_BAND_HZ = (1.0, 20.0)
"""The band that the tests see, whatever the filter is. It has no mains and no drift in it."""
MAX_LOG_EVIDENCE = 600.0
"""Keeps the evidence, and sums of it, within the range of a float."""

TrialOrder = Literal["random", "blocked", "fixed"]


@dataclass(frozen=True)
class EvidenceLocation:
    """Where and when an effect is clearest. It describes the evidence, and is no test of its own."""

    channels: tuple[str, ...]
    """The clearest first."""
    window_s: tuple[float, float]
    sign: int
    """1 where the effect is positive there, and -1 where it is negative."""


def _progress(evidence: float) -> float:
    return min(max(math.log(evidence, DETECTION_EVIDENCE), 0.0), 1.0)


@dataclass(frozen=True)
class Verdict:
    """Is there a response? Once one is detected, it stays detected."""

    erp_evidence: float = 1.0
    """The most that the bets on the classic ERP have been worth, from a stake of 1."""
    gw6_evidence: float = 1.0
    detected_after: int | None = None
    """The number of accepted trials at the first detection."""
    epochs_tested: int = 0
    """Fewer than the accepted trials where epochs overlap."""
    evidence: float = 1.0
    """The larger of the two, each weighted by its share of the 5%. `DETECTION_EVIDENCE` detects."""
    location: EvidenceLocation | None = None
    """None until a response is detected, and where only GW6 shows one."""
    fixed_interval: bool = False
    """The markers keep a steady beat, so a rhythm that keeps the same beat would count as a response."""

    @property
    def detected(self) -> bool:
        return self.detected_after is not None

    @property
    def progress(self) -> float:
        """From 0 to 1: how far the evidence has come towards a detection, on a logarithmic scale."""
        return _progress(self.evidence)


@dataclass(frozen=True)
class DifferenceVerdict:
    """Do two conditions differ? With an order that is not random, nothing is detected."""

    evidence: float = 1.0
    """The most that the bets have been worth, from a stake of 1. `DETECTION_EVIDENCE` detects."""
    detected_after: int | None = None
    """The accepted trials of both conditions at the first detection."""
    trials_tested: int = 0
    """The accepted trials of both conditions in the blocks that are complete."""
    order: TrialOrder = "random"
    location: EvidenceLocation | None = None
    """None until a difference is detected."""

    @property
    def holds(self) -> bool:
        """Whether the test can be used at all."""
        return self.order == "random"

    @property
    def detected(self) -> bool:
        return self.detected_after is not None

    @property
    def progress(self) -> float:
        """As `Verdict.progress`."""
        return _progress(self.evidence)


class Bet:
    """Bets that each new epoch resembles the sum of the earlier ones.

    With no response, the resemblance x is as likely negative as positive, so the factor
    1 + 0.9 tanh(stake * x) has a mean of 1. That needs epochs that share no samples, so an epoch is
    passed over if it lies within `spacing` samples of the last one used.
    """

    def __init__(self, spacing: int) -> None:
        self._spacing = spacing
        self._last: int | None = None
        self._template: np.ndarray | None = None
        self._sum_x = 0.0
        self._sum_squares = 0.0
        self._log_worth = 0.0
        self.best = 1.0
        self.count = 0

    @property
    def worth(self) -> float:
        """What the stake is worth now. `best` is the most that it has been."""
        return math.exp(min(self._log_worth, MAX_LOG_EVIDENCE))

    def _passes_over(self, sample: int) -> bool:
        return self._last is not None and sample - self._last < self._spacing

    def add(self, epoch: np.ndarray, sample: int) -> None:
        """Bet on `epoch` (any shape, zero mean with no response), whose marker is at `sample`."""
        if self._passes_over(sample):
            return
        values = epoch.ravel()
        size = math.sqrt(values @ values)
        if not size > 0:
            return
        self._last = sample
        self.count += 1
        direction = values / size
        if self._template is None:
            self._template = direction
            return
        x = float(direction @ self._template) / max(math.sqrt(self._template @ self._template), 1e-12)
        stake = max(self._sum_x, 0) / self._sum_squares if self._sum_squares else 0.0
        # Never so much that one unlucky epoch wipes out the evidence.
        self._log_worth += math.log1p(0.9 * math.tanh(stake * x))
        self.best = max(self.best, self.worth)
        self._sum_x += x
        self._sum_squares += x * x
        self._template += direction
