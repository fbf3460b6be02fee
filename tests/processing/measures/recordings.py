"""Recordings with effects of known size at known sites."""

import numpy as np

from acquisition.recording import Event
from app.settings.layers import load_settings
from processing.processor import Processor
from tests.processing.feeding import RATE, SHORT

CAP = ("Fz", "FCz", "Cz", "Pz", "C3", "C4", "PO7", "PO8")
EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
MUSE = ("TP9", "AF7", "AF8", "TP10")


class Run:
    """White noise with markers at jittered intervals, to which waves can be added."""

    def __init__(self, labels, channels=CAP, interval_s=1.0, noise_uv=5, seed=0):
        rng = np.random.default_rng(seed)
        self.channels = channels
        self.labels = np.array(labels)
        intervals = rng.uniform(1, 1.2, len(labels)) * interval_s * RATE
        self.samples = 2 * RATE + np.cumsum(intervals).round().astype(int)
        self.data = rng.normal(0, noise_uv, (len(channels), self.samples[-1] + 4 * RATE))

    def add(self, label, sites, size_uv, latency_s, width_s=0.03):
        """A Gaussian wave after each `label`; None is every marker."""
        lags = np.arange(-RATE, RATE)
        wave = size_uv * np.exp(-0.5 * ((lags / RATE - latency_s) / width_s) ** 2)
        for sample in self.samples if label is None else self.samples[self.labels == label]:
            for site in sites:
                self.data[self.channels.index(site), sample + lags] += wave
        return self

    def events(self):
        return [
            Event(str(label), int(at), at / RATE) for label, at in zip(self.labels, self.samples, strict=True)
        ]

    def processor(self, *overrides):
        return Processor(self.channels, RATE, load_settings(None, (*SHORT, *overrides)).analysis())

    def results(self, *overrides):
        processor = self.processor(*overrides)
        processor.feed(self.data, self.events())
        processor.end_run()
        return processor.results()


def mixed(seed=0, **counts):
    """So many of each label, in a random order."""
    labels = [label for label, count in counts.items() for _ in range(count)]
    return np.random.default_rng(seed).permutation(labels)


def by_name(components):
    return {each.name: each for each in components}
