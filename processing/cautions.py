"""What a reader of the results must be told."""

from collections import Counter
from collections.abc import Iterator, Mapping

from processing.epochs import EpochPlan
from processing.quality import QualityHistory
from processing.results import REASONS, ConditionResult

GW6_FEWEST_CHANNELS = 6
_REMEDIES = {
    "amplitude": "raise rejection.threshold_uv, list bad channels in rejection.leave_out, or check source.units",
    "incomplete": "shorten the epoch with epoch.start_s and epoch.stop_s, or check the markers' times",
    "nan": "list the channels with missing values in rejection.leave_out",
    "flagged": "set rejection.flagged to false",
    "late_marker": "send each marker within two minutes",
    "other_clock": "stamp the EEG and the markers with LSL's local_clock()",
}


def about_channels(plan: EpochPlan, left_out: Mapping[str, str], quality: QualityHistory) -> Iterator[str]:
    for name, reason in left_out.items():
        yield f"{name} is left out of all results: {reason}."
    count = len(plan.channels)
    if count < GW6_FEWEST_CHANNELS:
        yield f"GW6 needs about {GW6_FEWEST_CHANNELS} channels or more, and has {count}."
    bad: dict[str, list[str]] = {}
    for name, state in zip(quality.channels, quality.states, strict=True):
        if state.level == "bad" and name not in left_out:
            bad.setdefault(state.name, []).append(name)
    for fault, names in bad.items():
        yield f"Bad signal ({fault}) on {', '.join(names)}; rejection.leave_out leaves a channel out."


def about_condition(result: ConditionResult, crowded: int, blame: Counter[str]) -> Iterator[str]:
    """`crowded` epochs have another marker in their baseline; `blame` counts rejections by channel."""
    label, rejected = result.label, result.events - result.accepted
    if rejected > result.accepted:
        reason = max(result.rejected, key=lambda reason: result.rejected[reason])
        head = f"Only {result.accepted} of {result.events} epochs" if result.accepted else "No epoch"
        culprit = f", most often on {blame.most_common(1)[0][0]}" if blame and reason in _REMEDIES else ""
        remedy = _REMEDIES.get(reason, "improve the connection, or shorten the epoch")
        yield f"{head} of {label!r} survived: {result.rejected[reason]} {REASONS[reason]}{culprit}. To keep more, {remedy}."
    if result.sync1 is not None and 2 * crowded > result.accepted:
        yield (
            f"GW6 of {label!r} has no quiet baseline: {crowded} of {result.accepted} epochs overlap the "
            "response to another marker. Read its curve with care."
        )
    if 0 < result.verdict.epochs_tested < 0.9 * result.accepted:
        yield (
            f"Epochs of {label!r} overlap, so the verdict uses only {result.verdict.epochs_tested} of "
            f"{result.accepted}, and the confidence band and SME, which assume no overlap, are approximate."
        )
