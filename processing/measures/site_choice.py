"""Which components a condition or a contrast has, and on which channels each is measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

import numpy as np

from erpscope_common.sites import site_name
from processing.epochs import EpochPlan, channel_indices
from processing.errors import ProcessingError
from processing.measures._built_in import ComponentDefinition
from processing.measures._definitions import definition_of, measured_components, named_components
from processing.measures.contrasts import ContrastResult, hemisphere_rows

if TYPE_CHECKING:
    from processing.results import ConditionResult, Results

    Subject = ConditionResult | ContrastResult

_FLAT_UV = 1e-6

SiteNote = Literal["", "moved", "distant", "all_channels", "bad_signal"]


@dataclass(frozen=True)
class SiteChoice:
    """Where one component is measured."""

    definition: ComponentDefinition
    rows: tuple[int, ...]
    """Rows of the results. Empty if it cannot be measured."""
    polarity: int
    """The sign that it has there."""
    note: SiteNote = ""
    """`moved`: a better site is bad or left out. `distant`: only distant sites exist. `all_channels`: no site
    exists. `bad_signal`: every channel is bad, so there is no better place, and the values mean little."""
    passed_over: tuple[str, ...] = ()
    """Better sites that are bad or left out."""


def choose_sites(
    definition: ComponentDefinition,
    channels: Sequence[str],
    unusable: frozenset[str] = frozenset(),
    left_out: tuple[str, ...] = (),
) -> SiteChoice:
    """The best sites among `channels` that are not `unusable`. `left_out` are channels that have no row."""
    return _choose_sites(definition, tuple(channels), unusable, left_out)


@lru_cache(maxsize=256)
def _choose_sites(
    definition: ComponentDefinition,
    channels: tuple[str, ...],
    unusable: frozenset[str],
    left_out: tuple[str, ...],
) -> SiteChoice:
    groups, note = _existing_groups(definition, (*channels, *left_out))
    inverted = note == "distant" and definition.inverted_when_distant
    polarity = -definition.polarity if inverted else definition.polarity
    passed_over: list[str] = []
    for group in groups:
        usable = [name for name in group if name not in unusable and name not in left_out]
        passed_over += [name for name in group if name not in usable]
        if usable:
            rows = tuple(channels.index(name) for name in usable)
            return SiteChoice(
                definition, rows, polarity, note or ("moved" if passed_over else ""), tuple(passed_over)
            )
    return SiteChoice(definition, (), polarity, note, tuple(passed_over))


def _existing_groups(
    definition: ComponentDefinition, channels: tuple[str, ...]
) -> tuple[list[list[str]], SiteNote]:
    """The groups of `channels` that could serve, the best first."""
    if definition.chosen_channels:
        return [_chosen_among(definition, channels)], ""
    groups = [_among(group, channels) for group in definition.sites]
    if any(groups):
        return [group for group in groups if group], ""
    if distant := _among(definition.distant_sites, channels):
        return [distant], "distant"
    return [list(channels)], "all_channels"


def _among(sites: tuple[str, ...], channels: tuple[str, ...]) -> list[str]:
    return [name for name in channels if site_name(name) in sites]


def _chosen_among(definition: ComponentDefinition, channels: tuple[str, ...]) -> list[str]:
    """`check_component_channels` has refused wrong names, so one that is missing here is left out."""
    found = []
    for name in definition.chosen_channels:
        try:
            found += [channels[index] for index in channel_indices([name], channels, definition.channels_key)]
        except ProcessingError:
            continue
    return list(dict.fromkeys(found))


def check_component_channels(plan: EpochPlan, all_channels: Sequence[str]) -> None:
    """Refuse a channel that the recording lacks, now and not when the run is over."""
    for definition in measured_components(plan.settings):
        channel_indices(definition.chosen_channels, all_channels, definition.channels_key)


def sites(plan: EpochPlan, all_channels: tuple[str, ...], component: str) -> list[int]:
    """The rows that `component` is measured on, whatever their signal. `component_sites` minds that."""
    definition = definition_of(plan.settings, component)
    channel_indices(definition.chosen_channels, all_channels, definition.channels_key)
    left_out = tuple(name for name in all_channels if name not in plan.channels)
    return list(choose_sites(definition, plan.channels, left_out=left_out).rows)


def unusable_channels(results: "Results") -> frozenset[str]:
    """The channels of the results that are flat, or whose signal is bad for a third of the run."""
    quality = results.quality
    bad = {name for name, state in zip(quality.channels, quality.states, strict=True) if state.level == "bad"}
    return _flat_channels(results) | (bad & set(results.channels))


def _flat_channels(results: "Results") -> frozenset[str]:
    """Flat in every ERP. The reference channel is, although its own signal is good."""
    erps_uv = [each.erp_uv for each in results.conditions.values() if each.erp_uv is not None]
    rows = np.arange(len(results.channels) if erps_uv else 0)
    for erp_uv in erps_uv:
        # Two samples rule out nearly every channel, which saves a pass over the whole ERP after each trial.
        rows = rows[np.abs(erp_uv[rows, 0] - erp_uv[rows, -1]) < _FLAT_UV]
        if not len(rows):
            break
        rows = rows[np.ptp(erp_uv[rows], axis=1) < _FLAT_UV]
    return frozenset(results.channels[row] for row in rows)


class SiteChooser:
    """The components and sites of the conditions and contrasts of one snapshot of the results."""

    def __init__(self, results: "Results") -> None:
        self._results = results
        self._unusable = unusable_channels(results)
        self._all_bad = len(self._unusable) == len(results.channels)
        if self._all_bad:
            self._unusable = _flat_channels(results)
        self._definitions = measured_components(results.plan.settings)
        self._named = named_components(results.plan.settings)
        self._kinds = {subject_kind(each) for each in subjects(results) if each.accepted}

    def definitions(self, subject: "Subject") -> list[ComponentDefinition]:
        """The components that suit `subject`. One that the user named and that suits nothing is measured
        everywhere: markers from other programs do not say which of them are responses."""
        return [
            definition
            for definition in self._definitions
            if _suits(definition, subject_kind(subject))
            or (definition in self._named and not any(_suits(definition, kind) for kind in self._kinds))
        ]

    def choice(self, definition: ComponentDefinition, subject: "Subject") -> SiteChoice:
        channels = self._results.channels
        unusable = self._unusable
        _, lateral = subject_kind(subject)
        if lateral:
            left_rows, right_rows = hemisphere_rows(channels)
            unusable = frozenset(
                name
                for name, left, right in zip(channels, left_rows, right_rows, strict=True)
                if left == right or channels[left] in unusable or channels[right] in unusable
            )
        choice = choose_sites(definition, channels, unusable, tuple(self._results.left_out))
        return replace(choice, note="bad_signal") if self._all_bad else choice

    def polarity_at(self, definition: ComponentDefinition, rows: Sequence[int]) -> int:
        """The component's sign at channels that the user picked."""
        own = choose_sites(definition, self._results.channels)
        return own.polarity if set(rows) <= set(own.rows) else definition.polarity

    def measurable(self, subject: "Subject") -> list[SiteChoice]:
        """The components that have a site, and a window in the epoch."""
        choices = [self.choice(definition, subject) for definition in self.definitions(subject)]
        return [each for each in choices if each.rows and in_epoch(self._results.plan, each.definition)]

    def leading(self, subject: "Subject") -> ComponentDefinition | None:
        """stop.component, or else the first that the user named, or else the last of the default ones.

        A default one whose window lies outside the epoch is passed over.
        """
        plan = self._results.plan
        suited = self.definitions(subject)
        deciding = plan.settings.stop.component.casefold()
        ranked = [
            *(each for each in suited if each.name.casefold() == deciding),
            *(each for each in self._named if each in suited),
            *(each for each in reversed(suited) if in_epoch(plan, each)),
        ]
        return ranked[0] if ranked else None


