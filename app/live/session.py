"""One run, from the first sample to the finished files."""

import itertools
import queue
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from acquisition.streams.packets import Packet, Samples
from app.errors import UserError, describe_and_log, is_users_mistake
from app.live import offers
from app.live.awake import MAY_SLEEP, kept_awake
from app.live.changes import Refusals, changes_text, sort_change
from app.live.experiment_plan import doubts_about, plan_experiment
from app.live.operator_log import OperatorLog
from app.live.pipeline import Pipeline
from app.live.presenter_supervisor import PresenterSupervisor
from app.live.request import RunRequest
from app.live.run_files import RunFiles
from app.live.snapshot import Timing, snapshot, timing_of
from app.live.source_supervisor import SourceSupervisor
from app.live.state import Phase, Purpose, RunState
from app.live.stimulus_status import EEG_LOST, OPERATOR
from app.results.safe_text import csv_cell
from app.results.tables import clock_text
from app.settings.layers import Layer, Settings
from erpscope_common.messages import Message, code_of
from processing.measures.stopping import check_stop_names
from processing.results import TrialResult
from stimulus.experiments import save_experiment

_TICK_S = 0.05
_LAST_EPOCH_WAIT_S = 5
_LONG_BACKLOG = 200
_numbers = itertools.count(1)


