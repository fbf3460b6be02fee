"""Senders that start, stop and restart, over real LSL streams."""

import itertools
import os
import random
import threading
import time
from collections import Counter

import numpy as np
import pylsl
import pytest
import pyxdf

from acquisition.sources import scanner
from tests.app.lab import Epoc, marker_outlet, present, session, told, trials_done
from tests.app.outputs import same_results, summary, wait_until

RATE_HZ = 128
CHANNELS = ["Fz", "Cz", "Pz", "Oz"]
SEEDS = [int(seed) for seed in os.environ.get("ERPSCOPE_RESTART_SEEDS", "1").split(",")]


def outlet(name, kind, labels, rate_hz, form, source_id):
    info = pylsl.StreamInfo(name, kind, len(labels), rate_hz, form, source_id)
    info.set_channel_labels(labels)
    return pylsl.StreamOutlet(info)


def recorded(folder):
    return pyxdf.load_xdf(folder / "recording.xdf", synchronize_clocks=False, dejitter_timestamps=False)[0]


class Sender(threading.Thread):
    """Runs its program `lives` times. It sends only to a listener, and notes each stamp that it sends."""

    def __init__(self, seed, lives):
        super().__init__()
        self.random = random.Random(seed)
        self.lives = lives
        self.sent = []
        self.unheard_lives = 0

    def run(self):
        source_id = f"{self.name}-0"
        for life in range(1, self.lives + 1):
            stream = self.open(source_id)
            self.unheard_lives += not stream.wait_for_consumers(30)
            self.send(stream, time.monotonic() + self.random.uniform(*self.life_s))
            time.sleep(0.2)  # An outlet drops what it has not put on the wire when it closes.
            del stream
            time.sleep(self.random.choice([0, 0.3, 1, 2]))
            if self.random.random() < 0.4:
                source_id = f"{self.name}-{life}"


class Headset(Sender):
    life_s = 3, 5

    def open(self, source_id):
        form = self.random.choice(["float32", "float32", "double64"])
        return outlet("Amp", "EEG", CHANNELS, RATE_HZ, form, source_id)

    def send(self, stream, until_s):
        noise = np.random.default_rng(len(self.sent))
        stamp_s = pylsl.local_clock()
        while time.monotonic() < until_s:
            time.sleep(0.02)
            while stamp_s < pylsl.local_clock():
                stream.push_sample(noise.normal(0, 10, len(CHANNELS)).tolist(), stamp_s)
                self.sent.append(stamp_s)
                stamp_s += 1 / RATE_HZ


class Task(Sender):
    life_s = 0.2, 2.5

    def __init__(self, seed, lives, stream_name, kind, label, fixed_id=None):
        super().__init__(seed, lives)
        self.label = label
        self.open = lambda source_id: outlet(
            stream_name, kind, ["marker"], 0, "string", source_id if fixed_id is None else fixed_id
        )

    def send(self, stream, until_s):
        while time.monotonic() < until_s:
            self.sent.append(pylsl.local_clock())
            stream.push_sample([self.label], self.sent[-1])
            time.sleep(self.random.uniform(0.03, 0.3))


