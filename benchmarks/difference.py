"""The difference test's false alarms and its speed, looked at after every trial.

python -m benchmarks.difference RECORDING:FIRST:SECOND... [--runs N] [--only alarms|speed], as in
S3.mat:1:-1. Files joined by "+" are one participant's runs. docs/statistics.md has the figures.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from acquisition.files import read_recording
from benchmarks.backgrounds import (
    SHORT_EPOCH,
    Background,
    bumps,
    is_accepted,
    seeded,
    share_text,
    trials_text,
)
from processing.epochs import EpochPlan
from processing.measures._contrast_tracker import ContrastTracker
from processing.measures.site_choice import sites
from processing.measures.verdict import DifferenceVerdict, Verdict
from processing.results import ConditionResult

MOST_TRIALS = 600
STARTS = 12
_CONTRAST = 'contrasts.effect=["first","second"]'
_CONDITIONS = {label: ConditionResult(label, False, 0, {}, Verdict()) for label in ("first", "second")}


@dataclass(frozen=True)
class Trials:
    """Filtered epochs in their real order; None where one is rejected."""

    name: str
    background: Background
    epochs: list[np.ndarray | None]
    in_first: np.ndarray

    def plan(self, *overrides: str) -> EpochPlan:
        return self.background.plan(*SHORT_EPOCH, _CONTRAST, *overrides)

    @classmethod
    def read(cls, text: str) -> "Trials":
        paths, first, second = text.rsplit(":", 2)
        epochs: list[np.ndarray | None] = []
        in_first = []
        for path in map(Path, paths.split("+")):
            recording = read_recording(path)
            background = Background(path.name, recording.channels, recording.rate_hz, recording.data_uv)
            room = range(round(2 * recording.rate_hz), round(len(background.times_s) - 2 * recording.rate_hz))
            events = [e for e in recording.events if e.label in (first, second) and round(e.sample) in room]
            epochs += _judged(background, [round(event.sample) for event in events])
            in_first += [event.label == first for event in events]
        return cls(background.name, background, epochs, np.array(in_first))


def _judged(background: Background, positions: Sequence[int]) -> list[np.ndarray | None]:
    epochs = background.epochs(background.plan(*SHORT_EPOCH), positions)
    return [epoch.copy() if is_accepted(epoch) else None for epoch in epochs]


def verdict_of(
    plan: EpochPlan, epochs: Sequence[np.ndarray | None], in_first: np.ndarray
) -> DifferenceVerdict:
    tracker = ContrastTracker(plan)
    for position, (epoch, is_first) in enumerate(zip(epochs[:MOST_TRIALS], in_first, strict=False)):
        tracker.add("first" if is_first else "second", position, epoch)
    return tracker.results(_CONDITIONS)["effect"].verdict


def shuffled(rng: np.random.Generator, in_first: np.ndarray) -> np.ndarray:
    return rng.permutation(in_first)


def shifted(rng: np.random.Generator, in_first: np.ndarray) -> np.ndarray:
    """The real order with all its structure, moved by 20 trials or more."""
    return np.roll(in_first, rng.integers(20, len(in_first) - 20))


def rare_with_gaps(rng: np.random.Generator, in_first: np.ndarray, least_gap: int) -> np.ndarray:
    """One in five is rare. The test is not told the gap."""
    rare = np.cumsum(least_gap + rng.geometric(1 / (5 - least_gap), len(in_first)))
    return np.isin(np.arange(len(in_first)), rare)


ORDERS: dict[str, Callable[[np.random.Generator, np.ndarray], np.ndarray]] = {
    "shuffled": shuffled,
    "shifted": shifted,
    "no two rare ones in a row": partial(rare_with_gaps, least_gap=1),
    "two or more between rare ones": partial(rare_with_gaps, least_gap=2),
}


def false_alarm(rng: np.random.Generator, trials: Trials, plan: EpochPlan, order: str) -> bool:
    start = rng.integers(max(1, len(trials.epochs) - MOST_TRIALS))
    return verdict_of(plan, trials.epochs[start:], ORDERS[order](rng, trials.in_first)[start:]).detected


def with_small_effect(rng: np.random.Generator, trials: Trials) -> Trials:
    """Random labels on the recording's EEG, and -4 µV, 20 ms wide, at 170 ms where an N170 is measured."""
    background = trials.background
    positions = background.positions(rng, rng.uniform(0.3, 0.5, MOST_TRIALS))
    in_first = rng.random(len(positions)) < 0.5
    weights = np.zeros(len(background.channels))
    weights[sites(trials.plan(), background.channels, "N170")[:2]] = -4
    wave = bumps(background.times_s, positions[in_first] / background.rate_hz + 0.17, 0.02)
    return replace(
        trials, epochs=_judged(background.plus(np.outer(weights, wave)), list(positions)), in_first=in_first
    )


def print_alarms(trials: Trials, runs: int) -> None:
    plan = trials.plan("measures.components=P3")
    count = min(len(trials.epochs), MOST_TRIALS)
    for order in ORDERS:
        outcomes = seeded(partial(false_alarm, trials=trials, plan=plan, order=order), runs)
        print(f"False alarms, {trials.name}, {count} trials, {order}: {share_text(outcomes)}", flush=True)


def print_speed(trials: Trials, runs: int) -> None:
    starts = np.linspace(0, len(trials.epochs), STARTS, endpoint=False).astype(int)
    real = [
        replace(
            trials, epochs=trials.epochs[at:] + trials.epochs[:at], in_first=np.roll(trials.in_first, -at)
        )
        for at in starts
    ]
    added = seeded(partial(with_small_effect, trials=trials), STARTS)
    for effect, component, sets in ("its own P300", "P3", real), ("an added N170", "N170", added):
        for named in (), (f"measures.components={component}",):
            plan = trials.plan(*named)
            found = [verdict_of(plan, each.epochs, each.in_first).detected_after for each in sets]
            bets = f"{component} named" if named else "no component named"
            print(f"Trials to detect, {trials.name}, {effect}, {bets}: {trials_text(found)}", flush=True)


def main() -> None:
    parts = {"alarms": print_alarms, "speed": print_speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", metavar="RECORDING:FIRST:SECOND")
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for trials in map(Trials.read, arguments.recordings):
        for part in [arguments.only] if arguments.only else parts:
            parts[part](trials, arguments.runs)


if __name__ == "__main__":
    main()
