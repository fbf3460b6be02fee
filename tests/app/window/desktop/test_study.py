"""A study's folder, and the shortcut."""

import configparser
import plistlib
import shlex
import shutil
import sys

import pytest

from app.errors import UserError
from app.settings.layers import Settings, resolve
from app.settings.presets import find_preset
from app.settings.sources import preset_layer
from app.window.desktop import shortcut
from app.window.desktop.experiments import check_presentation, with_experiment
from app.window.desktop.run_table import run_row
from app.window.desktop.study import Study


def test_a_study_can_be_moved_with_its_experiment(tmp_path):
    settings = resolve([preset_layer("faces"), {"stimulus": {"trials": 128}}], draw_seed=False)
    Study(tmp_path / "here", "run", settings).with_own_copy_of(find_preset("faces")).save()
    shutil.move(tmp_path / "here", tmp_path / "thère")
    moved = Study.open(tmp_path / "thère").settings
    check_presentation(moved)
    assert moved == settings.changed({"stimulus": {"table": str(tmp_path / "thère/faces/trials.csv")}})


def test_a_run_keeps_its_own_electrodes_and_latency_in_the_group(erpscope, tmp_path):
    changes = {"epoch": {"latency_s": 0.1}, "rejection": {"threshold_uv": 70}}
    study = Study(tmp_path / "study", "run", Settings().changed(changes))
    study.save()
    own = ["--set", "rejection.leave_out=T7", "--set", "epoch.latency_s=0.08", "--set", "run.participant=S9"]
    done = erpscope("demo", "--headless", "--speed", 200, "--trials", 3, "--out", study.runs_folder, *own)
    assert done.returncode == 0
    (run,) = study.runs()
    used = study.settings_of(run.path)
    assert (used.rejection.leave_out, used.epoch.latency_s, used.rejection.threshold_uv) == (
        ("T7",),
        0.08,
        70,
    )
    assert (used.run.participant, study.next_participant()) == ("S9", "S10")
    assert run_row(run)[3].endswith("without T7, synthetic")

    for damage in "{", "[]", '{"quality": 3}':
        (run.path.parent / "summary.json").write_text(damage)
        assert run_row(study.runs()[0]) == ["S9", "", "", "", "", "No results yet", ""]


def test_a_folder_as_a_group_has_every_run_and_no_export(tmp_path):
    folder = tmp_path / "recordings"
    for name in "recording.xdf", "second/recording.xdf", "2026-01-02_030405_export-second/a.edf":
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    study = Study(tmp_path / "study", "files", Settings(), recordings=folder)
    assert [run.key for run in study.runs()] == [".", "second"]
    (folder / "recording.xdf").unlink()
    assert [run.key for run in study.runs()] == ["second"]


@pytest.mark.parametrize(
    ("content", "words"),
    [("", "is damaged"), ('{"kind": "other"}', "is damaged"), ('{"format_version": 99}', "newer erpscope")],
)
def test_a_damaged_or_newer_study_is_refused(tmp_path, content, words):
    Study(tmp_path, "monitor", Settings()).save()
    (tmp_path / "study.json").write_text(content)
    with pytest.raises(UserError, match=words):
        Study.open(tmp_path)


def test_another_experiment_keeps_the_lab_and_nothing_of_the_last_experiment():
    lab = {"stimulus": {"speaker": "USB"}, "epoch": {"latency_s": 0.1}, "source": {"stream": "mine"}}
    faces = resolve([preset_layer("faces"), lab], draw_seed=False)
    assert with_experiment(faces, preset_layer("mmn")) == resolve([preset_layer("mmn"), lab], draw_seed=False)


def test_the_shortcuts_start_this_python(qapp, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/my programs/100%/python")
    entry = configparser.ConfigParser()
    entry.read(shortcut.create_shortcut("linux"), encoding="utf-8")
    assert shlex.split(entry["Desktop Entry"]["Exec"]) == [sys.executable, "-P", "-m", "app", "gui"]
    contents = shortcut.create_shortcut("darwin") / "Contents"
    script = contents / "MacOS" / plistlib.loads((contents / "Info.plist").read_bytes())["CFBundleExecutable"]
    assert shlex.split(script.read_text().splitlines()[1])[1] == sys.executable