class Session:
    """Starts at once, and is steered by a thread of its own, so a frozen window stops nothing.

    Only that thread sets `phase`. Any thread may read `state` and call the commands, which return at once.
    """

    def __init__(
        self, request: RunRequest, settings: Settings, *, fitting: bool = False, with_traces: bool = False
    ) -> None:
        self.number = next(_numbers)
        self.request = request
        self.purpose = _purpose(request, fitting)
        self.phase = Phase.WAITING
        self.timing = Timing()
        self.error: Exception | None = None
        self.error_text = ""
        """The error in one line, which names the log file if it has a traceback."""
        self.changes: tuple[Layer, ...] = ()
        """What the operator has changed in the settings, as far as it was accepted."""
        self.declined: frozenset[str] = frozenset()
        """The codes of the offers that the operator has answered."""
        self.unfinished_note = ""
        """What the operator is typing. It is stored as a note if the run ends first."""
        # A mistake in the experiment is raised here, before any folder is made.
        self._plan = plan_experiment(settings) if request.presents and not fitting else None
        self.doubts = doubts_about(settings) if request.presents and fitting else ()
        """The experiment's warnings, shown during the fitting, while there is time to act on them."""
        if request.mode == "monitor":
            check_stop_names(settings.analysis(), ())
        self.stimuli: PresenterSupervisor | None = None
        self._commands: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._packet_order = threading.RLock()
        self._partial = ""
        self._markers_came = False
        self.inputs = SourceSupervisor(request, settings, self._deliver)
        self.log: OperatorLog = self.inputs.log
        self.files = RunFiles(request, settings, self.log)
        self.pipeline = Pipeline(
            request,
            settings,
            self._processing_failed,
            self._changed,
            labels=tuple(self._plan.labels) if self._plan else (),
            with_traces=with_traces,
        )
        self._closers = ExitStack()
        try:
            self._set_up(settings)
        except BaseException:
            self._closers.close()
            self.pipeline.close()
            raise
        self._thread = threading.Thread(target=self._run, name="session")
        self._thread.start()

    @property
    def state(self) -> RunState:
        return snapshot(self)

    @property
    def fitting(self) -> bool:
        return self.purpose is Purpose.FITTING

    @property
    def troubled(self) -> bool:
        """Whether a part failed although the run went on."""
        crashed = bool(self.stimuli and self.stimuli.crashed)
        return crashed or self.pipeline.broken or self.inputs.broken or bool(self.files.faults)

    def final_alarms(self) -> tuple[str, ...]:
        """What the operator must still hear of once the run is over: its files are not as they should be."""
        return (*self.files.faults, *filter(None, [self.error_text]))

    def pause(self, paused: bool) -> None:
        self._commands.put(lambda: self._pause(paused))

    def note(self, text: str) -> None:
        self.log.say("note", text)

    def set_keyboard(self, state: str) -> None:
        """Tell the presenter where the operator's keys go: "elsewhere", "window" or "typing"."""
        if stimuli := self.stimuli:
            self._commands.put(lambda: stimuli.set_keyboard(state))

    def check(self, layer: Layer) -> Refusals:
        """What `change` would refuse, as far as that is known without reading the recording again."""
        analysed = self.pipeline.analysed
        return sort_change(analysed.settings, analysed.recording or analysed.layout, layer)[1]

    def change(self, layer: Layer) -> None:
        """Compute the results again with other settings, which are then the ones that are saved."""
        self._change(lambda settings: layer)

    def set_trial_rejected(self, trial: TrialResult, rejected: bool) -> None:
        self._change(lambda settings: {"rejection": settings.rejection.with_choice(trial, rejected)})

    def answer(self, code: str, choice: int) -> None:
        """Answer one of `state.questions`."""
        layer = offers.offered_layer(code)
        if layer is None:
            self._commands.put(lambda: self.log.answer(code, choice))
            return
        self.declined |= {code}
        if choice == offers.ACCEPT:
            self.change(layer)

    def stop(self) -> None:
        """End the run and finish its files."""
        self._stopping.set()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the run is over."""
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def save(self) -> Path:
        """Write the results of a finished session as they are now, and give their folder. Blocks."""
        self.pipeline.settle()
        if self.pipeline.broken:
            raise UserError(
                "processing failed, so these results are not whole; open the recording to get them"
            )
        if not self.pipeline.results:
            raise UserError("there are no results to save")
        return self.files.write(self.pipeline.analysed, self._partial)

    def close(self) -> None:
        """End the run, wait for its files, and let go of its thread. The last `state` can still be read."""
        self.stop()
        if not self.request.saves:
            self.pipeline.abandon()
        self.wait()
        self.pipeline.close()

    def _set_up(self, settings: Settings) -> None:
        request = self.request
        # They run in reverse: the recording is finished before the processor is waited for.
        self._closers.callback(self.pipeline.finish)
        self._closers.callback(lambda: self.files.close(keep=self._began()))
        if request.saves and not self.fitting:
            self.files.open()
        self.inputs.open_log()
        self._closers.callback(self.inputs.stop)
        for warning in self.doubts:
            self.log.tell("warning", warning)
        if self._plan:
            for warning in self._plan.warnings:
                self.log.say("warning", warning)
            if self.files.folder:
                save_experiment(settings.protocol(), self.files.folder, csv_cell)
            self.stimuli = PresenterSupervisor(request, settings, self.inputs, self.log)
            self._closers.callback(self.stimuli.close)
        elif request.mode == "monitor" and not self.fitting:
            self.inputs.listen_for_markers()
        if self.inputs.synthetic:
            self.inputs.synthetic._analysis_is_behind = lambda: self.pipeline.backlog > _LONG_BACKLOG
        self.inputs.start()

    def _began(self) -> bool:
        """Whether there is anything to keep. Of a failed start, only another program's markers are."""
        not_ready = not self.pipeline.layout or (self.stimuli and not self.stimuli.begun)
        has_others_markers = self._markers_came and not self.stimuli
        failed_start = self.error and not_ready and not has_others_markers
        return self.inputs.has_data and not failed_start

    def _deliver(self, packet: Packet) -> None:
        with self._packet_order:
            self._markers_came |= isinstance(packet, Samples) and packet.role == "markers"
            self.files.record(packet)
            self.pipeline.put(packet)

    def _change(self, layer_for: Callable[[Settings], Layer]) -> None:
        # With no packet in between, the history ends exactly where the processor will meet the change.
        with self._packet_order:
            self.pipeline.change(layer_for, self.files.history())

    def _changed(self, accepted: Layer, refusals: Refusals) -> None:
        self.log.clear("refused")
        if accepted:
            self.changes += (accepted,)
            self.log.say("settings", f"Changed {changes_text(accepted)}")
        if refusals:
            text = f"Not changed: {'; '.join(dict.fromkeys(refusals.values()))}"
            self.log.alarm("refused", Message("change_refused", text), recorded=False)

    def _processing_failed(self, error: Exception) -> None:
        unfit = self.pipeline.layout is None and is_users_mistake(error)
        if unfit or not self.files.records:  # Nothing has begun, or there is no recording to keep going.
            self._fail(error)
            self.stop()
            return
        text = f"Processing has stopped. The recording goes on. {describe_and_log(error, self.files.folder)}"
        self.log.alarm("processing", Message("processing_failed", text), lasting=True)

    def _fail(self, error: Exception) -> None:
        """The first error is the cause. Later ones are only logged."""
        text = describe_and_log(error, self.files.folder or self.request.out)
        if not self.error:
            self.error_text = text
            self.error = error

    def _pause(self, paused: bool) -> None:
        if self.stimuli:
            self.stimuli.hold(OPERATOR, paused)
        elif self.inputs.replay:
            self.inputs.replay.paused = paused

    def _run(self) -> None:
        with ExitStack() as stack:
            if not self.request.recording and self.request.psychopy and not stack.enter_context(kept_awake()):
                self.log.tell("info", MAY_SLEEP)
            self._supervise()
        self.timing = timing_of(self)
        self.phase = Phase.FAILED if self.error else Phase.DONE

    def _supervise(self) -> None:
        try:
            while not (reason := self._tick()):
                self._stopping.wait(_TICK_S)
            was_routine = self.purpose is Purpose.REVIEW or (self.fitting and not self.inputs.ended)
            if not was_routine:
                self.log.say("stop", f"Stopping: {reason}.")
        except Exception as error:
            self._fail(error)
        if note := self.unfinished_note.strip():
            self.note(note)
        self.phase = Phase.FINISHING
        try:
            self._closers.close()
            self._tell_warnings()
            if self.files.folder and self.pipeline.results and not self.pipeline.broken:
                self.save()
        except Exception as error:
            self._fail(error)

    def _tick(self) -> str:
        """One round of supervision. Returns why the run ends, if it does."""
        while not self._commands.empty():
            self._commands.get()()
        self.inputs.tick()
        if self.stimuli:
            self.stimuli.tick()
            self.stimuli.hold(EEG_LOST, self.inputs.has_data and not self.inputs.flowing)
        self._tell_warnings()
        self.files.keep_settings(self.pipeline.settings)
        self.timing = timing_of(self)
        self.phase = self._current_phase()
        return self._reason_to_end()

    def _tell_warnings(self) -> None:
        analysed = self.pipeline.analysed
        if not analysed.recording:  # A file's own warnings are in `state.warnings` from the start.
            for warning in analysed.info.warnings:
                self.log.warn_once(warning)
        if self.purpose not in (Purpose.RUN, Purpose.REPLAY):
            return
        standing = {code_of(text): text for text in analysed.results.warnings} if analysed.results else {}
        for code in offers.URGENT_CODES:
            if code not in standing:
                self.log.clear(code)
            elif not self.log.stands(code):
                self.log.alarm(code, standing[code], recorded=False)

    def _current_phase(self) -> Phase:
        stimuli = self.stimuli
        replay = self.inputs.replay
        if not self.inputs.has_data:
            return Phase.WAITING
        if self.fitting:
            return Phase.FITTING
        if (stimuli and stimuli.paused) or (replay and replay.paused):
            return Phase.PAUSED
        return Phase.STARTING if stimuli and not stimuli.begun else Phase.RUNNING

    def _reason_to_end(self) -> str:
        inputs = self.inputs
        stimuli = self.stimuli
        if self._stopping.is_set() or (stimuli and stimuli.stop_requested):
            if inputs.replay and not inputs.ended:
                played = clock_text(self.timing.elapsed_s)
                whole = clock_text(inputs.replay.duration_s)
                self._partial = f"The replay was stopped at {played} of {whole}."
            return "an error has ended the run" if self.error else "stopped by the operator"
        if self.fitting:
            return "the source has ended" if inputs.broken and inputs.ended else ""
        if self.request.duration_s and inputs.elapsed_s >= self.request.duration_s:
            return "the duration is reached"
        if stimuli and stimuli.ended_s is not None:
            since_s = time.monotonic() - stimuli.ended_s
            if since_s > (1 if self.pipeline.idle else stimuli.tail_s + _LAST_EPOCH_WAIT_S):
                return "the stimuli are over"
        if self.pipeline.stop_reason and self.purpose is not Purpose.REVIEW:
            return self.pipeline.stop_reason
        return "the source has ended" if inputs.ended else ""


def _purpose(request: RunRequest, fitting: bool) -> Purpose:
    if request.recording:
        return Purpose.REPLAY if request.saves else Purpose.REVIEW
    return Purpose.FITTING if fitting else Purpose.RUN
