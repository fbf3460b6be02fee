"""The classic average and GW6 of an emulated recording, at the paper's settings."""

from dataclasses import dataclass, replace

import numpy as np

from processing.epochs import EpochPlan
from processing.filters import normalize
from processing.methods._gw6_sums import Gw6Geometry, gw6_sums
from processing.settings import AnalysisSettings
from processing.simulation.emulator import BAND_HZ, CHANNELS, RATE_HZ, SLOT
from processing.simulation.signals import Simulated

_PLAN = EpochPlan(CHANNELS, RATE_HZ, AnalysisSettings())
TIMES_S = _PLAN.times_s
BASELINE = _PLAN.gw6_baseline
# A simulated trial's margins are all that its slot holds beyond the epoch.
_FILTER = replace(_PLAN.band_filter(BAND_HZ), margin=(len(SLOT) - _PLAN.width) // 2)


@dataclass(frozen=True)
class SimulatedCurves:
    """Each is (times,) over `TIMES_S`. The averages are over trials and channels, as the paper's are."""

    erp_uv: np.ndarray
    erp_normalized: np.ndarray
    sync1: np.ndarray
    residual_sync1: np.ndarray
    """GW6 once the normalized average has been subtracted from every normalized epoch."""


def filtered_epochs(recording: Simulated) -> np.ndarray:
    """(trials, channels, times with GW6's tails)"""
    return np.array([_FILTER(slot_uv) for slot_uv in recording.epochs(SLOT.start, SLOT.stop)])


def average_of(epochs: np.ndarray) -> np.ndarray:
    """(times,) from `filtered_epochs`."""
    return np.asarray(epochs.mean(axis=(0, 1))[_PLAN.core])


def sync1_of(epochs: np.ndarray) -> np.ndarray:
    """(times,) from `filtered_epochs`."""
    sums = gw6_sums(replace(Gw6Geometry.of(_PLAN), channels=epochs.shape[1]))
    for epoch in epochs:
        sums.add(epoch)
    return sums.curves().sync1


def curves_of(recording: Simulated) -> SimulatedCurves:
    epochs_uv = filtered_epochs(recording)
    normalized = normalize(epochs_uv)
    residual = normalized - normalized.mean(axis=0)
    return SimulatedCurves(
        average_of(epochs_uv), average_of(normalized), sync1_of(normalized), sync1_of(residual)
    )


def rise(curve: np.ndarray) -> float:
    """How far the highest point of the first second lies above the baseline's mean."""
    return float(curve[~BASELINE].max() - curve[BASELINE].mean())
