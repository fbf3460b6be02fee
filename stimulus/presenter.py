"""Runs a schedule: when each trial starts, what is marked and logged, pauses and responses."""

import math
import queue
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from stimulus.clock import now_s
from stimulus.control import Kind, PresenterEvent
from stimulus.devices.combined import Presentation, PresentationOutcome, StimulusDevices
from stimulus.devices.keyboard import ABORT_KEY, PAUSE_KEYS, Press
from stimulus.experiments.schedule import LEFT, RIGHT, build_schedule, response_label
from stimulus.experiments.scores import BlockScores
from stimulus.outlets import Outlets
from stimulus.settings import Protocol

OPERATOR, PARTICIPANT = "operator", "participant"

_POLL_S = 0.004
# How much earlier than they need it the devices get a trial, so that a busy moment costs nothing.
_SLACK_S = 0.2
# The fixation cross stands this long before the trial that follows a pause, a rest or the instructions.
_FIXATION_S = 1.5
_RESPONSE_WINDOW_S = 1.5
# After an abort, a trial whose marker is out has this long to finish.
_ABORT_GRACE_S = 1.3


class Presenter:
    """Opens the devices, to be closed by `devices`, and the outlets, which last as long as this object."""

    def __init__(
        self, protocol: Protocol, source_id: str, devices: ExitStack, send: Callable[[PresenterEvent], None]
    ) -> None:
        self._protocol, self._send = protocol, send
        self._schedule = build_schedule(protocol)
        self._asks_responses = bool(self._schedule[0].correct)
        self._answer_s = max(_RESPONSE_WINDOW_S, protocol.flanker.soa_s[1]) if self._asks_responses else 0
        self.presented = 0
        self._started = 0
        self._origin_s: float | None = None
        """The LSL time of the schedule's zero. Only pauses and stalls move it."""
        self._paused_by, self._paused_s = "", 0.0
        self._aborted_by, self._aborted_s = "", 0.0
        self._unlogged: deque[Presentation] = deque()
        self._recent: deque[Presentation] = deque(maxlen=100)
        self._scores = BlockScores()
        self._rest_due = False
        self._troubles: dict[str, int] = {}
        self._early_warnings: list[str] = []
        self._rig = StimulusDevices(protocol, self._schedule, devices, self._warn)
        self._outlets = Outlets(source_id)

    def run(self, commands: queue.SimpleQueue[str]) -> tuple[Kind, str]:
        """Report `ready`, and present until the end. Gives the kind and text of the last report."""
        self._report("ready", self._rig.describe()[0])
        try:
            while not self._over():
                self._rig.check()
                while not commands.empty():
                    self._obey(commands.get(), OPERATOR)
                self._start_next()
                self._rig.paint(self._message())
                self._read_keys()
                self._log_trials()
                self._announce_rest()
                time.sleep(_POLL_S)
        finally:
            self._log_trials(final=True)
        count = f"{self.presented} of {len(self._schedule)} trials"
        if self._aborted_by:
            return "aborted", f"Aborted by the {self._aborted_by} after {count}."
        parts = [f"Presented {count}."]
        if self._troubles:
            parts.append(f"Of these: {', '.join(f'{n} {name}' for name, n in self._troubles.items())}.")
        if self._asks_responses:
            parts.append(f"Last block: {self._scores.summary()}")
        return "finished", " ".join(parts)

    def log_ending(self, kind: Kind, text: str) -> None:
        self._outlets.log("warning" if kind == "failed" else kind, text)

    def _report(self, kind: Kind, text: str) -> None:
        self._send(PresenterEvent(kind, text, self.presented))

    def _warn(self, text: str) -> None:
        self._report("warning", text)
        if self._started:
            self._outlets.log("warning", text)
        else:
            self._early_warnings.append(text)  # Until the first trial, no recorder need be listening.

    def _over(self) -> bool:
        if self._unlogged or not (self._aborted_by or self._started == len(self._schedule)):
            return False
        if not self._recent:
            return True
        last = self._recent[-1]
        # The margin lets the last picture be taken down and the sound's tail leave the device.
        end_s = last.onset_s + last.trial.duration_s + self._rig.notice_s
        if self._aborted_by:
            return now_s() > min(end_s, self._aborted_s + _ABORT_GRACE_S)
        return now_s() > max(end_s, last.onset_s + self._answer_s)

    # Control

    def _obey(self, command: str, who: str) -> None:
        if self._aborted_by:
            return
        if command == "begin" and self._origin_s is None:
            self._origin_s = self._paused_s = now_s()
            # A lead-in of 0 means as soon as can be, which is not a stall to warn of.
            self._keep_clear(self._rig.notice_s + _SLACK_S)
        elif command == "abort":
            self._aborted_by, self._aborted_s = who, now_s()
        elif command == "pause":
            self._pause(who)
        elif command == "resume":
            self._resume(who)

    def _pause(self, who: str) -> None:
        if self._paused_by in (who, OPERATOR):
            return
        if not self._paused_by:
            self._paused_s = now_s()
        self._paused_by = who
        self._outlets.log("pause", f"Paused by the {who}.", by=who)
        self._report("paused", f"Paused by the {who}.")

    def _resume(self, who: str) -> None:
        # The operator may have paused because there is no EEG, which the participant cannot see.
        if not self._paused_by or (who, self._paused_by) == (PARTICIPANT, OPERATOR):
            return
        self._paused_by = ""
        if self._origin_s is not None:
            self._origin_s += now_s() - self._paused_s
            self._keep_clear(_FIXATION_S)
        self._outlets.log("resume", f"Resumed by the {who}.", by=who)
        self._report("resumed", f"Resumed by the {who}.")

    def _until_next_s(self) -> float:
        if self._origin_s is None or self._started == len(self._schedule):
            return math.inf
        return self._origin_s + self._schedule[self._started].onset_s - now_s()

    def _keep_clear(self, span_s: float) -> float:
        """Move all remaining trials so that the next is at least this far away, and say by how much."""
        shift_s = max(0.0, span_s - self._until_next_s())
        if self._origin_s is not None:
            self._origin_s += shift_s
        return shift_s

    # Trials

    def _start_next(self) -> None:
        ahead_s = self._rig.notice_s + _SLACK_S
        if self._paused_by or self._aborted_by or self._until_next_s() > ahead_s:
            return
        if not self._started:
            self._log_setup()
        self._announce_rest(ending=True)
        # After a stall, a later trial with a true marker is worth more than a punctual marker with no sound.
        postponed_s = self._keep_clear(ahead_s) if self._until_next_s() < self._rig.notice_s else 0
        assert self._origin_s is not None
        trial = self._schedule[self._started]
        shown = Presentation(self._started + 1, trial, self._origin_s + trial.onset_s, postponed_s)
        self._rig.start(shown)
        self._started += 1
        self._unlogged.append(shown)
        self._recent.append(shown)
        self._scores.add_trial()
        self._rest_due = trial.rest_s > 0
        if not self._asks_responses:
            self._mark_until(math.inf)
        if postponed_s:
            self._trouble(
                "postponed",
                f"The computer stalled, so trial {shown.number} and those after it come "
                f"{postponed_s * 1e3:.0f} ms later, with true markers: close other programs.",
            )

    def _log_setup(self) -> None:
        text, details = self._rig.describe()
        paradigm, seed = self._protocol.stimulus.paradigm, self._protocol.seed
        self._outlets.log("info", text, paradigm=paradigm, seed=seed, trials=len(self._schedule), **details)
        for warning in self._early_warnings:
            self._outlets.log("warning", warning)

    def _mark_until(self, time_s: float) -> None:
        """With responses, a stimulus is marked at its onset and no sooner, so markers stay in time order."""
        for shown in self._unlogged:
            if not shown.marked and shown.onset_s <= time_s:
                self._outlets.mark(shown.trial.label, shown.onset_s)
                shown.marked = True

    def _log_trials(self, *, final: bool = False) -> None:
        while self._unlogged and self._unlogged[0].marked:
            if (outcome := self._rig.outcome(self._unlogged[0], final=final)) is None:
                return
            self._log_trial(self._unlogged.popleft(), outcome)

    def _log_trial(self, shown: Presentation, outcome: PresentationOutcome) -> None:
        details: dict[str, Any] = {f"{name}_delay_s": round(s, 6) for name, s in outcome.delays_s.items()}
        if shown.postponed_s:
            details["postponed_s"] = round(shown.postponed_s, 6)
        if shown.trial.letters:
            details["letters"] = shown.trial.letters
        flags = ["stimulus", *outcome.problems]
        self._outlets.log_marker(shown.trial.label, shown.onset_s, flags, trial=shown.number, **details)
        self.presented += 1
        self._report("trial", shown.trial.label)
        for problem in outcome.problems:
            text = f"Trial {shown.number} is flagged {problem}."
            if problem == "late":
                device, delay_s = max(outcome.delays_s.items(), key=lambda item: abs(item[1]))
                text = (
                    f"Trial {shown.number} is flagged late: its {device} came {delay_s * 1e3:.0f} ms after "
                    "the marker. Close other programs, and use stimulus.fullscreen."
                )
            self._trouble(problem, text)

    def _trouble(self, name: str, text: str) -> None:
        """Warn of the first of a kind and of every tenth, so that one fault does not bury the others."""
        count = self._troubles[name] = self._troubles.get(name, 0) + 1
        if count == 1:
            self._warn(text)
        elif count % 10 == 0:
            self._warn(f"{text} That makes {count} so far.")

    # The participant

    def _read_keys(self) -> None:
        polled_s = now_s()
        for press in self._rig.keyboard.poll():
            if press.key == ABORT_KEY:
                self._obey("abort", PARTICIPANT)
            elif press.key in PAUSE_KEYS:
                self._obey("resume" if self._paused_by else "pause", PARTICIPANT)
            else:
                self._respond(press)
        self._mark_until(polled_s)

    def _respond(self, press: Press) -> None:
        shown = next((each for each in reversed(self._recent) if each.onset_s <= press.time_s), None)
        if shown is None or press.time_s - shown.onset_s > self._answer_s:
            # As a marker, a press in a rest would pass for the answer to the block's last trial.
            self._outlets.log("key", f"{press.key} was pressed outside a trial.", key=press.key)
            return
        label = response_label(shown.trial, LEFT if press.key == self._protocol.flanker.keys[0] else RIGHT)
        reaction_time_s = press.time_s - shown.onset_s
        self._mark_until(press.time_s)
        self._outlets.mark(label, press.time_s)
        self._outlets.log_marker(
            label,
            press.time_s,
            ["response"],
            trial=shown.number,
            key=press.key,
            reaction_time_s=round(reaction_time_s, 6),
            answer=self._scores.add_response(shown.number, label == shown.trial.correct, reaction_time_s),
        )

    def _announce_rest(self, *, ending: bool = False) -> None:
        """Once the block's last answer is in, or as a rest too short for that is `ending`."""
        if not self._rest_due or not (ending or now_s() > self._recent[-1].onset_s + self._answer_s):
            return
        trial = self._recent[-1].trial
        block = "Practice block" if trial.practice else "Block"
        text = f"Rest of {trial.rest_s:g} s. {block}: {self._scores.summary()}"
        self._rest_due, self._scores = False, BlockScores()
        self._outlets.log("rest", text)
        self._report("rest", text)

    def _message(self) -> str:
        """What the participant reads between stimuli; empty for the fixation cross."""
        last = self._recent[-1] if self._recent else None
        if self._aborted_by or (last and now_s() < last.onset_s + max(last.trial.duration_s, self._answer_s)):
            return ""
        if self._paused_by:
            state = (
                "Paused. Press space to go on." if self._paused_by == PARTICIPANT else "Paused. Please wait."
            )
            return f"{state}\n\n{self._instructions()}".strip()
        remaining_s = self._until_next_s() - _FIXATION_S
        if remaining_s <= 0:
            return ""
        if last is None:
            return f"{self._instructions() or 'Keep your eyes on the cross.'}\n\nSpace pauses. Escape stops."
        if not last.trial.rest_s:
            return ""
        practice_ends = last.trial.practice and not self._schedule[self._started].practice
        return f"{'End of practice. ' * practice_ends}Rest: {math.ceil(remaining_s)} s"

    def _instructions(self) -> str:
        if not self._asks_responses:
            return ""
        flanker = self._protocol.flanker
        left, right = "SH" if flanker.swap_hands else "HS"
        return (
            "Answer to the middle letter, as fast as you can.\n\n"
            f"{left}: left hand, key {flanker.keys[0].upper()}\n"
            f"{right}: right hand, key {flanker.keys[1].upper()}\n\n"
            "After a mistake, press the other key at once."
        )
