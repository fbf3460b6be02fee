"""Component amplitudes and latencies, with their standardized measurement error (SME)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from processing.epochs import EpochPlan
from processing.measures._built_in import BUILT_IN
from processing.measures._definitions import definition_of
from processing.measures._waves import ComponentWindow, standard_error, trials_to_reach
from processing.measures.contrasts import ContrastResult
from processing.measures.curves import student_975, trial_groups
from processing.measures.site_choice import SiteChoice, SiteNote, SiteRules, SubjectKind, choose_sites
from processing.results import Results

if TYPE_CHECKING:
    from processing.measures.site_choice import Subject

BOOTSTRAPS = 500
COMPONENTS = tuple(name for name, each in BUILT_IN.items() if each.by_default and not each.lateral)
"""Those that a condition has by default."""
_GROWTH_POINTS = 60


@dataclass(frozen=True)
class Growth:
    """A component as it looked after each number of trials. All are (points,); an SME of one trial is NaN."""

    trials: np.ndarray
    """For a contrast, of both conditions."""
    amplitude_uv: np.ndarray
    latency_s: np.ndarray
    mean_sme_uv: np.ndarray
    mean_uv: np.ndarray | None = None


@dataclass(frozen=True)
class Component:
    """One component of a condition or a contrast. What needs a spread is None with a single trial."""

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
    """Over the window. Unlike the peak, noise does not bias it."""
    mean_sme_uv: float | None
    trials_left: int | None
    """Further accepted trials until `mean_sme_uv` reaches the target; for a contrast, of both conditions."""
    growth: Growth
    area_latency_s: float | None = None
    """The time that halves the window's area on the component's side of zero. None if there is no area."""
    area_latency_sme_s: float | None = None
    noise_peak_uv: float | None = None
    """The `amplitude_uv` that the noise of these trials would give on average, with no response."""
    peak_above_noise: bool | None = None
    """Noise alone gives so large a peak in under 1 of 20 averages. This holds for one look only."""
    polarity: int = 1
    """The direction in which the peak and the area were sought: 1 or -1."""
    site_note: SiteNote = ""
    """Why `channels` are not the usual ones, as in `SiteChoice.note`."""


def find_peaks(plan: EpochPlan, component: str, waves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Amplitudes (waves,) and latencies (waves,) of `component` in `waves` (waves, times)."""
    definition = definition_of(plan.settings, component)
    window = ComponentWindow(plan, definition, choose_sites(definition, plan.channels).polarity)
    return window.peaks(waves[:, window.needed])


def components(results: Results, label: str, rows: list[int] | None = None) -> tuple[Component, ...]:
    """The components of the condition `label`. Each is measured at its own sites, unless `rows` are given."""
    return measure(results, results.conditions[label], rows)


def contrast_components(results: Results, name: str, rows: list[int] | None = None) -> tuple[Component, ...]:
    """As `components`, on the difference wave of the contrast `name`."""
    return measure(results, results.contrasts[name], rows)


def measure(results: Results, subject: "Subject", rows: list[int] | None = None) -> tuple[Component, ...]:
    """As `components`, for a condition or a contrast of `results`."""
    if subject.erp_uv is None:
        return ()
    choices = SiteRules.of(results).measurable(SubjectKind.of(subject), rows or ())
    counts = _counts_over_time(results, subject)
    groups = {each.rows: trial_groups(subject, list(each.rows)) for each in choices}
    return tuple(_component(results.plan, each, groups[each.rows], counts) for each in choices)


def _counts_over_time(results: Results, subject: "Subject") -> np.ndarray:
    """(groups, points): the accepted trials of each group at some moments of the run, and at its end."""
    if isinstance(subject, ContrastResult):
        labels = (subject.first, subject.second)
        accepted = [each.condition for each in results.trials if not each.reason and each.condition in labels]
        counts = np.array([[each == label for each in accepted] for label in labels]).cumsum(axis=1)
        counts = counts[:, counts.all(axis=0)]
    else:
        counts = np.arange(1, subject.accepted + 1)[None]
    return counts[:, np.unique(np.linspace(0, counts.shape[1] - 1, _GROWTH_POINTS).round().astype(int))]


