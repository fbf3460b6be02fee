"""What is presented and how answers are scored. Nothing here touches a device."""

from stimulus.experiments._checks import ExperimentSummary, check_experiment, schedule_labels
from stimulus.experiments._saving import save_experiment

__all__ = ["ExperimentSummary", "check_experiment", "save_experiment", "schedule_labels"]
