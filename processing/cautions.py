"""What a reader of the results must be told."""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterator, Mapping

from erpscope_common.messages import Message
from processing._warnings import about_overlap, about_rejections
from processing.epochs import EpochPlan
from processing.quality import QualityHistory
from processing.results import ConditionResult

GW6_FEWEST_CHANNELS = 6


class Crowding:
    """Counts the epochs whose GW6 baseline holds the response to another marker, in any order of arrival."""

    def __init__(self, plan: EpochPlan) -> None:
        self._length = len(plan.times_s)
        response_stop = plan.first + plan.response.stop
        earlier = plan.first - response_stop + 1, 0
        later = max(response_stop, 1), plan.first + self._length
        self._spans = earlier, later
        """The lags of such markers from the epoch's own, each from a start up to a stop."""
        self._markers: list[int] = []
        self._quiet: list[tuple[int, str]] = []
        self.counts: Counter[str] = Counter()
        self._last_stimulus: int | None = None
        self._intervals = 0
        self._short_intervals = 0

    @property
    def close_share(self) -> float:
        """The share of the averaged stimuli that came less than an epoch's length after the one before."""
        return self._short_intervals / max(self._intervals, 1)

    def add_marker(self, sample: int) -> None:
        insort(self._markers, sample)
        for start, stop in self._spans:
            hit = slice(
                bisect_left(self._quiet, (sample - stop + 1,)),
                bisect_left(self._quiet, (sample - start + 1,)),
            )
            self.counts.update(label for _, label in self._quiet[hit])
            del self._quiet[hit]

    def add_epoch(self, zero: int, label: str, response_locked: bool = False) -> None:
        if not response_locked:
            self._add_stimulus(zero)
        markers = self._markers
        if any(
            bisect_left(markers, zero + start) < bisect_left(markers, zero + stop)
            for start, stop in self._spans
        ):
            self.counts[label] += 1
        else:
            insort(self._quiet, (zero, label))

    def _add_stimulus(self, zero: int) -> None:
        if self._last_stimulus is not None and zero != self._last_stimulus:
            self._intervals += 1
            self._short_intervals += abs(zero - self._last_stimulus) < self._length
        self._last_stimulus = zero

    def end_run(self) -> None:
        self._markers = []
        self._quiet = []
        self._last_stimulus = None


def about_channels(plan: EpochPlan, left_out: Mapping[str, str], quality: QualityHistory) -> Iterator[str]:
    for name, reason in left_out.items():
        yield Message("channel_left_out", f"{name} is left out of all results: {reason}.")
    count = len(plan.channels)
    if count < GW6_FEWEST_CHANNELS:
        yield Message(
            "few_channels", f"GW6 needs about {GW6_FEWEST_CHANNELS} channels or more, and has {count}."
        )
    bad: dict[str, list[str]] = {}
    for name, state in zip(quality.channels, quality.states, strict=True):
        if state.level == "bad" and name not in left_out:
            bad.setdefault(state.name, []).append(name)
    for fault, names in bad.items():
        yield Message(
            "bad_signal",
            f"Bad signal ({fault}) on {', '.join(names)}; rejection.leave_out leaves a channel out.",
        )


def about_condition(result: ConditionResult, crowded: int, blame: Counter[str]) -> Iterator[str]:
    """`crowded` epochs have another marker in their baseline; `blame` counts rejections by channel."""
    yield from about_rejections(result, blame)
    yield from about_overlap([result], {result.label: crowded})
