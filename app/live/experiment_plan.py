"""What a run that presents its own stimuli will bring, checked before anything starts."""

from dataclasses import dataclass

from app.settings.layers import Settings
from processing.measures.stopping import check_stop_names
from stimulus.experiments import ExperimentSummary, check_experiment


@dataclass(frozen=True)
class ExperimentPlan:
    summary: ExperimentSummary
    conditions: tuple[str, ...]
    """Those that the schedule's labels will form by themselves, so that a stop waits for the rare ones."""


def plan_experiment(settings: Settings, *, thorough: bool = False) -> ExperimentPlan:
    """Raises for a mistake in the experiment, and for a contrast or a stop that names no condition of it."""
    summary = check_experiment(settings.protocol(), thorough=thorough)
    declared = settings.conditions.events or settings.conditions.sequences
    conditions = () if declared else tuple(summary.labels)
    check_stop_names(settings.analysis(), conditions)
    return ExperimentPlan(summary, conditions)
