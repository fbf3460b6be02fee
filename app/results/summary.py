"""The content of summary.json."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from app.results.run_info import RunInfo, all_warnings
from app.settings.layers import Settings
from erpscope_common.messages import code_of
from processing.conditions import Behaviour
from processing.measures.amplitudes import Component, find_peaks, measure
from processing.measures.contrasts import ContrastResult
from processing.measures.findings import Findings, examine
from processing.measures.site_choice import component_sites, leading_component
from processing.quality import STATES
from processing.results import ConditionResult, Results

FORMAT_VERSION = 1

_RUN_KEYS = (
    *("title", "participant", "duration_s", "measured_rate_hz"),
    *("dropouts", "lost_samples", "filled_samples", "battery_percent"),
)


@dataclass(frozen=True)
class AllFindings:
    """What is measured once, for the files and the report alike."""

    conditions: Mapping[str, Findings]
    """Those with an accepted trial."""
    contrasts: Mapping[str, tuple[Component, ...]]


def find_all(results: Results, settings: Settings) -> AllFindings:
    contrasts = {name: measure(results, contrast) for name, contrast in results.contrasts.items()}
    return AllFindings(examine(results, patient=settings.report.patient), contrasts)


def experiment_name(settings: Settings, about: RunInfo) -> str:
    """Empty where the markers came from another program, and the settings give no name."""
    if settings.experiment.name:
        return settings.experiment.name
    if not any(note.kind in ("stimuli", "script") for note in about.notes):
        return ""
    if settings.stimulus.paradigm == "table":
        return f"The experiment in {Path(settings.stimulus.table).name}"
    return f"The {settings.stimulus.paradigm} paradigm"


def summarize(results: Results, findings: AllFindings, settings: Settings, about: RunInfo) -> dict[str, Any]:
    """The keys of version 0.1 come first, and keep their shapes."""
    warnings = all_warnings(results, about)
    summary = {
        "format_version": FORMAT_VERSION,
        "erpscope_version": version("erpscope"),
        "sampling_rate_hz": results.rate_hz,
        "channels": results.channels,
        "channels_left_out": results.left_out,
        **{key: getattr(about, key) for key in _RUN_KEYS},
        "notes": [{"time_s": note.time_s, "kind": note.kind, "text": note.text} for note in about.notes],
        "warnings": warnings,
        "quality": _quality(results),
        "conditions": {
            label: _condition(results, condition, findings.conditions.get(label, Findings(())))
            for label, condition in results.conditions.items()
        },
        "behaviour": [_behaviour(row) for row in results.behaviour],
        "contrasts": {
            name: _contrast(results, contrast, findings.contrasts[name])
            for name, contrast in results.contrasts.items()
        },
        "warning_codes": [code_of(warning) for warning in warnings],
        "alarms": [asdict(alarm) for alarm in about.alarms],
        "partial": about.partial,
        "started_unix_s": about.started_unix_s,
        "experiment": experiment_name(settings, about),
        "device": about.device,
        "not_eeg": about.left_out,
        "erp_filter": {
            "band_hz": results.plan.erp_band_hz,
            "half_amplitude": vars(results.plan.erp_response()),
        },
        "blinks": _blinks(results),
        "practice_trials": results.practice_trials,
    }
    return dict(plain(summary))


def _quality(results: Results) -> dict[str, Any]:
    quality = results.quality
    electrodes = {
        name: {
            "state": state.name,
            "level": state.level,
            "share": {STATES[code].name: count / counts.sum() for code, count in enumerate(counts) if count},
        }
        for name, state, counts in zip(quality.channels, quality.states, quality.counts, strict=True)
    }
    return {"level": quality.level, "channels": electrodes if quality.level else {}}


def _behaviour(row: Behaviour) -> dict[str, Any]:
    values = asdict(row)
    later = {key: values.pop(key) for key in ("right", "missed")}
    return values | {"error_rate": row.error_rate} | later | {"accuracy": row.accuracy}


def _blinks(results: Results) -> dict[str, Any]:
    blinks = results.blinks
    pattern = None if blinks.pattern is None else dict(zip(results.channels, blinks.pattern, strict=True))
    keys = ("count", "found_on", "corrected", "learned_from", "trials_saved")
    return {key: getattr(blinks, key) for key in keys} | {"pattern": pattern}


def _contrast(results: Results, contrast: ContrastResult, components: Sequence[Component]) -> dict[str, Any]:
    return {
        "first": contrast.first,
        "second": contrast.second,
        "difference_detected": contrast.verdict.detected,
        "detected_after": contrast.verdict.detected_after,
        "components": _components(components),
        "lateral": contrast.lateral,
        "first_accepted": contrast.first_result.accepted,
        "second_accepted": contrast.second_result.accepted,
        "leading_component": leading_component(results, contrast),
        "verdict": asdict(contrast.verdict) | {"holds": contrast.verdict.holds},
    }


def _components(components: Sequence[Component]) -> dict[str, Any]:
    """In the order of the fields, so that newer ones come after `growth`."""
    return {
        each.name: {key: value for key, value in vars(each).items() if key != "name"}
        | {"growth": vars(each.growth)}
        for each in components
    }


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
        "components": _components(findings.components),
        "residual_sync1": sync_peak(results, findings.residual.sync1) if findings.residual else None,
        "band_sync1": {name: sync_peak(results, curves.sync1) for name, curves in findings.bands.items()},
        "misaligned_amplitude_uv": {
            f"{sd_s:g}": {
                name: find_peaks(results.plan, name, erp_uv[rows].mean(axis=0, keepdims=True))[0][0]
                for name, rows in sites.items()
            }
            for sd_s, erp_uv in findings.misaligned_uv.items()
        },
        "sync1_noise_limit": condition.sync1_limit,
        "saved_by_blink_correction": condition.saved_by_correction,
        "leading_component": leading_component(results, condition),
    }


def plain(value: Any) -> Any:
    """Strict JSON has no NaN, and no NumPy types."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
