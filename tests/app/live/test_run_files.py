"""Whatever goes wrong with the recording is told, and costs as little as it can."""

import errno
from dataclasses import replace

import numpy as np
import pytest
import wakepy

from acquisition.streams.packets import Samples
from acquisition.xdf.codec import Encoder, Reader
from acquisition.xdf.recorder import Recorder
from app.live import session
from app.live.request import RunRequest, replay_request
from app.settings.layers import resolve, settings_for
from tests.acquisition.simulated import packets
from tests.app.outputs import streams, summary, wait_until

pytestmark = pytest.mark.usefixtures("plain_report")
QUICK = "--headless", "--speed", 100, "--set", "run.seed=1"


class FullAfter:
    def __init__(self, file, room):
        self._file, self._room = file, room

    def write(self, data):
        if not self._room:
            raise OSError(errno.ENOSPC, "No space left on device")
        count = self._file.write(data[: self._room])
        self._room -= count
        return count

    def __getattr__(self, name):
        return getattr(self._file, name)


def eeg_of(sent):
    return np.concatenate([each.values for each in sent if isinstance(each, Samples) and each.role == "eeg"])


def test_no_packet_and_no_failing_listener_ends_the_recorder(tmp_path):
    alarms = []
    recorder = Recorder(tmp_path / "a.xdf", {}, lambda text: alarms.append(text) or 1 / 0)
    sent = list(packets(4))
    eeg = next(each for each in sent if isinstance(each, Samples) and each.role == "eeg")
    misfits = [replace(eeg, values=eeg.values[:, :3]), replace(eeg, role="never opened"), None]
    for packet in [*sent[:20], *misfits, *sent[20:]]:
        recorder.add(packet)
    recorder.close()
    with recorder.path.open("rb") as file:
        assert np.array_equal(eeg_of(Reader(file).packets()), eeg_of(sent))
    assert {alarm.code for alarm in alarms} == {"recorder_failed"}


def test_the_history_ends_where_it_was_asked_for_also_on_a_full_disk(tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    recorder = Recorder(tmp_path / "a.xdf", {}, lambda text: None)
    recorder._file = FullAfter(recorder._file, 5000)
    sent = list(packets(6))
    for packet in sent[:60]:
        recorder.add(packet)
    history = recorder.history()
    for packet in sent[60:]:
        recorder.add(packet)
    assert {packet.key for packet, _ in history()} == {packet.key for packet in sent[:60]}
    assert np.array_equal(eeg_of(packet for packet, _ in history()), eeg_of(sent[:60]))
    recorder.close()
    assert np.array_equal(eeg_of(packet for packet, _ in recorder.history()()), eeg_of(sent))


def test_a_stream_that_cannot_be_recorded_is_an_alarm_and_a_failure(erpscope, tmp_path, monkeypatch):
    encode = Encoder.encode
    monkeypatch.setattr(
        Encoder, "encode", lambda self, each: 1 / 0 if each.role == "contact" else encode(self, each)
    )
    done = erpscope("demo", *QUICK, "--duration", 20, "--out", tmp_path)
    assert (done.returncode, "ALARM: The contact stream is NOT BEING RECORDED" in done.stderr) == (1, True)
    assert len(streams(tmp_path)["EEG"]["time_stamps"]) == 20 * 128
    assert "NOT BEING RECORDED" in summary(tmp_path)["warnings"][0]
    assert "ZeroDivisionError" in (tmp_path / "errors.log").read_text()


def test_a_rescued_run_has_its_settings_and_is_the_one_named_last(erpscope, tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    construct = Recorder.__init__

    def on_a_small_disk(self, *arguments):
        construct(self, *arguments)
        self._file = FullAfter(self._file, 50_000)

    monkeypatch.setattr(Recorder, "__init__", on_a_small_disk)
    done = erpscope(
        "demo", *QUICK, "--trials", 6, "--set", "epoch.latency_s=0.11", "--out", tmp_path / "full"
    )
    (rescued,) = tmp_path.glob("erpscope-rescued-*")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (1, f"Results are in {rescued}")
    assert settings_for(rescued).epoch.latency_s == 0.11
    assert (rescued / "schedule.csv").is_file()
    assert erpscope("analyze", rescued, "--out", tmp_path / "again").returncode == 0
    assert summary(tmp_path / "again")["conditions"] == summary(rescued)["conditions"]


def test_a_failed_start_leaves_no_folder(erpscope, tmp_path):
    for mistake in "source.channels=Nowhere", "stop.conditions=tonne", "stimulus.table=missing.csv":
        done = erpscope("demo", *QUICK, "--set", mistake, "--out", tmp_path / "new/run")
        assert (done.returncode, list(tmp_path.iterdir())) == (2, []), mistake


def test_a_replay_that_is_cut_short_says_so(demo, tmp_path):
    manager = demo("stimulus.trials=20", speed=300)
    wait_until(lambda: manager.state.over)
    replay = session.Session(
        replay_request(manager.state.folder, [], out=tmp_path / "cut", speed=10), resolve([])
    )
    wait_until(lambda: replay.state.trial)
    replay.close()
    assert "was stopped at" in summary(tmp_path / "cut")["partial"]


def test_the_computer_is_kept_awake_for_as_long_as_a_session_listens(tmp_path, monkeypatch):
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "1")
    settings = resolve([{"source": {"kind": "synthetic"}}])
    fitting = session.Session(RunRequest("run", ()), settings, fitting=True)
    wait_until(lambda: fitting.phase == "fitting")
    assert [(mode.name, mode.active) for mode in wakepy.global_modes()] == [("keep.presenting", True)]
    fitting.close()
    assert wakepy.global_modes() == []
