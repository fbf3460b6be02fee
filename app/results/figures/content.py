"""What the figures show. One recording's results and a group's take this form, and so share their figures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.results.colours import BLUE, DIFFERENCE, VERMILLION, series_colour
from erpscope_common.sites import position
from processing.measures.contrasts import ContrastResult
from processing.measures.curves import mean_and_band, sides
from processing.measures.site_choice import site_choices, unusable_channels
from processing.results import ConditionResult, Results
from processing.settings import AnalysisSettings

HEMISPHERES = (("contralateral", VERMILLION), ("ipsilateral", BLUE))

_SHOWN_WHOLE_S = 1.5
_BEFORE_ZERO_S = 0.2


@dataclass(frozen=True)
class MeasuredWindow:
    """Where and when a component is measured."""

    name: str
    window_s: tuple[float, float]
    channels: tuple[str, ...]


@dataclass(frozen=True)
class PlottedWave:
    mean_uv: np.ndarray
    """(times,)"""
    band_uv: np.ndarray | None
    """(times,): half the width of the 95% interval."""
    count: str
    """What went into it, for the legend."""


@dataclass(frozen=True)
class PlottedAverage:
    """A condition or a difference."""

    label: str
    colour: str
    channels: tuple[str, ...]
    times_s: np.ndarray
    values_uv: np.ndarray
    """(channels, times)"""
    wave_of_rows: Callable[[list[int]], PlottedWave]
    windows: tuple[MeasuredWindow, ...] = ()
    """The leading component's comes first."""
    response_locked: bool = False
    sync1: np.ndarray | None = None
    sync1_limit: float | None = None
    unusable: frozenset[str] = frozenset()
    """Flat or bad channels, which would put a false spot on a map."""

    @property
    def places(self) -> int:
        """The number of its usable channels whose names give a place on the head. A map needs 3."""
        return len({position(name) for name in self.channels if name not in self.unusable} - {None})

    def wave_at(self, channels: Sequence[str]) -> PlottedWave | None:
        """The mean over those of `channels` that it has."""
        rows = [row for row, name in enumerate(self.channels) if name in channels]
        return self.wave_of_rows(rows) if rows else None

    def map_values(self, span_s: Sequence[float], channels: Sequence[str]) -> np.ndarray:
        """(channels,): each one's mean over `span_s`; NaN for one that is missing or unusable."""
        inside = (self.times_s > span_s[0] - 1e-9) & (self.times_s < span_s[1] + 1e-9)
        if not inside.any():
            inside[np.abs(self.times_s - np.mean(span_s)).argmin()] = True
        means = dict(zip(self.channels, self.values_uv[:, inside].mean(axis=1), strict=True))
        return np.array([np.nan if name in self.unusable else means.get(name, np.nan) for name in channels])


@dataclass(frozen=True)
class PlottedContrast:
    name: str
    difference: PlottedAverage
    sides: tuple[PlottedAverage, ...]
    """The two whose difference it is."""
    lateral: bool = False
    cluster_spans_s: tuple[tuple[float, float], ...] = ()
    """Of a group: the times of its significant clusters, at whichever channels."""


@dataclass(frozen=True)
class FigureContent:
    conditions: tuple[PlottedAverage, ...]
    contrasts: tuple[PlottedContrast, ...]
    epoch_s: tuple[float, float]
    baseline_s: tuple[float, ...]
    response_s: tuple[float, float]

    @property
    def usual_span_s(self) -> tuple[float, float]:
        """A short epoch whole. Of a long one, which GW6 needs: the baseline, the response, the components."""
        start_s, stop_s = self.epoch_s
        if stop_s - start_s <= _SHOWN_WHOLE_S + 1e-6:
            return self.epoch_s
        averages = [*self.conditions, *(each.difference for each in self.contrasts)]
        wanted = [-_BEFORE_ZERO_S, *self.baseline_s, *self.response_s]
        wanted += [time_s for each in averages for window in each.windows for time_s in window.window_s]
        first_s = max(min(wanted), start_s)
        last_s = min(max(wanted), stop_s)
        return (first_s, last_s) if first_s < last_s else self.epoch_s

    @classmethod
    def of(
        cls,
        conditions: Iterable[PlottedAverage],
        contrasts: Iterable[PlottedContrast],
        settings: AnalysisSettings,
    ) -> "FigureContent":
        epoch_s = (settings.epoch.start_s, settings.epoch.stop_s)
        return cls(
            tuple(conditions), tuple(contrasts), epoch_s, settings.erp.baseline_s, settings.gw6.response_s
        )


