"""The result files: what they hold, and that they are whole or absent."""

import errno
import json
import os
import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st

import erpscope as api
from acquisition.recording import Note
from app.errors import UserError
from app.results import files
from app.results.csv_files import write_curves, write_table
from app.results.report.page import log_table
from app.results.run_info import AlarmSpan, RunInfo
from app.settings.layers import load_settings
from erpscope_common.messages import Message
from erpscope_common.trial_log import TrialDetails
from tests.app.outputs import summary
from tests.app.results.studies import PEAK_S, faces_and_houses, saved, settings_file
from tests.conftest import ROOT


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    path = settings_file(tmp_path_factory.mktemp("settings"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return api.analyze(faces_and_houses(1), settings=path), load_settings(path)


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr(files, "_report_html", lambda *arguments: "")


def names_in(folder):
    return {path.name for path in folder.iterdir()}


def test_a_contrast_is_in_every_file_and_leads_the_report(analysed, tmp_path):
    about = RunInfo(
        "P01",
        warnings=(Message("eeg_dropouts", "Some were lost."),),
        started_unix_s=1.7e9 + 14 * 3600,
        alarms=(AlarmSpan("no_eeg", "No EEG", 3, 5),),
    )
    results, settings = analysed
    files.write_results(tmp_path, results, settings.changed({"experiment": {"name": "Faces"}}), about)
    erp = pd.read_csv(tmp_path / "erp.csv").set_index(["condition", "time_s"])
    difference = pd.read_csv(tmp_path / "contrasts.csv").set_index(["contrast", "time_s"]).loc["effect"]
    np.testing.assert_allclose(difference, erp.loc["face"] - erp.loc["house"], atol=1e-9)
    assert difference.PO8.idxmin() == pytest.approx(PEAK_S, abs=0.02)

    content = summary(tmp_path)
    effect = content["contrasts"]["effect"]
    assert list(effect)[:5] == ["first", "second", "difference_detected", "detected_after", "components"]
    assert (effect["first"], effect["difference_detected"]) == ("face", True)
    mean_uv = effect["components"]["Mine"]["mean_uv"]
    assert mean_uv == pytest.approx(difference.loc[0.14:0.2, ["PO7", "PO8"]].mean().mean(), abs=1e-4)
    assert set(effect["components"]["Mine"]) == set(content["conditions"]["face"]["components"]["Mine"])
    assert (content["warnings"][0], content["warning_codes"][0]) == ("Some were lost.", "eeg_dropouts")
    assert content["alarms"] == [{"code": "no_eeg", "text": "No EEG", "start_s": 3, "end_s": 5}]
    last = pd.read_csv(tmp_path / "measures.csv").iloc[-1]
    assert (last.condition, last.kind, last.mean_uv) == ("effect", "contrast", pytest.approx(mean_uv))

    page = BeautifulSoup((tmp_path / "report.html").read_bytes(), "html.parser")
    lead = page.find(class_="lead").span.text
    assert lead.startswith("Recorded 2023-11-1")
    assert lead.endswith("Faces · face minus house")
    assert [card.strong.text for card in page.find_all(class_="card")][:2] == [
        "Difference detected",
        f"{mean_uv:.2f} ± {effect['components']['Mine']['mean_sme_uv']:.2f} µV",
    ]
    headings = [each.text for each in page.find_all("h2")]
    assert (headings[0], headings[-1]) == ("Contrast: effect", "Extras")
    assert f"{content['erp_filter']['half_amplitude']['low_hz']:.2f} Hz" in page.text


def test_partial_results_say_so_everywhere(analysed, tmp_path):
    why = "processing failed at 0:12"
    files.write_results(tmp_path, *analysed, RunInfo("a", partial=why))
    assert summary(tmp_path)["partial"] == why
    assert why in (tmp_path / "PARTIAL.txt").read_text("utf-8")
    assert (
        why in BeautifulSoup((tmp_path / "report.html").read_bytes(), "html.parser").find(class_="alert").text
    )


@pytest.mark.parametrize("flushes", [1, 4, 8])
def test_a_disk_that_fills_leaves_no_result_file(analysed, tmp_path, monkeypatch, no_report, flushes):
    room = iter(range(flushes))

    def flush(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", flush)
    with pytest.raises(OSError, match="No space"):
        files.write_results(tmp_path, *analysed, RunInfo("a"))
    assert names_in(tmp_path) == {"settings.toml"}


def test_a_process_that_ends_while_writing_leaves_only_drafts(tmp_path):
    path = saved(faces_and_houses(1, trials=4), tmp_path / "a_raw.fif")
    code = (
        "import os, app.cli, app.results.files as f; f._report_html = lambda *a: os._exit(9); app.cli.main()"
    )
    command = [sys.executable, "-c", code, "analyze", path, "--out", tmp_path / "out"]
    assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 9
    assert "erp.csv.part" in names_in(tmp_path / "out")
    assert {name for name in names_in(tmp_path / "out") if not name.endswith(".part")} == {"settings.toml"}


def test_a_report_that_fails_costs_no_number_and_results_are_never_replaced(analysed, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_report_html", lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        files.write_results(tmp_path, *analysed, RunInfo("a"))
    assert {"summary.json", "erp.csv"} < names_in(tmp_path)
    assert "report.html" not in names_in(tmp_path)
    with pytest.raises(UserError, match="holds results already"):
        files.write_results(tmp_path, *analysed, RunInfo("b"))


def test_trials_carry_their_answers_and_the_tables_own_columns(analysed, tmp_path, no_report):
    results, settings = analysed
    answered = replace(
        results.trials[0],
        response="j",
        correct=False,
        reaction_time_s=0.432,
        columns={"mood": "=glad", "Accepted": "own", "size": "01"},
        details=TrialDetails(block="b1", stim_file="é/1.png", correct_key="f"),
    )
    files.write_results(
        tmp_path, replace(results, trials=[answered, *results.trials[1:]]), settings, RunInfo("a")
    )
    table = pd.read_csv(tmp_path / "trials.csv", dtype=str, keep_default_na=False)
    assert (
        table.iloc[0].to_dict().items()
        >= {
            "accepted": "1",
            "response": "j",
            "correct": "0",
            "reaction_time_s": "0.432",
            "correct_key": "f",
            "block": "b1",
            "stim_file": "é/1.png",
            "mood": "'=glad",
            "table_Accepted": "own",
            "size": "01",
        }.items()
    )
    assert set(table.iloc[1]["response":]) == {""}


def test_the_log_shows_an_entry_once_with_its_times():
    notes = [
        Note(3, "alarm", "No EEG"),
        Note(3.2, "alarm", "No EEG"),
        Note(9, "note", "ok"),
        Note(70, "alarm", "No EEG"),
    ]
    assert log_table(notes)[1:] == [["0:03", "alarm", "No EEG (again at 1:10)"], ["0:09", "note", "ok"]]


@given(
    st.text(st.characters(codec="utf-8"), max_size=8) | st.sampled_from(["nan", "banana", "a,b", '"', "%s"]),
    st.lists(st.floats(allow_infinity=False), min_size=4, max_size=4),
)
def test_curves_are_written_as_the_csv_module_would(tmp_path_factory, name, numbers):
    folder = tmp_path_factory.getbasetemp()
    write_curves(
        folder / "quick.csv", "kind", ["a"], {name: (np.array(numbers[:2]), np.array([numbers[2:]]))}
    )
    write_table(
        folder / "plain.csv", ["kind", "time_s", "a"], [[name, *numbers[0::2]], [name, *numbers[1::2]]]
    )
    assert (folder / "quick.csv").read_bytes() == (folder / "plain.csv").read_bytes()


def test_an_epoched_file_gives_what_the_same_epochs_give_in_python(erpscope, tmp_path, no_report):
    import mne

    epochs = mne.Epochs(
        faces_and_houses(2), tmin=-0.25, tmax=0.5, baseline=None, preload=True, verbose="error"
    )
    epochs.save(tmp_path / "a-epo.fif", fmt="double", verbose="error")
    assert erpscope("analyze", tmp_path / "a-epo.fif", "--out", tmp_path / "out").returncode == 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        results = api.analyze(epochs)
    [contrast] = results.contrasts.values()
    written = pd.read_csv(tmp_path / "out/contrasts.csv")
    np.testing.assert_allclose(written.time_s, epochs.times, atol=1e-9)
    np.testing.assert_allclose(written.iloc[:, 2:].T, contrast.erp_uv, atol=1e-6)
    assert json.dumps(summary(tmp_path / "out")["warnings"]) == json.dumps(results.warnings)
