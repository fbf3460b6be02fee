"""Runs a schedule: obeys commands and keys, starts each trial, and reports to its parent."""

import math
import queue
import time
from collections.abc import Callable
from contextlib import ExitStack

from erpscope_common.trial_log import PRACTICE
from stimulus._marking import TrialMarker
from stimulus._onsets import FIXATION_S, OnsetPlanner
from stimulus._participant_view import ParticipantView
from stimulus._reporting import PresenterReports
from stimulus._troubles import TrialTroubles
from stimulus.clock import now_s
from stimulus.control import (
    BY_OPERATOR_KEY,
    BY_OPERATOR_KEY_ELSEWHERE,
    BY_PARENT,
    BY_PARTICIPANT,
    Kind,
    PresenterEvent,
    PresenterOptions,
)
from stimulus.devices.combined import Presentation, StimulusDevices
from stimulus.devices.keyboard import ABORT_KEY, OPERATOR_PAUSE_KEY, OPERATOR_STOP_KEY, PAUSE_KEYS, Press
from stimulus.experiments._answers import LoggedMarker, block_report, ends_block
from stimulus.experiments._simulated_keys import SimulatedKeys
from stimulus.experiments._words import ParticipantWords
from stimulus.experiments.schedule import build_schedule, response_keys
from stimulus.outlets import Outlets
from stimulus.settings import Protocol

OPERATOR, PARTICIPANT = "operator", "participant"

_POLL_S = 0.004
_FOCUS_POLL_S = 0.05
# After an abort, a trial whose marker is out has this long to finish.
_ABORT_GRACE_S = 1.3
_SUBJECT_READS_S = 4
_NO_OPTIONS = PresenterOptions()


