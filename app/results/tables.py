"""Tables of text, the same in the window and in the report. The first row is the header."""

from collections.abc import Mapping, Sequence

from processing.conditions import Behaviour
from processing.measures.amplitudes import Component
from processing.results import REASONS, Results

TextRows = list[list[str]]


def _with_error(value: float | None, error: float | None, scale: float, digits: int) -> str:
    if value is None:
        return "–"
    return f"{value * scale:.{digits}f}" + ("" if error is None else f" ± {error * scale:.{digits}f}")


def peak_table(components: Mapping[str, Sequence[Component]]) -> TextRows:
    header = ["Condition", "Component", "Channels", "Peak ± SME (µV)", "Latency ± SME (ms)"]
    return [[*header, "Mean ± SME (µV)", "Trials left"]] + [
        [
            label,
            each.name,
            " ".join(each.channels) if len(each.channels) < 7 else f"{len(each.channels)} channels",
            _with_error(each.amplitude_uv, each.amplitude_sme_uv, 1, 2),
            _with_error(each.latency_s, each.latency_sme_s, 1000, 0) + " (window's edge)" * each.at_edge,
            _with_error(each.mean_uv, each.mean_sme_uv, 1, 2),
            "–" if each.trials_left is None else str(each.trials_left),
        ]
        for label, found in components.items()
        for each in found
    ]


def accounting_table(results: Results) -> TextRows:
    return [["Condition", "Events", "Accepted", "Rejected", "Evidence: ERP, GW6 (40 detects)"]] + [
        [
            label,
            str(condition.events),
            str(condition.accepted),
            "; ".join(f"{count} {REASONS[reason]}" for reason, count in condition.rejected.items()) or "0",
            f"{condition.verdict.erp_evidence:.3g}, {condition.verdict.gw6_evidence:.3g}",
        ]
        for label, condition in results.conditions.items()
    ]


def behaviour_table(behaviour: Sequence[Behaviour]) -> TextRows:
    return [["Stimuli", "Trials", "Answered", "Errors", "Corrected", "Right answers' time ± SD (ms)"]] + [
        [
            row.group,
            str(row.trials),
            str(row.answered),
            str(row.errors) + ("" if row.error_rate is None else f" ({row.error_rate:.1%})"),
            str(row.corrected),
            _with_error(row.reaction_mean_s, row.reaction_sd_s, 1000, 0),
        ]
        for row in behaviour
    ]


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(max(round(seconds), 0), 60)
    return f"{minutes}:{rest:02}"
