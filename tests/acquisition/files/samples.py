"""Small generated recordings, and the ways to write them as text."""

import numpy as np

SITES = ("Fz", "Cz", "Pz", "T7")
RATE_HZ = 128
EVENTS = [("1", 100), ("2", 250), ("1", 400)]
START_S = 1_700_000_000.25


def eeg_uv(samples=640, channels=4, level_uv=0):
    return (level_uv + 15 * np.random.default_rng(1).standard_normal((channels, samples))).round(4)


def trigger(samples=640, held=3):
    codes = np.zeros(samples)
    for label, sample in EVENTS:
        codes[sample : sample + held] = int(label)
    return codes


def table(level_uv=0, samples=640):
    """Column name to cells."""
    columns = {"time": [f"{START_S + row / RATE_HZ:.6f}" for row in range(samples)]}
    for name, values in zip(SITES, eeg_uv(samples, level_uv=level_uv), strict=True):
        columns[name] = [f"{value:.4f}" for value in values]
    return columns | {"marker": [f"{code:g}" for code in trigger(samples)]}


def lines(columns, separator=","):
    return [separator.join(map(str, row)) for row in [columns, *zip(*columns.values(), strict=True)]]


def write(path, rows, encoding="utf-8", end="\n"):
    path.write_bytes((end.join(rows) + end).encode(encoding))
    return path


def marks(recording):
    return [(event.label, round(event.sample)) for event in recording.events]


def assert_is_the_sample(recording, level_uv=0, channels=SITES, within_uv=1e-6):
    assert (recording.channels, recording.rate_hz, recording.gaps) == (channels, RATE_HZ, ())
    np.testing.assert_allclose(recording.data_uv, eeg_uv(level_uv=level_uv), rtol=0, atol=within_uv)
    assert marks(recording) == EVENTS
