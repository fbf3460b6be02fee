"""Which components a condition or a contrast has, and on which channels each is measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple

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
    rows = list(range(len(results.channels) if erps_uv else 0))
    for erp_uv in erps_uv:
        # Two samples rule out nearly every channel, which saves a pass over the whole ERP after each trial.
        first_uv, last_uv = erp_uv[:, 0].tolist(), erp_uv[:, -1].tolist()
        rows = [
            row
            for row in rows
            if abs(first_uv[row] - last_uv[row]) < _FLAT_UV and np.ptp(erp_uv[row]) < _FLAT_UV
        ]
    return frozenset(results.channels[row] for row in rows)


class SubjectKind(NamedTuple):
    """What decides which components a condition or a contrast has."""

    response_locked: bool
    lateral: bool

    @classmethod
    def of(cls, subject: "Subject") -> "SubjectKind":
        return cls(subject.response_locked, isinstance(subject, ContrastResult) and subject.lateral)

    def suits(self, definition: ComponentDefinition) -> bool:
        same_lock = definition.response_locked in (None, self.response_locked)
        return same_lock and definition.lateral in (None, self.lateral)


@dataclass(frozen=True)
class SiteRules:
    """The components and their sites. It stays equal from trial to trial until something changes them."""

    plan: EpochPlan
    unusable: frozenset[str]
    all_bad: bool
    left_out: tuple[str, ...]
    kinds: tuple[SubjectKind, ...]
    """Of the conditions and contrasts that have a trial."""

    @classmethod
    def of(cls, results: "Results") -> "SiteRules":
        unusable = unusable_channels(results)
        all_bad = len(unusable) == len(results.channels)
        kinds = sorted({SubjectKind.of(each) for each in subjects(results) if each.accepted})
        if all_bad:
            unusable = _flat_channels(results)
        return cls(results.plan, unusable, all_bad, tuple(results.left_out), tuple(kinds))

    def definitions(self, kind: SubjectKind) -> list[ComponentDefinition]:
        """The components that suit `kind`. One that the user named and that suits nothing is measured
        everywhere: markers from other programs do not say which of them are responses."""
        measured, named = _components_of(self.plan)
        return [
            definition
            for definition in measured
            if kind.suits(definition)
            or (definition in named and not any(each.suits(definition) for each in self.kinds))
        ]

    def choice(self, definition: ComponentDefinition, kind: SubjectKind) -> SiteChoice:
        channels = self.plan.channels
        unusable = self.unusable
        if kind.lateral:
            left_rows, right_rows = hemisphere_rows(channels)
            unusable = frozenset(
                name
                for name, left, right in zip(channels, left_rows, right_rows, strict=True)
                if left == right or channels[left] in unusable or channels[right] in unusable
            )
        choice = choose_sites(definition, channels, unusable, self.left_out)
        return replace(choice, note="bad_signal") if self.all_bad else choice

    def measurable(self, kind: SubjectKind, rows: Sequence[int] = ()) -> list[SiteChoice]:
        """The components that have a site, and a window in the epoch. `rows` replace their own sites."""
        choices = [self.choice(each, kind) for each in self.definitions(kind) if in_epoch(self.plan, each)]
        if rows:
            choices = [_at_rows(each, tuple(rows)) for each in choices]
        return [each for each in choices if each.rows]

    def leading(self, kind: SubjectKind) -> ComponentDefinition | None:
        """stop.component, or else the first that the user named, or else the last of the default ones.

        A default one whose window lies outside the epoch is passed over.
        """
        suited = self.definitions(kind)
        _, named = _components_of(self.plan)
        deciding = self.plan.settings.stop.component.casefold()
        ranked = [
            *(each for each in suited if each.name.casefold() == deciding),
            *(each for each in named if each in suited),
            *(each for each in reversed(suited) if in_epoch(self.plan, each)),
        ]
        return ranked[0] if ranked else None


@lru_cache(maxsize=2)
def _components_of(
    plan: EpochPlan,
) -> tuple[tuple[ComponentDefinition, ...], tuple[ComponentDefinition, ...]]:
    """The measured ones and the named ones, which the cards ask for after every trial."""
    return measured_components(plan.settings), named_components(plan.settings)


def _at_rows(own: SiteChoice, rows: tuple[int, ...]) -> SiteChoice:
    """A component that is upside down at its own sites is so only there."""
    polarity = own.polarity if set(rows) <= set(own.rows) else own.definition.polarity
    return SiteChoice(own.definition, rows, polarity)


def in_epoch(plan: EpochPlan, definition: ComponentDefinition) -> bool:
    """Whether the component's window holds a sample of the epoch."""
    window = plan.window(definition.window_s)
    return bool(window.stop > window.start)


def subjects(results: "Results") -> list["Subject"]:
    """The contrasts, and then the conditions."""
    return [*results.contrasts.values(), *results.conditions.values()]


def site_choices(results: "Results", subject: "Subject") -> list[SiteChoice]:
    """The components that a condition or a contrast can show, the leading one first."""
    rules = SiteRules.of(results)
    kind = SubjectKind.of(subject)
    leading = rules.leading(kind)
    return sorted(rules.measurable(kind), key=lambda each: each.definition != leading)


def component_sites(results: "Results", condition: "Subject") -> dict[str, list[int]]:
    """The components that a condition or a contrast can show, each with its rows."""
    if condition.erp_uv is None:
        return {}
    choices = SiteRules.of(results).measurable(SubjectKind.of(condition))
    return {each.definition.name: list(each.rows) for each in choices}


def leading_component(results: "Results", subject: "Subject") -> str | None:
    """The name of the component that the cards show and the automatic stop goes by."""
    definition = SiteRules.of(results).leading(SubjectKind.of(subject))
    return definition.name if definition else None


def main_rows(results: "Results", condition: "Subject") -> list[int]:
    """The channels to show for a condition or a contrast when none are chosen: its leading component's."""
    rules = SiteRules.of(results)
    kind = SubjectKind.of(condition)
    # A condition with no component of its own is shown where its contrast is measured.
    definition = rules.leading(kind) or measured_components(results.plan.settings)[0]
    return list(rules.choice(definition, kind).rows) or list(range(len(results.channels)))
