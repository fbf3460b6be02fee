"""False alarms of the verdict over whole runs with no response, looked at after every trial.

python -m benchmarks.verdict [RECORDING...]: markers at random times on the synthetic EPOC and on each
recording. docs/statistics.md has the figures.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

from acquisition.files import read_recording
from acquisition.recording import Event, Recording
from acquisition.synthetic.settings import SENSORS, SyntheticSettings
from acquisition.synthetic.subject import Subject
from app.results.analysis import analyze
from app.settings.layers import load_settings

INTERVALS_S = {"4-6 s apart": (4, 6), "0.3-0.9 s apart": (0.3, 0.9)}
MOST_TRIALS = 128
_read = cache(read_recording)


def null_run(path: Path | None, interval_s: tuple[float, float], seed: int) -> tuple[bool, int]:
    """Whether a response was detected, and the accepted trials."""
    rng = np.random.default_rng(seed)
    onsets_s = rng.uniform(0, 3) + np.cumsum(rng.uniform(*interval_s, MOST_TRIALS))
    if path:
        source = _read(path)
        channels, rate_hz, data_uv = source.channels, source.rate_hz, source.data_uv
        data_uv = np.roll(
            data_uv, -rng.integers(max(1, data_uv.shape[1] - round(onsets_s[-1] * rate_hz))), axis=1
        )
    else:
        subject = Subject(SyntheticSettings(), seed, 0, presses_keys=False)
        channels, rate_hz = SENSORS, 128
        data_uv = np.hstack(
            [subject.eeg_uv(start_s + np.arange(1024) / 128) for start_s in np.arange(0, onsets_s[-1] + 4, 8)]
        )
    data_uv = data_uv[:, : round((onsets_s[-1] + 4) * rate_hz)]
    events = tuple(
        Event("null", at_s * rate_hz, at_s)
        for at_s in onsets_s
        if (at_s + 4) * rate_hz <= data_uv.shape[1] + 1
    )
    result = analyze([Recording(channels, rate_hz, data_uv, events)], load_settings()).conditions["null"]
    return result.verdict.detected, result.accepted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="*", type=Path)
    parser.add_argument("--runs", type=int, default=500)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for path in None, *arguments.recordings:
            for name, interval_s in INTERVALS_S.items():
                outcomes = np.array(
                    list(pool.map(partial(null_run, path, interval_s), range(arguments.runs)))
                )
                alarms = int(outcomes[:, 0].sum())
                high = binomtest(alarms, arguments.runs).proportion_ci().high
                print(
                    f"{path.name if path else 'synthetic'}, {name}, "
                    f"{outcomes[:, 1].mean():.0f} accepted trials: "
                    f"{alarms} of {arguments.runs} runs "
                    f"({alarms / arguments.runs:.1%}; 95% limit {high:.1%})",
                    flush=True,
                )


if __name__ == "__main__":
    main()
