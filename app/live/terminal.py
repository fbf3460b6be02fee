"""A run as the terminal sees it, with or without a window."""

import sys

from app.errors import is_users_mistake
from app.live.request import RunRequest
from app.live.session import Session
from app.live.state import RunState
from app.live.terminal_input import caught_signals, on_typed_lines
from app.results.answers import response_answer, signal_answer
from app.results.console import print_summary, say
from app.settings.layers import Settings

_PREFIXES = {"alarm": "ALARM: ", "warning": "warning: ", "note": "note: ", "question": "question: "}
_ON_STDERR = ("alarm", "warning", "question")


class Printer:
    """Prints what is new in the state that it is called with."""

    def __init__(self, *, progress: bool) -> None:
        self._progress = progress
        self._follow(0)

    def _follow(self, number: int) -> None:
        self._number = number
        self._messages = 0
        self._trials = 0
        self._scores = 0
        self._bad: list[bool] = []

    def __call__(self, state: RunState) -> None:
        if state.number != self._number:
            self._follow(state.number)
        stored = len(state.recording.notes) if state.recording and state.mode == "replay" else 0
        for note in state.log[stored + self._messages :]:
            self._messages += 1
            for line in note.text.splitlines():
                say(_PREFIXES.get(note.kind, "") + line, err=note.kind in _ON_STDERR)
        if self._progress:
            self._print_progress(state)

    def _print_progress(self, state: RunState) -> None:
        for score in state.block_scores[self._scores :]:
            self._scores += 1
            if not any(note.text == score for note in state.log):
                say(score)
        quality = state.quality
        results = state.results
        bad = [electrode.level == "bad" for electrode in quality.states] if quality else []
        if quality and bad != self._bad:
            self._bad = bad
            say(". ".join(signal_answer(quality.level, quality.channels, quality.states)))
        if results and len(results.trials) > self._trials:
            self._trials = len(results.trials)
            label = results.trials[-1].condition
            answer = ", ".join(response_answer(results.conditions[label]))
            say(f"{state.elapsed_s:6.0f} s  {label}: {answer}")


class _TypedCommands:
    """Lets the operator of a headless run type p, r, q, a note, or the number of an answer."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._asked: set[str] = set()
        self._attended = bool(sys.stdin and sys.stdin.isatty())
        if self._attended:
            say("Type p to pause, r to resume, q to stop, or a note; then press Enter.")
            on_typed_lines(self._obey)

    def ask(self, state: RunState) -> None:
        """One question at a time, so that a typed number can mean only one thing."""
        for question in state.questions[:1]:
            if question.code in self._asked:
                continue
            self._asked.add(question.code)
            if not any(note.text == question.text for note in state.log):
                say(f"warning: {question.text}", err=True)
            if self._attended:
                choices = [f"{number} for “{choice}”" for number, choice in enumerate(question.choices, 1)]
                say(f"Type {' or '.join(choices)}; then press Enter.")

    def _obey(self, text: str) -> None:
        session = self._session
        question = next(iter(session.state.questions), None)
        if text.casefold() == "q":
            session.stop()
        elif text.casefold() in ("p", "r"):
            session.pause(text.casefold() == "p")
        elif question and text.isdecimal() and 1 <= int(text) <= len(question.choices):
            session.answer(question.code, int(text) - 1)
        else:
            session.note(text)


def run_in_terminal(request: RunRequest, settings: Settings, *, progress: bool = True) -> Session:
    """Run to the end with no window, and return the finished session."""
    with caught_signals() as caught:
        session = Session(request, settings)
        try:
            commands = _TypedCommands(session)
            printer = Printer(progress=progress)
            while not session.wait(0.1):
                if caught:
                    session.stop()
                state = session.state
                printer(state)
                commands.ask(state)
            printer(session.state)
        finally:
            session.close()
    return session


def conclude(session: Session) -> int:
    """Print how a finished session went, and return the exit status. A user's mistake is raised."""
    files = session.files
    results = session.pipeline.results
    if files.info and files.results_folder and results and not session.error:
        print_summary(results, files.info, files.results_folder)
    elif files.folder and not session.request.recording:
        say(f"What was recorded is in {files.folder}; erpscope analyze gives its results.")
    if session.error and is_users_mistake(session.error):
        raise session.error
    if session.error:
        say(f"erpscope: the run failed: {session.error_text}", err=True)
    return int(bool(session.error) or session.troubled)
