"""Which layer wins, among a paradigm, a preset, a file and the options."""

from dataclasses import replace
from pathlib import Path

import pytest

from app.errors import UserError
from app.settings.layers import load_settings, preset_layer, resolve, settings_for
from app.settings.presets import list_presets
from app.settings.sources import file_layer
from app.settings.writing import render


def printed(erpscope, path, *options):
    done = erpscope("settings", *options)
    assert done.returncode == 0, done.stderr
    path.write_text(done.stdout, "utf-8")
    return path


def test_gw6_is_the_defaults():
    assert resolve([preset_layer("gw6")], draw_seed=False) == resolve([], draw_seed=False)


def test_a_preset_lies_under_the_file_and_set(tmp_path):
    (tmp_path / "s.toml").write_text("[epoch]\nstop_s = 2")
    chosen = load_settings(tmp_path / "s.toml", ["blinks.correct=false", "preset=FAST"])
    assert (chosen.epoch.start_s, chosen.epoch.stop_s, chosen.blinks.correct) == (-0.2, 2, False)


def test_presets_are_listed_and_a_slip_is_named(erpscope):
    done = erpscope("presets")
    assert done.returncode == 0
    assert all(name in done.stdout for name in list_presets())
    done = erpscope("settings", "--preset", "fats")
    assert (done.returncode, "did you mean 'fast'?" in done.stderr) == (2, True)


@pytest.mark.parametrize("name", list_presets())
def test_a_copy_is_its_preset_and_overwrites_nothing(erpscope, tmp_path, name):
    folder = tmp_path / "mon étude"
    assert erpscope("new", name, folder).returncode == 0
    copy = resolve([file_layer(folder / "experiment.toml")], draw_seed=False)
    original = resolve([preset_layer(name)], draw_seed=False)
    if original.stimulus.table:
        assert Path(copy.stimulus.table).parent == folder
        assert Path(copy.stimulus.table).is_file()
    assert replace(copy, stimulus=replace(copy.stimulus, table=original.stimulus.table)) == original
    assert copy.blinks.correct == (name != "gw6")
    (folder / "experiment.toml").write_text("mine")
    assert erpscope("new", name, folder).returncode == 2
    assert (folder / "experiment.toml").read_text() == "mine"


@pytest.mark.parametrize("name", list_presets())
def test_what_a_run_saves_comes_back(tmp_path, name, caplog):
    chosen = resolve([preset_layer(name)])
    (tmp_path / "settings.toml").write_text(render(chosen, tmp_path), "utf-8")
    assert load_settings(tmp_path / "settings.toml") == chosen


def test_a_complete_file_does_not_defeat_its_paradigm(erpscope, tmp_path):
    path = printed(erpscope, tmp_path / "s.toml", "--set", "epoch.stop_s=0.9")
    path.write_text(
        path.read_text("utf-8").replace('paradigm = "tone_flash"', 'paradigm = "flanker"'), "utf-8"
    )
    chosen = load_settings(path)
    assert (chosen.epoch.start_s, chosen.epoch.stop_s, chosen.erp.baseline_s) == (-0.4, 0.9, (-0.1, 0))
    assert (chosen.conditions.within_s, "error" in chosen.conditions.sequences) == (0.9, True)
    done = erpscope("settings", "--settings", path)
    assert (done.returncode, "epoch.start_s" in done.stderr) == (0, True)


def test_a_complete_file_does_not_defeat_a_preset(erpscope, tmp_path):
    path = printed(erpscope, tmp_path / "s.toml", "--set", "epoch.latency_s=0.1")
    chosen = load_settings(path, ["preset=fast"])
    assert (chosen.epoch.stop_s, chosen.epoch.latency_s, chosen.blinks.correct) == (0.8, 0.1, True)


def test_a_file_that_has_its_paradigms_values_keeps_every_one(erpscope, tmp_path):
    options = (
        "--set",
        "stimulus.paradigm=flanker",
        "--set",
        "epoch.start_s=-1",
        "--set",
        "conditions.within_s=2",
    )
    chosen = load_settings(printed(erpscope, tmp_path / "s.toml", *options))
    assert (chosen.epoch.start_s, chosen.conditions.within_s) == (-1, 2)


