"""Which contrasts a run has, each with its test."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from erpscope_common.trial_log import TrialDetails
from processing.epochs import EpochPlan
from processing.measures._cells import CellGrid
from processing.measures._definitions import named_components
from processing.measures._difference_test import DifferenceTest
from processing.measures._trial_scorer import ExpectedEffect
from processing.measures.contrasts import ContrastResult, hemisphere_rows
from processing.measures.site_choice import choose_sites
from processing.settings import AnalysisSettings

if TYPE_CHECKING:
    from processing.results import ConditionResult

_CONTROL_LABEL = re.compile(
    r"(?<![a-z])(standard|std|frequent|non.?target|control|neutral|correct|congruent|related|scrambled)s?(?![a-z])"
)
"""Words for the condition that is subtracted."""
_OF_INTEREST_LABEL = re.compile(r"(?<![a-z])(deviant|rare|oddball|target|error|wrong|face)s?(?![a-z])")


@dataclass(frozen=True)
class ContrastDefinition:
    name: str
    first: str
    second: str
    lateral: bool = False
    is_default: bool = False


def contrast_definitions(settings: AnalysisSettings, labels: Collection[str]) -> list[ContrastDefinition]:
    """The named contrasts. With none named, two conditions among `labels` have one by default."""
    if settings.contrasts:
        return [
            ContrastDefinition(name, words[0], words[1], lateral=len(words) > 2)
            for name, words in settings.contrasts.items()
        ]
    if len(labels) != 2:
        return []
    declared = [*settings.conditions.events, *settings.conditions.sequences]
    first, second = sorted(labels, key=lambda label: _default_place(label, declared))
    return [ContrastDefinition(f"{first} minus {second}", first, second, is_default=True)]


def _default_place(label: str, declared: list[str]) -> tuple[int, int, float, str]:
    """Sorts the condition of interest first. Only names and settings decide, never the trials, so the sign
    is the same throughout a run and for every participant."""
    folded = label.casefold()
    role = 0
    if _CONTROL_LABEL.search(folded):
        role = 1
    elif _OF_INTEREST_LABEL.search(folded):
        role = -1
    declared_place = declared.index(label) if label in declared else len(declared)
    # Of two codes, the larger is usually the rare one: 2 and 1, or 1 and -1.
    number = float(label) if re.fullmatch(r"-?\d+(\.\d+)?", label, re.ASCII) else 0
    return role, declared_place, -number, label


class _TrialCells(NamedTuple):
    label: str
    position: int
    cells: np.ndarray | None
    details: TrialDetails | None


class ContrastTracker:
    """Takes every judged event in order of time, and gives the contrasts."""

    def __init__(self, plan: EpochPlan) -> None:
        self._plan = plan
        self._components = named_components(plan.settings)
        self._grid = CellGrid(plan)
        # A named component may lie outside the response window, as one before a response does.
        centres_s = self._grid.spans_s.mean(axis=1)
        tested = np.zeros(len(centres_s), dtype=bool)
        tested[self._grid.response] = True
        for component in self._components:
            tested |= (centres_s >= component.window_s[0]) & (centres_s <= component.window_s[1])
        first, last = np.flatnonzero(tested)[[0, -1]]
        self._spans_s = self._grid.spans_s[first : last + 1]
        self._cell_means = self._grid.means_over(self._spans_s)

        self._named_labels = {label for words in plan.settings.contrasts.values() for label in words[:2]}
        self._labels_seen: set[str] = set()
        self._trials: list[_TrialCells] = []
        """Kept until every contrast has both its conditions, and has read them."""
        self._forgotten = 0
        self._tests: dict[ContrastDefinition, _RunningTest] = {}

    def add(
        self, label: str, position: int, test_epoch: np.ndarray | None, details: TrialDetails | None = None
    ) -> None:
        """`test_epoch` is (channels, core and tails) in `TEST_BAND_HZ`, or None for a rejected event."""
        self._labels_seen.add(label)
        wanted = label in self._named_labels if self._named_labels else len(self._labels_seen) <= 2
        if not wanted:
            return
        cells = None
        if test_epoch is not None:
            cells = self._cell_means(self._grid.thinned(test_epoch)).astype(np.float32)
        self._trials.append(_TrialCells(label, position, cells, details))

    def results(self, conditions: Mapping[str, "ConditionResult"]) -> dict[str, ContrastResult]:
        """The contrasts whose two conditions are both among `conditions`."""
        contrasts = {}
        definitions = contrast_definitions(self._plan.settings, conditions)
        for definition in definitions:
            if definition.first not in conditions or definition.second not in conditions:
                continue
            if definition not in self._tests:
                self._tests[definition] = _RunningTest(definition, self._plan, self._spans_s)
            running = self._tests[definition]
            running.catch_up(self._trials, self._forgotten)
            contrasts[definition.name] = ContrastResult(
                definition.name,
                conditions[definition.first],
                conditions[definition.second],
                self._plan.channels,
                running.test.verdict(),
                definition.lateral,
                definition.is_default,
                running.shared_trials,
            )
        if definitions and len(contrasts) == len(definitions):
            self._forgotten += len(self._trials)
            self._trials = []
        return contrasts


class _RunningTest:
    """One contrast's test, and how far it has read."""

    def __init__(self, definition: ContrastDefinition, plan: EpochPlan, spans_s: np.ndarray) -> None:
        self._definition = definition
        self._read = 0
        self._last: _TrialCells | None = None
        self.shared_trials = 0
        names = list(plan.channels)
        self._weights = np.eye(len(names), dtype=np.float32)
        """(tested channels, channels)"""
        left_rows, right_rows = hemisphere_rows(plan.channels)
        pairs = sorted({pair for pair in zip(left_rows, right_rows, strict=True) if pair[0] != pair[1]})
        if definition.lateral:
            # Right less left is contralateral less ipsilateral in the first condition, and the reverse in
            # the second. With no pair at all, one row of zeros leaves nothing to find.
            pairs = pairs or [(0, 0)]
            self._weights = np.array([self._weights[right] - self._weights[left] for left, right in pairs])
            names = [f"{names[left]}/{names[right]}" for left, right in pairs]
        self.test = DifferenceTest(names, spans_s, self._expected_effects(plan, spans_s))

    def _expected_effects(self, plan: EpochPlan, spans_s: np.ndarray) -> list[ExpectedEffect]:
        effects = []
        for component in named_components(plan.settings):
            choice = choose_sites(component, plan.channels)
            channel_weights = choice.polarity * np.abs(self._weights[:, list(choice.rows)]).sum(axis=1)
            start_s, stop_s = component.window_s
            overlaps_s = np.minimum(spans_s[:, 1], stop_s) - np.maximum(spans_s[:, 0], start_s)
            fits = component.lateral in (None, self._definition.lateral)
            if fits and channel_weights.any() and (overlaps_s > 0).any():
                effects.append(ExpectedEffect(channel_weights, np.maximum(overlaps_s, 0) / overlaps_s.max()))
        return effects

    def catch_up(self, trials: list[_TrialCells], earlier: int) -> None:
        """`trials` follow so many `earlier` ones."""
        for trial in trials[self._read - earlier :]:
            if trial.label not in (self._definition.first, self._definition.second):
                continue
            if self._last and self._last.position == trial.position and self._last.label != trial.label:
                self.shared_trials += 1
            self._last = trial
            cells = None if trial.cells is None else self._weights @ trial.cells
            self.test.add(trial.label == self._definition.first, cells, trial.details)
        self._read = earlier + len(trials)
