"""Can we stop? Component amplitudes and latencies, with their standardized measurement error (SME)."""

import math
from dataclasses import dataclass

import numpy as np

from processing.epochs import EpochPlan, channel_indices
from processing.results import ConditionResult, Results

BOOTSTRAPS = 500
_GROWTH_POINTS = 60
_ERN_LEAD_S = 0.1
_POLARITY = {"P2": 1, "N2": -1, "P3": 1, "ERN": -1}
COMPONENTS = tuple(_POLARITY)
# The first group that a headset has any of. The EPOC has no midline site, and its reference lies behind the
# ears, so these components are largest at its frontal ones.
_LATERAL = (("F3", "F4", "FC5", "FC6"), ("C3", "C4"))
_SITES = {
    "P2": (("Cz",), ("FCz", "Fz"), *_LATERAL),
    "N2": (("FCz",), ("Fz", "Cz"), *_LATERAL),
    "P3": (("Pz",), ("CPz", "Cz"), ("P3", "P4"), *_LATERAL),
    "ERN": (("FCz",), ("Fz", "Cz"), *_LATERAL),
}


@dataclass(frozen=True)
class Growth:
    """A component as it looked after each number of trials. All are (points,); an SME of one trial is NaN."""

    trials: np.ndarray
    amplitude_uv: np.ndarray
    latency_s: np.ndarray
    mean_sme_uv: np.ndarray


@dataclass(frozen=True)
class Component:
    """One component of one condition. SMEs and `trials_left` are None with a single trial."""

    name: str
    channels: tuple[str, ...]
    window_s: tuple[float, float]
    amplitude_uv: float
    """At the peak; for ERN, from the positive peak before it."""
    amplitude_sme_uv: float | None
    latency_s: float
    latency_sme_s: float | None
    at_edge: bool
    """The extreme lies on the window's edge, so it is no true peak."""
    mean_uv: float
    """Over the window."""
    mean_sme_uv: float | None
    trials_left: int | None
    """Further accepted trials until `mean_sme_uv` reaches the target."""
    growth: Growth


def sites(plan: EpochPlan, all_channels: tuple[str, ...], component: str) -> list[int]:
    """The rows that `component` is measured on. Channels that are left out are passed over."""
    key = f"{component.lower()}_channels"
    if chosen := getattr(plan.settings.measures, key):
        names = [all_channels[index] for index in channel_indices(chosen, all_channels, f"measures.{key}")]
        return [plan.channels.index(name) for name in names if name in plan.channels]
    for group in _SITES[component]:
        if rows := [row for row, name in enumerate(plan.channels) if name in group]:
            return rows
    return list(range(len(plan.channels)))


def single_trials(condition: ConditionResult, rows: list[int]) -> np.ndarray:
    """(trials, times) in µV: each accepted epoch's mean over the channels `rows`."""
    return np.array([epoch[rows] for epoch in condition.epochs_uv]).mean(axis=1, dtype=np.float64)


def confidence_band(trials: np.ndarray) -> np.ndarray:
    """(times,): half the width of the pointwise 95% interval of the mean of `trials` (2 or more, times)."""
    half_width: np.ndarray = _t_975(len(trials) - 1) * trials.std(axis=0, ddof=1) / math.sqrt(len(trials))
    return half_width


def _t_975(freedom: int) -> float:
    """Student's quantile within 0.002, by its series in 1 / freedom; SciPy would slow each start."""
    small = (12.706, 4.303, 3.182, 2.776, 2.571)
    if freedom <= len(small):
        return small[freedom - 1]
    return 1.959964 + 2.37227 / freedom + 2.8225 / freedom**2 + 2.5559 / freedom**3


