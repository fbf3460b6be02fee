"""What is known about a run beside its results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from acquisition.recording import Note, Recording
from erpscope_common.messages import Message, code_of
from processing.results import Results


@dataclass(frozen=True)
class AlarmSpan:
    """An alarm of a run. The times count from the first sample."""

    code: str
    text: str
    start_s: float
    end_s: float | None = None
    """None if it still stood when the run ended."""


@dataclass(frozen=True)
class RunInfo:
    title: str
    participant: str = ""
    duration_s: float = 0
    measured_rate_hz: float | None = None
    dropouts: int = 0
    lost_samples: int = 0
    filled_samples: int = 0
    battery_percent: float | None = None
    notes: tuple[Note, ...] = ()
    warnings: tuple[str, ...] = ()
    partial: str = ""
    """Why the results do not cover the whole recording, if they do not."""
    started_unix_s: float | None = None
    alarms: tuple[AlarmSpan, ...] = ()
    device: str = ""
    """The device that was recognised by its channels, if one was."""
    left_out: tuple[str, ...] = ()
    """The channels that were not taken for EEG."""

    @classmethod
    def of(cls, recordings: Sequence[Recording], title: str, participant: str = "") -> "RunInfo":
        """Of one recording, or of several pooled."""
        rate_hz = recordings[0].rate_hz
        gaps = [gap for each in recordings for gap in each.gaps]
        lost_s = sum(max(gap.duration_s, 0) for gap in gaps)
        return cls(
            title,
            participant or recordings[0].participant,
            sum(each.data_uv.shape[1] for each in recordings) / rate_hz + lost_s,
            recordings[0].measured_rate_hz,
            len(gaps),
            round(lost_s * rate_hz),
            sum(int(each.filled.sum()) for each in recordings if each.filled is not None),
            recordings[-1].battery_percent,
            tuple(note for each in recordings for note in each.notes),
            tuple(dict.fromkeys(warning for each in recordings for warning in each.warnings)),
            started_unix_s=recordings[0].started_unix_s,
            alarms=tuple(span for each in recordings for span in alarm_spans(each.notes)),
            device=recordings[0].device,
            left_out=tuple(dict.fromkeys(name for each in recordings for name in each.left_out)),
        )


def alarm_spans(notes: Sequence[Note]) -> tuple[AlarmSpan, ...]:
    """The alarms in a run's log, each up to the entry of the same code that cleared it."""
    spans: list[AlarmSpan] = []
    for note in notes:
        if note.kind == "alarm":
            spans.append(AlarmSpan(code_of(note.text), note.text, note.time_s))
        elif note.kind == "cleared":
            spans = [
                replace(span, end_s=note.time_s)
                if span.end_s is None and span.code == code_of(note.text)
                else span
                for span in spans
            ]
    return tuple(spans)


def all_warnings(results: Results, about: RunInfo) -> list[str]:
    """The source's and the processor's, and those that only a finished run can give."""
    found = [*about.warnings, *results.warnings]
    if not results.trials:
        text = "There were no markers to average, so these results cover the signal's quality alone."
        found.append(Message("no_markers", text))
    elif empty := [label for label, condition in results.conditions.items() if not condition.events]:
        found.append(Message("condition_empty", f"No marker came for {', '.join(map(repr, empty))}."))
    if flagged := [trial for trial in results.trials if trial.flags]:
        flags = ", ".join(sorted({flag for trial in flagged for flag in trial.flags}))
        text = f"The presenter flagged {len(flagged)} trial(s) as {flags}; trials.csv lists them."
        found.append(Message("trials_flagged", text))
    return list(dict.fromkeys(found))
