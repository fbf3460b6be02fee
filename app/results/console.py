"""What the commands print."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from acquisition.channels import listing
from app.results.answers import component_text, difference_answer, response_answer, signal_answer
from app.results.run_info import RunInfo, all_warnings
from app.results.safe_text import printable
from processing.measures.amplitudes import measure
from processing.measures.site_choice import leading_component
from processing.results import Results

_MOST_CONDITIONS = 20
_BAR_WIDTH = 24
_QUIET_S = 5
"""Where the output goes to a file, progress is a line this often. Work that is done sooner prints none."""


def say(text: str, *, err: bool = False) -> None:
    """Print one line. A terminal that has gone away must not end a run."""
    with suppress(OSError):
        click.echo(printable(text), err=err)


class TerminalProgress:
    """A bar on stderr that is wiped when the work ends. A log file gets a plain line now and then."""

    def __init__(self, clock: Callable[[], float] = time.process_time) -> None:
        """`clock` spaces the plain lines. By default it counts work, so that a busy computer adds none."""
        self._clock = clock
        self._is_terminal = bool(sys.stderr and sys.stderr.isatty())
        self._line = ""
        self._printed_s = self._clock()

    def __enter__(self) -> "TerminalProgress":
        return self

    def __exit__(self, *error: object) -> None:
        self.wipe()

    def wipe(self) -> None:
        """Make room for a line of text. The next `show` draws the bar again."""
        if self._line:
            self._redraw("")

    def show(self, share: float, text: str) -> None:
        """`share` of all the work is done, and `text` says what is being done now."""
        if self._is_terminal:
            bar = "#" * round(_BAR_WIDTH * share)
            self._redraw(f"[{bar:-<{_BAR_WIDTH}}] {share:4.0%} {text}")
        elif self._clock() - self._printed_s > _QUIET_S and share < 1:
            self._printed_s = self._clock()
            say(f"{share:.0%} {text}", err=True)

    def part(self, start: float, stop: float, text: str) -> Callable[[float], None]:
        """Shows the share that is done of one step, which runs from `start` to `stop` of all the work."""
        return lambda share: self.show(start + (stop - start) * share, text)

    def _redraw(self, line: str) -> None:
        if line != self._line:
            with suppress(OSError):
                click.echo(f"\r{line:{len(self._line)}}\r", nl=False, err=True)
        self._line = line


def device_text(about: RunInfo) -> str:
    """Where the EEG came from, if that is known, and which channels were not taken for EEG."""
    sentences = []
    if any(note.kind == "synthetic" for note in about.notes):
        sentences.append("The EEG is synthetic.")
    elif about.device:
        sentences.append(f"Recognised: {about.device}.")
    if about.left_out:
        sentences.append(f"Not EEG, left out: {listing(about.left_out, 20)}.")
    return " ".join(sentences)


def print_summary(results: Results, about: RunInfo, folder: Path) -> None:
    quality = results.quality
    if device := device_text(about):
        say(device)
    say(". ".join(signal_answer(quality.level, quality.channels, quality.states, results.left_out)))
    for name, contrast in results.contrasts.items():
        say(_answer_line(name, difference_answer(contrast), contrast.verdict.detected))
        for component in measure(results, contrast):
            if component.name == leading_component(results, contrast):
                say(f"  {component_text(component)}")
    for label, condition in list(results.conditions.items())[:_MOST_CONDITIONS]:
        say(_answer_line(label, response_answer(condition), condition.verdict.detected))
    if len(results.conditions) > _MOST_CONDITIONS:
        say(f"{len(results.conditions) - _MOST_CONDITIONS} more conditions are in the files.")
    if results.blinks.corrected:
        say(f"Blink correction saved {results.blinks.trials_saved} trial(s); {results.blinks.count} blinks")
    for warning in all_warnings(results, about):
        say(f"warning: {warning}", err=True)
    if about.partial:
        say(f"warning: These results are partial: {about.partial}", err=True)
    say(f"Results are in {folder}")


def _answer_line(name: str, answer: tuple[str, str], detected: bool) -> str:
    headline, detail = answer
    return f"{name}: {headline}{' ' if detected else '; '}{detail}"
