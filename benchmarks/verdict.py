"""The verdict's false alarms and its speed, looked at after every trial, and Sync1's noise limit.

python -m benchmarks.verdict [RECORDING...] [--runs N] [--only alarms|speed|sync1]: markers that have nothing
to do with the EEG, on 1/f noise and on each recording. docs/statistics.md has the figures.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.backgrounds import Background, bumps, is_accepted, seeded, share_text, trials_text
from processing.filters import band_pass
from processing.measures._response_test import ResponseTest
from processing.measures.verdict import THRESHOLD, Bet
from processing.methods.gw6 import baseline_change, sliding_pair_correlation, sync_from_change

TRIALS = 128
INTERVALS_S = {"4-6 s apart": (4, 6), "0.3-0.9 s apart": (0.3, 0.9), "exactly 1 s apart": (1, 1)}
Disturbance = Callable[[np.random.Generator, np.ndarray, int], np.ndarray]
"""From the times and the number of channels, (channels, times) in µV."""


def mains(rng: np.random.Generator, times_s: np.ndarray, channels: int) -> np.ndarray:
    """Up to 300 µV, at a frequency that keeps its phase to a whole second for minutes."""
    phases = rng.uniform(0, 2 * np.pi) + rng.uniform(0, 1, (channels, 1))
    return rng.uniform(30, 300, (channels, 1)) * np.sin(2 * np.pi * 50.001 * times_s + phases)


def alpha(rng: np.random.Generator, times_s: np.ndarray, channels: int) -> np.ndarray:
    """Up to 20 µV RMS between 9.5 and 10.5 Hz."""
    wave = band_pass(rng.normal(size=len(times_s)), 1 / times_s[1], (9.5, 10.5))
    return np.outer(np.linspace(4, 20, channels), wave / wave.std())


def heartbeat(rng: np.random.Generator, times_s: np.ndarray, channels: int) -> np.ndarray:
    """Spikes of up to 30 µV at a rate of 55 to 75 a minute, with intervals that vary by 4%."""
    intervals_s = 60 / rng.uniform(55, 75) * rng.normal(1, 0.04, round(1.5 * times_s[-1]))
    return np.outer(np.linspace(-10, 30, channels), bumps(times_s, np.cumsum(intervals_s), 0.015))


def heartbeat_in_step(rng: np.random.Generator, times_s: np.ndarray, channels: int) -> np.ndarray:
    """The worst case: the same at 60 a minute, the markers' own rate."""
    intervals_s = rng.normal(1, 0.04, round(1.5 * times_s[-1]))
    return np.outer(np.linspace(-10, 30, channels), bumps(times_s, np.cumsum(intervals_s), 0.015))


def small_blinks(rng: np.random.Generator, times_s: np.ndarray, channels: int) -> np.ndarray:
    """90 µV, so that none is rejected, about every 3 s."""
    blinks_s = np.cumsum(rng.uniform(1, 5, round(times_s[-1])))
    return np.outer(90 * np.linspace(-1, 1, channels) ** 4, bumps(times_s, blinks_s, 0.06))


def steady_rhythm(rng: np.random.Generator, times_s: np.ndarray, channels: int) -> np.ndarray:
    """3 µV at exactly 10 Hz, as from a machine. This breaks the assumption."""
    return np.full((channels, 1), 3) * np.sin(2 * np.pi * 10 * times_s + rng.uniform(0, 2 * np.pi))


DISTURBANCES: list[Disturbance] = [mains, alpha, heartbeat, heartbeat_in_step, small_blinks, steady_rhythm]


def false_alarm(
    rng: np.random.Generator,
    recording: Background | None,
    interval_s: tuple[float, float],
    disturbance: Disturbance | None = None,
) -> bool:
    intervals_s = rng.uniform(*interval_s, TRIALS)
    background = recording or Background.noise(rng, intervals_s.sum() + 8)
    if disturbance:
        background = background.plus(disturbance(rng, background.times_s, len(background.channels)))
    plan = background.plan()
    test = ResponseTest(plan, with_gw6=True)
    positions = background.positions(rng, intervals_s)
    for position, epoch in zip(positions, background.epochs(plan, positions), strict=True):
        if is_accepted(epoch):
            test.add(epoch, epoch, position)
    return test.verdict().detected


