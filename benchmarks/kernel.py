"""The correlation kernel against pandas, and one epoch's whole update."""

import time
import timeit
from functools import partial

import numpy as np
import pandas as pd

from acquisition.recording import Event
from acquisition.synthetic.settings import SENSORS
from app.settings.layers import load_settings
from processing import sliding_pair_correlation
from processing.methods.gw6 import half_window_samples
from processing.processor import Processor


def with_pandas(epoch: np.ndarray, half_window: int) -> np.ndarray:
    series = [pd.Series(row) for row in epoch]
    pairs = zip(*np.triu_indices(len(epoch), 1), strict=True)
    return np.array([series[i].rolling(2 * half_window + 1).corr(series[j]).to_numpy() for i, j in pairs])[
        :, 2 * half_window :
    ]


def kernel(channels: int, rate_hz: int) -> None:
    half = half_window_samples(0.27, rate_hz)
    epoch = np.random.default_rng(0).normal(0, 10, (channels, 3 * rate_hz + 2 * half))
    ours = partial(sliding_pair_correlation, epoch, half)
    peer = partial(with_pandas, epoch, half)
    np.testing.assert_allclose(ours(), peer(), atol=1e-8)
    # In turns, so that both meet the same state of the machine.
    rounds = [
        (np.median(timeit.repeat(ours, number=1, repeat=10)), timeit.timeit(peer, number=1)) for _ in range(9)
    ]
    ours_s, peer_s = np.median(np.array(rounds), axis=0)
    print(
        f"Kernel at {channels} x {rate_hz}: {ours_s * 1e3:.2f} ms, pandas {peer_s * 1e3:.0f} ms, "
        f"{peer_s / ours_s:.0f} times faster"
    )


_PERIOD = 640
_BLINK_SPREAD = np.array([1, 0.6, 0.5, 0.25, 0.1, 0.03, 0.02, 0.02, 0.03, 0.1, 0.25, 0.5, 0.6, 1])


class TimedRun:
    """Feeds a processor one trial every 5 s, with a blink in every other one."""

    def __init__(self, labels: str, *overrides: str) -> None:
        self._labels = labels
        self._processor = Processor(SENSORS, 128, load_settings(None, overrides).analysis())
        self._rng = np.random.default_rng(0)
        self._trials = 0

    def trial(self) -> float:
        """The seconds that the sample which completes an epoch costs, the snapshot included."""
        data_uv = self._rng.normal(4200, 10, (len(SENSORS), _PERIOD))
        if self._trials % 2 and len(self._labels) > 1:
            peak = self._rng.uniform(100, 500)
            data_uv += np.outer(_BLINK_SPREAD, 200 * np.exp(-0.5 * ((np.arange(_PERIOD) - peak) / 8) ** 2))
        data_uv = data_uv.astype(np.float32).astype(float)
        sample = _PERIOD * self._trials + 200
        label = self._labels[self._rng.integers(len(self._labels))]
        self._processor.feed(data_uv[:, :600], [Event(label, sample, sample / 128)])
        start_s = time.perf_counter()
        assert self._processor.feed(data_uv[:, 600:601])
        self.results = self._processor.results()
        taken_s = time.perf_counter() - start_s
        self._processor.feed(data_uv[:, 601:])
        self._trials += 1
        return taken_s

    def skip(self, trials: int) -> "TimedRun":
        for _ in range(trials):
            self.trial()
        return self


def update() -> None:
    old = TimedRun("a").skip(1900)
    early, late = [], []
    for _ in range(10):
        young = TimedRun("a").skip(10)
        for _ in range(20):
            early.append(young.trial())
            late.append(old.trial())
    early_s, late_s = np.median(early), np.median(late)
    print(
        f"Update at 14 x 128: {early_s * 1e3:.2f} ms near epoch 20, "
        f"{late_s * 1e3:.2f} ms near epoch 2000 ({late_s / early_s - 1:+.1%})"
    )


def update_with_contrast() -> None:
    """The mean, since the difference test works in blocks of trials."""
    run = TimedRun("ab", "blinks.correct=true").skip(60)
    times_s = [run.trial() for _ in range(600)]
    assert run.results.blinks.trials_saved and run.results.contrasts
    print(f"The same with one contrast and blink correction: {np.mean(times_s) * 1e3:.2f} ms on average")


if __name__ == "__main__":
    kernel(14, 128)
    kernel(64, 512)
    update()
    update_with_contrast()
