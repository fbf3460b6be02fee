"""The classic average and GW6 of an emulated recording, at the paper's settings."""

from dataclasses import dataclass

import numpy as np

from processing.filters import band_pass, normalize
from processing.methods.gw6 import half_window_samples, sliding_pair_correlation, sync_curves
from processing.simulation.emulator import BAND_HZ, RATE_HZ, SLOT
from processing.simulation.signals import Simulated

TIMES_S = np.arange(-RATE_HZ, 2 * RATE_HZ) / RATE_HZ
BASELINE = (TIMES_S < 0) | (TIMES_S >= 1)
_HALF_WINDOW = half_window_samples(0.27, RATE_HZ)
_CORE = slice(_HALF_WINDOW, -_HALF_WINDOW)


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
    start = -RATE_HZ - _HALF_WINDOW - SLOT.start
    slots_uv = band_pass(recording.epochs(SLOT.start, SLOT.stop), RATE_HZ, BAND_HZ)
    return slots_uv[..., start : start + len(TIMES_S) + 2 * _HALF_WINDOW]


def average_of(epochs: np.ndarray) -> np.ndarray:
    """(times,) from `filtered_epochs`."""
    return np.asarray(epochs.mean(axis=(0, 1))[_CORE])


def sync1_of(epochs: np.ndarray) -> np.ndarray:
    """(times,) from `filtered_epochs`."""
    total = sum(sliding_pair_correlation(epoch, _HALF_WINDOW) for epoch in epochs)
    return sync_curves(np.asarray(total) / len(epochs), epochs.shape[1], BASELINE)[0]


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
