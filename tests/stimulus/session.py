"""A real presenter, with everything that it reports, marks and logs."""

import json
import subprocess
import time
import uuid

import pylsl

from stimulus.control import ENDINGS
from stimulus.process import StimulusProcess
from stimulus.settings import FlankerSettings, LedSettings, Protocol, StimulusSettings

PATIENCE_S = 120


def quick(*, flanker=None, led=None, **stimulus):
    """A protocol with short tones and intervals."""
    stimulus = {"isi_s": (0.3, 0.4), "duration_s": 0.1, "lead_in_s": 0.3, "trials": 4} | stimulus
    return Protocol(
        StimulusSettings(**stimulus), flanker=FlankerSettings(**flanker or {}), led=LedSettings(**led or {})
    )


def until(condition, what="the condition"):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


def xdotool(*arguments):
    return subprocess.run(["xdotool", *arguments], check=True, capture_output=True, text=True).stdout


def connect(source_id):
    (info,) = pylsl.resolve_byprop("source_id", source_id, timeout=PATIENCE_S)
    inlet = pylsl.StreamInlet(info)
    inlet.open_stream(PATIENCE_S)
    return inlet


class Session:
    def __init__(self, protocol):
        self.source_id = uuid.uuid4().hex
        self.process = StimulusProcess(protocol, self.source_id, "")
        self.reports, self.markers, self.log = [], [], []
        self.inlets = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.inlets.clear()
        self.process.close()

    def pull(self):
        self.reports += self.process.poll()
        for inlet, into, parse in zip(self.inlets, (self.markers, self.log), (str, json.loads), strict=False):
            while (sample := inlet.pull_sample(0))[0] is not None:
                into.append((sample[1], parse(sample[0][0])))

    def texts(self, kind):
        self.pull()
        return [report.text for report in self.reports if report.kind == kind]

    def wait(self, kind, count=1):
        """The text of that report, once it has come."""

        def come():
            texts = self.texts(kind)
            assert len(texts) >= count or not any(r.kind in ENDINGS for r in self.reports), self.reports
            return texts[count - 1 :]

        return until(come, kind)[0]

    def connect(self):
        self.wait("ready")
        self.inlets = [connect(self.source_id), connect(f"{self.source_id}-log")]

    def begin(self):
        self.connect()
        self.process.begin()

    def finish(self, kind="finished"):
        """Wait for the ending, and until every marker has come with its one log entry."""
        text = self.wait(kind)
        until(lambda: self.pull() or any(entry.get("text") == text for _, entry in self.log), "the log")
        logged = sorted((time_s, entry["label"]) for time_s, entry in self.log if entry["kind"] == "trial")
        until(lambda: self.pull() or len(self.markers) >= len(logged), "the markers")
        assert sorted(self.markers) == logged
        return text

    def entries(self, kind):
        self.pull()
        return [entry for _, entry in self.log if entry["kind"] == kind]