@pytest.mark.parametrize("seed", SEEDS)
def test_all_that_was_sent_to_a_listener_is_in_the_file_once(erpscope, tmp_path, seed):
    seeds = itertools.count(100 * seed)
    headset = Headset(next(seeds), 4)
    tasks = [
        Task(next(seeds), 6, "Task", "Markers", "a"),
        Task(next(seeds), 6, "Game", "LSL_Marker_Strings", "b", fixed_id=""),
        Task(next(seeds), 5, "Twin", "Markers", "c", fixed_id="twin"),
        Task(next(seeds), 5, "Twin", "Markers", "d", fixed_id="twin"),
    ]
    headset.start()
    with session(tmp_path / "live") as live:
        for task in tasks:
            task.start()
        for sender in headset, *tasks:
            sender.join()
    assert live.error is None
    alarms = {note.text.code for note in live.log.messages if note.kind == "alarm"}
    assert alarms <= {"no_eeg", "eeg_stream_gone", "marker_clock_step"}  # The last, on a stalling computer.
    assert [sender.unheard_lives for sender in (headset, *tasks)] == [0] * 5

    streams = recorded(tmp_path / "live")
    eeg = [each for each in streams if each["info"]["type"] == ["EEG"]]
    assert {each["info"]["erpscope_role"][0] for each in eeg} == {"eeg"}
    assert np.concatenate([each["time_stamps"] for each in eeg]).tolist() == headset.sent
    markers = Counter(
        (row[0], stamp_s)
        for each in streams
        if each["info"]["erpscope_role"] == ["markers"]
        for row, stamp_s in zip(each["time_series"], each["time_stamps"], strict=True)
    )
    assert markers == Counter((task.label, stamp_s) for task in tasks for stamp_s in task.sent)
    events = {label: each["events"] for label, each in summary(tmp_path / "live")["conditions"].items()}
    assert events == {task.label: len(task.sent) for task in tasks}
    assert erpscope("analyze", tmp_path / "live", "--out", tmp_path / "again").returncode == 0
    assert same_results(tmp_path / "live", tmp_path / "again")


def test_a_headset_that_was_there_before_is_recorded_and_asked_about(erpscope, tmp_path):
    with (
        Epoc("theirs", noise_uv=0),
        Epoc("ours") as ours,
        session(tmp_path / "live", "source.stream=ours") as live,
    ):
        ours.__exit__()
        (question,) = wait_until(lambda: live.log.questions)
        assert "source id theirs" in question.text and "already there" in question.text
        time.sleep(1.5)
        assert not live.inputs.flowing
        live.answer(question.code, 0)
        wait_until(lambda: live.inputs.flowing and not live.state.alarms)
    eeg = [each["info"] for each in recorded(tmp_path / "live") if each["info"]["type"] == ["EEG"]]
    assert [(info["source_id"][0], info["erpscope_role"][0]) for info in eeg] == [
        ("ours", "eeg"),
        ("theirs", "other"),
        ("theirs", "eeg"),
    ]
    assert any("taken as its successor" in warning for warning in summary(tmp_path / "live")["warnings"])
    assert erpscope("analyze", tmp_path / "live", "--out", tmp_path / "again").returncode == 0
    assert same_results(tmp_path / "live", tmp_path / "again")


def test_further_streams_and_uncounted_markers_are_recorded_despite_a_failed_scan(
    erpscope, tmp_path, monkeypatch
):
    scan = scanner.scan
    failures = [RuntimeError("no route")] * 2

    def failing(seconds=scanner.SCAN_S):
        if failures and seconds == scanner.SCAN_S:
            raise failures.pop()
        return scan(seconds)

    monkeypatch.setattr(scanner, "scan", failing)
    gaze = outlet("Tracker", "Gaze", ["x", "y"], 60, "float32", "eyes")
    unwanted = outlet("Camera", "Video", ["frame"], 30, "int32", "camera")
    keys = outlet("Keys", "Markers", ["key"], 0, "string", "keys")
    markers = marker_outlet()
    options = 'lsl.record=["gaz*"]', "markers.stream=stimuli"
    with Epoc() as epoc, session(tmp_path / "live", *options, awaits=("eeg", "markers", "other")) as live:
        wait_until(keys.have_consumers)
        gaze.push_sample([0.25, 0.5])
        keys.push_sample(["j"])
        present(markers, epoc, count=2)
        trials_done(live, 2)
        assert (live.state.alarms, unwanted.have_consumers(), failures) == ((), False, [])
    by_name = {each["info"]["name"][0]: each for each in recorded(tmp_path / "live")}
    assert by_name["Tracker"]["time_series"].tolist() == [[0.25, 0.5]]
    assert list(summary(tmp_path / "live")["conditions"]) == ["tone"]
    assert told(live, "Connected to Keys")
    done = erpscope("analyze", tmp_path / "live", "--set", 'markers.stream=""', "--out", tmp_path / "all")
    assert (done.returncode, sorted(summary(tmp_path / "all")["conditions"])) == (0, ["j", "tone"])
