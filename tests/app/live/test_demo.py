"""The live path on simulated time, and what it writes."""

import json
import queue
import shutil
import subprocess
import sys
import threading
import time
import zipfile
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from app.live.live_analysis import LiveAnalysis
from app.live.request import RunRequest
from app.live.session import Session
from app.results.files import new_folder
from app.results.safe_text import safe_name
from app.settings.layers import load_settings
from tests.acquisition.simulated import file_bytes, packets
from tests.app.outputs import curves, same_results, streams, summary
from tests.conftest import ROOT

QUICK = "--headless", "--speed", 200, "--set", "run.seed=1"


def test_live_replay_and_analyze_agree_through_faults(erpscope, tmp_path):
    faults = '["dropout@40+3", "filled@80+1", "nan:O1@120+1", "noisy:T7@100"]'
    options = ["--set", f"synthetic.faults={faults}", "--set", "synthetic.true_rate_hz=127.1"]
    options += [
        "--set",
        "synthetic.stamp_jitter_s=0.02",
        "--set",
        "filter.band_hz=[1,15]",
        "--set",
        "run.participant=P/1",
    ]
    done = erpscope("demo", *QUICK, "--trials", 40, "--out", tmp_path / "live", *options)
    assert done.returncode == 0
    assert "without PsychoPy" in done.stdout
    found = summary(tmp_path / "live")
    tone = found["conditions"]["tone"]
    assert tone["events"] == 40 == tone["accepted"] + sum(tone["rejected"].values())
    assert {"dropout", "interpolated", "nan"} <= set(tone["rejected"])
    assert tone["response_detected"] is True
    assert (list(found["channels_left_out"]), found["participant"], found["dropouts"]) == (["T7"], "P/1", 1)
    assert found["lost_samples"] == pytest.approx(384, abs=3)
    assert streams(tmp_path / "live")["EEG"]["time_series"].shape[1] == 19

    recording = tmp_path / "live/recording.xdf"
    assert (
        erpscope(
            "analyze", recording, "--settings", tmp_path / "live/settings.toml", "--out", tmp_path / "a"
        ).returncode
        == 0
    )
    assert (
        erpscope("replay", recording, "--headless", "--speed", 300, "--out", tmp_path / "r").returncode == 0
    )
    assert same_results(tmp_path / "live", tmp_path / "a")
    assert same_results(tmp_path / "live", tmp_path / "r")


@pytest.mark.parametrize(("limit", "events"), [(("--trials", 3), 3), (("--duration", 5), 1)])
def test_replay_and_analyze_stop_at_the_same_limit(erpscope, tmp_path, limit, events):
    (tmp_path / "a.xdf").write_bytes(file_bytes(packets(40, range(2, 36, 4))))
    assert erpscope("analyze", tmp_path / "a.xdf", *limit, "--out", tmp_path / "a").returncode == 0
    assert erpscope("replay", tmp_path / "a.xdf", *QUICK, *limit, "--out", tmp_path / "r").returncode == 0
    assert summary(tmp_path / "a")["conditions"]["tone"]["events"] == events
    assert same_results(tmp_path / "a", tmp_path / "r")


def test_the_oddball_shows_a_larger_p3_to_deviants(erpscope, tmp_path):
    assert (
        erpscope(
            "demo",
            *QUICK,
            "--trials",
            150,
            "--out",
            tmp_path,
            "--set",
            "stimulus.paradigm=oddball",
            "--set",
            "stimulus.isi_s=[1,1.5]",
        ).returncode
        == 0
    )
    difference = curves(tmp_path, "erp.csv", "deviant") - curves(tmp_path, "erp.csv", "standard")
    assert 0.3 < difference.F3.idxmax() < 0.42


def test_the_flanker_task_shows_errors_corrections_and_an_ern(erpscope, tmp_path):
    assert (
        erpscope(
            "demo", *QUICK, "--trials", 300, "--out", tmp_path, "--set", "stimulus.paradigm=flanker"
        ).returncode
        == 0
    )
    found = summary(tmp_path)
    everything, congruent, incongruent = found["behaviour"]
    assert everything["trials"] == everything["answered"] == 300
    assert 0.08 < everything["error_rate"] < 0.2
    assert found["conditions"]["error"]["events"] == everything["corrected"] > 0.7 * everything["errors"]
    assert incongruent["reaction_mean_s"] - congruent["reaction_mean_s"] == pytest.approx(0.05, abs=0.02)
    ern = found["conditions"]["error"]["components"]["ERN"]
    assert ern["amplitude_uv"] < -8
    assert ern["latency_s"] == pytest.approx(0.06, abs=0.025)


def test_the_automatic_stop(erpscope, tmp_path):
    done = erpscope(
        "demo",
        "--headless",
        "--speed",
        40,
        "--out",
        tmp_path,
        "--set",
        "run.seed=1",
        "--set",
        "stop.when=detected",
    )
    assert done.returncode == 0
    assert "Stopping: a response is detected" in done.stdout
    assert 20 <= summary(tmp_path)["conditions"]["tone"]["accepted"] < 100


