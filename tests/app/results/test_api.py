import re
import subprocess
import sys

import mne
import numpy as np
import pytest

import app
import erpscope as api
from app.errors import UserError
from tests.acquisition.simulated import file_bytes, packets
from tests.app.outputs import curves, summary
from tests.app.results.studies import faces_and_houses, saved, settings_file
from tests.conftest import ROOT

PLAIN = {"filter.band_hz": [], "rejection.threshold_uv": 0}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def make_raw(spacing=400):
    rng = np.random.default_rng(3)
    data = 8e-6 * rng.standard_normal((8, 42 * spacing + 600))
    onsets = 300 + spacing * np.arange(40)
    for onset in onsets:
        data[:, onset + 30 : onset + 50] += 15e-6 * np.hanning(20)
    info = mne.create_info(["Fz", "Cz", "Pz", "Oz", "C3", "C4", "P3", "P4"], 128, "eeg")
    raw = mne.io.RawArray(data, info, verbose="error")
    return raw.set_annotations(mne.Annotations(onsets / 128, 0, ["target", "other"] * 20))


def cut(raw, start_s=-1, stop_s=2):
    return mne.Epochs(raw, tmin=start_s, tmax=stop_s - 1 / 128, baseline=(-0.2, 0), verbose="error")


def test_the_documented_example(tmp_path, monkeypatch, capsys):
    saved(faces_and_houses(1, trials=60), tmp_path / "faces_raw.fif")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL):
        exec(block, names)
    assert "30 of 30 faces; difference: True" in capsys.readouterr().out
    assert names["n170"].mean_uv == pytest.approx(-5.4, abs=1)
    assert names["difference"].get_peak(mode="neg")[1] == pytest.approx(0.17, abs=0.02)
    assert (tmp_path / "figures/effect_difference.pdf").is_file()


def test_a_settings_file_takes_the_place_of_a_runs_own_as_in_the_command(erpscope, tmp_path):
    run = tmp_path / "run"
    run.mkdir()
    (run / "recording.xdf").write_bytes(file_bytes(packets(30, range(3, 27, 4), label="tone")))
    (run / "settings.toml").write_text("[epoch]\nlatency_s = 0.2")
    own = settings_file(tmp_path, "[erp]\nsmooth_hz = 10")
    assert (
        erpscope("analyze", run, "--settings", own, "--preset", "fast", "--out", tmp_path / "out").returncode
        == 0
    )
    results = api.analyze(run, settings=own, preset="fast")
    np.testing.assert_allclose(
        curves(tmp_path / "out", "erp.csv", "tone").T, results.conditions["tone"].erp_uv, atol=1e-8
    )
    assert list(results.warnings) == summary(tmp_path / "out")["warnings"]
    assert results.plan.settings.epoch.latency_s == 0
    assert api.analyze(run, settings={"erp.smooth_hz": np.float32(10)}).plan.settings.epoch.latency_s == 0.2


def test_the_released_names_are_the_same_functions_and_mistakes_are_named():
    assert (app.analyze, app.to_evokeds) == (api.analyze, api.to_evokeds)
    results = api.analyze(make_raw())
    with pytest.raises(api.ErpscopeError, match="did you mean"):
        api.measure(results, "targte")
    with pytest.raises(api.ErpscopeError, match="did you mean"):
        api.save_figures(results, "never", widht_cm=8)
    with pytest.raises(UserError, match="it is a file"):
        api.save_figures(results, __file__)


def test_raw_epochs_and_file_agree_with_mne(tmp_path):
    raw = make_raw()
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    before = raw.get_data()
    # MNE's baseline starts at the sample nearest -0.2 s, and ours at the first one within the span.
    epochs = cut(raw).apply_baseline((-25 / 128, 0), verbose="error")
    expected = epochs["target"].average()
    for source in raw, epochs, tmp_path / "a_raw.fif":
        (evoked,) = api.to_evokeds(api.analyze(source, "target", PLAIN))
        np.testing.assert_allclose(evoked.times, expected.times)
        np.testing.assert_allclose(evoked.data, expected.data, rtol=0, atol=1e-12)
    np.testing.assert_array_equal(raw.get_data(), before)


def test_gw6_from_epochs_equals_that_from_raw_away_from_the_ends():
    raw = make_raw()
    inner = PLAIN | {"epoch.start_s": -0.75, "epoch.stop_s": 1.75}
    one, other = (api.analyze(each, "target", inner).conditions["target"] for each in (raw, cut(raw)))
    np.testing.assert_allclose(one.sync1, other.sync1, atol=1e-9)
    with pytest.raises(UserError, match="within these epochs"):
        api.analyze(cut(raw), settings={"epoch": {"stop_s": 3}})


def test_overlapping_epochs_do_not_count_as_independent():
    raw = make_raw(spacing=50)
    with pytest.warns(UserWarning, match="faster than the epoch"):
        from_epochs = api.analyze(cut(raw)).conditions["target"]
    assert (
        from_epochs.verdict.epochs_tested == api.analyze(raw).conditions["target"].verdict.epochs_tested == 10
    )
    assert from_epochs.accepted == 20


def test_the_classic_erp_equals_mnes_on_the_eeglab_sample(data):
    path = data / "eeglab/eeglab_data.set"
    raw = mne.io.read_raw_eeglab(path, preload=True, verbose="error").drop_channels(["EOG1", "EOG2"])
    events, codes = mne.events_from_annotations(raw, {"square": 1}, verbose="error")
    epochs = mne.Epochs(raw, events, codes, -0.5, 1 - 1 / 128, (-0.25, 0), verbose="error")
    spans = {"epoch.start_s": -0.5, "epoch.stop_s": 1, "erp.baseline_s": [-0.25, 0]}
    square, expected = api.analyze(path, "square", PLAIN | spans).conditions["square"], epochs.average()
    assert square.accepted == expected.nave == 80
    np.testing.assert_allclose(square.erp_uv, expected.data * 1e6, rtol=0, atol=1e-6)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, app, app.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
