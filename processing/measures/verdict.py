"""Is there a response? A test that stays valid although the operator looks after every trial."""

import math
from dataclasses import dataclass

import numpy as np

# With no response, a fair bet multiplies its stake by 40 in at most 1 run of 40 (Ville's inequality). There
# are two bets, on the ERP and on GW6, so at most 5% of such runs ever raise a false alarm.
THRESHOLD = 40.0
_MAX_LOG = 700.0


@dataclass(frozen=True)
class Verdict:
    """The state of the two bets. Once one has passed the threshold, the response stays detected."""

    erp_evidence: float = 1.0
    """The most that the bet on the classic ERP has been worth, from a stake of 1."""
    gw6_evidence: float = 1.0
    detected_after: int | None = None
    """The number of accepted trials at the first detection."""
    epochs_tested: int = 0
    """Fewer than the accepted trials where epochs overlap."""

    @property
    def detected(self) -> bool:
        return self.detected_after is not None


class Bet:
    """Bets that each new epoch resembles the sum of the earlier ones.

    With no response, the resemblance x is as likely negative as positive, so the factor
    exp(stake * x) / cosh(stake * x) has a mean of 1. That needs epochs that share no samples, so an epoch is
    passed over if it lies within `spacing` samples of the last one used.
    """

    def __init__(self, spacing: int) -> None:
        self._spacing = spacing
        self._last: int | None = None
        self._template: np.ndarray | None = None
        self._sum_x = self._sum_squares = self._log_worth = 0.0
        self.best = 1.0
        self.count = 0

    def add(self, epoch: np.ndarray, sample: int) -> None:
        """Bet on `epoch` (any shape, zero mean with no response), whose marker is at `sample`."""
        if self._last is not None and sample - self._last < self._spacing:
            return
        size = float(np.linalg.norm(epoch))
        if not size > 0:
            return
        self._last = sample
        self.count += 1
        direction = epoch.ravel() / size
        if self._template is None:
            self._template = direction
            return
        x = float(direction @ self._template) / max(float(np.linalg.norm(self._template)), 1e-12)
        stake = max(self._sum_x, 0) / self._sum_squares if self._sum_squares else 0.0
        # Never so much that one unlucky epoch wipes out the evidence.
        self._log_worth += math.log1p(0.9 * math.tanh(stake * x))
        self.best = max(self.best, math.exp(min(self._log_worth, _MAX_LOG)))
        self._sum_x += x
        self._sum_squares += x * x
        self._template += direction
