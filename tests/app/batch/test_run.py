import csv
import json
import os
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from app.batch import recordings
from app.batch.curves import RecordingCurves, grand_average
from app.batch.recordings import BatchItem, BatchOutcome, plan_items, run_all
from app.results.unique_names import short_names
from app.settings.layers import load_settings


def write_run(path, seed, trials=4, noise_uv=5):
    data = noise_uv * np.random.default_rng(seed).standard_normal((400 * trials + 700, 6))
    marker = np.zeros(len(data))
    marker[300 : 300 + 400 * trials : 400] = 1
    path.parent.mkdir(parents=True, exist_ok=True)
    table = np.column_stack([np.arange(len(data)) / 128, data, marker])
    np.savetxt(path, table, "%.7f", ",", header="time,Fz,Cz,Pz,Oz,C3,C4,marker", comments="")
    return path


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column(path, name):
    return np.array([float(row[name]) for row in rows_of(path)])


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def test_a_folder_in_parallel_with_a_bad_file(erpscope, tmp_path):
    study, out = tmp_path / "study", tmp_path / "out"
    write_run(study / "a.csv", 1)
    write_run(study / "c.csv", 2, trials=7)
    (study / "b.edf").write_text("not EEG")
    done = erpscope(
        "analyze", study, study / "a.csv", "--jobs", 2, "--set", "group.min_trials=4", "--out", out
    )
    assert done.returncode == 2
    assert [line.split(":")[0] for line in done.stderr.splitlines() if "b.edf" in line] == ["erpscope"]
    table = rows_of(out / "measures.csv")
    assert [(row["file"], row["condition"], row["accepted"]) for row in table] == [
        ("a", "1", "4"),
        ("c", "1", "7"),
    ]
    assert float(table[1]["P3_mean_uv"]) == pytest.approx(
        summary_of(out / "c")["conditions"]["1"]["components"]["P3"]["mean_uv"]
    )
    for grand, own, name in ("grand_erp.csv", "erp.csv", "Pz"), ("grand_sync1.csv", "gw6.csv", "sync1"):
        mean = (column(out / "a" / own, name) + column(out / "c" / own, name)) / 2
        np.testing.assert_allclose(column(out / grand, name), mean, atol=1e-9)
    assert len(json.loads((out / "batch.json").read_text("utf-8"))["failures"]) == 1
    assert "b.edf" in (out / "report.html").read_text("utf-8")

    assert erpscope("analyze", study / "a.csv", "--out", tmp_path / "alone").returncode == 0
    assert (tmp_path / "alone/erp.csv").read_bytes() == (out / "a/erp.csv").read_bytes()


def test_pooled_runs_weigh_each_trial_alike(erpscope, tmp_path):
    runs = [write_run(tmp_path / f"in/sub-01_run-{trials}.csv", trials, trials) for trials in (3, 6)]
    write_run(tmp_path / "in/sub-02_run-1.csv", 9)
    assert erpscope("analyze", *runs, "--jobs", 1, "--out", tmp_path / "each").returncode == 0
    assert (
        erpscope("analyze", tmp_path / "in", "--pool", "--jobs", 1, "--out", tmp_path / "all").returncode == 0
    )
    assert [(row["file"], row["accepted"]) for row in rows_of(tmp_path / "all/measures.csv")] == [
        ("sub-01", "9"),
        ("sub-02", "4"),
    ]
    few, many = (column(tmp_path / "each" / run.stem / "erp.csv", "Cz") for run in runs)
    np.testing.assert_allclose(
        column(tmp_path / "all/sub-01/erp.csv", "Cz"), (3 * few + 6 * many) / 9, atol=1e-9
    )


def test_no_markers_and_no_survivors_are_explained(erpscope, tmp_path):
    done = erpscope("analyze", write_run(tmp_path / "a.csv", 1, trials=0), "--out", tmp_path / "a")
    assert done.returncode == 0
    assert "no markers" in done.stderr
    assert summary_of(tmp_path / "a")["quality"]["level"]
    done = erpscope("analyze", write_run(tmp_path / "b.csv", 1, noise_uv=300), "--out", tmp_path / "b")
    assert done.returncode == 0
    assert "rejection.threshold_uv" in done.stderr


