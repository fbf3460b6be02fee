"""The one processor. Live runs, replays and analyses all feed it samples and markers in the same way."""

from bisect import insort
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from erpscope_common.trial_log import NAMED_ONLY, PRACTICE, RESPONSE, STIMULUS
from processing import cautions
from processing._averaging import Averaging
from processing._blinks.learning import BlinkLearner
from processing._blinks.warnings import about_correction, about_timing
from processing._examination import CutEvent
from processing._label_counts import MAX_CONDITIONS, LabelCounts
from processing._parallel import map_in_order
from processing._warnings import about_pace, about_rejections, about_settings
from processing.conditions import Marker, Match, Matcher
from processing.epochs import EpochPlan, RawEpoch
from processing.list_snapshot import ListSnapshot
from processing.measures._warnings import measure_warnings
from processing.measures.site_choice import check_component_channels
from processing.quality import Quality, QualityMonitor
from processing.results import Results, TrialResult
from processing.sample_buffer import SampleBuffer
from processing.settings import AnalysisSettings

__all__ = ["HISTORY_S", "MAX_CONDITIONS", "Processor"]

HISTORY_S = 120
"""How late a marker may come."""
_OTHER_CLOCK = "other_clock"
_NO_PROBLEM_FLAGS = frozenset({STIMULUS, RESPONSE, NAMED_ONLY, _OTHER_CLOCK})


@dataclass(frozen=True)
class _WaitingEvent:
    zero: int
    match: Match


