"""Everything that is worked out from a condition's averages, for the summary and the report."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from processing.measures.amplitudes import Component, components
from processing.methods.derived import (
    BANDS_HZ,
    Curves,
    correlations_needed,
    in_band,
    misaligned_erp,
    residual_gw6,
)
from processing.results import Results

_QUICK_CORRELATIONS = 60e6
"""For each of the five further passes over the epochs: a few seconds in all."""
_LEAST_COST_OF_AN_EPOCH = 30_000
"""In correlations. With few channels the filter takes longer than they do."""


@dataclass(frozen=True)
class Findings:
    components: tuple[Component, ...]
    residual: Curves | None = None
    bands: Mapping[str, Curves] = field(default_factory=dict)
    misaligned_uv: Mapping[float, np.ndarray] = field(default_factory=dict)
    """For each SD in seconds, (channels, times)."""
    skipped: bool = False
    """All but the components were left out, because they would take long."""


def examine(results: Results, *, patient: bool = False) -> dict[str, Findings]:
    """The findings of each condition with an accepted epoch. Unless `patient`, long passes are skipped."""
    findings = {}
    budget = _QUICK_CORRELATIONS
    conditions = [condition for condition in results.conditions.values() if condition.accepted]
    for condition in sorted(conditions, key=lambda condition: condition.accepted):
        label = condition.label
        budget -= max(correlations_needed(results, label), _LEAST_COST_OF_AN_EPOCH * condition.accepted)
        if budget < 0 and not patient:
            findings[label] = Findings(components(results, label), skipped=True)
            continue
        bands = {name: in_band(results, label, band_hz) for name, band_hz in BANDS_HZ.items()}
        shifted = {
            sd_s: misaligned_erp(results, label, sd_s) for sd_s in results.plan.settings.measures.misalign_s
        }
        findings[label] = Findings(
            components(results, label),
            residual_gw6(results, label),
            {name: curves for name, curves in bands.items() if curves},
            {sd_s: erp_uv for sd_s, erp_uv in shifted.items() if erp_uv is not None},
        )
    return {condition.label: findings[condition.label] for condition in conditions}
