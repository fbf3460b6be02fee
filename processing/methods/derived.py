"""Results that go over all accepted epochs again. They take time, so compute them off the window's thread."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from processing.epochs import EpochPlan
from processing.methods._gw6_sums import Gw6Geometry, gw6_sums
from processing.results import ConditionResult, Results

BANDS_HZ = {"1-40 Hz": (1, 40), "delta": (1, 4), "theta": (4, 8), "alpha": (8, 12)}


@dataclass(frozen=True)
class Curves:
    """The classic ERP and GW6 of one variant. GW6 is None where the condition has none."""

    erp_uv: np.ndarray
    """(channels, times)"""
    sync1: np.ndarray | None
    """(times,)"""
    sync2: np.ndarray | None
    """(channels, times)"""


def correlations_needed(results: Results, label: str) -> int:
    """The number of r values that one pass over the condition computes."""
    channels = len(results.channels)
    return results.conditions[label].accepted * len(results.times_s) * channels * (channels - 1) // 2


def _epochs(plan: EpochPlan, condition: ConditionResult, band_hz: Sequence[float]) -> Iterator[np.ndarray]:
    return (plan.winsorized(plan.filtered(raw, band_hz)) for raw in condition.raw_epochs)


def _curves(plan: EpochPlan, condition: ConditionResult, epochs: Iterator[np.ndarray]) -> Curves:
    sum_uv = np.zeros((len(plan.channels), plan.width))
    sums = None if condition.sync1 is None else gw6_sums(Gw6Geometry.of(plan))
    for epoch in epochs:
        sum_uv += epoch
        if sums:
            sums.add(epoch)
    erp_uv = plan.classic(sum_uv / condition.accepted)
    if sums is None:
        return Curves(erp_uv, None, None)
    curves = sums.curves()
    return Curves(erp_uv, curves.sync1, curves.sync2)


def residual_gw6(results: Results, label: str) -> Curves | None:
    """GW6 of what is not phase-locked: each normalized epoch less their average. None below 3 trials."""
    plan = results.plan
    condition = results.conditions[label]
    if condition.accepted < 3 or condition.sync1 is None:
        return None
    band_hz = plan.settings.filter.band_hz
    mean = sum(plan.normalized(epoch) for epoch in _epochs(plan, condition, band_hz)) / condition.accepted
    return _curves(plan, condition, (plan.normalized(e) - mean for e in _epochs(plan, condition, band_hz)))


def in_band(results: Results, label: str, band_hz: Sequence[float]) -> Curves | None:
    """The same epochs through another band. None with no trial, or a band that the rate cannot hold."""
    plan = results.plan
    condition = results.conditions[label]
    if not condition.accepted or not plan.passes(band_hz):
        return None
    return _curves(plan, condition, _epochs(plan, condition, band_hz))


def misaligned_erp(results: Results, label: str, sd_s: float) -> np.ndarray | None:
    """(channels, times): the ERP with each marker moved by a seeded normal error of SD `sd_s`."""
    plan = results.plan
    condition = results.conditions[label]
    if not condition.accepted:
        return None
    errors = np.random.default_rng(0).normal(0, sd_s * plan.rate_hz, condition.accepted)
    shifts = errors.round().clip(-plan.margin, plan.margin).astype(int)
    total = np.zeros((len(plan.channels), len(plan.times_s)))
    for raw, shift in zip(condition.raw_epochs, shifts, strict=True):
        total += plan.erp_epoch(raw, shift)
    return total / condition.accepted
