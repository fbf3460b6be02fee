"""Can we stop? The one rule behind the card, the report and the automatic stop."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from processing.errors import ProcessingError
from processing.measures._contrast_tracker import contrast_definitions
from processing.measures._waves import ComponentWindow, standard_error, trials_to_reach
from processing.measures.contrasts import ContrastResult
from processing.measures.curves import trial_groups
from processing.measures.settings import name_hint
from processing.measures.site_choice import SiteNote, SiteRules, SubjectKind, in_epoch
from processing.results import Results
from processing.settings import AnalysisSettings

if TYPE_CHECKING:
    from processing.measures.site_choice import Subject

_FEWEST_TO_PLAN = 10
"""An SME from fewer trials of a condition is too uncertain to plan by."""
_PAUSE_INTERVALS = 10
"""An interval this many times the usual one was a pause, and will not come again at that rate."""

Obstacle = Literal["", "imprecise", "below_minimum", "undetected", "too_few", "no_trial", "order", "no_site"]
_OBSTACLE_RANKS: dict[Obstacle, int] = {
    "": 0,
    "below_minimum": 1,
    "imprecise": 1,
    "undetected": 2,
    "too_few": 3,
    "no_trial": 4,
    "order": 5,
    "no_site": 5,
}


@dataclass(frozen=True)
class StopStatus:
    """The deciding condition or contrast that is furthest from the goal."""

    goal: Literal["precise", "detected"]
    """`stop.when`. With no automatic stop, the goal is precision."""
    obstacle: Obstacle
    """Empty if the run can stop. `imprecise`: the SME is over the target. `below_minimum`: only
    `stop.min_trials` is missing. `too_few`: too few trials to say how many are needed. `order`: the
    difference test does not hold. `no_site`: the component has no good site, or no window in the epoch."""
    subject: str = ""
    """Its name; empty before there is any."""
    is_contrast: bool = False
    component: str = ""
    mean_uv: float | None = None
    mean_sme_uv: float | None = None
    target_sme_uv: float | None = None
    site_note: SiteNote = ""
    trials_left: int | None = None
    """Accepted trials of the subject; for a contrast, of both conditions."""
    stimuli_left: int | None = None
    """The stimuli of every kind that it will take to get them, rejections included."""
    seconds_left: float | None = None

    @property
    def can_stop(self) -> bool:
        return not self.obstacle


def reason_to_stop(results: Results, expected: tuple[str, ...] = ()) -> str:
    """Why the run can stop now under the `stop` settings; empty if it cannot. See `stop_status`."""
    if results.plan.settings.stop.when == "never":
        return ""
    status = stop_status(results, expected)
    if not status.can_stop:
        return ""
    if status.goal == "detected":
        return f"a {'difference' if status.is_contrast else 'response'} is detected"
    return f"{status.component} has reached the target precision"


def stop_status(results: Results, expected: Collection[str] = ()) -> StopStatus:
    """How far the run is from its goal. It can stop once every deciding condition or contrast is there.

    `expected` are conditions that will come, and count although none of their markers has yet.
    """
    goal: Literal["precise", "detected"] = (
        "detected" if results.plan.settings.stop.when == "detected" else "precise"
    )
    rules = SiteRules.of(results)
    deciding = _deciding(results, expected, rules)
    if not deciding:
        return StopStatus(goal, "no_trial")
    statuses = []
    for name, is_contrast in deciding:
        subject = results.contrasts.get(name) if is_contrast else results.conditions.get(name)
        status = StopStatus(goal, "no_trial", name, is_contrast)
        if subject is not None and subject.erp_uv is not None:
            if goal == "detected":
                status = _by_detection(results, subject, status)
            else:
                status = _by_precision(results, subject, status, rules)
            status = _with_stimuli(results, subject, status)
        statuses.append(status)
    furthest = max(statuses, key=_distance)
    return _with_seconds(results, furthest)


def _distance(status: StopStatus) -> tuple[int, int, float]:
    return _OBSTACLE_RANKS[status.obstacle], status.stimuli_left or 0, status.mean_sme_uv or 0


def _deciding(results: Results, expected: Collection[str], rules: SiteRules) -> list[tuple[str, bool]]:
    """Each one's name, and whether it is a contrast."""
    settings = results.plan.settings
    labels = list(dict.fromkeys([*results.conditions, *expected]))
    contrasts = [each.name for each in contrast_definitions(settings, labels)]
    if settings.stop.conditions:
        return [(name, name in contrasts) for name in settings.stop.conditions]

    def can_decide(subject: "Subject | None") -> bool:
        """Nobody asked for it by name, so one that can never reach the goal does not hold the run up."""
        if subject is None or subject.erp_uv is None:
            return True
        if settings.stop.when == "detected":
            return not (isinstance(subject, ContrastResult) and subject.is_default) or subject.verdict.holds
        return rules.leading(SubjectKind.of(subject)) is not None

    deciding = [(name, True) for name in contrasts if can_decide(results.contrasts.get(name))]
    deciding = deciding or [(label, False) for label in labels if can_decide(results.conditions.get(label))]
    return deciding or [(label, False) for label in labels]


