"""What a reader of the results must be told."""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterator, Mapping

from processing.epochs import EpochPlan
from processing.quality import QualityHistory
from processing.results import REASONS, ConditionResult

GW6_FEWEST_CHANNELS = 6
_REMEDIES = {
    "amplitude": "raise rejection.threshold_uv, put bad channels in rejection.leave_out, or set source.units",
    "incomplete": "shorten the epoch with epoch.start_s and epoch.stop_s, or check the markers' times",
    "nan": "list the channels with missing values in rejection.leave_out",
    "flagged": "set rejection.flagged to false",
    "late_marker": "send each marker within two minutes",
    "other_clock": "stamp the EEG and the markers with LSL's local_clock()",
}


class Crowding:
    """Counts the epochs whose GW6 baseline holds the response to another marker, in any order of arrival."""

    def __init__(self, plan: EpochPlan) -> None:
        response, stop = plan.first + plan.response.stop, plan.first + len(plan.times_s)
        self._spans = (plan.first - response + 1, 0), (max(response, 1), stop)
        """The lags of such markers from the epoch's own, each from a start up to a stop."""
        self._markers: list[int] = []
        self._quiet: list[tuple[int, str]] = []
        self.counts: Counter[str] = Counter()

    def add_marker(self, sample: int) -> None:
        insort(self._markers, sample)
        for start, stop in self._spans:
            hit = slice(
                bisect_left(self._quiet, (sample - stop + 1,)),
                bisect_left(self._quiet, (sample - start + 1,)),
            )
            self.counts.update(label for _, label in self._quiet[hit])
            del self._quiet[hit]

    def add_epoch(self, zero: int, label: str) -> None:
        markers = self._markers
        if any(
            bisect_left(markers, zero + start) < bisect_left(markers, zero + stop)
            for start, stop in self._spans
        ):
            self.counts[label] += 1
        else:
            insort(self._quiet, (zero, label))

    def end_run(self) -> None:
        self._markers, self._quiet = [], []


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
        cause = f"{result.rejected[reason]} {REASONS[reason]}{culprit}"
        yield f"{head} of {label!r} survived: {cause}. To keep more, {remedy}."
    if result.sync1 is not None and 2 * crowded > result.events:
        yield (
            f"GW6 of {label!r} has no quiet baseline: most of its epochs overlap the "
            "response to another marker. Read its curve with care."
        )
    if 0 < result.verdict.epochs_tested < 0.9 * result.accepted:
        yield (
            f"Epochs of {label!r} overlap, so the verdict uses only {result.verdict.epochs_tested} of "
            f"{result.accepted}, and the confidence band and SME, which assume no overlap, are approximate."
        )
