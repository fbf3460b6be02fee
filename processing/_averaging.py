"""The events judged and averaged in order under one plan. A change of plan starts a new `Averaging`."""

import importlib
import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from erpscope_common.messages import Message
from processing._answers import Answer
from processing._blinks.timing import BlinkTiming
from processing._examination import CutEvent, Examination, examine_event
from processing._limits import spoiling_channels
from processing._parallel import map_in_order
from processing.average import Average
from processing.epochs import EpochPlan
from processing.list_snapshot import ListSnapshot
from processing.measures._contrast_tracker import ContrastTracker
from processing.measures.contrasts import ContrastResult
from processing.methods._gw6_sums import Gw6Geometry, load_gw6
from processing.rejection import EpochRejector
from processing.results import ConditionResult, TrialResult

_MAX_GW6_VALUES = 40e6
"""Pairs times samples of one epoch; 128 channels at 1000 Hz have 24 million."""
_MAX_GW6_VALUES_IN_ALL = 300e6
_LARGE_BLOCK_BYTES = 30_000_000
_CHEAP_EPOCH_VALUES = 20_000
"""Up to this size, an epoch is quickly examined again, and its cells are a notable share of its memory."""


class Averaging:
    def __init__(self, plan: EpochPlan, dead_plan: EpochPlan | None = None) -> None:
        """`dead_plan` has just the channels that were found dead, to count the epochs that they spoil."""
        self.plan = plan
        self._dead_plan = dead_plan
        self._rejector = EpochRejector(plan)
        self._averages: dict[str, Average] = {}
        self._with_put_off_work: set[Average] = set()
        self._trials: list[TrialResult] = []
        self._unanswered: dict[int, Answer] = {}
        self._contrasts = ContrastTracker(plan)
        self._before_contrasts: list[CutEvent] = []
        """Small epochs get no cells for a contrast until there is a second condition, which may never be."""
        self._epoch_values = len(plan.channels) * plan.width
        self.blink_timing: dict[str, BlinkTiming] = defaultdict(partial(BlinkTiming, plan))
        self.blame: dict[str, Counter[str]] = defaultdict(Counter)
        """For each condition, the rejections by channel."""
        self.gw6_problems: dict[Message, None] = {}
        self.spoiled_by_dead: Counter[str] = Counter()
        self.epochs_cut = 0
        self.lost_to_blinks = 0
        self.chosen_by_hand: set[int] = set()
        """The trials of `reject_trials` and `restore_trials` that have come."""

    def get_ready(self) -> None:
        """Do now what the first epoch would wait for. At a high rate that takes about a second."""
        plan = self.plan
        # glibc gives freed memory back to the system, and each epoch's arrays then cost page faults again.
        # Freeing one larger block raises the size from which it does so, which saves a sixth of the time.
        np.empty(_LARGE_BLOCK_BYTES, dtype=np.uint8)
        importlib.import_module("numpy.random")  # NumPy loads it at its first use, which takes 10 ms.
        silence = np.zeros((1, plan.width + 2 * plan.margin))
        filters = plan.band_filter(plan.settings.filter.band_hz), plan.erp_filter
        steps: list[Callable[[], object]] = [partial(each, silence) for each in filters]
        if not gw6_problem(plan, len(self._averages) + 1):
            steps.insert(0, partial(load_gw6, Gw6Geometry.of(plan)))
        list(map_in_order(operator.call, steps, self._epoch_values))

    def catch_up(self, events: Sequence[CutEvent]) -> list[str]:
        """Judge the events that have not been, until a channel looks dead. Returns such channels."""
        waiting = events[len(self._trials) :]
        if not waiting:
            self._do_put_off_work()
            return []
        with closing(self._examined(waiting)) as examinations:
            for event, examination in zip(waiting, examinations, strict=True):
                self._take(event, examination)
                if examination.faults and (dead := self._dead_channels()):
                    return dead
        return []

    def _do_put_off_work(self) -> None:
        while self._with_put_off_work:
            self._with_put_off_work.pop()._do_put_off_work()

    def _examined(self, events: Sequence[CutEvent]) -> Generator[Examination, None, None]:
        return map_in_order(partial(examine_event, self.plan), events, self._epoch_values)

    def _dead_channels(self) -> list[str]:
        """Those that may be left out. The others stay, and the rejections name them."""
        plan = self.plan
        if not plan.settings.rejection.leave_out_dead:
            return []
        dead = [name for name in self._rejector.dead_channels() if name not in plan.reference_channels]
        if not dead:
            return []
        watched = {name for name, is_watched in zip(plan.channels, plan.watched, strict=True) if is_watched}
        if watched <= set(dead):
            dead = [name for name in dead if name not in watched]
        # When many channels fail together, the cause is the reference or the participant.
        kept = len(plan.channels) - len(dead)
        return dead if 4 * kept >= 3 * len(plan.all_channels) else []

    def _take(self, event: CutEvent, examination: Examination) -> None:
        trial = examination.trial
        accepted = examination.accepted
        average = self.average(trial.condition)
        average.response_locked = event.response_locked
        if accepted:
            average.accept(accepted, event.test_position, saved_by_correction=examination.saved_by_correction)
            self._with_put_off_work.add(average)
            self.blink_timing[trial.condition].add(event.blinks)
        else:
            average.reject(trial.reason)
        if len(self._averages) < 2 and self._epoch_values <= _CHEAP_EPOCH_VALUES:
            self._before_contrasts.append(event)
        else:
            self._add_to_contrasts(event, examination)

        if examination.faults:
            self._rejector.remember(examination.faults, trial.position)
        if trial.channel:
            self.blame[trial.condition][trial.channel] += 1
        if trial.blink and trial.reason in ("amplitude", "peak_to_peak"):
            self.lost_to_blinks += 1
        rejection = self.plan.settings.rejection
        if trial.trial_id in rejection.reject_trials or trial.trial_id in rejection.restore_trials:
            self.chosen_by_hand.add(trial.trial_id)
        self._count_spoiled(event)

        if event.answer and event.answer.is_settled:
            trial = _answered(trial, event.answer)
        elif event.answer:
            self._unanswered[len(self._trials)] = event.answer
        self._trials.append(trial)

    def _add_to_contrasts(self, event: CutEvent, examination: Examination) -> None:
        tested = examination.accepted.tested if examination.accepted else None
        self._contrasts.add(event.trial.condition, event.test_position, tested, event.trial.details)

    def _begin_contrasts(self) -> None:
        earlier, self._before_contrasts = self._before_contrasts, []
        for event, examination in zip(earlier, self._examined(earlier), strict=True):
            self._add_to_contrasts(event, examination)

    def contrasts(self, conditions: Mapping[str, ConditionResult]) -> dict[str, ContrastResult]:
        """Each of `conditions` must have come from `average`."""
        return self._contrasts.results(conditions)

    def _count_spoiled(self, event: CutEvent) -> None:
        plan = self._dead_plan
        if plan and event.raw:
            spoils = spoiling_channels(plan, plan.filtered(event.raw, plan.settings.filter.band_hz))
            self.spoiled_by_dead.update(plan.channels[row] for row in np.flatnonzero(spoils))
            self.epochs_cut += 1

    def trials(self) -> Sequence[TrialResult]:
        """A snapshot, with the answers that have come since their epochs were judged."""
        settled = [index for index, answer in self._unanswered.items() if answer.is_settled]
        if settled:
            self._trials = list(self._trials)  # Earlier snapshots keep the old list.
            for index in settled:
                self._trials[index] = _answered(self._trials[index], self._unanswered.pop(index))
        return ListSnapshot(self._trials)

    def average(self, label: str) -> Average:
        if label not in self._averages:
            problem = gw6_problem(self.plan, len(self._averages) + 1)
            if problem:
                self.gw6_problems[Message("gw6_not_computed", problem)] = None
            self._averages[label] = Average(label, self.plan, with_gw6=not problem)
            if len(self._averages) == 2:
                self._begin_contrasts()
        return self._averages[label]


def gw6_problem(plan: EpochPlan, conditions: int) -> str:
    """Why GW6 is not computed for the last of so many `conditions`; empty if it is."""
    values = Gw6Geometry.of(plan).values
    if not values:
        return "GW6 is not computed: there is no pair of channels."
    if plan.gw6_baseline.all():
        return "GW6 and the verdict are not computed: gw6.response_s lies outside the epoch."
    if not plan.gw6_baseline.any():
        return "GW6 is not computed: gw6.response_s leaves no baseline in the epoch."
    if values > _MAX_GW6_VALUES:
        return "GW6 is not computed: too many channels at this rate. Choose some in source.channels."
    if values * conditions > _MAX_GW6_VALUES_IN_ALL:
        return "GW6 is not computed for every condition: there are too many. Choose some with --event."
    return ""


def _answered(trial: TrialResult, answer: Answer) -> TrialResult:
    return replace(
        trial, response=answer.response, reaction_time_s=answer.reaction_time_s, correct=answer.correct
    )
