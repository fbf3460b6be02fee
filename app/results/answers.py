"""The three answers in words, the same on the console, in the window and in the report."""

from collections.abc import Sequence

from app.results.run_info import RunInfo
from app.settings.layers import Settings
from processing.measures.amplitudes import Component
from processing.quality import Level, State
from processing.results import ConditionResult


def signal_answer(level: Level | None, channels: Sequence[str], states: Sequence[State]) -> tuple[str, str]:
    """A headline and its detail."""
    if level is None:
        return "Signal not judged", "That takes two seconds of EEG"
    faults: dict[str, list[str]] = {}
    for name, state in sorted(zip(channels, states, strict=True), key=lambda pair: pair[1].level):
        if state.level != "good":
            faults.setdefault(state.name, []).append(name)
    parts = [
        f"{', '.join(names) if len(names) < 5 else f'{len(names)} electrodes'}: {fault}"
        for fault, names in faults.items()
    ]
    return f"Signal {level}", "; ".join(parts) or f"All {len(channels)} electrodes are good"


def counts(condition: ConditionResult) -> str:
    reasons = ", ".join(f"{count} {reason}" for reason, count in condition.rejected.items())
    return f"{condition.accepted} of {condition.events} accepted" + (
        f" (rejected: {reasons})" if reasons else ""
    )


def response_answer(condition: ConditionResult) -> tuple[str, str]:
    verdict = condition.verdict
    if verdict.detected:
        return "Response detected", f"after {verdict.detected_after} trials; {counts(condition)}"
    return "No response detected", counts(condition)


def deciding_component(components: Sequence[Component], settings: Settings) -> Component | None:
    """stop.component, or the last one where the condition has no such component."""
    named = [each for each in components if each.name == settings.stop.component]
    return next(reversed(named or components), None)


def can_plan(component: Component) -> bool:
    """An SME from under ten trials is too uncertain to plan by."""
    return bool(component.growth.trials[-1] >= 10)


def precision_answer(components: Sequence[Component], settings: Settings) -> tuple[str, str, str]:
    """A level, a headline and its detail."""
    component = deciding_component(components, settings)
    if component is None or component.mean_sme_uv is None:
        return "", "Too few trials to tell", ""
    detail = (
        f"{component.name} peak {component.amplitude_uv:.1f} µV; mean's SME {component.mean_sme_uv:.2f} µV"
    )
    detail += f", target {settings.measures.target_sme_uv:g}"
    if not can_plan(component):
        return "", "Too few trials to tell", detail
    if component.trials_left:
        return "", f"About {component.trials_left} more trials", detail
    return "good", "Precise enough", detail


def source_facts(about: RunInfo, rate_hz: float) -> str:
    facts = [f"{about.measured_rate_hz:.1f} Hz measured" if about.measured_rate_hz else f"{rate_hz:g} Hz"]
    facts.append(f"{about.lost_samples} samples lost")
    facts += [f"{about.filled_samples} filled in"] * bool(about.filled_samples)
    if about.battery_percent is not None:
        facts.append(f"battery {about.battery_percent:.0f}%")
    return " · ".join(facts)