def trials_to_detect(
    rng: np.random.Generator, recording: Background | None, focal: bool
) -> tuple[int | None, int | None]:
    """For the verdict, and for one template over all channels and times."""
    background = recording or Background.noise(rng, 100, [f"E{number}" for number in range(32)])
    positions = background.positions(rng, rng.uniform(1.3, 1.7, 60))
    weights = np.ones(len(background.channels))
    wave_uv = 6 * bumps(background.times_s, positions / background.rate_hz + 0.35, 0.06)
    if focal:
        weights[rng.permutation(len(weights)) >= 2] = 0
        wave_uv = -10 * bumps(background.times_s, positions / background.rate_hz + 0.17, 0.018)
    background = background.plus(np.outer(weights, wave_uv))
    plan = background.plan()
    test = ResponseTest(plan, with_gw6=False)
    template = Bet(0)
    template_after = None
    for position, epoch in zip(positions, background.epochs(plan, positions), strict=True):
        if is_accepted(epoch):
            test.add(epoch, epoch, position)
            template.add(plan.normalized(epoch)[:, plan.core][:, plan.response], position)
            if template_after is None and template.best >= THRESHOLD:
                template_after = template.count
    return test.verdict().detected_after, template_after


def sync1_over_limit(rng: np.random.Generator, recording: Background | None) -> dict[int, bool]:
    """After some numbers of accepted trials, whether Sync1 passes its limit in the response window."""
    background = recording or Background.noise(rng, 128)
    plan = background.plan()
    test = ResponseTest(plan, with_gw6=True)
    positions = background.positions(rng, rng.uniform(1.5, 3.5, 45))
    total = np.zeros(())
    outcomes = {}
    for count, epoch in enumerate(filter(is_accepted, background.epochs(plan, positions)), 1):
        test.add(epoch, epoch, 0)
        total = total + baseline_change(sliding_pair_correlation(epoch, plan.half_window), plan.gw6_baseline)
        if count in (3, 5, 10, 30):
            sync1 = sync_from_change(total / count, len(plan.channels))[0]
            outcomes[count] = bool(sync1[plan.response].max() > (test.sync1_limit() or 0))
    return outcomes


def print_alarms(recording: Background | None, name: str, runs: int) -> None:
    for spacing, interval_s in INTERVALS_S.items():
        outcomes = seeded(partial(false_alarm, recording=recording, interval_s=interval_s), runs)
        print(f"False alarms, {name}, {spacing}: {share_text(outcomes)}", flush=True)
    for disturbance in [] if recording else DISTURBANCES:
        for spacing, interval_s in ("exactly 1 s apart", (1, 1)), ("1-1.4 s apart", (1, 1.4)):
            run = partial(false_alarm, recording=None, interval_s=interval_s, disturbance=disturbance)
            added = disturbance.__name__.replace("_", " ")
            print(f"False alarms, {name} and {added}, {spacing}: {share_text(seeded(run, runs))}", flush=True)


def print_speed(recording: Background | None, name: str, runs: int) -> None:
    for response, focal in ("6 µV at all channels", False), ("-10 µV, brief, at 2 channels", True):
        outcomes = seeded(partial(trials_to_detect, recording=recording, focal=focal), max(runs // 10, 1))
        verdict, template = zip(*outcomes, strict=True)
        print(f"Trials to detect, {name}, {response}: {trials_text(verdict)}", flush=True)
        print(f"    one template alone: {trials_text(template)}", flush=True)


def print_sync1(recording: Background | None, name: str, runs: int) -> None:
    outcomes = seeded(partial(sync1_over_limit, recording=recording), runs)
    for count in sorted({count for each in outcomes for count in each}):
        over = [each[count] for each in outcomes if count in each]
        print(f"Sync1 over its limit, {name}, {count} trials: {share_text(over)}", flush=True)


def main() -> None:
    parts = {"alarms": print_alarms, "speed": print_speed, "sync1": print_sync1}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="*", type=Path)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for recording in None, *map(Background.read, arguments.recordings):
        for part in [arguments.only] if arguments.only else parts:
            parts[part](recording, recording.name if recording else "1/f noise", arguments.runs)


if __name__ == "__main__":
    main()
