"""A run as the terminal sees it, with or without a window."""

import sys

from app.errors import describe, user_errors
from app.live.request import RunRequest
from app.live.session import Session
from app.live.terminal_input import caught_signals, on_typed_lines
from app.results.answers import response_answer, signal_answer
from app.results.console import print_summary, say
from app.settings.layers import Settings

_PREFIXES = {"alarm": "ALARM: ", "warning": "warning: ", "note": "note: "}


class Printer:
    """Prints what is new in a session each time that it is called."""

    def __init__(self, session: Session, *, progress: bool) -> None:
        self._session, self._progress = session, progress
        self._messages = self._trials = 0
        self._bad: list[bool] = []

    def __call__(self) -> None:
        session = self._session
        for note in session.log.messages[self._messages :]:
            self._messages += 1
            for line in note.text.splitlines():
                say(_PREFIXES.get(note.kind, "") + line, err=note.kind in ("alarm", "warning", "traceback"))
        quality, results = session.pipeline.quality, session.pipeline.results
        if not self._progress:
            return
        bad = [state.level == "bad" for state in quality.states] if quality else []
        if quality and bad != self._bad:
            self._bad = bad
            say(". ".join(signal_answer(quality.level, quality.channels, quality.states)))
        if results and len(results.trials) > self._trials:
            self._trials, label = len(results.trials), results.trials[-1].condition
            answer = ", ".join(response_answer(results.conditions[label]))
            say(f"{session.status.elapsed_s:6.0f} s  {label}: {answer}")


def _take_commands(session: Session) -> None:
    """Let the operator of a headless run type p, r, q or a note."""

    def obey(text: str) -> None:
        if text.casefold() == "q":
            session.stop()
        elif text.casefold() in ("p", "r"):
            session.pause(text.casefold() == "p")
        else:
            session.note(text)

    if sys.stdin and sys.stdin.isatty():
        say("Type p to pause, r to resume, q to stop, or a note; then press Enter.")
        on_typed_lines(obey)


def run_in_terminal(request: RunRequest, settings: Settings, *, progress: bool = True) -> Session:
    """Run to the end with no window, and return the finished session."""
    with caught_signals() as caught:
        session = Session(request, settings)
        _take_commands(session)
        printer = Printer(session, progress=progress)
        while not session.wait(0.1):
            if caught:
                session.stop()
            printer()
        printer()
    session.pipeline.close()
    return session


def conclude(session: Session) -> int:
    """Print how a finished session went, and return the exit status. A user's mistake is raised."""
    if session.files.info and session.files.folder and session.pipeline.results and not session.error:
        print_summary(session.pipeline.results, session.files.info, session.files.folder)
    elif session.files.folder and not session.request.recording:
        say(f"What was recorded is in {session.files.folder}; erpscope analyze gives its results.")
    if isinstance(session.error, user_errors()):
        raise session.error
    if session.error:
        say(f"erpscope: the run failed: {describe(session.error)}", err=True)
    return int(bool(session.error) or session.troubled)
