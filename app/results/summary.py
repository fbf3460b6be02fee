"""The content of summary.json."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np

from app.results.run_info import RunInfo, all_warnings
from processing.measures.amplitudes import Component, component_sites, find_peaks
from processing.measures.findings import Findings
from processing.quality import STATES
from processing.results import ConditionResult, Results

FORMAT_VERSION = 1


def summarize(results: Results, findings: Mapping[str, Findings], about: RunInfo) -> dict[str, Any]:
    quality = results.quality
    electrodes = {
        name: {
            "state": state.name,
            "level": state.level,
            "share": {STATES[code].name: count / counts.sum() for code, count in enumerate(counts) if count},
        }
        for name, state, counts in zip(quality.channels, quality.states, quality.counts, strict=True)
    }
    summary = {
        "format_version": FORMAT_VERSION,
        "erpscope_version": version("erpscope"),
        "sampling_rate_hz": results.rate_hz,
        "channels": results.channels,
        "channels_left_out": results.left_out,
        **{key: value for key, value in asdict(about).items() if key != "warnings"},
        "warnings": all_warnings(results, about),
        "quality": {"level": quality.level, "channels": electrodes if quality.level else {}},
        "conditions": {
            label: _condition(results, condition, findings.get(label, Findings(())))
            for label, condition in results.conditions.items()
        },
        "behaviour": [asdict(row) | {"error_rate": row.error_rate} for row in results.behaviour],
    }
    return dict(_plain(summary))


def sync_peak(results: Results, sync1: np.ndarray | None) -> dict[str, float] | None:
    """Sync1's largest value within gw6.response_s, and its mean outside."""
    if sync1 is None:
        return None
    plan = results.plan
    at = plan.response.start + int(sync1[plan.response].argmax())
    return {
        "peak": sync1[at],
        "latency_s": plan.times_s[at],
        "baseline_mean": sync1[plan.gw6_baseline].mean(),
    }


def component_row(component: Component) -> dict[str, Any]:
    return {key: value for key, value in vars(component).items() if key not in ("name", "growth")}


def _condition(results: Results, condition: ConditionResult, findings: Findings) -> dict[str, Any]:
    sites = component_sites(results, condition)
    return {
        "events": condition.events,
        "accepted": condition.accepted,
        "rejected": condition.rejected,
        "response_detected": condition.verdict.detected,
        "verdict": asdict(condition.verdict),
        "sync1": sync_peak(results, condition.sync1),
        "sync1_noise_floor": condition.sync1_floor,
        "components": {
            each.name: component_row(each) | {"growth": vars(each.growth)} for each in findings.components
        },
        "residual_sync1": sync_peak(results, findings.residual.sync1) if findings.residual else None,
        "band_sync1": {name: sync_peak(results, curves.sync1) for name, curves in findings.bands.items()},
        "misaligned_amplitude_uv": {
            f"{sd_s:g}": {
                name: find_peaks(results.plan, name, erp_uv[rows].mean(axis=0, keepdims=True))[0][0]
                for name, rows in sites.items()
            }
            for sd_s, erp_uv in findings.misaligned_uv.items()
        },
    }


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN, and no NumPy types."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
