"""What a run that presents its own stimuli will bring, checked before anything starts."""

from collections.abc import Iterable

from app.settings.layers import Settings
from erpscope_common.errors import ErpscopeError
from erpscope_common.messages import Message
from processing.measures.stopping import check_stop_names
from stimulus.experiments import ExperimentSummary, check_experiment


def plan_experiment(settings: Settings, *, thorough: bool = False) -> ExperimentSummary:
    """Raises for a mistake in the experiment, and for a contrast or a stop that names no condition of it."""
    summary = check_experiment(settings.protocol(), thorough=thorough)
    check_stop_names(settings.analysis(), expected_conditions(settings, summary.labels))
    return summary


def doubts_about(settings: Settings) -> tuple[Message, ...]:
    """The experiment's warnings. A mistake must not prevent a fitting, so that is left for Start to raise."""
    try:
        return check_experiment(settings.protocol()).warnings
    except ErpscopeError:
        return ()


def expected_conditions(settings: Settings, labels: Iterable[str]) -> tuple[str, ...]:
    """Those that a schedule's labels will form by themselves, so that a stop waits for the rare ones."""
    return () if settings.conditions.events or settings.conditions.sequences else tuple(labels)