def _fewest_accepted(subject: "Subject") -> int:
    if isinstance(subject, ContrastResult):
        return min(subject.first_result.accepted, subject.second_result.accepted)
    return subject.accepted


def _short_of_minimum(results: Results, subject: "Subject") -> int:
    """Further accepted trials until each of its conditions has `stop.min_trials`."""
    needed = subject.accepted * results.plan.settings.stop.min_trials / _fewest_accepted(subject)
    return max(0, math.ceil(needed) - subject.accepted)


def _by_detection(results: Results, subject: "Subject", status: StopStatus) -> StopStatus:
    if isinstance(subject, ContrastResult) and not subject.verdict.holds:
        return replace(status, obstacle="order")
    if not subject.verdict.detected:
        return replace(status, obstacle="undetected")
    trials_left = _short_of_minimum(results, subject)
    return replace(status, obstacle="below_minimum" if trials_left else "", trials_left=trials_left)


def _by_precision(results: Results, subject: "Subject", status: StopStatus, rules: SiteRules) -> StopStatus:
    plan = results.plan
    definition = rules.leading(SubjectKind.of(subject))
    if definition is None:
        return replace(status, obstacle="no_site")
    choice = rules.choice(definition, SubjectKind.of(subject))
    target_uv = plan.settings.measures.target_sme_uv
    status = replace(status, component=definition.name, target_sme_uv=target_uv, site_note=choice.note)
    if not choice.rows or choice.note == "bad_signal" or not in_epoch(plan, definition):
        return replace(status, obstacle="no_site")

    window = ComponentWindow(plan, definition, choice.polarity)
    means_uv = [window.means(trials[:, window.needed]) for trials in trial_groups(subject, list(choice.rows))]
    sme_uv = standard_error(means_uv)
    status = replace(status, mean_uv=sum(float(each.mean()) for each in means_uv), mean_sme_uv=sme_uv)
    if sme_uv is None or _fewest_accepted(subject) < min(_FEWEST_TO_PLAN, plan.settings.stop.min_trials):
        return replace(status, obstacle="too_few")
    for_precision = trials_to_reach(target_uv, sme_uv, subject.accepted)
    for_minimum = _short_of_minimum(results, subject)
    obstacle: Obstacle = ""
    if for_precision:
        obstacle = "imprecise"
    elif for_minimum:
        obstacle = "below_minimum"
    return replace(status, obstacle=obstacle, trials_left=max(for_precision, for_minimum))


def _stimuli_so_far(results: Results) -> int:
    """Where every marker is a response, each stands for the stimulus that it answers."""
    return results.stimuli or len(results.trials)


def _with_stimuli(results: Results, subject: "Subject", status: StopStatus) -> StopStatus:
    if status.trials_left is None:
        return status
    stimuli_per_trial = max(_stimuli_so_far(results) / subject.accepted, 1)
    return replace(status, stimuli_left=math.ceil(status.trials_left * stimuli_per_trial))


def _with_seconds(results: Results, status: StopStatus) -> StopStatus:
    """At the pace of the run so far."""
    if not status.stimuli_left:
        return status
    intervals = np.diff(np.unique([trial.position for trial in results.trials]))
    if not len(intervals):
        return status
    # The upper quartile, since stimuli that come in quick pairs make half the intervals short.
    usual = intervals[intervals <= _PAUSE_INTERVALS * np.quantile(intervals, 0.75)]
    run_s = usual.mean() * (len(intervals) + 1) / results.rate_hz
    return replace(status, seconds_left=float(status.stimuli_left * run_s / _stimuli_so_far(results)))


def check_stop_names(settings: AnalysisSettings, expected_labels: Collection[str] = ()) -> None:
    """Before a live run, refuse a contrast or a `stop.conditions` that names no condition.

    `expected_labels` are the conditions that the presenter will give. With none of those, and none in the
    settings, any label may come: the results then warn of a name that does not.
    """
    labels = [*settings.conditions.events, *settings.conditions.sequences] or list(expected_labels)
    if not labels:
        return
    contrasts = contrast_definitions(settings, labels)
    for contrast in contrasts:
        for label in contrast.first, contrast.second:
            if label not in labels:
                hint = name_hint(label, labels)
                raise ProcessingError(
                    f"contrasts.{contrast.name} names {label!r}, which is no condition{hint}"
                )
    names = [*labels, *(contrast.name for contrast in contrasts)]
    for name in settings.stop.conditions:
        if name not in names:
            raise ProcessingError(
                f"stop.conditions names {name!r}, which is no condition or contrast{name_hint(name, names)}"
            )