class Processor:
    """Cuts, judges and averages epochs as their samples arrive. The results do not depend on block sizes.

    Each epoch is cut once and its raw samples are kept. Whenever something changes how epochs are judged (the
    settings, a dead electrode, a better blink filter), all of them are judged again from the first. So the
    results never depend on when that happened.
    """

    def __init__(
        self,
        channels: Sequence[str],
        rate_hz: float,
        settings: AnalysisSettings,
        eog_channels: Sequence[str] = (),
        *,
        epoched: bool = False,
    ) -> None:
        """`epoched` samples are epochs laid end to end, so only the markers' times tell which overlapped."""
        self._channels = tuple(channels)
        self._eog_channels = tuple(eog_channels)
        self._rate_hz = rate_hz
        self._epoched = epoched
        self._max_events = settings.conditions.max_events or None
        self._matcher = Matcher(settings.conditions)
        self._labels = LabelCounts(settings.conditions)
        self._quality = QualityMonitor(channels, rate_hz)
        self._blinks = BlinkLearner(settings.blinks, channels, eog_channels, rate_hz)
        self._events: list[CutEvent] = []
        self._raw_epochs: list[RawEpoch | None] = []
        self._waiting: list[_WaitingEvent] = []
        self._earlier_samples = 0
        self._earlier_test_samples = 0
        self._ended = False
        self._last_warnings: tuple[str, ...] = ()
        self._begin_run()
        self.reconfigure(settings)
        self._crowding = cautions.Crowding(self._plan)

    def _begin_run(self) -> None:
        self._samples = SampleBuffer(len(self._channels), self._rate_hz)
        self._eog = SampleBuffer(len(self._eog_channels), self._rate_hz) if self._eog_channels else None
        self._next_quality = self._quality.window
        self._blinks.finder.begin_run()

    @property
    def _plan(self) -> EpochPlan:
        return self._averaging.plan

    @property
    def quality(self) -> Quality | None:
        """The state of the electrodes now; None for the first two seconds."""
        return self._quality.latest

    @property
    def waiting(self) -> int:
        """The number of events whose samples have not all arrived."""
        return len(self._waiting)

    @property
    def full(self) -> bool:
        """Whether `max_events` events have been dealt with."""
        return len(self._events) == self._max_events

    @property
    def block_samples(self) -> int:
        """Blocks of this length, or of a multiple, are not copied if `feed` may borrow them."""
        return self._samples.page_size

    def feed(
        self,
        data_uv: np.ndarray,
        markers: Iterable[Marker] = (),
        gaps: Iterable[int] = (),
        filled: np.ndarray | None = None,
        contact: np.ndarray | None = None,
        eog_uv: np.ndarray | None = None,
        *,
        borrow: bool = False,
    ) -> bool:
        """Take the next samples (channels, samples). Returns whether the results have changed.

        `gaps` are the first samples after dropouts, `filled` (samples,) marks filled-in packets, `contact`
        (channels, samples) is the headset's contact quality, and `eog_uv` is (EOG channels, samples). With
        `borrow`, the caller promises never to change `data_uv`.
        """
        self._ended = False
        first = self._samples.stop
        self._samples.append(data_uv, filled, borrow=borrow)
        if self._eog:
            shape = len(self._eog_channels), data_uv.shape[1]
            self._eog.append(np.full(shape, np.nan) if eog_uv is None else eog_uv, None)
        for gap in gaps:
            self._samples.add_gap(gap)
        self._judge_quality(contact, first)
        self._blinks.search(self._samples, self._eog)
        learned = self._blinks.has_news
        told = self._note_markers(list(markers))

        count = len(self._events)
        while self._waiting and self._is_due(self._waiting[0]):
            self._cut(self._waiting.pop(0))
        self._catch_up()
        oldest = self._samples.stop + min(self._plan.first, 0) - round(HISTORY_S * self._rate_hz)
        self._samples.forget(oldest)
        if self._eog:
            self._eog.forget(oldest)
        return len(self._events) > count or learned or told

    def end_run(self) -> None:
        """Deal with the events that still wait. What is fed next is another run, pooled with this one."""
        self._matcher.end_trial()
        while self._waiting:
            self._cut(self._waiting.pop(0))
        self._catch_up()
        self._crowding.end_run()
        self._earlier_samples += self._samples.stop
        self._earlier_test_samples = self._earlier_samples
        if self._epoched and self._events:
            self._earlier_test_samples = self._events[-1].test_position + self._plan.width
        self._ended = True
        self._begin_run()

    def can_reconfigure(self, settings: AnalysisSettings) -> bool:
        """False where `settings` change the epochs or their blinks, so the samples must be fed again."""

        def fixed(each: AnalysisSettings) -> tuple[object, ...]:
            return each.epoch, each.conditions, each.gw6, each.blinks.channels, each.blinks.threshold_uv

        return fixed(settings) == fixed(self._plan.settings)

    def reconfigure(self, settings: AnalysisSettings) -> None:
        """Recompute everything with another filter, rejection, ERP or measures. The epochs stay as cut."""
        self._restart(settings, dead=())
        self._catch_up()

    def _restart(self, settings: AnalysisSettings, dead: Sequence[str]) -> None:
        """Settings that do not fit are refused before anything has changed."""
        left_out = [*settings.rejection.leave_out, *dead]
        plan = EpochPlan(self._channels, self._rate_hz, settings, left_out, self._eog_channels)
        check_component_channels(plan, self._channels)
        self._averaging = Averaging(self._blinks.fit(plan), plan.with_channels(dead) if dead else None)
        self._dead = tuple(dead)

    def _catch_up(self) -> None:
        if self._blinks.has_news and self._plan.settings.blinks.correct:
            self._restart(self._plan.settings, dead=())
        elif self._blinks.has_news:  # The filter is only shown, so no epoch changes.
            self._blinks.fit(self._plan)
        while dead := self._averaging.catch_up(self._events):
            self._restart(self._plan.settings, [*self._dead, *dead])

    def _judge_quality(self, contact: np.ndarray | None, first: int) -> None:
        """`contact` begins at the sample `first`."""
        monitor = self._quality
        if self._next_quality > self._samples.stop:
            return

        def measure(stop: int) -> Quality:
            rating = None if contact is None else contact[:, stop - 1 - first]
            return monitor.measure(self._samples.cut(stop - monitor.window, stop)._read_only_uv(), rating)

        stops = range(self._next_quality, self._samples.stop + 1, monitor.step)
        for quality in map_in_order(measure, stops, len(self._channels) * monitor.window):
            monitor.record(quality)
        self._next_quality += len(stops) * monitor.step

    def _note_markers(self, markers: Sequence[Marker]) -> bool:
        """Returns whether a warning about the labels has come or gone."""
        if not markers:
            return False
        before = self._labels.state()
        for marker in markers:
            matches = self._matcher.add(marker)
            if PRACTICE in marker.flags:
                continue
            self._labels.add(marker)
            # The marker of a miss is no event for the brain.
            if RESPONSE in marker.flags or NAMED_ONLY not in marker.flags:
                self._crowding.add_marker(self._test_sample(marker))
            for match in matches:
                self._await_samples(match)
        return self._labels.state() != before

    def _await_samples(self, match: Match) -> None:
        if len(self._events) + len(self._waiting) == self._max_events:
            return
        if not self._labels.admits(match.condition):
            return
        if not (self._events or self._waiting):
            self._averaging.get_ready()
        self._crowding.add_epoch(self._test_sample(match.marker), match.condition, match.response_locked)
        insort(self._waiting, _WaitingEvent(self._zero(match.marker), match), key=lambda event: event.zero)

    def _zero(self, marker: Marker) -> int:
        return round(marker.sample + self._plan.settings.epoch.latency_s * self._rate_hz)

    def _test_sample(self, marker: Marker) -> int:
        return round(marker.time_s * self._rate_hz) if self._epoched else self._zero(marker)

    def _needs_right_answer(self, match: Match) -> bool:
        return self._plan.settings.conditions.right_only and not match.response_locked

    def _is_due(self, event: _WaitingEvent) -> bool:
        answer = event.match.answer
        if answer and not answer.is_settled and self._needs_right_answer(event.match):
            return False
        return self._plan.last_needed(event.zero) <= self._samples.stop

    def _cut(self, event: _WaitingEvent) -> None:
        plan = self._plan
        match = event.match
        marker = event.match.marker
        taken: RawEpoch | str = _OTHER_CLOCK
        if _OTHER_CLOCK not in marker.flags:
            taken = plan.take(self._samples, event.zero, self._eog)
        raw = None if isinstance(taken, str) else taken
        reason = taken if isinstance(taken, str) else ""
        if match.answer and not match.answer.correct and self._needs_right_answer(match):
            reason = "wrong_answer"

        blinks = self._blinks.note_epoch(plan, event.zero, raw)
        trial = TrialResult(
            match.condition,
            marker.time_s,
            event.zero,
            self._earlier_samples + event.zero,
            reason,
            flags=tuple(sorted(marker.flags - _NO_PROBLEM_FLAGS)),
            trial_id=self._earlier_samples + round(marker.sample),
            blink=bool(blinks),
            columns=dict(match.details.columns) if match.details else {},
            details=match.details,
        )
        test_position = self._earlier_test_samples + self._test_sample(marker)
        self._events.append(CutEvent(trial, raw, match.response_locked, test_position, blinks, match.answer))
        self._raw_epochs.append(raw)

    def results(self) -> Results:
        """A snapshot, which is safe to read from any thread."""
        averaging = self._averaging
        conditions = {label: averaging.average(label).result() for label in self._labels.conditions}
        saved = sum(condition.saved_by_correction for condition in conditions.values())
        results = Results(
            self._plan,
            conditions,
            averaging.trials(),
            self._left_out(),
            self._matcher.behaviour(),
            self._quality.history(),
            self._last_warnings,
            blinks=self._blinks.result(saved),
            labels_seen=dict(self._labels.counts),
            practice_trials=self._matcher.practice_trials,
            stimuli=self._matcher.stimuli,
            contrasts=averaging.contrasts(conditions),
            raw_epochs=ListSnapshot(self._raw_epochs),
            ended=self._ended,
        )
        warnings = self._last_warnings = self._warnings(results)
        return results if warnings == results.warnings else replace(results, warnings=warnings)

    def _left_out(self) -> dict[str, str]:
        averaging = self._averaging
        if len(self._plan.channels) == len(self._channels):
            return {}
        reasons = {name: "by the settings" for name in self._channels if name not in self._plan.channels}
        for name in self._dead:
            reasons[name] = f"it spoiled {averaging.spoiled_by_dead[name]} of {averaging.epochs_cut} epochs"
        return reasons

    def _warnings(self, results: Results) -> tuple[str, ...]:
        plan = self._plan
        averaging = self._averaging
        return (
            *cautions.about_channels(plan, results.left_out, results.quality),
            *self._labels.warnings(ended=self._ended),
            *about_pace(results, self._crowding.counts, self._crowding.close_share),
            *about_settings(results, averaging.chosen_by_hand),
            *averaging.gw6_problems,
            *measure_warnings(results),
            *about_correction(results, self._blinks.finder, averaging.lost_to_blinks),
            *about_timing(averaging.blink_timing, self._blinks.finder, results.blinks.corrected),
            *(
                text
                for label, condition in results.conditions.items()
                for text in about_rejections(condition, averaging.blame[label])
            ),
        )
