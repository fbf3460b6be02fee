"""A stream's trigger line and sensor give the same markers live as from its recording."""

import numpy as np
import pytest

from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams.assembler import StreamAssembler
from acquisition.streams.packets import Description, Opened, Samples
from tests.acquisition.simulated import recorded

ONSETS = 750 + 375 * np.arange(12)
PULSES = ONSETS + np.random.default_rng(0).integers(10, 30, 12)


def sent(chunk):
    random = np.random.default_rng(1)
    values = np.column_stack([np.full(6000, -8192000), random.normal(0, 10, (6000, 3)), np.arange(6000)])
    for onset, pulse in zip(ONSETS, PULSES, strict=True):
        values[onset : onset + 5, 0] += 7
        values[pulse : pulse + 25, 3] += 2000
    labels = ("Trig1", "Cz", "Pz", "Erg1", "ch5")
    yield Opened("eeg", Description("BioSemi", "EEG", "id", 250, "float32", labels))
    stamps_s = 100 + np.arange(6000) / 250
    for start in range(0, 6000, chunk):
        yield Samples(
            "eeg", stamps_s[start : start + chunk], values[start : start + chunk].astype(np.float32)
        )


@pytest.mark.parametrize("chunk", [3, 256])
@pytest.mark.parametrize(("sensor", "samples"), [("", ONSETS), ("Erg1", PULSES)])
def test_live_equals_offline(tmp_path, chunk, sensor, samples):
    markers = MarkerSettings(sensor=sensor)
    assembler = StreamAssembler(SourceSettings(), markers)
    blocks = [*map(assembler.feed, sent(chunk)), assembler.finish()]
    live = tuple(event for block in filter(None, blocks) for event in block.events)
    assert [(event.label, event.sample) for event in live] == [("7", sample) for sample in samples]
    recording = recorded(tmp_path, sent(chunk), markers)
    assert recording.events == live
    assert recording.channels == assembler.layout.channels == ("Cz", "Pz")
