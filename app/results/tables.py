"""Tables of text, the same in the window and in the report. The first row is the header."""

import time
from collections.abc import Mapping, Sequence

from processing.conditions import Behaviour
from processing.measures.amplitudes import Component
from processing.measures.verdict import DETECTION_EVIDENCE
from processing.results import REASONS, Results

TextRows = list[list[str]]

_MISSING = "–"
_MOST_CHANNELS = 6
_SITE_NOTES = {
    "moved": "moved",
    "distant": "far from its sites",
    "all_channels": "none of its sites",
    "bad_signal": "bad signal",
}


def with_error(value: float | None, error: float | None = None, scale: float = 1, digits: int = 2) -> str:
    if value is None:
        return _MISSING
    text = f"{value * scale:.{digits}f}"
    return text if error is None else f"{text} ± {error * scale:.{digits}f}"


def span_text(span_s: Sequence[float]) -> str:
    start, stop = (f"{round(1000 * time_s):d}".replace("-", "−") for time_s in span_s)
    return f"{start} to {stop} ms" if span_s[0] < 0 else f"{start}–{stop} ms"


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(max(round(seconds), 0), 60)
    return f"{minutes}:{rest:02}"


def date_text(unix_s: float | None, *, with_time: bool = True) -> str:
    """In this computer's time zone. None is now."""
    try:
        moment = time.localtime(unix_s)
    except (OverflowError, OSError, ValueError):  # Anonymised files have dates that Windows cannot convert.
        return "on an unknown date"
    return time.strftime("%Y-%m-%d %H:%M" if with_time else "%Y-%m-%d", moment)


def peak_table(components: Mapping[str, Sequence[Component]], kind: str = "Condition") -> TextRows:
    """The components of conditions or contrasts, by name. `kind` heads the column of names."""
    header = [kind, "Component", "Channels", "Mean ± SME (µV)", "Peak ± SME (µV)", "Peak of noise (µV)"]
    rows = [[*header, "Peak latency ± SME (ms)", "50% area latency ± SME (ms)", "Trials left"]]
    for label, found in components.items():
        rows += [[label, *_component_cells(each)] for each in found]
    return rows


def _component_cells(component: Component) -> list[str]:
    count = len(component.channels)
    channels = " ".join(component.channels) if count <= _MOST_CHANNELS else f"{count} channels"
    if component.site_note:
        channels += f" ({_SITE_NOTES[component.site_note]})"
    peak = with_error(component.amplitude_uv, component.amplitude_sme_uv)
    if not component.peak_above_noise:
        peak = f"({peak})"
    latency = with_error(component.latency_s, component.latency_sme_s, 1000, 0)
    if component.at_edge:
        latency += " (edge)"
    return [
        component.name,
        channels,
        with_error(component.mean_uv, component.mean_sme_uv),
        peak,
        with_error(component.noise_peak_uv),
        latency,
        with_error(component.area_latency_s, component.area_latency_sme_s, 1000, 0),
        _MISSING if component.trials_left is None else str(component.trials_left),
    ]


PEAK_TABLE_NOTE = (
    "Rely on the mean amplitude, which noise does not bias. A peak in brackets is one that noise alone could "
    "give, and (edge) marks an extreme on the window's edge, which is no true peak. Trials left are those "
    "that the mean's SME needs to reach its target."
)


def accounting_table(results: Results) -> TextRows:
    rows = [["Condition", "Events", "Accepted", "Rejected", "Response"]]
    for label, condition in results.conditions.items():
        rejected = "; ".join(f"{count} {REASONS[reason]}" for reason, count in condition.rejected.items())
        verdict = condition.verdict
        if verdict.detected:
            response = f"detected after {verdict.detected_after} trials"
        else:
            response = f"not detected: evidence {verdict.evidence:.1f} of {DETECTION_EVIDENCE:g}"
        rows.append([label, str(condition.events), str(condition.accepted), rejected or "0", response])
    return rows


def behaviour_table(behaviour: Sequence[Behaviour]) -> TextRows:
    rows = [["Stimuli", "Trials", "Answered", "Accuracy", "Errors", "Corrected", "Reaction time ± SD (ms)"]]
    for each in behaviour:
        accuracy = _MISSING if each.accuracy is None else f"{each.accuracy:.1%}"
        errors = str(each.errors) if each.error_rate is None else f"{each.errors} ({each.error_rate:.1%})"
        reaction = with_error(each.reaction_mean_s, each.reaction_sd_s, 1000, 0)
        counts = [str(each.trials), str(each.answered)]
        rows.append([each.group, *counts, accuracy, errors, str(each.corrected), reaction])
    return rows
