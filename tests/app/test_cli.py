"""What the commands make of their options and folders."""

import json
import re
import shutil

import pytest

from app.results.folders import recordings_in
from tests.conftest import ROOT


def copy_run(folder):
    shutil.copytree(ROOT / "tests/released/run-0.1", folder)
    return folder / "recording.xdf"


@pytest.fixture
def warnings(monkeypatch):
    texts = []
    monkeypatch.setattr("logging.Logger.warning", lambda _, text: texts.append(text))
    return texts


def test_exports_beside_the_runs_are_no_further_participants(erpscope, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_run(tmp_path / "results/first")
    assert erpscope("export", "results", "--format", "fif").stderr == ""
    again = erpscope("export", "results", "--format", "fif")
    assert again.stdout.count("->") == 1
    assert "exports in results are left out" in again.stderr
    done = erpscope("analyze", "results", "--out", "again")
    assert done.stderr.count("_export-first") == 2
    assert "deviant" in json.loads((tmp_path / "again/summary.json").read_text("utf-8"))["conditions"]


def test_an_export_counts_where_it_is_named_or_alone(tmp_path, warnings):
    export = tmp_path / "2026-01-02_030405_edf"
    export.mkdir()
    (export / "a.edf").touch()
    assert recordings_in([tmp_path]) == [export / "a.edf"]
    run = copy_run(tmp_path / "runs/first")
    assert recordings_in([tmp_path, export]) == [run, export / "a.edf"]
    assert warnings == []
    assert recordings_in([tmp_path]) == [run]
    assert export.name in warnings[0]


def test_runs_inside_the_first_ones_folder_are_not_passed_over_in_silence(tmp_path, warnings):
    study = tmp_path / "study"
    first, second = copy_run(study), copy_run(study / "2026-01-02_030405_P02_run")
    assert recordings_in([study, second]) == [first, second]
    assert recordings_in([first]) == [first]
    assert warnings == []
    assert recordings_in([study]) == [first]
    assert "1 later run(s)" in warnings[0]


def test_a_settings_file_or_a_preset_that_does_not_count_is_named(erpscope, tmp_path):
    (tmp_path / "lab.toml").write_text("epoch.latency_s = 0.125")
    (tmp_path / "own.toml").write_text("epoch.stop_s = 1.75")
    done = erpscope("settings", "--settings", tmp_path / "lab.toml", "--settings", tmp_path / "own.toml")
    assert ("0.125" in done.stdout, "1.75" in done.stdout) == (False, True)
    assert f"Nothing is taken from {tmp_path / 'lab.toml'}." in done.stderr
    assert "from faces" in erpscope("settings", "--preset", "faces", "--preset", "fast").stderr
    assert erpscope("settings", "--preset", "fast", "--preset", "fast").stderr == ""


@pytest.mark.parametrize(("own", "warns"), [("leave_out = ['T7']", False), ("threshold_uv = 70", True)])
def test_a_participants_own_bad_electrodes_are_no_other_analysis(erpscope, tmp_path, own, warns):
    copy_run(tmp_path / "runs/a")
    settings = copy_run(tmp_path / "runs/b").with_name("settings.toml")
    key = own.partition(" ")[0]
    settings.write_text(re.sub(rf"(?m)^{key} = .*", own, settings.read_text("utf-8")), "utf-8")
    done = erpscope("analyze", tmp_path / "runs", "--jobs", 1, "--out", tmp_path / "out")
    assert own.replace("'", '"') in (tmp_path / "out/b/settings.toml").read_text("utf-8")
    assert ("different analysis settings" in done.stderr) == warns
