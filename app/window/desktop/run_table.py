"""A study's runs as rows of text, from their summaries. Nothing here uses Qt."""

import time
from collections.abc import Sequence
from typing import Any

from app.results.tables import clock_text
from app.window.desktop.control_names import name_controls
from app.window.desktop.study import StudyRun

HEADER = ["Participant", "Date", "Length", "Signal", "Trials accepted", "Result", "Warnings"]
SIGNAL_COLUMN = HEADER.index("Signal")
WARNINGS_COLUMN = HEADER.index("Warnings")
_NAMED_CONDITIONS = 4


def run_row(run: StudyRun) -> list[str]:
    try:
        cells = _summary_cells(run.summary) if run.summary else None
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError, OSError):
        cells = None  # A summary that was edited or damaged must not hide the study's other runs.
    return [run.participant or "(no id)", *(cells or ["", "", "", "", "No results yet", ""])]


def warnings_of(run: StudyRun) -> Sequence[str]:
    warnings = run.summary.get("warnings")
    return [str(text) for text in warnings] if isinstance(warnings, list) else []


def _summary_cells(summary: dict[str, Any]) -> list[str]:
    started_s = summary.get("started_unix_s")
    signal = summary["quality"]["level"] or ""
    if left_out := summary.get("channels_left_out"):
        signal += f", without {' '.join(left_out)}" if len(left_out) < 4 else f", {len(left_out)} left out"
    if any(note["kind"] == "synthetic" for note in summary["notes"]):
        signal += ", synthetic"
    return [
        time.strftime("%Y-%m-%d %H:%M", time.localtime(started_s)) if started_s else "",
        clock_text(summary["duration_s"]),
        signal,
        _counts(summary["conditions"]),
        "Partial results" if summary.get("partial") else _result(summary),
        _first_warning(summary["warnings"]),
    ]


def _first_warning(warnings: list[str]) -> str:
    if not warnings:
        return ""
    more = f"(+{len(warnings) - 1}) " if len(warnings) > 1 else ""
    return more + name_controls(warnings[0])


def _counts(conditions: dict[str, Any]) -> str:
    if not 0 < len(conditions) <= _NAMED_CONDITIONS:
        accepted = sum(each["accepted"] for each in conditions.values())
        return f"{accepted} of {sum(each['events'] for each in conditions.values())}"
    return ", ".join(f"{label} {each['accepted']} of {each['events']}" for label, each in conditions.items())


def _result(summary: dict[str, Any]) -> str:
    """A contrast leads where there is one, as on the cards."""
    contrasts = summary.get("contrasts")
    subjects, noun = (contrasts, "difference") if contrasts else (summary["conditions"], "response")
    detected = [name for name, each in subjects.items() if each[f"{noun}_detected"]]
    if not detected:
        return f"No {noun} detected" if subjects else "No trials"
    which = f": {', '.join(detected)}" if len(subjects) > 1 else ""
    return f"{noun.capitalize()} detected{which}"
