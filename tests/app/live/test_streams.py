"""What users of other tools report, each over real LSL streams."""

import shutil
import subprocess
import time

import numpy as np
import pylsl
import pytest

from app.errors import describe
from tests.app.lab import SHORT, Epoc, marker_outlet, present, pulse_offsets, session, told, trials_done
from tests.app.outputs import child, read_until, same_results, streams, summary, wait_until

BOTH = "eeg", "markers"


def test_a_slow_jittery_headset_with_a_dropout_and_a_stall(erpscope, tmp_path):
    """Marker delay that grows, smoothing across a dropout, and bursts taken for loss."""
    markers = marker_outlet()
    late = {"until_s": 0}
    with (
        Epoc(
            true_rate_hz=127.1,
            stamp_jitter_s=0.01,
            faults=("dropout@12+1.5",),
            restamp=lambda s: np.maximum(s, late["until_s"]),
        ) as epoc,
        session(tmp_path / "live", awaits=(*BOTH, "contact")) as live,
    ):
        late["until_s"] = pylsl.local_clock() + 0.5
        present(markers, epoc, count=18)
        trials_done(live, 18)
    found = summary(tmp_path / "live")
    assert (found["dropouts"], found["battery_percent"]) == (1, 90)
    assert found["measured_rate_hz"] == pytest.approx(127.1, abs=0.2)
    assert list(found["conditions"]["tone"]["rejected"]) == ["dropout"]
    assert 13 <= found["conditions"]["tone"]["accepted"] <= 16
    assert set(pulse_offsets(live)) <= {-1, 0, 1, 2}

    recorded = streams(tmp_path / "live", synchronize_clocks=False)
    sent, eeg = np.concatenate([packet.values for packet in epoc.sent]), recorded["EEG"]["time_series"]
    start = np.flatnonzero(sent[:, 0] == eeg[0, 0])[0]
    np.testing.assert_array_equal(eeg, sent[start : start + len(eeg)])
    assert recorded["EEG"]["clock_values"] and len(recorded["Contact-Quality"]["time_stamps"])
    assert erpscope("analyze", tmp_path / "live", "--out", tmp_path / "again").returncode == 0
    assert same_results(tmp_path / "live", tmp_path / "again")


def test_numeric_markers_volts_and_a_zero_timestamp(tmp_path):
    markers = marker_outlet(form="int32")
    with (
        Epoc(faults=("volts", "zero_timestamp")) as epoc,
        session(tmp_path, "source.time_base=timestamp", awaits=BOTH) as live,
    ):
        present(markers, epoc, 7)
        trials_done(live, 3)
    assert told(live, "read as V") and told(live, "Timestamp channel cannot be the time base")
    assert set(pulse_offsets(live, "7")) <= {0, 1}


@pytest.mark.parametrize("true_hz", [64, 256])
def test_a_wrong_rate_is_named_and_no_marker_is_a_normal_run(tmp_path, true_hz):
    with Epoc(true_rate_hz=true_hz), session(tmp_path) as live:
        wait_until(lambda: told(live, f"The measured rate is {true_hz} Hz"))
    assert (live.error, summary(tmp_path)["conditions"], summary(tmp_path)["dropouts"]) == (None, {}, 0)


def test_markers_on_another_clock_are_named_and_not_averaged(tmp_path):
    markers = marker_outlet()
    with Epoc() as epoc, session(tmp_path, awaits=BOTH) as live:
        present(markers, epoc, clock=time.time)
        wait_until(lambda: any("another clock" in alarm for alarm in live.state.alarms))
    assert summary(tmp_path)["conditions"]["tone"]["rejected"] == {"other_clock": 3}


def test_eeg_on_another_clock_is_named(tmp_path):
    with Epoc(faults=("unix_stamps",)), session(tmp_path) as live:
        wait_until(lambda: told(live, "The EEG is stamped"))
    assert any("another clock" in warning for warning in summary(tmp_path)["warnings"])


def test_two_streams_with_one_name_are_listed_and_a_source_id_binds(erpscope, tmp_path):
    with Epoc() as ours, Epoc(noise_uv=0) as theirs:
        done = erpscope("monitor", "--headless", "--out", tmp_path)
        assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
        assert ours.id in done.stderr and theirs.id in done.stderr
        with session(tmp_path, f"source.stream={ours.id}"):
            pass
    assert streams(tmp_path)["EEG"]["info"]["source_id"] == [ours.id]


def test_waiting_says_what_is_awaited_and_what_is_there(tmp_path):
    with Epoc() as epoc, session(tmp_path, "source.stream=absent", "source.wait_s=3") as live:
        live.wait()
    assert told(live, "Waiting for the EEG stream 'absent'")
    assert epoc.id in describe(live.error)
    assert "lsl.scope" in describe(live.error)


