"""One run, from the first sample to the finished files."""

import queue
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack

from acquisition.streams.packets import Packet
from app.errors import describe, user_errors
from app.live.pipeline import Pipeline
from app.live.presenter_supervisor import PresenterSupervisor
from app.live.request import Phase, RunRequest, Status
from app.live.run_files import RunFiles
from app.live.source_supervisor import SourceSupervisor
from app.settings.layers import Layer, Settings
from stimulus.experiments.schedule import build_schedule

_TICK_S = 0.05
_LAST_EPOCH_WAIT_S = 5


class Session:
    """Starts at once, and is steered by a thread of its own, so a frozen window stops nothing.

    A `fitting` session shows the signal only: it presents nothing and stores nothing.
    """

    def __init__(self, request: RunRequest, settings: Settings, *, fitting: bool = False) -> None:
        self.request, self.fitting = request, fitting
        self.status = Status()
        self.error: Exception | None = None
        """What ended the run, or kept its results from being written."""
        self.changes: list[Layer] = []
        """What the operator has changed in the analysis settings."""
        self._commands: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._stimuli: PresenterSupervisor | None = None
        self._told: set[str] = set()
        self._wanted = settings
        self.inputs = SourceSupervisor(request, settings, self._deliver)
        self.log = self.inputs.log
        self.files = RunFiles(request, settings, self.log)
        self.pipeline = Pipeline(
            settings, self._processing_failed, self._refused, _expected(request, settings)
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
    def troubled(self) -> bool:
        """Whether a part failed although the run went on."""
        crashed = bool(self._stimuli and self._stimuli.crashed)
        return crashed or self.pipeline.broken or self.inputs.broken or self.log.stands("disk")

    def pause(self, paused: bool) -> None:
        self._commands.put(lambda: self._pause(paused))

    def note(self, text: str) -> None:
        self.log.say("note", text)

    def change(self, layer: Layer) -> None:
        """Recompute the results with other analysis settings, which are then the ones that are saved."""
        self._wanted = self._wanted.changed(layer)
        self.changes.append(layer)
        self.log.clear("refused")
        values = (
            f"{section}.{key} = {value}" for section, table in layer.items() for key, value in table.items()
        )
        self.log.say("settings", f"Changed {', '.join(values)}")
        self.pipeline.put(self._wanted)

    def stop(self) -> None:
        """End the run and finish its files. Returns at once."""
        self._stopping.set()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the run is over."""
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _set_up(self, settings: Settings) -> None:
        request = self.request
        # They run in reverse: the recording is finished before the processor is waited for.
        self._closers.callback(self.pipeline.finish)
        self._closers.callback(lambda: self.files.close(received=self.inputs.has_data))
        if request.saves and not self.fitting:
            self.files.open()
        self.inputs.open_log()
        self._closers.callback(self.inputs.stop)
        if request.presents and not self.fitting:
            self._stimuli = PresenterSupervisor(request, settings, self.inputs, self.log)
            self._closers.callback(self._stimuli.close)
        elif request.mode == "monitor" and not self.fitting and settings.markers.stream.casefold() != "none":
            self.inputs.listen_for_markers(settings.markers.stream)
        self.inputs.start()

    def _deliver(self, packet: Packet) -> None:
        self.files.record(packet)
        self.pipeline.put(packet)

    def _refused(self, text: str) -> None:
        self._wanted = self.pipeline.settings
        self.changes.pop()
        self.log.alarm("refused", f"Not changed: {text}", recorded=False)

    def _processing_failed(self, error: Exception) -> None:
        unfit = self.pipeline.layout is None and isinstance(error, user_errors())
        if unfit or not self.files.records:  # Nothing has begun, or there is no recording to keep going.
            self.error = self.error or error
            self.stop()
            return
        self.log.alarm("processing", f"Processing has stopped ({describe(error)}). The recording goes on.")
        self.log.say("traceback", "".join(traceback.format_exception(error)))

    def _pause(self, paused: bool) -> None:
        if self._stimuli:
            self._stimuli.hold("the operator", paused)
        elif self.inputs.replay:
            self.inputs.replay.paused = paused

    def _run(self) -> None:
        try:
            while not (reason := self._tick()):
                self._stopping.wait(_TICK_S)
            self.log.say("stop", f"Stopping: {reason}.")
        except Exception as error:
            self.error = error
        self._report("finishing")
        try:
            self._closers.close()
            if self.files.folder and self.pipeline.results and not self.pipeline.broken:
                self.files.write(self.pipeline)
        except Exception as error:
            self.error = self.error or error
        self._report("failed" if self.error else "done")

    def _tick(self) -> str:
        """One round of supervision. Returns why the run ends, if it does."""
        inputs, stimuli = self.inputs, self._stimuli
        while not self._commands.empty():
            self._commands.get()()
        inputs.tick()
        if stimuli:
            stimuli.tick()
            stimuli.hold("the loss of the EEG", inputs.has_data and not inputs.flowing)
        for warning in self.pipeline.info.warnings:
            # The decoder's own findings. Their figures change as the run goes on, so each is told once.
            if (key := "".join(filter(str.isalpha, warning))) not in self._told:
                self._told.add(key)
                if not any(note.text == warning for note in self.log.messages):
                    self.log.tell("warning", warning)
        self._report(self._phase())

        if self._stopping.is_set():
            return "stopped by the operator"
        if self.fitting:
            return "the source has ended" if inputs.broken and inputs.ended else ""
        if self.request.duration_s and inputs.elapsed_s >= self.request.duration_s:
            return "the duration is reached"
        if stimuli and stimuli.ended_s is not None:
            since_s = time.monotonic() - stimuli.ended_s
            if since_s > (1 if self.pipeline.idle else stimuli.tail_s + _LAST_EPOCH_WAIT_S):
                return "the stimuli are over"
        return self.pipeline.stop_reason or ("the source has ended" if inputs.ended else "")

    def _phase(self) -> Phase:
        stimuli, replay = self._stimuli, self.inputs.replay
        if not self.inputs.has_data:
            return "waiting"
        if self.fitting:
            return "fitting"
        if (stimuli and stimuli.paused) or (replay and replay.paused):
            return "paused"
        return "starting" if stimuli and not stimuli.begun else "running"

    def _report(self, phase: Phase) -> None:
        inputs, stimuli, results = self.inputs, self._stimuli, self.pipeline.results
        elapsed_s = self.status.elapsed_s if phase in ("done", "failed") else inputs.elapsed_s
        total_s = inputs.replay.duration_s if inputs.replay else self.request.duration_s
        ends = [(max(total_s - elapsed_s, 0), total_s)] if total_s and not self.fitting else []
        ends += [(stimuli.remaining_s, stimuli.total_s)] if stimuli else []
        remaining_s, total_s = min(ends, default=(None, 1))
        done = len(results.trials) if results else 0
        self.status = Status(
            phase,
            elapsed_s,
            None if remaining_s is None else 1 - remaining_s / total_s,
            None if remaining_s is None else remaining_s / self.request.speed,
            stimuli.trial if stimuli else done,
            len(stimuli.schedule) if stimuli else self.pipeline.settings.conditions.max_events,
            self.log.alarms,
            # Markers that come in a channel need no stream.
            tuple(text for role, text in inputs.awaited.items() if role == "eeg" or not done),
        )


def _expected(request: RunRequest, settings: Settings) -> tuple[str, ...]:
    """The conditions that the schedule will bring, so that an automatic stop waits for the rare ones."""
    if not request.presents or settings.conditions.events or settings.conditions.sequences:
        return ()
    return tuple({trial.label for trial in build_schedule(settings.protocol())})