@pytest.mark.parametrize("name", ["missing.edf", "empty"])
def test_bad_input_is_one_line_and_leaves_nothing_behind(erpscope, tmp_path, name):
    (tmp_path / "empty").mkdir()
    done = erpscope("analyze", tmp_path / name, "--out", tmp_path / "out")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert name in done.stderr
    assert not (tmp_path / "out").exists()


def die_on_b(job, folder):
    if job.name == "b":
        os._exit(1)
    return BatchOutcome(job)


def test_a_worker_that_dies_costs_only_its_own_file(tmp_path):
    jobs = [BatchItem(name, (Path(name),), load_settings()) for name in "abc"]
    failures = {outcome.item.name: outcome.failures for outcome in run_all(jobs, tmp_path, 2, die_on_b)}
    assert (failures["a"], failures["c"]) == ((), ())
    assert "died" in failures["b"][0]


def short_of_memory_at_first(item, folder):
    """In the real `run_item`, the first reading of b's second run finds too little memory."""
    tried = folder / "tried"
    read = recordings.open_recording

    def open_recording(path, settings):
        if path.stem == "b2" and not tried.exists():
            tried.touch()
            with mock.patch.multiple("acquisition.limits", is_free=lambda size: False, ALWAYS_FITS_BYTES=0):
                return read(path, settings)
        return read(path, settings)

    with (
        mock.patch.object(recordings, "open_recording", open_recording),
        mock.patch("app.results.files._report_html", return_value=""),
    ):
        return recordings.run_item(item, folder)


def test_a_file_that_lacks_memory_beside_others_is_analysed_alone_and_whole(tmp_path):
    a, b1, b2 = (write_run(tmp_path / f"{name}.csv", seed) for seed, name in enumerate(["a", "b1", "b2"]))
    items = [BatchItem("a", (a,), load_settings()), BatchItem("b", (b1, b2), load_settings())]
    outcomes = run_all(items, tmp_path, 2, short_of_memory_at_first)
    assert (tmp_path / "tried").exists()
    assert [outcome.failures for outcome in outcomes] == [(), ()]
    assert [outcome.summary["conditions"]["1"]["accepted"] for outcome in outcomes] == [4, 8]


def test_names_are_safe_and_distinct():
    assert short_names([Path("x/a b.csv"), Path("y/con.edf"), Path("run 1/recording.xdf")]) == [
        "a_b",
        "_con",
        "run_1",
    ]
    assert short_names([Path("x/a.csv"), Path("y/A.csv")]) == ["x_a", "y_A"]
    assert short_names([Path("x/a.csv"), Path("x/a.edf")]) == ["a_csv", "a_edf"]


def test_tasks_are_not_pooled():
    paths = [Path(f"sub-01_task-{name}_eeg.edf") for name in ("a_run-1", "a_run-2", "b")]
    jobs, _ = plan_items(paths, lambda path: load_settings(), pool=True)
    assert [(job.name, len(job.paths)) for job in jobs] == [("sub-01_task-a", 2), ("sub-01_task-b", 1)]


def test_a_grand_average_over_other_rates_and_channels():
    slow, fast = np.arange(-128, 256) / 128, np.arange(-125, 500) / 250
    curves = [
        RecordingCurves(slow, {"Cz": slow, "Pz": slow}, slow, 5),
        RecordingCurves(fast, {"Cz": 3 * fast}, None, 50),
    ]
    average = grand_average("x", dict(zip("ab", curves, strict=True)))
    np.testing.assert_array_equal(average.times_s, slow[64:])
    np.testing.assert_allclose(
        [average.erp_uv[0] / 2, average.erp_uv[1], average.sync1], [slow[64:]] * 3, atol=1e-12
    )
    assert [each.code for each in average.warnings] == ["group_channels_differ", "group_times_differ"]