def content_of(results: Results) -> FigureContent:
    """The conditions and the contrasts that have an average."""
    unusable = _unusable(results)

    def plotted(
        subject: ConditionResult | ContrastResult, label: str, colour: str, count: str
    ) -> PlottedAverage:
        assert subject.erp_uv is not None
        return PlottedAverage(
            label,
            colour,
            results.channels,
            results.times_s,
            subject.erp_uv,
            lambda rows: PlottedWave(*mean_and_band(subject, rows), count),
            _windows(results, subject),
            subject.response_locked,
            unusable=unusable,
        )

    conditions = {}
    for label, condition in results.conditions.items():
        if condition.accepted:
            average = plotted(
                condition, label, series_colour(results.conditions, label), f"n = {condition.accepted}"
            )
            conditions[label] = replace(average, sync1=condition.sync1, sync1_limit=condition.sync1_limit)
    contrasts = []
    for name, contrast in results.contrasts.items():
        if contrast.erp_uv is not None:
            label = difference_label(contrast.first, contrast.second, lateral=contrast.lateral)
            difference = plotted(contrast, label, DIFFERENCE, "")
            terms = (conditions[contrast.first], conditions[contrast.second])
            if contrast.lateral:
                terms = (_hemisphere(contrast, difference, 0), _hemisphere(contrast, difference, 1))
            contrasts.append(PlottedContrast(name, difference, terms, contrast.lateral))
    return FigureContent.of(conditions.values(), contrasts, results.plan.settings)


def by_locking(averages: Sequence[PlottedAverage]) -> tuple[list[PlottedAverage], list[PlottedAverage]]:
    """Those locked to a stimulus, and those locked to a response. Time 0 differs, so they share no axis."""
    at_stimulus = [each for each in averages if not each.response_locked]
    return at_stimulus, [each for each in averages if each.response_locked]


def difference_label(first: str, second: str, *, lateral: bool) -> str:
    return "contralateral minus ipsilateral" if lateral else f"{first} minus {second}"


def _unusable(results: Results) -> frozenset[str]:
    """A reference channel's zeros are true values. Where all are bad, none is better than another."""
    reference = {name.casefold() for name in results.plan.settings.erp.reference}
    unusable = unusable_channels(results)
    if len(unusable) == len(results.channels):
        return frozenset()
    return frozenset(name for name in unusable if name.casefold() not in reference)


def _windows(results: Results, subject: ConditionResult | ContrastResult) -> tuple[MeasuredWindow, ...]:
    epoch = results.plan.settings.epoch
    windows = []
    for choice in site_choices(results, subject):
        start_s, stop_s = choice.definition.window_s
        window_s = (max(start_s, epoch.start_s), min(stop_s, epoch.stop_s))
        channels = tuple(results.channels[row] for row in choice.rows)
        windows.append(MeasuredWindow(choice.definition.name, window_s, channels))
    return tuple(windows)


def _hemisphere(contrast: ContrastResult, difference: PlottedAverage, side: int) -> PlottedAverage:
    """The contralateral (0) or the ipsilateral (1) average."""
    terms_uv = contrast.terms_uv()
    assert terms_uv is not None
    label, colour = HEMISPHERES[side]

    def wave(rows: list[int]) -> PlottedWave:
        return PlottedWave(*sides(contrast, rows)[side], f"n = {contrast.accepted}")

    return replace(difference, label=label, colour=colour, values_uv=terms_uv[side], wave_of_rows=wave)
