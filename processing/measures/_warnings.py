"""What a reader of the components, the contrasts and the verdicts must be told."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from erpscope_common.messages import Message
from processing.epochs import EpochPlan
from processing.measures._built_in import ComponentDefinition
from processing.measures._contrast_tracker import contrast_definitions
from processing.measures.contrasts import ContrastResult, hemisphere_rows
from processing.measures.settings import name_hint
from processing.measures.site_choice import SiteChoice, SiteRules, in_epoch
from processing.results import Results
from processing.settings import ConditionSettings

_MOST_NAMES = 6
_FREQUENT_RATIO = 2.5
_EVENTS_BEFORE_MISSING = 30
"""A rare condition may well be missing from fewer events."""


def measure_warnings(results: Results) -> list[Message]:
    """It runs after every trial, so nothing here looks at single trials."""
    warnings = list(_about_components(SiteRules.of(results)))
    for contrast in results.contrasts.values():
        warnings += _about_contrast(contrast)
        warnings += _about_default_sign(contrast, results.plan.settings.conditions)
    warnings += _about_names(results)
    return list(dict.fromkeys(warnings))


@lru_cache(maxsize=1)
def _about_components(rules: SiteRules) -> tuple[Message, ...]:
    warnings: list[Message] = []
    choices: dict[SiteChoice, None] = {}
    for kind in rules.kinds:
        for definition in rules.definitions(kind):
            warnings += _about_window(rules.plan, definition)
            if in_epoch(rules.plan, definition):
                choices[rules.choice(definition, kind)] = None

    # Components with the same trouble share one message.
    alike: dict[object, list[SiteChoice]] = {}
    for choice in choices:
        if choice.note or not choice.rows:
            inverted = choice.polarity != choice.definition.polarity
            rows = () if choice.note == "bad_signal" else choice.rows
            alike.setdefault((choice.note, rows, choice.passed_over, inverted), []).append(choice)
    return (*warnings, *(_about_sites(rules.plan, group) for group in alike.values()))


def _about_window(plan: EpochPlan, definition: ComponentDefinition) -> Iterator[Message]:
    start_s, stop_s = definition.window_s
    epoch = plan.settings.epoch
    window = f"its window, {1000 * start_s:g} to {1000 * stop_s:g} ms ({definition.window_key}, in seconds),"
    the_epoch = f"the epoch, {1000 * epoch.start_s:g} to {1000 * epoch.stop_s:g} ms"
    if not in_epoch(plan, definition):
        text = f"{definition.name} is not measured: {window} holds no sample of {the_epoch}."
        yield Message("component_outside_epoch", text)
    elif start_s < epoch.start_s or stop_s > epoch.stop_s:
        text = f"{definition.name} is measured only in part: {window} reaches beyond {the_epoch}."
        yield Message("component_window_cut", text)


def _about_sites(plan: EpochPlan, group: list[SiteChoice]) -> Message:
    """The choices of `group` have the same trouble."""
    choice = group[0]
    names = _listed([each.definition.name for each in group])
    verb = "is" if len(group) == 1 else "are"
    used = _listed([plan.channels[row] for row in choice.rows])
    key = group[-1].definition.channels_key
    remedy = (
        f"{key} chooses the channels" if len(group) == 1 else f"settings such as {key} choose the channels"
    )
    if not choice.rows:
        cause = f"{_listed(choice.passed_over)} cannot be used (flat, bad, left out, or with no opposite)"
        return Message("component_no_site", f"{names} {verb} not measured: {cause}; {remedy}.")
    if choice.note == "bad_signal":
        return Message(
            "component_bad_signal", f"Every channel's signal is bad, so do not trust the values of {names}."
        )
    if choice.note == "moved":
        return Message(
            "component_site_moved",
            f"{names} {verb} measured at {used}, without {_listed(choice.passed_over)} "
            "(flat, bad or left out).",
        )
    opening = f"None of the usual sites of {names} is here, so"
    if choice.note == "all_channels":
        return Message(
            "component_no_usual_site",
            f"{opening} the mean of all usable channels is measured. That can hide an effect whose sign "
            f"differs between channels; {remedy}.",
        )
    turned = ""
    if choice.polarity != choice.definition.polarity:
        turned = ", with the opposite sign, as a reference on the forehead gives it"
    return Message("component_distant_site", f"{opening} the measures are from {used}{turned}; {remedy}.")


def _listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _about_contrast(contrast: ContrastResult) -> Iterator[Message]:
    pair = f"{contrast.first!r} and {contrast.second!r}"
    if contrast.verdict.order == "blocked":
        yield Message(
            "order_blocked",
            f"{pair} come in separate blocks, so the difference test does not hold and detects nothing: "
            "whatever changes over time would pass for a difference. Mix the conditions at random.",
        )
    if contrast.verdict.order == "fixed":
        yield Message(
            "order_fixed",
            f"{pair} come in a fixed order, so the difference test does not hold and detects nothing: "
            "a rhythm or the previous trial could pass for a difference. Mix the conditions at random.",
        )
    if contrast.shared_trials:
        yield Message(
            "contrast_shares_trials",
            f"Some events are in both {pair}. They shrink the difference, and its band and SME are too wide.",
        )
    both_have_trials = contrast.first_result.accepted and contrast.second_result.accepted
    if both_have_trials and contrast.first_result.response_locked != contrast.second_result.response_locked:
        yield Message(
            "contrast_mixes_locks",
            f"One of {pair} is locked to a response and the other to a stimulus, "
            "so their difference says little.",
        )
    left_rows, right_rows = hemisphere_rows(contrast.channels)
    if contrast.lateral and left_rows == right_rows:
        yield Message(
            "contrast_no_pairs",
            f"The contrast {contrast.name!r} is all 0: it needs opposite channels such as PO7 and PO8.",
        )


def _about_default_sign(contrast: ContrastResult, conditions: ConditionSettings) -> Iterator[Message]:
    """The sign must not follow the counts, so a guess that they contradict can only be pointed out."""
    guessed = contrast.is_default and not (conditions.events or conditions.sequences)
    first, second = contrast.first_result.events, contrast.second_result.events
    if guessed and first >= max(_EVENTS_BEFORE_MISSING, _FREQUENT_RATIO * second):
        yield Message(
            "default_contrast_frequent_first",
            f"The default contrast is {contrast.title}, but {contrast.second!r} is the rare one, so its "
            f"effect shows upside down. To turn it, set contrasts.effect to "
            f'["{contrast.second}", "{contrast.first}"].',
        )


def _about_names(results: Results) -> Iterator[Message]:
    """Names in the settings that no condition has. With another program's markers, only the run can tell."""
    settings = results.plan.settings
    labels = list(results.conditions)
    declared = settings.conditions.events or settings.conditions.sequences
    if not labels or not (declared or results.ended or len(results.trials) >= _EVENTS_BEFORE_MISSING):
        return
    contrasts = contrast_definitions(settings, labels)
    for contrast in contrasts:
        for label in contrast.first, contrast.second:
            if label not in labels:
                yield Message(
                    "contrast_condition_missing",
                    f"The contrast {contrast.name!r} has no result, as no {label!r} has come"
                    f"{name_hint(label, labels)}",
                )
    names = [*labels, *(contrast.name for contrast in contrasts)]
    for name in settings.stop.conditions:
        if name not in names:
            yield Message(
                "stop_condition_missing",
                f"stop.conditions waits for {name!r}, and no such condition or contrast has come"
                f"{name_hint(name, names)}",
            )
