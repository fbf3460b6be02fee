"""What the operator is told about blinks."""

from collections.abc import Iterator, Mapping

from erpscope_common.messages import Message
from processing._blinks.finder import BLINKS_FOR_FIRST_FILTER, BlinkFinder
from processing._blinks.learning import can_correct
from processing._blinks.timing import BlinkTiming
from processing.measures.site_choice import main_rows, subjects
from processing.results import Results

_OFFER_FROM_TRIALS = 10
_OFFER_OVER_SHARE = 0.2


def about_correction(results: Results, finder: BlinkFinder, lost: int) -> Iterator[Message]:
    """`lost` trials were over a limit and held a blink."""
    plan = results.plan
    trials = len(results.trials)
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