class Presenter:
    """Opens the devices, to be closed by `devices`, and the outlets, which last as long as this object."""

    def __init__(
        self,
        protocol: Protocol,
        source_id: str,
        devices: ExitStack,
        send: Callable[[PresenterEvent], None],
        options: PresenterOptions = _NO_OPTIONS,
    ) -> None:
        self._protocol = protocol
        self._reports = PresenterReports(send)
        self._schedule = build_schedule(protocol)
        keys = response_keys(protocol)
        self._keys = tuple(keys)
        self._words = ParticipantWords(protocol, self._schedule, keys)
        self.aborted_by = ""
        self._aborted_s = 0.0
        self._may_begin_s = math.inf
        self._paused_by = ""
        self._commanded_s = -math.inf
        self._last: Presentation | None = None
        self._block_report_due = False
        self._simulated: SimulatedKeys | None = None
        self._keys_count = True
        self._focus_due_s = 0.0
        self._troubles = TrialTroubles(self._reports.warn)
        self._devices = StimulusDevices(
            protocol,
            self._schedule,
            devices,
            self._reports.warn,
            self._words.all(),
            options.operator_window,
            self._reports.loading,
            self._keys,
        )
        self._onsets = OnsetPlanner(self._schedule, self._devices.notice_s)
        self._view = ParticipantView(
            self._words, self._schedule, self._onsets, protocol.experiment.feedback_s
        )
        self._outlets = Outlets(source_id, options.header)
        self._marker = TrialMarker(protocol, self._outlets, self._answered, in_order=bool(keys))

    @property
    def presented(self) -> int:
        return self._reports.presented

    def run(self, commands: queue.SimpleQueue[str]) -> tuple[Kind, str]:
        """Report `ready`, and present until the end. Gives the kind and text of the last report."""
        self._reports.send("ready", self._devices.describe()[0])
        try:
            while not self._over():
                self._devices.check()
                while not commands.empty():
                    self._obey(commands.get())
                self._start_due_stimuli()
                self._devices.paint(self._message())
                self._read_keys()
                self._log_trials()
                self._report_block()
                self._reports.set_stage(self._view.stage, self._view.trial.details.block)
                time.sleep(_POLL_S)
        finally:
            self._log_trials(final=True)
            self._devices.keyboard.finish_note()
            self._reports.pass_on_notes(self._devices.keyboard, self._outlets)
        unit = "stimuli" if any(trial.follows for trial in self._schedule) else "trials"
        count = f"{self.presented} of {len(self._schedule)} {unit}"
        if self.aborted_by:
            return "aborted", f"Aborted by the {_person(self.aborted_by)} after {count}."
        if scores := self._marker.scorer.end_block():
            self._reports.send("scores", f"Last block: {scores}")
        parts = [f"Presented {count}.", self._troubles.summary(), scores and f"Last block: {scores}"]
        return "finished", " ".join(filter(None, parts))

    def log_ending(self, kind: Kind, text: str) -> None:
        self._outlets.log("warning" if kind == "failed" else kind, text)

    @property
    def _wants_keys(self) -> bool:
        return bool(self._keys) or self._view.reading

    def _over(self) -> bool:
        if self._marker.unlogged or not (self.aborted_by or self._onsets.started == len(self._schedule)):
            return False
        if self._last is None:
            return True
        # The margin lets the last picture be taken down and the sound's tail leave the device.
        end_s = self._last.onset_s + self._last.trial.length_s + self._devices.notice_s
        if self.aborted_by:
            return now_s() > min(end_s, self._aborted_s + _ABORT_GRACE_S)
        return now_s() > max(end_s, self._view.end_s + _FOCUS_POLL_S)

    # Reports

    def _tell(self, code: str, text: str) -> None:
        self._reports.send("info", text, code=code)
        self._outlets.log("info", text, code=code)

    def _log_setup(self) -> None:
        text, details = self._devices.describe()
        details |= {"paradigm": self._protocol.stimulus.paradigm, "seed": self._protocol.seed}
        self._outlets.log("info", text, trials=len(self._schedule), **details)
        self._reports.log_warnings_to(self._outlets)

    def _report_block(self, *, next_block_starts: bool = False) -> None:
        """Once the block's last answer is in, or when the rest was too short to wait for that."""
        if not self._block_report_due or not (next_block_starts or self._marker.all_closed):
            return
        assert self._last
        self._block_report_due = False
        text = block_report(self._schedule, self._last.number - 1, self._marker.scorer.end_block())
        self._outlets.log("rest", text)
        self._reports.send("rest", text)

    # Commands

    def _obey(self, line: str) -> None:
        command, _, argument = line.partition(" ")
        if command == "begin" and self._may_begin_s == math.inf:
            self._may_begin_s = now_s()
            if self._wants_keys and argument != "unfocused":
                self._devices.screen.take_keyboard()
            if not self._view.reading:
                self._onsets.begin()
        elif command == "abort":
            self._abort(BY_PARENT)
        elif command == "pause":
            self._commanded_s = now_s()
            self._pause(BY_PARENT)
        elif command == "resume":
            self._commanded_s = now_s()
            self._resume(BY_PARENT)
        elif command == "focus" and self._wants_keys:
            self._devices.screen.take_keyboard()
        elif command == "rehearse" and self._wants_keys:
            earliest_s = self._protocol.experiment.response_s[0]
            self._simulated = SimulatedKeys(self._keys, float(argument), earliest_s, self._protocol.seed)
            self._tell(
                "simulated_keys", "The synthetic subject presses the keys, until someone else answers."
            )

    def _abort(self, by: str) -> None:
        if not self.aborted_by:
            self.aborted_by = by
            self._aborted_s = now_s()

    def _pause(self, by: str) -> None:
        who = _person(by)
        if self.aborted_by or self._paused_by in (who, OPERATOR):
            return
        self._paused_by = who
        self._onsets.pause()
        self._outlets.log("pause", f"Paused by the {who}.", by=who)
        self._reports.send("paused", f"Paused by the {who}.", by=by)

    def _resume(self, by: str) -> None:
        """End a pause, or else the instructions."""
        who = _person(by)
        # The operator may have paused because there is no EEG, which the participant cannot see.
        if self.aborted_by or (who == PARTICIPANT and self._paused_by == OPERATOR):
            return
        if self._paused_by:
            self._paused_by = ""
            self._onsets.resume()
            self._outlets.log("resume", f"Resumed by the {who}.", by=who)
            self._reports.send("resumed", f"Resumed by the {who}.", by=by)
        elif self._view.reading and self._may_begin_s < math.inf:
            self._view.reading = False
            self._onsets.begin(FIXATION_S)
            self._outlets.log("info", f"The {who} has ended the instructions.")
            self._reports.send("resumed", f"The {who} has ended the instructions.", by=by)

    # Trials

    def _start_due_stimuli(self) -> None:
        while not self.aborted_by and (due := self._onsets.take_due()):
            if self._last is None:
                self._log_setup()
            self._report_block(next_block_starts=True)
            shown = Presentation(due.number, due.trial, due.onset_s, due.postponed_s)
            self._devices.start(shown)
            self._last = shown
            self._marker.add(shown)
            self._view.add_stimulus(shown)
            self._block_report_due = ends_block(self._schedule, due.number - 1)
            if self._simulated:
                self._simulated.see(shown.trial, shown.onset_s)
            if shown.postponed_s:
                self._troubles.add_postponement(shown.number, shown.postponed_s)

    def _log_trials(self, *, final: bool = False) -> None:
        while self._marker.unlogged and self._marker.unlogged[0].marked:
            shown = self._marker.unlogged[0]
            outcome = self._devices.outcome(shown, final=final)
            if outcome is None:
                return
            self._marker.log_first(outcome)
            self._reports.presented += 1
            self._reports.send("trial", shown.trial.label)
            self._troubles.add_outcome(shown.number, outcome)

    def _answered(self, marker: LoggedMarker) -> None:
        if PRACTICE in marker.flags:
            self._view.add_practice_answer(marker.details.answer)

    def _message(self) -> str:
        operator_paused = self._paused_by == OPERATOR
        self._devices.screen.stand_aside(operator_paused and self._view.trial_is_over)
        if self.aborted_by:
            return ""
        if not self._paused_by:
            return self._view.message("")
        return self._view.message(self._words.operators_pause if operator_paused else self._words.own_pause)

    # Keys

    def _read_keys(self) -> None:
        polled_s = now_s()
        for press in self._devices.keyboard.poll():
            self._take_press(press)
        if self._simulated:
            for time_s, key in self._simulated.due(polled_s):
                self._marker.press(key, time_s, simulated=True)
            if self._view.reading and not self._paused_by and polled_s > self._may_begin_s + _SUBJECT_READS_S:
                self._resume(BY_PARTICIPANT)
        self._watch_focus()
        self._marker.mark_until(polled_s)
        self._reports.pass_on_notes(self._devices.keyboard, self._outlets)

    def _take_press(self, press: Press) -> None:
        operator = BY_OPERATOR_KEY_ELSEWHERE if press.elsewhere else BY_OPERATOR_KEY
        waits = bool(self._paused_by or self._view.reading)
        if press.key == OPERATOR_STOP_KEY:
            self._abort(operator)
        elif press.key == OPERATOR_PAUSE_KEY:
            # The operator's window gets the same press, and its command may have come first.
            if not (press.elsewhere and press.time_s < self._commanded_s):
                (self._resume if waits else self._pause)(operator)
        elif press.key == ABORT_KEY:
            self._abort(BY_PARTICIPANT)
        elif press.key in PAUSE_KEYS and (
            press.key not in self._keys or (waits and self._view.trial_is_over)
        ):
            (self._resume if waits else self._pause)(BY_PARTICIPANT)
        elif self._marker.press(press.key, press.time_s) and self._simulated:
            self._simulated = None
            self._tell("real_keys", "Someone has answered, so the synthetic subject presses no more keys.")

    def _watch_focus(self) -> None:
        if self._may_begin_s == math.inf or now_s() < self._focus_due_s:
            return
        self._focus_due_s = now_s() + _FOCUS_POLL_S
        keys_count = bool(self._simulated) or not self._wants_keys or self._devices.keyboard.hears_participant
        if not keys_count:
            self._marker.scorer.lose_keys()
        if keys_count != self._keys_count:
            self._keys_count = keys_count
            if keys_count:
                self._reports.send("keys_back", "The participant's keys count again.")
            else:
                text = "The participant's keys do not count until the stimulus window has the keyboard again."
                self._reports.send("keys_lost", text)


def _person(by: str) -> str:
    return PARTICIPANT if by == BY_PARTICIPANT else OPERATOR