def test_a_subject_with_no_response_is_not_detected(erpscope, tmp_path):
    assert (
        erpscope(
            "demo",
            *QUICK,
            "--duration",
            200,
            "--out",
            tmp_path,
            "--set",
            "synthetic.amplitude_uv=0",
            "--set",
            "synthetic.common_uv=0",
        ).returncode
        == 0
    )
    assert summary(tmp_path)["conditions"]["tone"]["response_detected"] is False
    assert len(streams(tmp_path)["EEG"]["time_stamps"]) == 200 * 128


def test_an_exception_in_processing_leaves_the_recording_whole(erpscope, tmp_path, monkeypatch):
    monkeypatch.setattr("app.live.live_analysis.feed", lambda *_, **__: 1 / 0)
    done = erpscope("demo", *QUICK, "--duration", 60, "--out", tmp_path)
    assert done.returncode == 1
    assert "ALARM: Processing has stopped. The recording goes on. ZeroDivisionError" in done.stderr
    assert len(streams(tmp_path)["EEG"]["time_stamps"]) == 60 * 128


def test_a_folder_that_cannot_take_the_run_is_refused_first(erpscope, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    done = erpscope("demo", *QUICK, "--out", tmp_path / "file")
    assert (done.returncode, "it is a file" in done.stderr) == (2, True)
    monkeypatch.setattr("acquisition.xdf.recorder.NEEDED_BYTES", 10**18)
    done = erpscope("demo", *QUICK, "--out", tmp_path / "new")
    assert (done.returncode, (tmp_path / "new").exists()) == (2, False)
    assert "MB are free" in done.stderr


def test_nothing_is_overwritten(tmp_path):
    assert new_folder(tmp_path, "a") == tmp_path
    (tmp_path / "erp.csv").touch()
    assert len({new_folder(tmp_path, "../a:b") for _ in range(3)} & set(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    ("text", "name"),
    [("con", "_con"), ("NUL.txt", "_NUL.txt"), ('a<>:"/\\|?*b. ', "a_b"), ("..", "unnamed"), ("Zoë", "Zoë")],
)
def test_names_are_safe_on_windows(text, name):
    assert safe_name(text) == name


def test_calibration_finds_a_hidden_delay(erpscope, tmp_path):
    for seed, chunk in (1, 4), (2, 32):
        options = [
            f"run.seed={seed}",
            "source.kind=synthetic",
            f"synthetic.chunk={chunk}",
            "synthetic.true_rate_hz=127.1",
            "synthetic.stamp_jitter_s=0.02",
        ]
        done = erpscope(
            "calibrate",
            "--speed",
            200,
            "--out",
            tmp_path / str(seed),
            *(f"--set={option}" for option in options),
        )
        assert done.returncode == 0
        hidden_s = float(done.stdout.split("hidden delay was ")[1].split()[0]) / 1000
        found = json.loads((tmp_path / str(seed) / "calibration.json").read_text())
        assert 0.08 <= hidden_s <= 0.14
        assert found["latency_s"] == pytest.approx(hidden_s, abs=0.004)
        assert f"epoch.latency_s={found['latency_s']:.4f}" in done.stdout


def test_calibration_does_not_take_an_erp_for_a_pulse(erpscope, tmp_path):
    assert erpscope("demo", *QUICK, "--trials", 20, "--out", tmp_path).returncode == 0
    done = erpscope("calibrate", tmp_path / "recording.xdf", "--out", tmp_path)
    assert (done.returncode, "no channel shows a clear pulse" in done.stderr) == (2, True)


def test_the_wheel_works_outside_the_checkout(tmp_path):
    uv = [shutil.which("uv")] if shutil.which("uv") else [sys.executable, "-m", "uv"]
    subprocess.run(
        [*uv, "build", "-q", "--wheel", "--python", sys.executable, "-o", tmp_path, ROOT], check=True
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    script = "import sys, app.cli; assert 'site' in app.cli.__file__; sys.exit(app.cli.main())"
    subprocess.run(
        [sys.executable, "-c", script, "demo", *map(str, QUICK), "--trials", "5", "--out", tmp_path / "out"],
        check=True,
        cwd=tmp_path / "site",
    )
    assert np.isfinite(pd.read_csv(tmp_path / "out/gw6.csv").sync1).all()
    assert (tmp_path / "out/report.html").exists()


def test_a_fast_demo_pauses_while_the_analysis_is_behind(tmp_path, monkeypatch):
    released = threading.Event()
    take = LiveAnalysis.take
    monkeypatch.setattr(LiveAnalysis, "take", lambda self, packet: released.wait() and take(self, packet))
    backlogs = queue.SimpleQueue()
    sessions = []

    def pause(seconds):
        backlogs.put(sessions[0].pipeline.backlog if sessions else 0)
        time.sleep(seconds)

    monkeypatch.setattr("acquisition.sources.synthetic.time", SimpleNamespace(sleep=pause))
    request = RunRequest("demo", (), tmp_path, speed=1e6, psychopy=False, saves=False)
    settings = load_settings(None, ["source.kind=synthetic", "stimulus.trials=2000"])
    sessions.append(Session(request, settings))
    try:
        while (backlog := backlogs.get(timeout=30)) <= 200:
            pass
        assert backlog < 1000
    finally:
        released.set()
        sessions[0].close()
