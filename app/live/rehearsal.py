"""A rehearsal: the synthetic subject shows the effect that the experiment's analysis looks for."""

from collections import Counter
from collections.abc import Callable, Sequence

from acquisition.sources.synthetic import SyntheticSource
from acquisition.synthetic._expectations import Effect, Expectations
from acquisition.synthetic.headset import Headset
from acquisition.synthetic.settings import SENSORS
from app.settings.layers import Settings
from erpscope_common.sites import mirror, side
from processing._sequences import condition_takes
from processing.measures._built_in import BUILT_IN, ComponentDefinition
from processing.measures._contrast_tracker import contrast_definitions
from processing.measures._definitions import named_components
from processing.measures.site_choice import choose_sites
from processing.settings import AnalysisSettings
from stimulus.experiments.schedule import PlannedTrial, response_labels

# The header has to stay small, and with more labels than this few trials share one.
_MOST_LABELS = 500
# Slow waves such as the P3 are larger than early ones, in people too, and have more noise to stand out from.
_SLOW_WAVE_S = 0.25
_SLOW_WAVE_SIZE = 1.5


def make_headset(settings: Settings, start_s: float) -> Headset:
    # For another program's markers, which have no presenter that the subject could press keys in.
    presses_keys = settings.synthetic.presses_keys and bool(response_labels(settings.protocol()))
    return Headset(settings.synthetic, settings.seed, start_s, presses_keys=presses_keys)


def synthetic_source(settings: Settings, clock: Callable[[], float], duration_s: float) -> SyntheticSource:
    start_s = clock()
    return SyntheticSource(make_headset(settings, start_s), start_s, clock, duration_s)


def expectations(settings: Settings, schedule: Sequence[PlannedTrial]) -> Expectations:
    """The first condition of each contrast gets the components that the settings name, or else a P3.

    With no contrast, the labels get that wave in different sizes, the rarest in full.
    """
    counted = [trial for trial in schedule if not trial.practice]
    if settings.stimulus.paradigm != "table":
        return Expectations(right_answers={trial.label: trial.correct for trial in counted if trial.correct})
    analysis = settings.analysis()
    labels = [label for label, _ in Counter(trial.label for trial in counted).most_common(_MOST_LABELS)]
    conditions = [*analysis.conditions.events, *analysis.conditions.sequences] or labels
    contrasts = contrast_definitions(analysis, conditions)
    effects: dict[str, list[Effect]] = {label: [] for label in labels}
    for contrast in contrasts:
        # In a lateral contrast, the first condition is on the left and so shows on the right, and vice versa.
        sides = (
            {contrast.first: "right", contrast.second: "left"} if contrast.lateral else {contrast.first: ""}
        )
        for condition, hemisphere in sides.items():
            waves = [_effect(each, 1, hemisphere) for each in _components(analysis, contrast.lateral)]
            for label in labels:
                if condition_takes(analysis.conditions, condition, label):
                    effects[label] += [wave for wave in waves if wave not in effects[label]]
    if not contrasts:
        for index, label in enumerate(labels, 1):
            size = (index - 1) / (len(labels) - 1) if len(labels) > 1 else 1
            effects[label] = [_effect(each, size, "") for each in _components(analysis, lateral=False)]
    return Expectations({label: tuple(waves) for label, waves in effects.items()})


def _components(analysis: AnalysisSettings, lateral: bool) -> list[ComponentDefinition]:
    """Those that follow a stimulus. The subject has an ERN after every wrong press anyway."""
    named = [each for each in named_components(analysis) if each.lateral in (lateral, None)]
    return [each for each in named if not each.response_locked] or [BUILT_IN["N2pc" if lateral else "P3"]]


def _effect(component: ComponentDefinition, size: float, hemisphere: str) -> Effect:
    sites = choose_sites(component, SENSORS)
    sensors = [SENSORS[row] for row in sites.rows] or list(SENSORS)
    if hemisphere:
        sensors = [name if side(name) == hemisphere else mirror(name) or name for name in sensors]
    start_s, stop_s = component.window_s
    if stop_s - start_s > _SLOW_WAVE_S:
        size *= _SLOW_WAVE_SIZE
    return Effect(component.window_s, size * sites.polarity, tuple(dict.fromkeys(sensors)))
