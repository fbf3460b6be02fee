"""The stimuli of a run, seen from the operator's side: when they start, pause and end."""

import math
import time
import uuid
from dataclasses import replace
from typing import Any

from acquisition.sources.lsl_config import config_text
from acquisition.synthetic.headset import offers_key_presses
from app.errors import UserError
from app.live.marker_feed import MarkerFeed
from app.live.operator_log import OperatorLog
from app.live.rehearsal import expectations
from app.live.request import RunRequest
from app.live.source_supervisor import SourceSupervisor
from app.live.stimulus_status import EEG_LOST, OPERATOR, PARTICIPANT, StimulusStatus
from app.settings.layers import Settings
from erpscope_common.messages import Message
from processing.epochs import FILTER_MARGIN_S
from stimulus.control import (
    BY_OPERATOR_KEY,
    BY_OPERATOR_KEY_ELSEWHERE,
    BY_PARENT,
    BY_PARTICIPANT,
    PresenterEvent,
    PresenterOptions,
)
from stimulus.experiments import check_experiment
from stimulus.experiments.schedule import build_schedule
from stimulus.process import StimulusProcess

_CONNECT_S = 30
_LEAST_RESPONSE_S = 1
# The operator's window gets an F6 too. If it is slow, it takes that press for one that ends the pause.
_SAME_PRESS_S = 1
_HAND_BACK_KEYS_S = 0.7
_KEYS_ALARM_S = 3
# One of these is a line in the log. Only when they go on are they an alarm.
_MINOR_WARNINGS = ("trial_late", "trial_postponed")


