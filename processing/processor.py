"""The one processor. Live runs, replays and analyses all feed it samples and markers in the same way."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing import cautions
from processing.average import Average
from processing.conditions import Marker, Match, Matcher
from processing.epochs import EpochPlan, RawEpoch
from processing.errors import ProcessingError
from processing.list_snapshot import ListSnapshot
from processing.measures.amplitudes import COMPONENTS, sites
from processing.quality import Quality, QualityMonitor
from processing.rejection import EpochRejector
from processing.results import Results, TrialResult
from processing.sample_buffer import SampleBuffer
from processing.settings import AnalysisSettings

HISTORY_S = 120
"""How late a marker may come."""
MAX_CONDITIONS = 200
_MAX_GW6_VALUES = 40e6
"""Pairs times samples of one epoch; 128 channels at 1000 Hz have 24 million."""
_MAX_GW6_VALUES_IN_ALL = 300e6


@dataclass(frozen=True)
class _Kept:
    """All that is needed to judge an event again under other settings."""

    trial: TrialResult
    raw: RawEpoch | None
    response_locked: bool


class Processor:
    """Cuts, judges and averages epochs as their samples arrive. The results do not depend on block sizes."""

    def __init__(self, channels: Sequence[str], rate_hz: float, settings: AnalysisSettings) -> None:
        self._channels, self._rate_hz = tuple(channels), rate_hz
        self._max_events = settings.conditions.max_events or None
        self._matcher = Matcher(settings.conditions)
        self._labels = dict.fromkeys(self._matcher.declared())
        self._quality = QualityMonitor(channels, rate_hz)
        self._kept: list[_Kept] = []
        self._pending: list[tuple[int, Match]] = []
        self._too_many_labels = False
        self._earlier_samples = 0
        self._begin_run()
        self.reconfigure(settings)
        self._crowding = cautions.Crowding(self._plan)

    def _begin_run(self) -> None:
        self._tape = SampleBuffer(len(self._channels), self._rate_hz)
        self._next_quality = self._quality.window

    @property
    def quality(self) -> Quality | None:
        """The state of the electrodes now; None for the first two seconds."""
        return self._quality.latest

    @property
    def waiting(self) -> int:
        """The number of events whose samples have not all arrived."""
        return len(self._pending)

    @property
    def full(self) -> bool:
        """Whether `max_events` events have been dealt with."""
        return len(self._kept) == self._max_events

    def feed(
        self,
        data_uv: np.ndarray,
        markers: Iterable[Marker] = (),
        gaps: Iterable[int] = (),
        filled: np.ndarray | None = None,
        contact: np.ndarray | None = None,
    ) -> bool:
        """Take the next samples (channels, samples). Returns whether an event was dealt with.

        `gaps` are the first samples after dropouts, `filled` (samples,) marks filled-in packets, and
        `contact` (channels, samples) is the headset's contact quality.
        """
        tape, before = self._tape, self._tape.stop
        tape.append(data_uv, filled)
        for gap in gaps:
            tape.add_gap(gap)
        while self._next_quality <= tape.stop:
            stop = self._next_quality
            rating = None if contact is None else contact[:, stop - 1 - before]
            self._quality.judge(tape.cut(stop - self._quality.window, stop).data_uv(), rating)
            self._next_quality += self._quality.step
        for marker in markers:
            self._note(marker)
        count = len(self._kept)
        while self._pending and self._plan.last_needed(self._pending[0][0]) <= tape.stop:
            self._cut(*self._pending.pop(0))
        tape.forget(tape.stop + min(self._plan.first, 0) - round(HISTORY_S * self._rate_hz))
        return len(self._kept) > count

    def end_run(self) -> None:
        """Deal with the events that still wait. What is fed next is another run, pooled with this one."""
        while self._pending:
            self._cut(*self._pending.pop(0))
        self._matcher.end_trial()
        self._crowding.end_run()
        self._earlier_samples += self._tape.stop
        self._begin_run()

    def reconfigure(self, settings: AnalysisSettings) -> None:
        """Recompute everything with another filter, rejection, ERP or measures. The epochs stay as cut."""
        plan = EpochPlan(self._channels, self._rate_hz, settings, settings.rejection.leave_out)
        for component in COMPONENTS:  # A wrong channel name must show now, not when the run is over.
            sites(plan, self._channels, component)
        self._left_out = {name: "by the settings" for name in self._channels if name not in plan.channels}
        self._restart(plan)
        self._catch_up()

    def results(self) -> Results:
        """A snapshot, which is safe to read from any thread."""
        for label in self._labels:
            self._average(label)
        conditions = {label: self._averages[label].result() for label in self._labels}
        quality = self._quality.history()
        warnings = list(cautions.about_channels(self._plan, self._left_out, quality))
        for label, result in conditions.items():
            warnings += cautions.about_condition(result, self._crowding.counts[label], self._blame[label])
        warnings += self._gw6_problems
        if self._too_many_labels:
            warnings.append(
                f"Labels past the first {MAX_CONDITIONS} are not averaged; choose some with --event."
            )
        behaviour = self._matcher.behaviour()
        trials = ListSnapshot(self._trials)
        return Results(
            self._plan, conditions, trials, dict(self._left_out), behaviour, quality, tuple(warnings)
        )

    def _zero(self, marker: Marker) -> int:
        return round(marker.sample + self._plan.settings.epoch.latency_s * self._rate_hz)

    def _note(self, marker: Marker) -> None:
        self._crowding.add_marker(self._zero(marker))
        for match in self._matcher.add(marker):
            if len(self._kept) + len(self._pending) == self._max_events:
                return
            if match.condition not in self._labels and len(self._labels) >= MAX_CONDITIONS:
                self._too_many_labels = True
                continue
            self._labels[match.condition] = None
            self._crowding.add_epoch(self._zero(match.marker), match.condition)
            insort(self._pending, (self._zero(match.marker), match), key=lambda item: item[0])

    def _cut(self, zero: int, match: Match) -> None:
        taken = "other_clock" if "other_clock" in match.marker.flags else self._plan.take(self._tape, zero)
        raw, reason = (None, taken) if isinstance(taken, str) else (taken, "")
        flags = tuple(sorted(match.marker.flags - {"stimulus", "response", "other_clock"}))
        trial = TrialResult(
            match.condition, match.marker.time_s, zero, self._earlier_samples + zero, reason, flags=flags
        )
        self._kept.append(_Kept(trial, raw, match.response_locked))
        self._catch_up()

    def _restart(self, plan: EpochPlan) -> None:
        self._plan, self._judge = plan, EpochRejector(plan)
        self._averages: dict[str, Average] = {}
        self._trials: list[TrialResult] = []
        self._blame: dict[str, Counter[str]] = defaultdict(Counter)
        self._gw6_problems: dict[str, None] = {}

    def _catch_up(self) -> None:
        """Judge the kept events that have not been, starting again whenever a dead electrode is found."""
        while len(self._trials) < len(self._kept):
            self._trials.append(self._judged(self._kept[len(self._trials)]))
            settings = self._plan.settings
            dead = self._judge.dead_channels() if settings.rejection.leave_out_dead else []
            # When many channels fail together, the cause is the reference or the participant.
            if dead and 4 * (len(self._left_out) + len(dead)) <= len(self._channels):
                try:
                    plan = EpochPlan(self._channels, self._rate_hz, settings, [*self._left_out, *dead])
                except ProcessingError:  # It is the ERP's reference; the rejections name it.
                    continue
                self._left_out |= dict.fromkeys(dead, "it spoiled nearly every epoch")
                self._restart(plan)

    def _judged(self, kept: _Kept) -> TrialResult:
        trial, plan, average = kept.trial, self._plan, self._average(kept.trial.condition)
        average.response_locked = kept.response_locked
        if kept.raw and trial.flags and plan.settings.rejection.flagged:
            trial = replace(trial, reason="flagged")
        elif kept.raw:
            filtered = plan.filtered(kept.raw, plan.settings.filter.band_hz)
            reason, channel = self._judge.judge(filtered, trial.position)
            if not reason:
                average.add(kept.raw, plan.winsorized(filtered), trial.position)
                return trial
            trial = replace(trial, reason=reason, channel=channel)
            self._blame[trial.condition].update([channel] if channel else [])
        average.reject(trial.reason)
        return trial

    def _average(self, label: str) -> Average:
        if label not in self._averages:
            problem = self._gw6_problem()
            if problem:
                self._gw6_problems[problem] = None
            self._averages[label] = Average(label, self._plan, with_gw6=not problem)
        return self._averages[label]

    def _gw6_problem(self) -> str:
        plan = self._plan
        values = len(plan.channels) * (len(plan.channels) - 1) / 2 * len(plan.times_s)
        if not values:
            return "GW6 is not computed: there is no pair of channels."
        if plan.gw6_baseline.all():
            return "GW6 and the verdict are not computed: gw6.response_s lies outside the epoch."
        if not plan.gw6_baseline.any():
            return "GW6 is not computed: gw6.response_s leaves no baseline in the epoch."
        if values > _MAX_GW6_VALUES:
            return "GW6 is not computed: too many channels at this rate. Choose some in source.channels."
        if values * (len(self._averages) + 1) > _MAX_GW6_VALUES_IN_ALL:
            return "GW6 is not computed for every condition: there are too many. Choose some with --event."
        return ""
