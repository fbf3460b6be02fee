"""What the commands print."""

from pathlib import Path

import click

from app.results.answers import response_answer, signal_answer
from app.results.run_info import RunInfo, all_warnings
from app.results.safe_text import printable
from processing.results import Results


def say(text: str, *, err: bool = False) -> None:
    """Print one line. A terminal that has gone away must not end a run."""
    try:
        click.echo(printable(text), err=err)
    except OSError:
        return


def print_summary(results: Results, about: RunInfo, folder: Path) -> None:
    quality = results.quality
    say(". ".join(signal_answer(quality.level, quality.channels, quality.states)))
    for label, condition in results.conditions.items():
        headline, detail = response_answer(condition)
        say(f"{label}: {headline}{' ' if condition.verdict.detected else '; '}{detail}")
    for warning in all_warnings(results, about):
        say(f"warning: {warning}", err=True)
    say(f"Results are in {folder}")
