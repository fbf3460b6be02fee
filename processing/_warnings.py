"""The warnings about epochs, rejections and settings."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, Set

from erpscope_common.messages import Message
from processing.results import REASONS, ConditionResult, Results

_HIGHEST_SAFE_HIGH_PASS_HZ = 0.3
_LONG_EPOCH_S = 1.5
"""The fast preset's epoch is 1 s long, which would gain little over one that is shorter than this."""
_FEWEST_FOR_OFFER = 3
_MOST_NAMED = 4
_LIMIT_REMEDY = "put bad channels in rejection.leave_out, or set source.units"
_REMEDIES = {
    "amplitude": f"raise rejection.threshold_uv, {_LIMIT_REMEDY}",
    "peak_to_peak": f"raise rejection.peak_to_peak_uv, {_LIMIT_REMEDY}",
    "incomplete": "shorten the epoch with epoch.start_s and epoch.stop_s, or check the markers' times",
    "nan": "list the channels with missing values in rejection.leave_out",
    "flagged": "set rejection.flagged to false",
    "late_marker": "send each marker within two minutes",
    "other_clock": "stamp the EEG and the markers with LSL's local_clock()",
    "by_hand": "take trials out of rejection.reject_trials",
    "wrong_answer": "check the keys, or set conditions.right_only to false",
}


def about_rejections(result: ConditionResult, blame: Counter[str]) -> Iterator[Message]:
    """`blame` counts the rejections by channel."""
    if result.events - result.accepted <= result.accepted:
        return
    reason = max(result.rejected, key=lambda reason: result.rejected[reason])
    head = f"Only {result.accepted} of {result.events} epochs" if result.accepted else "No epoch"
    cause = f"{result.rejected[reason]} {REASONS[reason]}"
    if blame and reason in ("amplitude", "peak_to_peak", "nan"):
        cause += f", most often on {blame.most_common(1)[0][0]}"
    remedy = _REMEDIES.get(reason, "improve the connection, or shorten the epoch")
    yield Message("most_rejected", f"{head} of {result.label!r} survived: {cause}. To keep more, {remedy}.")


def about_pace(results: Results, crowded: Mapping[str, int], close_share: float) -> Iterator[Message]:
    """One offer where a shorter epoch would help, and otherwise what the overlap means.

    `crowded` counts each condition's epochs with another marker's response in their baseline, and
    `close_share` of the stimuli came less than an epoch's length after the one before.
    """
    epoch = results.plan.settings.epoch
    length_s = epoch.stop_s - epoch.start_s
    if length_s > _LONG_EPOCH_S and close_share > 0.5 and len(results.trials) >= _FEWEST_FOR_OFFER:
        yield Message(
            "offer_fast_preset",
            f"The stimuli come faster than the epoch of {length_s:g} s is long. So one artifact costs "
            "several trials, GW6 may have no quiet baseline, and the verdict may skip epochs. --preset fast "
            "takes epochs of 1 s and corrects blinks.",
        )
    else:
        yield from about_overlap(list(results.conditions.values()), crowded)


def about_overlap(conditions: Sequence[ConditionResult], crowded: Mapping[str, int]) -> Iterator[Message]:
    noisy = [each for each in conditions if each.sync1 is not None and 2 * crowded[each.label] > each.events]
    if noisy:
        yield Message(
            "no_quiet_baseline",
            f"GW6 of {_named(noisy)} has no quiet baseline: most of its epochs overlap the response to "
            "another marker. Read its curve with care.",
        )
    skipping = [each for each in conditions if 0 < each.verdict.epochs_tested < 0.9 * each.accepted]
    if skipping:
        tested = sum(each.verdict.epochs_tested for each in skipping)
        accepted = sum(each.accepted for each in skipping)
        yield Message(
            "epochs_overlap",
            f"Epochs of {_named(skipping)} overlap, so the verdict uses only {tested} of {accepted}, and the "
            "confidence band and SME, which assume no overlap, are approximate.",
        )


def _named(conditions: Sequence[ConditionResult]) -> str:
    if len(conditions) > _MOST_NAMED:
        return f"{len(conditions)} conditions"
    *others, last = (repr(each.label) for each in conditions)
    return f"{', '.join(others)} and {last}" if others else last


def about_settings(results: Results, chosen_by_hand: Set[int]) -> Iterator[Message]:
    """`chosen_by_hand` are the trials named in the settings that have come."""
    plan = results.plan
    settings = results.plan.settings
    band_hz = plan.erp_band_hz
    has_erp = any(condition.accepted for condition in results.conditions.values())
    if has_erp and band_hz and band_hz[0] > _HIGHEST_SAFE_HIGH_PASS_HZ:
        remedy = "Lower erp.band_hz to 0.1 Hz."
        if not settings.erp.own_band:
            remedy = "The ERP follows filter.band_hz; erp.band_hz = [0.1, 30] gives it a band of its own."
        yield Message(
            "high_pass_distorts",
            f"Components are measured through a high-pass at {band_hz[0]:g} Hz. Over "
            f"{_HIGHEST_SAFE_HIGH_PASS_HZ:g} Hz it shrinks slow ones such as the P3, and puts false peaks of "
            f"the opposite sign beside them. {remedy}",
        )
    rejection = settings.rejection
    if not plan.watched.any() and (rejection.threshold_uv or rejection.peak_to_peak_uv):
        yield Message(
            "no_channel_watched",
            "No epoch is rejected for its size: every channel of rejection.channels is left out.",
        )
    unknown = sorted({*rejection.reject_trials, *rejection.restore_trials} - chosen_by_hand)
    if unknown and results.ended:
        yield Message(
            "trial_not_found",
            f"{len(unknown)} of the trials in rejection.reject_trials and rejection.restore_trials are not "
            f"among these, such as {unknown[0]}. They may belong to another recording or condition.",
        )
