"""The group's results: who is in each average and who is not, the grand averages, and the tests."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from acquisition.channels import listing
from app.batch.curves import ComparedConditions, GrandAverage, grand_average
from app.batch.recordings import BatchOutcome, shared_analysis
from app.batch.statistics import ClusterTest, ComponentTest, cluster_test, component_tests
from app.results.colours import DIFFERENCE, series_colour
from app.results.figures.content import (
    HEMISPHERES,
    FigureContent,
    PlottedContrast,
    difference_label,
)
from app.settings.layers import Settings
from erpscope_common.messages import Message
from processing.settings import AnalysisSettings


@dataclass(frozen=True)
class GroupExclusion:
    """A recording that is missing from one grand average."""

    file: str
    kind: str
    """Either "condition" or "contrast"."""
    name: str
    reason: str

    def __str__(self) -> str:
        return f"{self.file} is left out of {self.name}: {self.reason}"


@dataclass(frozen=True)
class GroupContrast:
    definition: ComparedConditions
    difference: GrandAverage
    sides: tuple[GrandAverage, ...]
    """Over the same recordings as the difference."""
    tests: tuple[ComponentTest, ...]
    """The leading component's comes first."""
    clusters: ClusterTest

    @property
    def title(self) -> str:
        return difference_label(
            self.definition.first, self.definition.second, lateral=self.definition.lateral
        )


@dataclass(frozen=True)
class GroupAverages:
    settings: Settings
    """The first recording's."""
    conditions: Mapping[str, GrandAverage]
    contrasts: Mapping[str, GroupContrast]
    left_out: tuple[GroupExclusion, ...]
    warnings: tuple[Message, ...]

    def figure_content(self) -> FigureContent:
        conditions = [
            each.plotted(label, series_colour(self.conditions, label))
            for label, each in self.conditions.items()
        ]
        contrasts = [self._plotted(name, each) for name, each in self.contrasts.items()]
        return FigureContent.of(conditions, contrasts, self.settings.analysis())

    def _plotted(self, name: str, contrast: GroupContrast) -> PlottedContrast:
        definition = contrast.definition
        looks = [
            (label, series_colour(self.conditions, label)) for label in (definition.first, definition.second)
        ]
        if definition.lateral:
            looks = list(HEMISPHERES)
        sides = tuple(side.plotted(*look) for side, look in zip(contrast.sides, looks, strict=True))
        spans_s = tuple((each.start_s, each.stop_s) for each in contrast.clusters.significant)
        difference = contrast.difference.plotted(contrast.title, DIFFERENCE)
        return PlottedContrast(name, difference, sides, definition.lateral, spans_s)


def average_group(outcomes: Sequence[BatchOutcome], settings: Settings) -> GroupAverages:
    """Of the outcomes that have results."""
    left_out: list[GroupExclusion] = []
    conditions = {}
    for label in dict.fromkeys(label for each in outcomes for label in each.summary["conditions"]):
        reasons = {each.item.name: _why_not_in_condition(each, label) for each in outcomes}
        left_out += [GroupExclusion(file, "condition", label, why) for file, why in reasons.items() if why]
        if members := {
            each.item.name: each.conditions[label] for each in outcomes if not reasons[each.item.name]
        }:
            conditions[label] = grand_average(label, members)
    contrasts = {}
    for name in dict.fromkeys(name for each in outcomes for name in each.summary["contrasts"]):
        definitions = Counter(each.contrasts[name].definition for each in outcomes if name in each.contrasts)
        usual = max(definitions, key=definitions.__getitem__, default=None)
        reasons = {each.item.name: _why_not_in_contrast(each, name, usual) for each in outcomes}
        left_out += [GroupExclusion(file, "contrast", name, why) for file, why in reasons.items() if why]
        if included := [each for each in outcomes if not reasons[each.item.name]]:
            contrasts[name] = _group_contrast(name, included, settings)
    averages = [*((name, each.difference) for name, each in contrasts.items()), *conditions.items()]
    warnings = (*_about_the_group(outcomes, settings, left_out), *_about_averages(averages))
    return GroupAverages(settings, conditions, contrasts, tuple(left_out), warnings)


