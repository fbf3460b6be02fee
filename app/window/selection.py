"""What the operator has chosen to see, and the results seen through that choice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.settings.layers import Settings
from app.window.theme import Theme
from processing.measures.contrasts import ContrastResult
from processing.measures.site_choice import main_rows, subjects
from processing.results import ConditionResult, Results

Shown = ConditionResult | ContrastResult
_MOST_NAMED_SITES = 5


@dataclass(frozen=True)
class Selection:
    name: str = ""
    """Of a contrast or a condition. Empty is the first that has a curve, and contrasts come first."""
    is_contrast: bool = False
    channels: tuple[str, ...] = ()
    """Empty is the usual sites of the leading component."""
    normalized: bool = False

    def among(self, results: Results | None) -> Shown | None:
        if results is None:
            return None
        if chosen := (results.contrasts if self.is_contrast else results.conditions).get(self.name):
            return chosen
        every = subjects(results)
        return next((each for each in every if each.erp_uv is not None), next(iter(every), None))


def title_of(shown: Shown) -> str:
    """A contrast's name says nothing of its sign, so its conditions are spelled out."""
    return shown.title if isinstance(shown, ContrastResult) else shown.label


def condition_colours(theme: Theme, results: Results) -> dict[str, str]:
    """Each condition has one colour in every plot."""
    return {label: theme.colour(index) for index, label in enumerate(results.conditions)}


@dataclass(frozen=True)
class ViewData:
    """Results seen through the selection. There is a curve to show: each of `conditions` has a trial."""

    results: Results
    settings: Settings
    selection: Selection
    shown: Shown
    erp_uv: np.ndarray
    """(channels, times): the condition's average, or the contrast's difference"""
    rows: list[int]

    @classmethod
    def of(cls, results: Results | None, settings: Settings, selection: Selection) -> "ViewData | None":
        shown = selection.among(results)
        if results is None or shown is None or shown.erp_uv is None:
            return None
        rows = [row for row, name in enumerate(results.channels) if name in selection.channels]
        return cls(results, settings, selection, shown, shown.erp_uv, rows or main_rows(results, shown))

    @property
    def is_contrast(self) -> bool:
        return isinstance(self.shown, ContrastResult)

    @property
    def conditions(self) -> tuple[ConditionResult, ...]:
        """The condition, or the two of the contrast."""
        if isinstance(self.shown, ContrastResult):
            return self.shown.first_result, self.shown.second_result
        return (self.shown,)

    @property
    def title(self) -> str:
        return title_of(self.shown)

    @property
    def times_ms(self) -> np.ndarray:
        return 1000 * self.results.times_s

    @property
    def sites(self) -> str:
        names = [self.results.channels[row] for row in self.rows]
        return " ".join(names) if len(names) <= _MOST_NAMED_SITES else f"{len(names)} channels"

    def terms(self, theme: Theme) -> list[tuple[str, str]]:
        """The name and the colour of each of a contrast's two terms."""
        if isinstance(self.shown, ContrastResult) and self.shown.lateral:
            return [("contralateral", theme.colour(2)), ("ipsilateral", theme.colour(4))]
        colour_of = condition_colours(theme, self.results)
        return [(condition.label, colour_of[condition.label]) for condition in self.conditions]

    def combined(self, averages: Sequence[np.ndarray | None]) -> np.ndarray | None:
        """As `erp_uv`, from another kind of average (channels, times) of each of `conditions`."""
        if not isinstance(self.shown, ContrastResult):
            return averages[0]
        first, second = (
            replace(condition, erp_uv=average)
            for condition, average in zip(self.conditions, averages, strict=True)
        )
        return replace(self.shown, first_result=first, second_result=second).erp_uv

    def at_sites(self, curves: np.ndarray) -> np.ndarray:
        """(times,): the mean of `curves` (channels, times) over the chosen channels."""
        return np.asarray(curves[self.rows].mean(axis=0))