def test_the_run_reconnects_to_its_own_streams_and_goes_on_in_one_file(tmp_path):
    markers = marker_outlet("markers-1")
    with Epoc("headset-1") as epoc, session(tmp_path, awaits=BOTH) as live:
        present(markers, epoc)
        time.sleep(1.5)
        epoc.__exit__()
        del markers
        wait_until(lambda: {alarm.code for alarm in live.state.alarms} == {"no_eeg", "eeg_stream_gone"})
        markers = marker_outlet("markers-1")
        with Epoc("headset-1") as epoc:
            wait_until(lambda: not live.state.alarms and markers.have_consumers())
            time.sleep(2)
            present(markers, epoc)
            trials_done(live, 6)
    assert (summary(tmp_path)["conditions"]["tone"]["accepted"], summary(tmp_path)["dropouts"]) == (6, 1)
    assert set(pulse_offsets(live)) <= {0, 1}
    assert len(streams(tmp_path)["Markers"]["time_stamps"]) == 6
    assert any(each.endswith(", the EEG stream was gone.") for each in summary(tmp_path)["warnings"])


def test_a_headset_on_a_computer_whose_clock_is_1000_s_ahead(tmp_path):
    shifted = "unshare", "--time", "--monotonic", "1000"
    if not shutil.which("unshare") or subprocess.run([*shifted, "true"], capture_output=True).returncode:
        pytest.skip("cannot shift a process's clock here")
    markers = marker_outlet()
    with child(
        "outlet", "--set", "synthetic.pulse_uv=1000", "--set", "synthetic.blinks_per_minute=0", before=shifted
    ) as outlet:
        read_until(outlet, "Connected to stimuli")
        with session(tmp_path, awaits=BOTH) as live:
            for _ in range(3):
                markers.push_sample(["tone"], pylsl.local_clock() + 0.5)
                time.sleep(0.8)
            trials_done(live, 3)
    assert streams(tmp_path)["EEG"]["clock_values"][0] == pytest.approx(-1000, abs=0.01)
    assert set(pulse_offsets(live)) <= {0, 1}
    assert not told(live, "another clock")


def test_brainflows_unix_time_is_brought_onto_the_markers_clock(tmp_path):
    markers = marker_outlet()
    with session(tmp_path, "source.kind=brainflow", "brainflow.board=SYNTHETIC_BOARD", awaits=BOTH) as live:
        for _ in range(7):
            markers.push_sample(["stream"])
            live.inputs.sources.eeg.board.insert_marker(5)
            time.sleep(0.5)
        trials_done(live, 14)
    results = live.pipeline.results
    stream, channel = (
        np.array([t.sample for t in results.trials if t.condition == name]) for name in ("stream", "5")
    )
    assert (len(results.channels), results.rate_hz) == (16, 250)
    assert abs(np.median(stream - channel)) <= 3
    assert streams(tmp_path, synchronize_clocks=False)["EEG"]["time_stamps"][0] == pytest.approx(
        time.time(), abs=200
    )


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("board=cytn", "did you mean 'cyton'"),
        ("board=epoc", "no Emotiv board"),
        ("board=0", "it needs the serial port. Give serial_port"),
        ("board=playback_file", "needs the file to play and the original board"),
        ("params.port=1", "did you mean"),
    ],
)
def test_brainflow_mistakes(erpscope, tmp_path, override, message):
    done = erpscope(
        "monitor",
        "--headless",
        "--out",
        tmp_path,
        "--set",
        "source.kind=brainflow",
        "--set",
        f"brainflow.{override}",
    )
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in done.stderr


def test_brainflows_playback_board_ends_with_its_file(tmp_path):
    rows = np.random.default_rng(0).normal(0, 10, (750, 32))
    rows[:, 30] = 1.7e9 + np.arange(750) / 250
    rows[:, 31] = 0
    np.savetxt(tmp_path / "board.tsv", rows, "%.6f", "\t")
    params = f"brainflow.params={{file='{tmp_path / 'board.tsv'}', master_board='synthetic'}}"
    with session(tmp_path / "out", "source.kind=brainflow", "brainflow.board=playback_file", params) as live:
        assert live.wait(60)
    recorded = streams(tmp_path / "out")["EEG"]["time_series"]
    np.testing.assert_allclose(recorded[:, 1:17], rows[:, 1:17], atol=1e-6)
    assert live.error is None


def test_duration_counts_from_the_first_sample(tmp_path):
    with child(
        "monitor", "--headless", "--duration", 3, "--out", tmp_path, *(f"--set={each}" for each in SHORT)
    ) as monitor:
        read_until(monitor, "Waiting for an EEG stream")
        time.sleep(3)
        with Epoc():
            assert monitor.wait(60) == 0
    assert summary(tmp_path)["duration_s"] > 2.8


def test_doctor_measures_streams_and_gives_fixes(erpscope, tmp_path):
    with Epoc(true_rate_hz=127.1):
        done = erpscope("doctor", "--out", tmp_path, "--set", "led.port=COM99")
    assert done.returncode == 1
    for words in (
        "127.1 Hz measured, values in µV",
        "FAIL  led.port names 'COM99'",
        "Fix: Plug the box in",
        "GB free",
    ):
        assert words in done.stdout