def find_peaks(plan: EpochPlan, component: str, waves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Amplitudes (waves,) and latencies (waves,) of `component` in `waves` (waves, times)."""
    window = _window(plan, component)
    at = window.start + (_POLARITY[component] * waves[:, window]).argmax(axis=1)
    amplitudes = waves[np.arange(len(waves)), at]
    if component == "ERN":
        times = np.arange(waves.shape[1])
        before = (times <= at[:, None]) & (times >= window.start - round(_ERN_LEAD_S * plan.rate_hz))
        amplitudes = amplitudes - np.where(before, waves, -np.inf).max(axis=1)
    return amplitudes, plan.times_s[at]


def _window(plan: EpochPlan, component: str) -> slice:
    return plan.window(getattr(plan.settings.measures, f"{component.lower()}_s"))


def component_sites(results: Results, condition: ConditionResult) -> dict[str, list[int]]:
    """The components that `condition` can show, each with its rows."""
    plan, found = results.plan, {}
    for name in ("ERN",) if condition.response_locked else ("P2", "N2", "P3"):
        rows, window = sites(plan, results.quality.channels, name), _window(plan, name)
        if rows and window.stop > window.start and condition.accepted:
            found[name] = rows
    return found


def components(results: Results, label: str, rows: list[int] | None = None) -> tuple[Component, ...]:
    """P2, N2 and P3 of a stimulus-locked condition, or the ERN of a response-locked one.

    Each is measured at its own sites, unless `rows` are given.
    """
    condition = results.conditions[label]
    return tuple(
        _measure(results.plan, name, rows or own, single_trials(condition, rows or own))
        for name, own in component_sites(results, condition).items()
    )


def _measure(plan: EpochPlan, name: str, rows: list[int], trials: np.ndarray) -> Component:
    count, window = len(trials), _window(plan, name)
    trials = trials[:, : window.stop]
    steps = np.unique(np.linspace(1, count, _GROWTH_POINTS).round().astype(int))
    amplitudes, latencies = find_peaks(plan, name, trials.cumsum(axis=0)[steps - 1] / steps[:, None])
    means = trials[:, window].mean(axis=1)
    smes = np.array([means[:step].std(ddof=1) / math.sqrt(step) if step > 1 else np.nan for step in steps])

    amplitude_sme = latency_sme = mean_sme = trials_left = None
    if count > 1:
        draws = np.random.default_rng(0).integers(count, size=(BOOTSTRAPS, count))
        draws += count * np.arange(BOOTSTRAPS)[:, None]
        weights = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape) / count
        amplitude_sme, latency_sme = (float(x.std(ddof=1)) for x in find_peaks(plan, name, weights @ trials))
        mean_sme = float(smes[-1])
        trials_left = max(
            0, math.ceil(count * (mean_sme / plan.settings.measures.target_sme_uv) ** 2) - count
        )
    edges = float(plan.times_s[window.start]), float(plan.times_s[window.stop - 1])
    return Component(
        name,
        tuple(plan.channels[row] for row in rows),
        edges,
        float(amplitudes[-1]),
        amplitude_sme,
        float(latencies[-1]),
        latency_sme,
        latencies[-1] in edges,
        float(means.mean()),
        mean_sme,
        trials_left,
        Growth(steps, amplitudes, latencies, smes),
    )


def reason_to_stop(results: Results, expected: tuple[str, ...] = ()) -> str:
    """Why the run can stop now under the `stop` settings; empty if it cannot.

    `expected` are conditions that will come, and count although none of their markers has yet.
    """
    stop = results.plan.settings.stop
    labels = stop.conditions or tuple(dict.fromkeys([*results.conditions, *expected]))
    if stop.when == "never" or not labels or not set(labels) <= set(results.conditions):
        return ""
    conditions = [results.conditions[label] for label in labels]
    if any(condition.accepted < stop.min_trials for condition in conditions):
        return ""
    if stop.when == "detected":
        return "a response is detected" if all(each.verdict.detected for each in conditions) else ""
    left = [
        each.trials_left
        for label in labels
        for each in components(results, label)
        if each.name == (stop.component or "P3")
    ]
    return "the target precision is reached" if left and not any(left) else ""


def main_rows(results: Results, condition: ConditionResult) -> list[int]:
    """The channels to show when none are chosen: those of the P3, or of the ERN."""
    name = "ERN" if condition.response_locked else "P3"
    return sites(results.plan, results.quality.channels, name) or list(range(len(results.channels)))


def mean_and_band(condition: ConditionResult, rows: list[int]) -> tuple[np.ndarray, np.ndarray | None]:
    """The ERP (times,) averaged over `rows`, and its `confidence_band`, which needs 3 trials."""
    assert condition.erp_uv is not None
    band = confidence_band(single_trials(condition, rows)) if condition.accepted > 2 else None
    return condition.erp_uv[rows].mean(axis=0), band


def difference(
    first: ConditionResult, second: ConditionResult, rows: list[int]
) -> tuple[np.ndarray, np.ndarray | None]:
    """As `mean_and_band`, for the first condition less the second."""
    (first_uv, first_band), (second_uv, second_band) = mean_and_band(first, rows), mean_and_band(second, rows)
    band = None if first_band is None or second_band is None else np.hypot(first_band, second_band)
    return first_uv - second_uv, band
