"""The correlation kernel against pandas, and one epoch's whole update."""

import time
import timeit
from functools import partial

import numpy as np
import pandas as pd

from acquisition.recording import Event
from acquisition.synthetic.settings import SENSORS
from processing import sliding_pair_correlation
from processing.methods.gw6 import half_window_samples
from processing.processor import Processor
from processing.settings import AnalysisSettings


def with_pandas(epoch: np.ndarray, half_window: int) -> np.ndarray:
    series = [pd.Series(row) for row in epoch]
    pairs = zip(*np.triu_indices(len(epoch), 1), strict=True)
    return np.array([series[i].rolling(2 * half_window + 1).corr(series[j]).to_numpy() for i, j in pairs])[
        :, 2 * half_window :
    ]


def kernel(channels: int, rate_hz: int) -> None:
    half = half_window_samples(0.27, rate_hz)
    epoch = np.random.default_rng(0).normal(0, 10, (channels, 3 * rate_hz + 2 * half))
    ours, peer = partial(sliding_pair_correlation, epoch, half), partial(with_pandas, epoch, half)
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


def _timed_epoch(processor: Processor, number: int, rng: np.random.Generator) -> float:
    """The seconds that the sample which completes an epoch costs, the snapshot included."""
    data_uv = rng.normal(4200, 10, (len(SENSORS), 640)).astype(np.float32).astype(float)
    processor.feed(data_uv[:, :600], [Event("tone", 640 * number + 200, 5 * number)])
    start_s = time.perf_counter()
    assert processor.feed(data_uv[:, 600:601])
    processor.results()
    taken_s = time.perf_counter() - start_s
    processor.feed(data_uv[:, 601:])
    return taken_s


def update() -> None:
    rng, old = np.random.default_rng(0), Processor(SENSORS, 128, AnalysisSettings())
    for number in range(1900):
        _timed_epoch(old, number, rng)
    early, late = [], []
    for first in range(1900, 2100, 20):
        young = Processor(SENSORS, 128, AnalysisSettings())
        for number in range(10):
            _timed_epoch(young, number, rng)
        for step in range(20):
            early.append(_timed_epoch(young, 10 + step, rng))
            late.append(_timed_epoch(old, first + step, rng))
    early_s, late_s = np.median(early), np.median(late)
    print(
        f"Update at 14 x 128: {early_s * 1e3:.2f} ms near epoch 20, "
        f"{late_s * 1e3:.2f} ms near epoch 2000 ({late_s / early_s - 1:+.1%})"
    )


if __name__ == "__main__":
    kernel(14, 128)
    kernel(64, 512)
    update()
