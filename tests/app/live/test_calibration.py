import json

import numpy as np
import pandas as pd
import pytest


def recorded(folder, delays_s):
    """A table with a light sensor on an auxiliary input, beside EEG and the marker's own pulse."""
    random = np.random.default_rng(0)
    times_s = np.arange(7000) / 250
    markers_s = 2 + 1.2 * np.arange(20)
    since_s = times_s[:, None] - markers_s
    table = pd.DataFrame(
        {"time": times_s, "Cz": random.normal(0, 10, 7000), "Pz": random.normal(0, 10, 7000)}
    )
    table["Analog 1"] = random.integers(40, 46, 7000) + 600 * (abs(since_s - delays_s - 0.05) < 0.05).any(
        axis=1
    )
    table["Marker"] = (abs(since_s - 0.009) < 0.01).any(axis=1).astype(int)
    table.to_csv(folder / "a.csv", index=False)
    return folder / "a.csv"


@pytest.mark.parametrize("options", [[], ["--channel", "analog 1"], ["--set", "markers.sensor=Analog 1"]])
def test_a_sensor_on_an_auxiliary_input(erpscope, tmp_path, options):
    done = erpscope("calibrate", recorded(tmp_path, 0.082), *options, "--out", tmp_path / "out")
    assert (done.returncode, "--set epoch.latency_s=0.0820" in done.stdout) == (0, True)
    assert json.loads((tmp_path / "out/calibration.json").read_text())["channel"] == "Analog 1"
    assert "epoch.latency_s=0.0820" in (tmp_path / "out/calibration.html").read_text(encoding="utf-8")


def test_markers_are_chosen_by_codes_and_a_wrong_one_lists_the_labels(erpscope, tmp_path):
    path = recorded(tmp_path, 0.082)
    assert (
        "latency_s=0.0820" in erpscope("calibrate", path, "--event", "1..5", "--out", tmp_path / "a").stdout
    )
    done = erpscope("calibrate", path, "--event", "flash", "--out", tmp_path / "b")
    assert (done.returncode, "The labels are '1'" in done.stderr) == (2, True)


def test_an_unsteady_delay_is_shown_and_nothing_is_advised(erpscope, tmp_path):
    done = erpscope("calibrate", recorded(tmp_path, np.linspace(0.05, 0.2, 20)), "--out", tmp_path / "out")
    assert (done.returncode, "not steady" in done.stderr) == (2, True)
    found = json.loads((tmp_path / "out/calibration.json").read_text())
    assert (found["latency_s"], found["pulses"]) == (None, 20)
    assert "latency_s=" not in done.stdout + (tmp_path / "out/calibration.html").read_text(encoding="utf-8")


def test_a_real_light_sensor(erpscope, data, tmp_path):
    path = data / "other-formats/unicorn-light-sensor.xdf"
    assert erpscope("calibrate", path, "--event", "1", "--out", tmp_path).returncode == 0
    found = json.loads((tmp_path / "calibration.json").read_text())
    assert (found["channel"], found["latency_s"]) == ("Fz", pytest.approx(0.062, abs=0.003))


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("eeglab/eeglab_data.set", "square"),
        ("muse-p300/run2.csv", "1"),
        ("epocx-speller/rowcol_run1_raw.fif", "1"),
    ],
)
def test_real_eeg_has_no_pulse(erpscope, data, tmp_path, name, label):
    done = erpscope("calibrate", data / name, "--event", label, "--out", tmp_path)
    assert (done.returncode, "no channel shows a clear pulse" in done.stderr) == (2, True)
