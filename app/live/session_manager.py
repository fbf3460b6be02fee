"""The sessions of one window, one after another: fittings, runs and opened recordings."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from acquisition.files.finder import RUN_FILE
from acquisition.recording import Recording
from app.errors import describe_and_log
from app.live.carried_settings import CarriedSettings
from app.live.changes import Refusals
from app.live.experiment_plan import plan_experiment
from app.live.logged_warnings import logged_warnings
from app.live.request import RunRequest, review_request
from app.live.session import Session
from app.live.state import Action, Purpose, RunState, Work
from app.live.terminal import Printer
from app.results.analysis import open_recording
from app.settings.layers import Layer, resolve, saved_layers
from erpscope_common.messages import Message
from processing.results import Results, TrialResult

_T = TypeVar("_T")
_WAIT_FOR_EVER: Layer = {"source": {"wait_s": 0}}


class SessionManager:
    """All that a window needs: `state`, and commands that return at once and never raise.

    Whatever takes time is done on one thread, in the order in which it was asked for. A failure becomes an
    alarm. `request` stays what the command asked for: Start and Fit go back to it after a file was opened.
    """

    def __init__(self, request: RunRequest, *, fitting: bool) -> None:
        self.request = request
        self.carried = CarriedSettings()
        self._problem = ""
        """Why the last command could not be obeyed."""
        self.last_run: Session | None = None
        """The latest session that was more than a fitting."""
        self._jobs = ThreadPoolExecutor(1, "session manager")
        self._lock = threading.Lock()
        self._pending: dict[Future, Work] = {}
        self._saving: set[Future] = set()
        self._wanted: tuple[Purpose, object] | None = None
        """The session that is to follow, with a token that tells two such wishes apart."""
        self._closing = False
        self._keyboard = "elsewhere"
        self._changes_carried = 0
        self._loaded: tuple[Session, Recording] | None = None
        self._open(request, fitting=fitting)
        self._printer = Printer(progress=False)

    @property
    def state(self) -> RunState:
        # Read before the session, so that no moment shows a wish as met and the old session as current.
        wanted = self._wanted
        with self._lock:
            work = next(iter(self._pending.values()), None)
            saving = bool(self._saving)
        session = self.session
        state = session.state
        running = wanted[0] is not Purpose.FITTING if wanted else state.running
        allowed = set() if wanted else set(state.allowed)
        if wanted and running:
            allowed.add(Action.STOP)
        if not running and not self._closing:
            allowed.add(Action.OPEN)
            if self.request.saves:
                allowed.add(Action.START)
            if not self.request.recording and not wanted and (state.over or not session.fitting):
                allowed.add(Action.FIT)
        problems = (Message("command_failed", self._problem),) if self._problem else ()
        loaded = self._loaded[1] if self._loaded and self._loaded[0] is session else None
        return replace(
            state,
            running=running,
            allowed=frozenset(allowed),
            work=state.work or work,
            saving=state.saving or saving,
            alarms=(*state.alarms, *problems),
            dismissable=state.dismissable or bool(problems),
            recording=state.recording or loaded,
        )

    @property
    def closed(self) -> bool:
        """Whether `close` has been called, and every file is whole."""
        with self._lock:
            return self._closing and not self._pending and self.session.phase.over

    def tick(self) -> None:
        """Print what is new to the terminal."""
        self._printer(self.session.state)

    def wait_for_results(self, seen: Results | None, timeout_s: float) -> Results | None:
        """Blocks until the results are no longer `seen`, for `timeout_s` at most."""
        return self.session.pipeline.wait_for_results(seen, timeout_s)

    def choose(self, layer: Layer) -> None:
        """Set what the next fitting or run is to use, such as the participant or the source."""
        self._carry_changes()
        self.carried.choose(layer)

    def start(self) -> None:
        if Action.START in self.state.allowed:
            purpose = Purpose.REPLAY if self.request.recording else Purpose.RUN
            self._switch(purpose, Work("Starting"), lambda: self.request)

    def fit(self) -> None:
        if not (self.state.running or self.request.recording):
            self._switch(Purpose.FITTING, Work("Connecting"), lambda: self.request)

    def open(self, path: Path) -> None:
        """Analyse a recording with the settings saved beside it. Nothing ends until it has been read."""
        if Action.OPEN in self.state.allowed:
            work = Work(f"Reading {path.name}")
            self._switch(Purpose.REVIEW, work, lambda: opened_request(path, self.request.out))

    def pause(self, paused: bool) -> None:
        self.session.pause(paused)

    def stop(self) -> None:
        self._wanted = None
        self.session.stop()

    def note(self, text: str) -> None:
        self.session.note(text)

    def keep_unfinished_note(self, text: str) -> None:
        self.session.unfinished_note = text

    def set_keyboard(self, state: str) -> None:
        self._keyboard = state
        self.session.set_keyboard(state)

    def answer(self, code: str, choice: int) -> None:
        self.session.answer(code, choice)

    def check(self, layer: Layer) -> Refusals:
        return self.session.check(layer)

    def change(self, layer: Layer) -> None:
        """Change settings. What is accepted in a fitting or a run also holds for the next."""
        self.session.change(layer)

    def set_trial_rejected(self, trial: TrialResult, rejected: bool) -> None:
        self.session.set_trial_rejected(trial, rejected)

    def save(self) -> Future[Path]:
        """Write the results, unless those on disk are current. The future gives their folder."""
        session = self.session

        def write() -> Path:
            session.wait()
            return session.save()

        return self._submit(Work("Writing the results"), write, saves=True)

    def load_recording(self) -> None:
        """Read a finished run back, for `state.recording`."""
        session = self.session
        state = self.state
        folder = session.files.folder
        if state.recording or not (state.over and folder and session.files.records):
            return

        def read() -> None:
            if not (self._loaded and self._loaded[0] is session):
                self._loaded = session, open_recording(folder / RUN_FILE, session.pipeline.settings)

        self._submit(Work("Reading the recording"), read)

    def report_problem(self, problem: BaseException | str) -> None:
        folder = self.session.files.folder or self.request.out
        self._problem = problem if isinstance(problem, str) else describe_and_log(problem, folder)

    def dismiss(self) -> None:
        self._problem = ""
        self.session.log.dismiss()

    def close(self) -> None:
        """Stop, and finish the files. `closed` says when that is done."""
        if self._closing:
            return
        self.stop()
        if not self.session.request.saves and not self._saving:
            self.session.pipeline.abandon()
        self._submit(Work("Finishing the files"), lambda: self.session.close())
        self._closing = True

    def wait(self) -> None:
        """Close, and block until that is done."""
        self.close()
        self._jobs.shutdown()
        self._carry_changes()

    def _submit(self, work: Work, job: Callable[[], _T], *, saves: bool = False) -> Future[_T]:
        def finished(future: Future[_T]) -> None:
            if error := future.exception():
                self.report_problem(error)
            with self._lock:
                del self._pending[future]
                self._saving.discard(future)

        with self._lock:
            future = self._jobs.submit(job)
            self._pending[future] = work
            if saves:
                self._saving.add(future)
        future.add_done_callback(finished)
        return future

    def _switch(self, purpose: Purpose, work: Work, make_request: Callable[[], RunRequest]) -> None:
        if self._closing:
            return
        self._problem = ""
        wanted = self._wanted = purpose, object()

        def switch() -> None:
            try:
                request = make_request()
                if self._wanted is not wanted:
                    return
                last = self.session
                if purpose is Purpose.RUN and request.presents:  # A mistake must not end the fitting.
                    plan_experiment(resolve([*request.layers, *self.carried.layers()]))
                self._leave(last, purpose)
                self._open(request, fitting=purpose is Purpose.FITTING)
                last.close()
                if self._wanted is None:  # Stop was pressed meanwhile.
                    self.session.stop()
            finally:
                if self._wanted is wanted:
                    self._wanted = None

        self._submit(work, switch)

    def _leave(self, last: Session, purpose: Purpose) -> None:
        last.stop()
        last.wait()
        last.pipeline.settle()
        # Trials may have been rejected since the run ended, and nothing will show that run again.
        if last.purpose is Purpose.RUN and last.files.results_folder and not last.pipeline.broken:
            try:
                last.save()
            except OSError as error:  # A full disk is the next run's to refuse.
                self.report_problem(error)
        self._carry_changes()
        self.carried.leave(last, for_fitting=purpose is not Purpose.RUN)

    def _carry_changes(self) -> None:
        """Changes made to an opened file stay with that file."""
        with self._lock:
            session = self.session
            changes = session.changes[self._changes_carried :]
            self._changes_carried += len(changes)
        for layer in changes if session.purpose is not Purpose.REVIEW else ():
            self.carried.keep(layer)

    def _open(self, request: RunRequest, *, fitting: bool) -> None:
        if request.saves:
            request = replace(request, layers=(*request.layers, *self.carried.layers()))
        layers = [*request.layers, _WAIT_FOR_EVER] if fitting else request.layers
        with logged_warnings() as warnings:
            settings = resolve(layers)
        session = Session(request, settings, fitting=fitting, with_traces=True)
        for warning in warnings:
            session.log.tell("warning", warning)
        session.set_keyboard(self._keyboard)
        with self._lock:
            self.session = session
            self._changes_carried = 0
        if not fitting:
            self.last_run = session


def opened_request(path: Path, out: Path | None, layers: Sequence[Layer] = ()) -> RunRequest:
    """The request to review a file. The results of a run of ours are saved inside that run's folder."""
    run_file = path / RUN_FILE if path.is_dir() else path
    if run_file.name == RUN_FILE and run_file.is_file():
        return review_request(run_file, [*saved_layers(run_file), *layers], run_file.parent)
    return review_request(path, [*saved_layers(path), *layers], out)
