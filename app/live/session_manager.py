"""The sessions of one window, one after another: fittings, runs and opened recordings."""

from dataclasses import replace

from app.errors import describe, user_errors
from app.live.request import RunRequest
from app.live.session import Session
from app.live.terminal import Printer
from app.settings.layers import Layer, resolve


class SessionManager:
    """Holds the current session. Call `tick` regularly: a new session starts once the last has finished."""

    def __init__(self, request: RunRequest, *, fitting: bool) -> None:
        self.request = request
        self.problem = ""
        """Why the last request could not be met."""
        self.last_run: Session | None = None
        """The latest session that was more than a fitting."""
        self._next: tuple[RunRequest, bool] | None = None
        self._open(request, fitting)

    @property
    def running(self) -> bool:
        """Whether a run goes on or is about to, which another session must not interrupt."""
        return not self._next[1] if self._next else not (self.session.fitting or self.session.status.over)

    def begin(self, choices: Layer, *, fitting: bool) -> None:
        """End the current session, and start the command's request again with the operator's `choices`."""
        self.switch(replace(self.request, layers=(*self.request.layers, choices)), fitting=fitting)

    def switch(self, request: RunRequest, *, fitting: bool = False) -> None:
        self.problem, self._next = "", (request, fitting)
        self.session.stop()

    def change(self, layer: Layer) -> None:
        """Change analysis settings. What is changed while fitting holds for the run."""
        try:
            self.session.change(layer)
        except user_errors() as error:
            self.problem = describe(error)

    def cancel(self) -> None:
        self._next = None
        self.session.stop()

    def tick(self) -> None:
        self._printer()
        if self._next and self.session.status.over:
            (request, fitting), self._next, last = self._next, None, self.session
            # Analysis changes, such as a channel left out, go from a fitting to its run and no further.
            request = (
                replace(request, layers=(*request.layers, *last.changes))
                if last.fitting and not (fitting or request.recording)
                else request
            )
            try:
                self._open(request, fitting)
            except user_errors() as error:
                self.problem = describe(error)
            else:
                last.pipeline.close()

    def _open(self, request: RunRequest, fitting: bool) -> None:
        patient: list[Layer] = [{"source": {"wait_s": 0}}] if fitting else []
        self.session = Session(request, resolve([*request.layers, *patient]), fitting=fitting)
        self.session.pipeline.wants_traces = True
        self._printer = Printer(self.session, progress=False)
        if not fitting:
            self.last_run = self.session