@pytest.mark.parametrize(
    ("overrides", "own_band"),
    [
        ([], True),
        (["filter.band_hz=[1,30]"], False),
        (["preset=fast", "filter.band_hz=[1,30]"], False),
        (["filter.band_hz=[1,30]", "erp.band_hz=[0.1,20]"], True),
        (["erp.band_hz=[0.1,20]", "filter.band_hz=[1,30]"], True),
        (["erp.own_band=false", "erp.band_hz=[0.1,20]"], True),
    ],
)
def test_the_erp_follows_the_filter_where_only_that_is_given(overrides, own_band):
    assert load_settings(None, overrides).erp.own_band == own_band


def test_named_tables_merge_by_entry_and_key(tmp_path):
    text = '[contrasts]\na = ["x", "y"]\nb = ["y", "z"]\n[components.N400]\n'
    text += '[components."My one"]\nwindow_s = [0.1, 0.2]\npolarity = "negative"\nchannels = ["Cz"]\n'
    (tmp_path / "s.toml").write_text(text)
    overrides = ["contrasts.a=false", "contrasts.c=1,-1", "components.My one.channels=Pz,Oz"]
    chosen = load_settings(tmp_path / "s.toml", overrides)
    assert chosen.contrasts == {"b": ("y", "z"), "c": ("1", "-1")}
    assert (chosen.components["My one"].window_s, chosen.components["My one"].channels) == (
        (0.1, 0.2),
        ("Pz", "Oz"),
    )
    (tmp_path / "s.toml").write_text(render(chosen), "utf-8")
    assert load_settings(tmp_path / "s.toml") == chosen
    assert list(chosen.changed({"components": {"N400": None}}).components) == ["My one"]


def test_choosing_conditions_takes_along_the_contrasts_of_the_others(erpscope, tmp_path):
    (tmp_path / "s.toml").write_text('[contrasts]\nkept = ["a", "b", "contralateral"]\ngone = ["a", "c"]')
    assert list(load_settings(tmp_path / "s.toml", [], ["a", "b"]).contrasts) == ["kept"]


def test_a_run_keeps_its_own_rejections_under_any_settings_file(tmp_path):
    for name, rejected in ("a", [5]), ("b", [7]), ("c", []):
        (tmp_path / name).mkdir()
        (tmp_path / name / "recording.xdf").touch()
        chosen = resolve([{"run": {"participant": name}, "rejection": {"reject_trials": rejected}}])
        (tmp_path / name / "settings.toml").write_text(render(chosen), "utf-8")
    (tmp_path / "study.toml").write_text("[rejection]\nthreshold_uv = 80")
    for file in tmp_path / "study.toml", tmp_path / "b/settings.toml":
        assert settings_for(tmp_path / "a", file, ["preset=fast"]).rejection.reject_trials == (5,)
        assert settings_for(tmp_path / "c", file).rejection.reject_trials == ()
    chosen = settings_for(tmp_path / "a", tmp_path / "study.toml", ["rejection.reject_trials=[]"])
    assert (chosen.rejection.reject_trials, chosen.rejection.threshold_uv) == ((), 80)


def test_a_sensor_and_a_latency_are_not_both_applied():
    with pytest.raises(UserError, match="counts twice"):
        load_settings(None, ["markers.sensor=AUX", "epoch.latency_s=0.1"])


def test_trials_rejected_after_the_run_count_from_then_on(tmp_path):
    chosen = resolve([])
    folders = {".": [], "2026-01-01_120000_a": [3], "2026-01-02_120000_a": [3, 9], "2026-01-03_120000_b": [1]}
    for name, rejected in folders.items():
        (tmp_path / name).mkdir(exist_ok=True)
        changed = chosen.changed(
            {"rejection": {"reject_trials": rejected, "threshold_uv": 90 + len(rejected)}}
        )
        (tmp_path / name / "settings.toml").write_text(render(changed), "utf-8")
        (tmp_path / name / "summary.json").touch()
    (tmp_path / "recording.xdf").touch()
    (tmp_path / "2026-01-03_120000_b/recording.xdf").touch()
    rejection = settings_for(tmp_path).rejection
    assert (rejection.reject_trials, rejection.threshold_uv) == ((3, 9), 90)