def _about_averages(averages: Sequence[tuple[str, GrandAverage]]) -> Iterator[Message]:
    """What several have in common is said once."""
    names_by_warning: dict[Message, list[str]] = {}
    for name, average in averages:
        for warning in average.warnings:
            names_by_warning.setdefault(warning, []).append(repr(name))
    for warning, names in names_by_warning.items():
        yield Message(warning.code, f"Grand average of {listing(names, 6)}: {warning}")


def _why_not_in_condition(outcome: BatchOutcome, label: str) -> str:
    """Empty if the recording counts."""
    if label in outcome.conditions:
        return ""
    condition = outcome.summary["conditions"].get(label)
    if not condition or not condition["events"]:
        return f"it has no marker of {label}"
    fewest = outcome.item.settings.group.min_trials
    return f"it has {condition['accepted']} accepted of {label}, under group.min_trials = {fewest}"


def _why_not_in_contrast(outcome: BatchOutcome, name: str, usual: ComparedConditions | None) -> str:
    """Empty if the recording counts."""
    own = outcome.summary["contrasts"].get(name)
    if not own:
        return "it has no such contrast"
    if why := _why_not_in_condition(outcome, own["first"]) or _why_not_in_condition(outcome, own["second"]):
        return why
    return "" if outcome.contrasts[name].definition == usual else "its contrast of that name is another one"


def _group_contrast(name: str, outcomes: Sequence[BatchOutcome], settings: Settings) -> GroupContrast:
    members = {each.item.name: each.contrasts[name] for each in outcomes}
    difference = grand_average(name, {file: each.difference for file, each in members.items()})
    sides = tuple(
        replace(
            grand_average(name, {file: each.sides[side] for file, each in members.items()}),
            windows=difference.windows,
        )
        for side in (0, 1)
    )
    components = [each.summary["contrasts"][name]["components"] for each in outcomes]
    means_uv = {
        window.name: [each[window.name]["mean_uv"] for each in components if window.name in each]
        for window in difference.windows
    }
    definition = outcomes[0].contrasts[name].definition
    window_s = _cluster_window_s(difference, settings)
    clusters = cluster_test(difference, window_s, settings.group.permutations, lateral=definition.lateral)
    return GroupContrast(definition, difference, sides, component_tests(means_uv), clusters)


def _cluster_window_s(difference: GrandAverage, settings: Settings) -> tuple[float, float]:
    if chosen := settings.group.cluster_s:
        return chosen[0], chosen[1]
    start_s, stop_s = FigureContent.of([difference.plotted("", "")], [], settings.analysis()).usual_span_s
    baseline_s = settings.erp.baseline_s
    return (baseline_s[1] if baseline_s and start_s < baseline_s[1] < stop_s else start_s), stop_s


def _for_everybody(settings: Settings) -> AnalysisSettings:
    """Each participant may well have other bad electrodes, and the averages say which they lack."""
    analysis = shared_analysis(settings)
    return replace(analysis, rejection=replace(analysis.rejection, leave_out=()))


def _about_the_group(
    outcomes: Sequence[BatchOutcome], settings: Settings, left_out: Sequence[GroupExclusion]
) -> Iterator[Message]:
    if files := list(dict.fromkeys(each.file for each in left_out)):
        text = f"Some grand averages leave out {listing(files, 12)}. The report says which, and why."
        yield Message("group_left_out", text)
    if any(_for_everybody(each.item.settings) != _for_everybody(settings) for each in outcomes):
        text = "The runs were saved with different analysis settings; --settings gives them one set."
        yield Message("group_settings_differ", text)
    if bad := [each.item.name for each in outcomes if each.summary["quality"]["level"] == "bad"]:
        text = f"The signal is bad in {listing(bad, 12)}. See their reports."
        yield Message("group_bad_signal", text)
    participants = Counter(each.summary["participant"] for each in outcomes)
    if repeated := [name for name, count in participants.items() if name and count > 1]:
        yield Message(
            "group_participant_repeated",
            f"There are several recordings of {listing(repeated, 12)}. Each counts as one more participant "
            "in the grand averages and the tests, unless --pool joins them.",
        )