def subject_kind(subject: "Subject") -> tuple[bool, bool]:
    """Whether it is locked to a response, and whether it is lateral."""
    return subject.response_locked, isinstance(subject, ContrastResult) and subject.lateral


def _suits(definition: ComponentDefinition, kind: tuple[bool, bool]) -> bool:
    response_locked, lateral = kind
    return definition.response_locked in (None, response_locked) and definition.lateral in (None, lateral)


def in_epoch(plan: EpochPlan, definition: ComponentDefinition) -> bool:
    """Whether the component's window holds a sample of the epoch."""
    window = plan.window(definition.window_s)
    return bool(window.stop > window.start)


def subjects(results: "Results") -> list["Subject"]:
    """The contrasts, and then the conditions."""
    return [*results.contrasts.values(), *results.conditions.values()]


def component_sites(results: "Results", condition: "Subject") -> dict[str, list[int]]:
    """The components that a condition or a contrast can show, each with its rows."""
    if condition.erp_uv is None:
        return {}
    return {each.definition.name: list(each.rows) for each in SiteChooser(results).measurable(condition)}


def leading_component(results: "Results", subject: "Subject") -> str | None:
    """The name of the component that the cards show and the automatic stop goes by."""
    definition = SiteChooser(results).leading(subject)
    return definition.name if definition else None


def main_rows(results: "Results", condition: "Subject") -> list[int]:
    """The channels to show for a condition or a contrast when none are chosen: its leading component's."""
    chooser = SiteChooser(results)
    # A condition with no component of its own is shown where its contrast is measured.
    definition = chooser.leading(condition) or measured_components(results.plan.settings)[0]
    return list(chooser.choice(definition, condition).rows) or list(range(len(results.channels)))
