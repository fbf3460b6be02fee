"""What is known about a run beside its results."""

from collections.abc import Sequence
from dataclasses import dataclass

from acquisition.recording import Note, Recording
from processing.results import Results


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

    @classmethod
    def of(cls, recordings: Sequence[Recording], title: str, participant: str = "") -> "RunInfo":
        """Of one recording, or of several pooled."""
        rate_hz, gaps = recordings[0].rate_hz, [gap for each in recordings for gap in each.gaps]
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
        )


def all_warnings(results: Results, about: RunInfo) -> list[str]:
    """The source's and the processor's, and those that only a finished run can give."""
    found = [*about.warnings, *results.warnings]
    if not results.trials:
        found.append("There were no markers to average, so these results cover the signal's quality alone.")
    elif empty := [label for label, condition in results.conditions.items() if not condition.events]:
        found.append(f"No marker came for {', '.join(map(repr, empty))}.")
    if flagged := [trial for trial in results.trials if trial.flags]:
        flags = ", ".join(sorted({flag for trial in flagged for flag in trial.flags}))
        found.append(f"The presenter flagged {len(flagged)} trial(s) as {flags}; trials.csv lists them.")
    return list(dict.fromkeys(found))