def _component(
    plan: EpochPlan, choice: SiteChoice, groups: list[np.ndarray], counts: np.ndarray
) -> Component:
    window = ComponentWindow(plan, choice.definition, choice.polarity)
    groups = [trials[:, window.needed].astype(np.float64) for trials in groups]
    wave = np.sum([trials.mean(axis=0, keepdims=True) for trials in groups], axis=0)
    growth = _growth(window, groups, counts)
    edges_s = (float(window.times_s[0]), float(window.times_s[-1]))
    amplitude_uv = float(growth.amplitude_uv[-1])
    latency_s = float(growth.latency_s[-1])
    mean_sme_uv = _number(growth.mean_sme_uv[-1])

    spread = _Spread()
    trials_left = None
    if mean_sme_uv is not None:
        spread = _bootstrap(window, groups, wave, choice.polarity)
        trials_left = trials_to_reach(
            plan.settings.measures.target_sme_uv, mean_sme_uv, sum(map(len, groups))
        )
    area_latency_s = _number(window.area_latencies(wave)[0])
    return Component(
        name=choice.definition.name,
        channels=tuple(plan.channels[row] for row in choice.rows),
        window_s=edges_s,
        amplitude_uv=amplitude_uv,
        amplitude_sme_uv=spread.amplitude_sme_uv,
        latency_s=latency_s,
        latency_sme_s=spread.latency_sme_s,
        at_edge=latency_s in edges_s,
        mean_uv=float(window.means(wave)[0]),
        mean_sme_uv=mean_sme_uv,
        trials_left=trials_left,
        growth=growth,
        area_latency_s=area_latency_s,
        area_latency_sme_s=None if area_latency_s is None else spread.area_latency_sme_s,
        noise_peak_uv=spread.noise_peak_uv,
        peak_above_noise=spread.peak_above_noise,
        polarity=choice.polarity,
        site_note=choice.note,
    )


def _number(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _growth(window: ComponentWindow, groups: list[np.ndarray], counts: np.ndarray) -> Growth:
    waves = np.sum(
        [
            trials.cumsum(axis=0)[steps - 1] / steps[:, None]
            for trials, steps in zip(groups, counts, strict=True)
        ],
        axis=0,
    )
    means_uv = [window.means(trials) for trials in groups]
    smes_uv = [
        standard_error([values[:count] for values, count in zip(means_uv, moment, strict=True)])
        for moment in counts.T
    ]
    return Growth(counts.sum(axis=0), *window.peaks(waves), np.array(smes_uv, float), window.means(waves))


@dataclass(frozen=True)
class _Spread:
    amplitude_sme_uv: float | None = None
    latency_sme_s: float | None = None
    area_latency_sme_s: float | None = None
    noise_peak_uv: float | None = None
    peak_above_noise: bool | None = None


def _bootstrap(window: ComponentWindow, groups: list[np.ndarray], wave: np.ndarray, polarity: int) -> _Spread:
    """Each group's trials are drawn again, with replacement. `wave` (1, times) is their real average."""
    rng = np.random.default_rng(0)
    waves = np.zeros((BOOTSTRAPS, wave.shape[1]))
    noise = np.zeros_like(waves)
    cautious_noise = np.zeros_like(waves)
    for trials in groups:
        count = len(trials)
        draws = rng.integers(count, size=(BOOTSTRAPS, count)) + count * np.arange(BOOTSTRAPS)[:, None]
        times_drawn = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape)
        drawn = (times_drawn / count) @ trials
        waves += drawn
        # A drawn average less the real one holds no response, and slightly less noise than the real one.
        errors = (drawn - trials.mean(axis=0)) * math.sqrt(count / (count - 1))
        noise += errors
        # Few trials may understate the noise, which Student's quantile allows for.
        cautious_noise += errors * student_975(count - 1) / student_975(10**9)

    amplitudes_uv, latencies_s = window.peaks(waves)
    area_latencies_s = window.area_latencies(waves)
    area_latencies_s = area_latencies_s[np.isfinite(area_latencies_s)]
    noise_limit_uv = np.quantile(polarity * window.peaks(cautious_noise)[0], 0.95)
    return _Spread(
        float(amplitudes_uv.std(ddof=1)),
        float(latencies_s.std(ddof=1)),
        float(area_latencies_s.std(ddof=1)) if len(area_latencies_s) > BOOTSTRAPS / 2 else None,
        float(window.peaks(noise)[0].mean()),
        bool(polarity * window.peaks(wave)[0][0] > noise_limit_uv),
    )
