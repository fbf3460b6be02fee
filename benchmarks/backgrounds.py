"""EEG with no response in it, cut into filtered epochs, for the benchmarks of the statistical tests."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

from acquisition.files import read_recording
from acquisition.synthetic.settings import SENSORS
from app.settings.layers import load_settings
from processing.epochs import EpochPlan
from processing.filters import band_pass
from processing.measures.verdict import TEST_BAND_HZ

SHORT_EPOCH = ("epoch.start_s=-0.2", "epoch.stop_s=0.8", "gw6.response_s=[0,0.7]")
_LIMIT_UV = 100


@dataclass(frozen=True)
class Background:
    name: str
    channels: tuple[str, ...]
    rate_hz: float
    data_uv: np.ndarray

    @classmethod
    def read(cls, path: Path) -> "Background":
        recording = read_recording(path)
        return cls(path.name, recording.channels, recording.rate_hz, recording.data_uv)

    @classmethod
    def noise(
        cls, rng: np.random.Generator, seconds: float, channels: Sequence[str] = SENSORS, rate_hz: float = 128
    ) -> "Background":
        """1/f noise of 10 µV RMS, which neighbouring channels share."""
        samples = 2 ** int(np.ceil(np.log2(seconds * rate_hz)))
        gains = np.maximum(np.fft.rfftfreq(samples, 1 / rate_hz), 0.3) ** -0.5
        noise = np.fft.irfft(np.fft.rfft(rng.normal(size=(len(channels), samples))) * gains, samples)
        rows = np.arange(len(channels))
        noise = np.exp(-np.abs(np.subtract.outer(rows, rows)) / 2) @ noise
        return cls("1/f noise", tuple(channels), rate_hz, 10 * noise / noise.std(axis=1, keepdims=True))

    @property
    def times_s(self) -> np.ndarray:
        return np.arange(self.data_uv.shape[1]) / self.rate_hz

    def plan(self, *overrides: str) -> EpochPlan:
        return EpochPlan(self.channels, self.rate_hz, load_settings(None, overrides).analysis())

    def plus(self, added_uv: np.ndarray) -> "Background":
        return replace(self, data_uv=self.data_uv + added_uv)

    def positions(self, rng: np.random.Generator, intervals_s: np.ndarray) -> np.ndarray:
        """Markers `intervals_s` apart from a random start, as many as fit."""
        onsets_s = np.cumsum(intervals_s)
        room_s = self.data_uv.shape[1] / self.rate_hz - 7
        onsets_s = onsets_s[onsets_s <= room_s]
        start = round((3 + rng.uniform(0, room_s - onsets_s[-1])) * self.rate_hz)
        return start + np.round(onsets_s * self.rate_hz).astype(int)

    def epochs(
        self, plan: EpochPlan, positions: Iterable[int], band_hz: Sequence[float] = TEST_BAND_HZ
    ) -> Iterator[np.ndarray]:
        """Each (channels, core and tails), filtered by itself as the processor does it."""
        reach = plan.half_window + plan.margin
        for position in positions:
            start = position + plan.first - reach
            cut = self.data_uv[:, start : start + len(plan.times_s) + 2 * reach]
            yield band_pass(cut, self.rate_hz, band_hz)[:, plan.margin : -plan.margin]


def is_accepted(epoch: np.ndarray) -> bool:
    return bool(np.abs(epoch).max() <= _LIMIT_UV)


def bumps(times_s: np.ndarray, centres_s: np.ndarray, width_s: float) -> np.ndarray:
    """(times,): a Gaussian of height 1 and SD `width_s` at each centre."""
    wave = np.zeros(len(times_s))
    for centre_s in centres_s:
        near = slice(*np.searchsorted(times_s, [centre_s - 5 * width_s, centre_s + 5 * width_s]))
        wave[near] += np.exp(-0.5 * ((times_s[near] - centre_s) / width_s) ** 2)
    return wave


def share_text(outcomes: Sequence[bool]) -> str:
    count = int(sum(outcomes))
    limit = binomtest(count, len(outcomes)).proportion_ci().high
    return f"{count} of {len(outcomes)} ({count / len(outcomes):.1%}; 95% limit {limit:.1%})"


def trials_text(trials: Sequence[int | None]) -> str:
    """The median of the trials to detect. A run that detected nothing counts as the longest."""
    median = np.median([np.inf if each is None else each for each in trials])
    found = sum(each is not None for each in trials)
    return f"median {f'{median:.0f}' if np.isfinite(median) else 'never'}, found in {found} of {len(trials)}"


def seeded(run: Callable[[np.random.Generator], object], count: int) -> list:
    return [run(np.random.default_rng(seed)) for seed in range(count)]
