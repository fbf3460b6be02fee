"""The three answers in words, the same on the console, in the window and in the report."""

from collections.abc import Collection, Sequence

from app.results.run_info import RunInfo
from processing.measures.amplitudes import Component
from processing.measures.contrasts import ContrastResult
from processing.measures.stopping import StopStatus
from processing.measures.verdict import EvidenceLocation
from processing.quality import Level, State, _overall
from processing.results import ConditionResult

_MOST_NAMES = 4
_SITE_NOTES = {
    "moved": "not at its usual site",
    "distant": "none of its usual sites is here",
    "all_channels": "none of its sites is here, so all channels are averaged",
    "bad_signal": "the signal is bad",
}
_ORDERS = {
    "blocked": "The conditions come in separate blocks",
    "fixed": "The conditions come in a fixed order",
}


def signal_level(channels: Sequence[str], states: Sequence[State], left_out: Collection[str] = ()) -> Level:
    """The level of the electrodes that are in use."""
    return _overall([state for name, state in zip(channels, states, strict=True) if name not in left_out])


def signal_answer(
    level: Level | None, channels: Sequence[str], states: Sequence[State], left_out: Collection[str] = ()
) -> tuple[str, str]:
    """A headline and its detail. Electrodes that are `left_out` do not count."""
    if level is None:
        return "Signal not judged", "That takes two seconds of EEG"
    in_use = [(name, state) for name, state in zip(channels, states, strict=True) if name not in left_out]
    faults: dict[str, list[str]] = {}
    for name, state in sorted(in_use, key=lambda pair: pair[1].level):
        if state.level != "good":
            faults.setdefault(state.name, []).append(name)
    parts = [
        f"{', '.join(names) if len(names) <= _MOST_NAMES else f'{len(names)} electrodes'}: {fault}"
        for fault, names in faults.items()
    ]
    detail = "; ".join(parts) or f"All {len(in_use)} electrodes are good"
    if len(in_use) < len(channels):
        level = signal_level(channels, states, left_out)
        detail += f"; {len(channels) - len(in_use)} left out"
    return f"Signal {level}", detail


def counts(condition: ConditionResult) -> str:
    text = f"{condition.accepted} of {condition.events} accepted"
    reasons = ", ".join(f"{count} {reason.replace('_', ' ')}" for reason, count in condition.rejected.items())
    return f"{text} (rejected: {reasons})" if reasons else text


def location_text(location: EvidenceLocation) -> str:
    """Such as "negative at P7, P8, 140 to 200 ms"."""
    names = ", ".join(location.channels[:_MOST_NAMES])
    if len(location.channels) > _MOST_NAMES:
        names += f" and {len(location.channels) - _MOST_NAMES} more"
    start_s, stop_s = location.window_s
    sign = "positive" if location.sign > 0 else "negative"
    return f"{sign} at {names}, {1000 * start_s:.0f} to {1000 * stop_s:.0f} ms"


def response_answer(condition: ConditionResult) -> tuple[str, str]:
    """A headline and its detail."""
    verdict = condition.verdict
    if not verdict.detected:
        return "No response detected", counts(condition)
    where = location_text(verdict.location) if verdict.location else "in GW6 alone"
    detail = f"after {verdict.detected_after} trials; {where}; {counts(condition)}"
    if verdict.fixed_interval:
        detail += "; the interval is fixed, so a steady rhythm would count too"
    return "Response detected", detail


def difference_answer(contrast: ContrastResult) -> tuple[str, str]:
    """A headline and its detail."""
    verdict = contrast.verdict
    first, second = contrast.first_result, contrast.second_result
    accepted = f"accepted: {first.accepted} of “{first.label}”, {second.accepted} of “{second.label}”"
    if not verdict.holds:
        return "Difference not tested", f"{_ORDERS[verdict.order]}; {accepted}"
    if verdict.location is None:
        return "No difference detected", accepted
    where = location_text(verdict.location)
    return "Difference detected", f"after {verdict.detected_after} trials; {where}; {accepted}"


def _mean_text(name: str, mean_uv: float, sme_uv: float | None) -> str:
    error = "" if sme_uv is None else f" ± {sme_uv:.2f}"
    return f"{name} mean {mean_uv:.1f}{error} µV"


def component_text(component: Component) -> str:
    """The mean amplitude, and then the peak beside the one that noise alone would give."""
    text = _mean_text(component.name, component.mean_uv, component.mean_sme_uv)
    text += f"; peak {component.amplitude_uv:.1f} µV at {1000 * component.latency_s:.0f} ms"
    if component.noise_peak_uv is not None:
        text += f", where noise alone gives about {component.noise_peak_uv:.1f}"
    if component.site_note:
        text += f" ({_SITE_NOTES[component.site_note]})"
    return text


def stop_question(status: StopStatus) -> str:
    return f"Can we stop? Judged by “{status.subject}”" if status.subject else "Can we stop?"


def stop_answer(status: StopStatus) -> tuple[str, str, str]:
    """A level ("good" or empty), a headline and its detail."""
    effect = "difference" if status.is_contrast else "response"
    precision = _precision_text(status)
    match status.obstacle:
        case "":
            if status.goal == "detected":
                return "good", "Enough trials", f"A {effect} is detected"
            return "good", "Precise enough", precision
        case "imprecise" | "below_minimum":
            trials = f"{status.trials_left} more accepted trials"
            if status.obstacle == "below_minimum":
                trials += " to reach the minimum"
            return "", _effort_text(status), "; ".join(filter(None, [trials, precision]))
        case "undetected":
            return "", "Not yet", f"The run stops once a {effect} is detected"
        case "too_few":
            return "", "Too few trials to tell", precision
        case "no_trial":
            return "", "No trial yet", f"Waiting for “{status.subject}”" if status.subject else ""
        case "order":
            return "", "Cannot tell", "The order is not random, so no difference can be detected"
        case "no_site":
            return "", "Cannot tell", _unmeasured_text(status)


def _precision_text(status: StopStatus) -> str:
    if status.mean_uv is None:
        return ""
    text = _mean_text(status.component, status.mean_uv, status.mean_sme_uv)
    text += f", target ± {status.target_sme_uv:g}"
    return f"{text} ({_SITE_NOTES[status.site_note]})" if status.site_note else text


def _effort_text(status: StopStatus) -> str:
    text = "1 more stimulus" if status.stimuli_left == 1 else f"About {status.stimuli_left} more stimuli"
    if status.seconds_left is None:
        return text
    minutes = status.seconds_left / 60
    if minutes < 1:
        return f"{text}, under 1 min"
    return f"{text}, {minutes:.0f} min" if minutes < 120 else f"{text}, {minutes / 60:.0f} h"


def _unmeasured_text(status: StopStatus) -> str:
    if not status.component:
        return "No component is measured here"
    if status.site_note == "bad_signal":
        return f"The signal is too bad to measure {status.component}"
    return f"{status.component} has no good channel, or its window lies outside the epoch"


def source_facts(about: RunInfo, rate_hz: float) -> str:
    facts = [f"{about.measured_rate_hz:.1f} Hz measured" if about.measured_rate_hz else f"{rate_hz:g} Hz"]
    facts.append(f"{about.lost_samples} samples lost")
    if about.filled_samples:
        facts.append(f"{about.filled_samples} filled in")
    if about.battery_percent is not None:
        facts.append(f"battery {about.battery_percent:.0f}%")
    return " · ".join(facts)
