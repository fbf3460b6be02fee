"""Small recordings, and the processor run over them."""

import numpy as np

from acquisition.recording import Event
from app.settings.layers import load_settings
from processing.processor import Processor

RATE = 128
NAMES = ("Fz", "Cz", "Pz", "Oz", "M1", "M2", "F3", "F4")
SHORT = "epoch.start_s=-0.2", "epoch.stop_s=0.8", "gw6.response_s=[0,0.7]"


def noise(seconds, channels=8, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (channels, round(seconds * RATE)))


def markers(samples, label="a", flags=()):
    return [Event(label, sample, sample / RATE, frozenset(flags)) for sample in samples]


def with_response(data, samples, size_uv=20, latency_s=0.3, width_s=0.04):
    time = np.arange(data.shape[1]) / RATE
    for sample in samples:
        data = data + size_uv * np.exp(-0.5 * ((time - sample / RATE - latency_s) / width_s) ** 2)
    return data


def processor(*overrides, channels=8):
    return Processor(NAMES[:channels], RATE, load_settings(None, overrides).analysis())


def process(data, events, *overrides, **more):
    run = processor(*overrides, channels=len(data))
    run.feed(data, events, **more)
    run.end_run()
    return run.results()


def reasons(results):
    return [trial.reason for trial in results.trials]


def codes(results):
    return [text.code for text in results.warnings]


def warning(results, code):
    """The one warning with this code."""
    (text,) = (text for text in results.warnings if text.code == code)
    return text
