"""A headset and a stimulus program on real LSL outlets, and a session that listens to them."""

import threading
import time
import uuid
from contextlib import contextmanager

import numpy as np
import pylsl

from acquisition.synthetic.headset import Headset
from acquisition.synthetic.outlet import open_outlet
from acquisition.synthetic.settings import SyntheticSettings
from app.live.request import RunRequest
from app.live.session import Session
from app.settings.layers import read_layers, resolve
from tests.app.outputs import wait_until

SHORT = "epoch.start_s=-0.3", "epoch.stop_s=0.6", "gw6.response_s=[0,0.5]", "rejection.threshold_uv=0"
SHORT += "filter.band_hz=[]", "erp.baseline_s=[-0.3,-0.1]"


class Epoc:
    """Sends until the block ends. `restamp` changes each chunk's timestamps."""

    def __init__(self, source_id=None, restamp=lambda stamps_s: stamps_s, **synthetic):
        self.id, self._restamp = source_id or uuid.uuid4().hex, restamp
        chosen = SyntheticSettings(**{"pulse_uv": 1000, "blinks_per_minute": 0} | synthetic)
        self.headset = Headset(chosen, 0, pylsl.local_clock())
        self.stalled, self.sent = False, []
        self._stop, self._thread = threading.Event(), threading.Thread(target=self._send)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()

    def _send(self):
        outlets = {each.role: open_outlet(each.description) for each in self.headset.streams(self.id)}
        while not self._stop.wait(0.01):
            for packet in () if self.stalled else self.headset.advance(pylsl.local_clock()):
                outlets[packet.role].push_chunk(packet.values, self._restamp(packet.stamps_s).tolist())
                self.sent += [packet] * (packet.role == "eeg")


def marker_outlet(source_id=None, form="string"):
    return pylsl.StreamOutlet(
        pylsl.StreamInfo("stimuli", "Markers", 1, 0, form, source_id or uuid.uuid4().hex)
    )


def present(outlet, epoc, label="tone", count=3, clock=pylsl.local_clock):
    for _ in range(count):
        onset_s = pylsl.local_clock() + 0.4
        epoc.headset.hear(str(label), onset_s)
        outlet.push_sample([label], onset_s + clock() - pylsl.local_clock())
        time.sleep(0.8)


@contextmanager
def session(out, *overrides, mode="monitor", awaits=("eeg",), **job):
    layers = tuple(read_layers(None, [*SHORT, *overrides]))
    running = Session(RunRequest(mode, layers, out, **job), resolve(layers))
    try:
        wait_until(
            lambda: (
                running.state.over
                or (set(awaits) <= running.inputs.connected and running.state.elapsed_s > 1)
            )
        )
        yield running
    finally:
        running.close()


def trials_done(running, count):
    wait_until(lambda: running.pipeline.results and len(running.pipeline.results.trials) >= count)


def pulse_offsets(running, label="tone"):
    """For each accepted epoch, the samples from time 0 to the pulse's half height. 0 and 1 are right."""
    results = running.pipeline.results
    return np.array(
        [(epoch[0] > 500).argmax() + results.plan.first for epoch in results.conditions[label].epochs_uv]
    )


def told(running, words):
    return any(words in note.text for note in running.log.messages)