class PresenterSupervisor:
    """Call `tick` regularly, and everything from one thread."""

    def __init__(
        self, request: RunRequest, settings: Settings, inputs: SourceSupervisor, log: OperatorLog
    ) -> None:
        self._request, self._settings, self._inputs, self._log = request, settings, inputs, log
        self.schedule = build_schedule(settings.protocol())
        epoch_end_s = max(settings.epoch.stop_s + settings.epoch.latency_s, 0) + settings.gw6.window_s
        self.tail_s = epoch_end_s + FILTER_MARGIN_S + max(_LEAST_RESPONSE_S, self.schedule[-1].answer_s)
        """How long after the last marker its epoch, and that of a response to it, is complete."""
        self.total_s = self.schedule[-1].onset_s + self.tail_s
        self.trial = 0
        self.begun = False
        self.ended_s: float | None = None
        """When the last stimulus was over, or would have been but for a crash, by `time.monotonic`."""
        self.crashed = False
        self.stop_requested = False
        """The operator has pressed F8 outside the operator's window."""
        self._status = StimulusStatus(takes_keys=any(trial.answer_s for trial in self.schedule))
        self._holds: set[str] = set()
        self._warned: set[str] = set()
        self._ready_s = self._keys_lost_s = self._window_idle_s = math.inf
        self._paused_by_key_s = -math.inf
        self._operator_types = False
        self._expectations = expectations(settings, self.schedule)
        self._source_id = f"erpscope-{uuid.uuid4().hex[:12]}"
        self._presenter: StimulusProcess | MarkerFeed
        if request.psychopy:
            if request.mode != "demo":  # A demo waits to see whether PsychoPy can present at all.
                inputs.listen_for_markers(self._source_id)
            options = PresenterOptions(operator_window=request.has_window, header=self._expectations.header())
            lsl_config = config_text(settings.lsl)
            self._presenter = StimulusProcess(settings.protocol(), self._source_id, lsl_config, options)
        else:
            self._use_marker_feed("")

    @property
    def status(self) -> StimulusStatus:
        holds = [reason for reason in (OPERATOR, EEG_LOST, PARTICIPANT) if reason in self._holds]
        paused_by = holds[0] if holds and self.paused else ""
        return replace(self._status, paused_by=paused_by, keys_elsewhere=self._answers_are_lost)

    @property
    def paused(self) -> bool:
        """Also while the instructions wait for a key, so that Resume goes on from them."""
        if self.ended_s is not None:
            return False
        if not self.begun:
            return bool(self._holds - {EEG_LOST})
        return bool(self._holds) or self._status.stage == "instructions"

    @property
    def uses_psychopy(self) -> bool:
        """False also once a demo has found that PsychoPy cannot present."""
        return isinstance(self._presenter, StimulusProcess)

    @property
    def remaining_s(self) -> float:
        done_s = self.schedule[self.trial - 1].onset_s if self.trial else 0
        return self.total_s - done_s

    def hold(self, reason: str, held: bool) -> None:
        """The stimuli run while nothing holds them. The operator can also end a participant's pause."""
        operator_resumes = reason == OPERATOR and not held
        if self.ended_s is not None:
            return
        if operator_resumes and time.monotonic() - self._paused_by_key_s < _SAME_PRESS_S:
            return
        was_held = bool(self._holds)
        self._holds = self._holds | {reason} if held else self._holds - {reason}
        if operator_resumes:
            self._holds.discard(PARTICIPANT)
        if self._holds and not was_held:
            self._presenter.pause()
            self._log.say("pause", f"Paused by {reason}.")
        elif was_held and not self._holds:
            self._presenter.resume()
            self._log.say("resume", "Resumed.")
        elif operator_resumes and not self._holds and self._status.stage == "instructions":
            self._presenter.resume()

    def set_keyboard(self, state: str) -> None:
        """The state is "window" while the operator's window has the keyboard and no use for it."""
        self._operator_types = state == "typing"
        self._window_idle_s = min(self._window_idle_s, time.monotonic()) if state == "window" else math.inf

    def tick(self) -> None:
        for report in self._presenter.poll():
            self._take(report)
        if not isinstance(self._presenter, StimulusProcess) or self.ended_s is not None:
            return
        if self.begun:
            self._watch_keys(self._presenter)
        elif self._ready_s < math.inf:
            self._begin_once_connected(self._presenter)

    def close(self) -> None:
        self._presenter.abort()
        self._presenter.close()

    @property
    def _answers_are_lost(self) -> bool:
        """In a rest or the operator's pause, the keyboard is the operator's to use."""
        is_free = self._holds - {PARTICIPANT} or self._status.stage == "rest"
        return self._status.keys_elsewhere and not is_free

    def _begin_once_connected(self, presenter: StimulusProcess) -> None:
        if not {"markers", "stimulus_log"} <= self._inputs.connected:
            if time.monotonic() - self._ready_s > _CONNECT_S:
                raise UserError("the presenter's markers cannot be received over LSL; run erpscope doctor")
        elif EEG_LOST not in self._holds and self._inputs.elapsed_s > FILTER_MARGIN_S:
            self.begun = True
            eeg = self._inputs.eeg_description
            if self._settings.synthetic.presses_keys and eeg and offers_key_presses(eeg):
                presenter.rehearse(self._settings.synthetic.error_rate)
            presenter.begin(take_keyboard=not self._operator_types)
            self._log.say("stimuli", "PsychoPy presents the stimuli.")

    def _watch_keys(self, presenter: StimulusProcess) -> None:
        """A click in the operator's window must not cost the participant's answers."""
        if not self._answers_are_lost:
            self._keys_lost_s = math.inf
            self._log.clear("keys_elsewhere")
            return
        now_s = time.monotonic()
        self._keys_lost_s = min(self._keys_lost_s, now_s)
        if now_s - self._window_idle_s > _HAND_BACK_KEYS_S:
            self._window_idle_s = now_s
            presenter.take_keyboard()
        if now_s - self._keys_lost_s > _KEYS_ALARM_S:
            text = "The participant's keys do not count: finish the note, or click on the stimulus window."
            past = "the participant's keys did not count, as the keyboard was in other use"
            self._log.alarm("keys_elsewhere", Message("keys_elsewhere", text), past=past)

    def _use_marker_feed(self, cause: str) -> None:
        source = self._inputs.synthetic
        assert source
        source.expectations = self._expectations
        synthetic = self._settings.synthetic
        error_rate = synthetic.error_rate if synthetic.presses_keys else None
        self._presenter = MarkerFeed(
            self._settings.protocol(), self.schedule, source, self.tail_s, error_rate
        )
        self.begun = True
        self._update(stage="trials", takes_keys=False)
        text = f"{cause} The markers are sent without PsychoPy: no tone is played and nothing flashes."
        self._log.say("script", text.strip())

    def _update(self, **fields: Any) -> None:
        self._status = replace(self._status, **fields)

    def _take(self, report: PresenterEvent) -> None:
        """What the presenter has put in its own log is only told here, since the recording has that log."""
        self.trial = max(self.trial, report.trial)
        self._update(stage=report.stage, block=report.block)
        match report.kind:
            case "loading":
                self._update(loaded=report.loaded)
            case "ready":
                self._ready_s = time.monotonic()
                self._update(loaded=1)
                self._inputs.listen_for_markers(self._source_id)
            case "stage" if report.stage == "instructions":
                self._log.tell("info", "The instructions are on the screen, until the space bar is pressed.")
            case "paused" | "resumed" if report.by != BY_PARENT:
                self._take_key(report)
            case "warning":
                self._take_warning(Message(report.code, report.text))
            case "info":
                self._log.tell("info", Message(report.code, report.text))
            case "rest" | "scores":
                self._update(scores=(*self._status.scores, report.text))
                if report.kind == "rest":
                    self._log.tell("info", report.text)
            case "keys_lost" | "keys_back":
                self._update(keys_elsewhere=report.kind == "keys_lost")
            case "note_draft" | "note_closed":
                self._update(note_draft=report.text if report.kind == "note_draft" else None)
            case "note":
                self._log.tell("note", report.text)
            case "finished" | "aborted":
                self._end(report)
            case "failed":
                self._fail(report.text)

    def _take_key(self, report: PresenterEvent) -> None:
        """The presenter has already obeyed a key that pauses or resumes."""
        if report.kind == "paused":
            self._holds.add(PARTICIPANT if report.by == BY_PARTICIPANT else OPERATOR)
            if report.by == BY_OPERATOR_KEY_ELSEWHERE:
                self._paused_by_key_s = time.monotonic()
            self._log.tell("pause", report.text)
            return
        self._holds -= {PARTICIPANT} if report.by == BY_PARTICIPANT else {PARTICIPANT, OPERATOR}
        self._log.tell("resume", report.text)
        if self._holds:
            self._presenter.pause()

    def _take_warning(self, warning: Message) -> None:
        if warning.code == "box_back":
            self._log.clear("box_lost")
            self._log.tell("info", warning)
        elif warning.code in _MINOR_WARNINGS and warning.code not in self._warned:
            self._log.tell("warning", warning)
        else:
            self._log.alarm(warning.code, warning, recorded=False)
        self._warned.add(warning.code)

    def _end(self, report: PresenterEvent) -> None:
        self.ended_s = time.monotonic()
        self.stop_requested = report.by in (BY_OPERATOR_KEY, BY_OPERATOR_KEY_ELSEWHERE)
        self._update(stage="over", keys_elsewhere=False, note_draft=None)
        self._log.clear("keys_elsewhere")
        if report.kind == "finished" or self.stop_requested:
            self._log.say("info", report.text)
        else:
            self._log.say("warning", Message("stimuli_aborted", report.text))

    def _fail(self, text: str) -> None:
        self._presenter.close()
        if self.begun:
            self.crashed = True
            self.ended_s = time.monotonic() + self.remaining_s
            self._update(stage="over", keys_elsewhere=False, note_draft=None)
            self._log.alarm("stimuli", Message("presenter_failed", f"{text} The recording goes on."))
        elif self._request.mode == "demo" and self._ready_s == math.inf:
            check_experiment(self._settings.protocol(), thorough=True)  # A bad file is no reason to go on.
            self._use_marker_feed(f"PsychoPy cannot present here. {text}")
        else:
            raise UserError(text)
