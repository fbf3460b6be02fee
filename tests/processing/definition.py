"""The methods straight from their definitions, sharing no code with the product."""

from itertools import combinations

import numpy as np


def pearson(a, b):
    if (a == a[0]).all() or (b == b[0]).all():
        return 0.0
    a, b = a - a[0], b - b[0]
    a, b = a - a.mean(), b - b.mean()
    return (a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum())


def correlations(epoch, half):
    centres = range(half, epoch.shape[1] - half)
    return np.array(
        [
            [pearson(a[t - half : t + half + 1], b[t - half : t + half + 1]) for t in centres]
            for a, b in combinations(epoch, 2)
        ]
    )


def sync(epochs, half, is_baseline):
    """Sync1 and Sync2 of epochs that include the windows' tails."""
    mean = np.mean([correlations(epoch, half) for epoch in epochs], axis=0)
    change = [100 * np.abs(row - row[is_baseline].mean()) for row in mean]
    pairs = list(combinations(range(len(epochs[0])), 2))
    sync2 = [
        np.mean([row for row, pair in zip(change, pairs, strict=True) if c in pair], axis=0)
        for c in range(len(epochs[0]))
    ]
    return np.mean(change, axis=0), np.array(sync2)


def filtered(segment, rate_hz, low_hz, high_hz):
    time, rows = np.arange(segment.shape[1]), []
    for row in segment:
        spectrum = np.fft.fft(row - row[0] - np.polyval(np.polyfit(time, row - row[0], 1), time))
        hz = np.abs(np.fft.fftfreq(len(row), 1 / rate_hz))
        rows.append(np.fft.ifft(spectrum * ((hz >= low_hz) & (hz <= high_hz))).real)
    return np.array(rows)
