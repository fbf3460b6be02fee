"""The blink filter that goes with a plan, and what is told about it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from erpscope_common.messages import Message
from processing._blinks.finder import BLINKS_FOR_FINAL_FILTER, BLINKS_FOR_FIRST_FILTER, BlinkFinder
from processing._blinks.result import BlinkResult
from processing._blinks.spatial_filter import BlinkExamples, BlinkFilter, fit_filter, stored_filter
from processing._blinks.timing import BlinkTiming
from processing.epochs import EpochPlan
from processing.measures.site_choice import main_rows, subjects
from processing.results import Results

_OFFER_FROM_TRIALS = 10
_OFFER_OVER_SHARE = 0.2


def can_correct(plan: EpochPlan, finder: BlinkFinder) -> bool:
    """Whether a channel near the eyes is there and not left out, with another beside it."""
    usable = {*plan.channels, *plan.eog_channels}
    return finder.found_on.near_the_eyes and len(usable) > 1 and bool(usable & set(finder.found_on.names))


def choose_filter(plan: EpochPlan, finder: BlinkFinder) -> BlinkFilter | None:
    """The fitting's filter, until the run has given enough blinks for its final one."""
    if not can_correct(plan, finder):
        return None
    examples = finder.examples
    stored = stored_filter(plan.settings.blinks, plan.channels, plan.eog_channels)
    if examples is None or (stored and len(examples.blinks_uv) < BLINKS_FOR_FINAL_FILTER):
        return stored
    return fit_filter(examples, plan.channels, plan.eog_channels) or stored


def describe_filter(
    plan: EpochPlan, blink_filter: BlinkFilter | None, examples: BlinkExamples | None
) -> BlinkResult:
    """The part of the result that changes only with the filter."""
    if blink_filter is None:
        return BlinkResult()
    count = len(plan.channels)
    pattern = blink_filter.pattern[:count]
    result = BlinkResult(
        corrected=plan.settings.blinks.correct,
        learned_from=blink_filter.blinks,
        pattern=pattern / (pattern[np.abs(pattern).argmax()] or 1),
        filter_keys=blink_filter.as_keys(),
        eog_channels=blink_filter.channels[count:],
        weakened=blink_filter.weakened,
    )
    if examples is None:
        return result
    mean_uv = examples.mean_blink_uv(blink_filter.channels)
    after_uv = blink_filter.apply(mean_uv)[:count]
    return replace(result, times_s=examples.times_s, before_uv=mean_uv[:count], after_uv=after_uv)


def about_correction(results: Results, finder: BlinkFinder, lost: int) -> Iterator[Message]:
    """`lost` trials were over a limit and held a blink."""
    plan, trials = results.plan, len(results.trials)
    if not trials:
        return
    if not plan.settings.blinks.correct:
        if trials >= _OFFER_FROM_TRIALS and lost > _OFFER_OVER_SHARE * trials and can_correct(plan, finder):
            yield Message(
                "offer_blink_correction",
                "Blinks have cost over a fifth of the trials. Blink correction (blinks.correct = true) "
                "removes them, and keeps the trials.",
            )
    elif results.blinks.corrected:
        yield from _about_weakened_sites(results)
    elif not can_correct(plan, finder):
        yield Message(
            "blinks_cannot_be_corrected",
            "Blinks are rejected and not corrected. Without an EOG, Fp or AF channel that shows them best, "
            "correction would shrink the response too. If there is such a channel, name it in "
            "blinks.channels and keep it out of rejection.leave_out.",
        )
    elif lost:
        yield Message(
            "blinks_not_learned",
            f"Blinks are not corrected yet: the filter needs {BLINKS_FOR_FIRST_FILTER} that look alike. The "
            "earlier trials are corrected once it has them.",
        )


def _about_weakened_sites(results: Results) -> Iterator[Message]:
    subject = next((each for each in subjects(results) if each.accepted), None)
    if subject is None or not results.blinks.weakened:
        return
    measured = [results.channels[row] for row in main_rows(results, subject)]
    weakened = [name for name in measured if name in results.blinks.weakened]
    if 3 * len(weakened) >= len(measured):
        yield Message(
            "blink_correction_weakens",
            f"Blink correction also takes much of the EEG at {', '.join(weakened)}, where the response is "
            "measured, and may shrink it. Compare with blinks.correct = false.",
        )


def about_timing(
    timings: Mapping[str, BlinkTiming], finder: BlinkFinder, corrected: bool
) -> Iterator[Message]:
    for label, timing in timings.items():
        if locked := timing.locked(finder.count / max(finder.searched_s, 1)):
            start_ms, stop_ms = (round(1000 * time_s) for time_s in locked.window_s)
            effect = (
                "A little of each is left after correction, and"
                if corrected
                else "They are in the average, and"
            )
            yield Message(
                "blinks_follow_stimulus",
                f"Blinks follow {label!r}: {locked.count} of its {locked.trials} accepted trials have one at "
                f"{start_ms} to {stop_ms} ms. {effect} can pass for a response, above all at the front of "
                "the head and in GW6. Ask the participant to blink later.",
            )
