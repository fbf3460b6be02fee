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

_OFFER_FROM_TRIALS = 10
_OFFER_OVER_SHARE = 0.2


def choose_filter(plan: EpochPlan, examples: BlinkExamples | None) -> BlinkFilter | None:
    """The fitting's filter, until the run has given enough blinks for its final one."""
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
    )
    if examples is None:
        return result
    mean_uv = examples.mean_blink_uv(blink_filter.channels)
    after_uv = blink_filter.apply(mean_uv)[:count]
    return replace(result, times_s=examples.times_s, before_uv=mean_uv[:count], after_uv=after_uv)


def about_correction(plan: EpochPlan, blinks: BlinkResult, trials: int, lost: int) -> Iterator[Message]:
    """`lost` of the `trials` were over a limit and held a blink."""
    if not plan.settings.blinks.correct:
        if trials >= _OFFER_FROM_TRIALS and lost > _OFFER_OVER_SHARE * trials and len(plan.channels) > 1:
            yield Message(
                "offer_blink_correction",
                "Blinks have cost over a fifth of the trials. Blink correction (blinks.correct = true) "
                "removes them, and keeps the trials.",
            )
    elif not blinks.found_on and not blinks.corrected:
        yield Message(
            "blinks_not_learned",
            "Blinks are not corrected: no channel is named as an EOG or as a site near the eyes. "
            "Name those that show the blinks in blinks.channels.",
        )
    elif lost and not blinks.corrected:
        yield Message(
            "blinks_not_learned",
            f"Blinks are not corrected yet: the filter needs {BLINKS_FOR_FIRST_FILTER} that look alike, on "
            "two or more channels. The earlier trials are corrected once it has them.",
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
