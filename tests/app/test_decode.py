import csv
import json

import mne
import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from acquisition.recording import Event, Recording
from app.decode.labels import label_runs
from processing.settings import ConditionSettings
from tests.processing.test_decoding import oddball

QUICK = "--method", "ensemble", "--set", "decode.folds=2"


def write(
    path, *, labels=("rare", "common"), names=("Fz", "Cz", "Pz", "Oz"), rate_hz=128, flat=False, **options
):
    """A FIF file of the oddball. The other labels take turns among the non-targets."""
    run = oddball(**{"events": 100, "rate_hz": rate_hz} | options)
    if flat:
        run.data_uv[1] = 0
    raw = mne.io.RawArray(run.data_uv * 1e-6, mne.create_info(list(names), rate_hz, "eeg"), verbose="error")
    target, *others = labels
    described = [target if hit else others[index % len(others)] for index, hit in enumerate(run.is_target)]
    raw.set_annotations(mne.Annotations(run.samples / rate_hz, 0, described)).save(path, verbose="error")
    return path


@pytest.fixture
def decode(erpscope, tmp_path):
    def run(*arguments):
        done = erpscope("decode", *arguments, "--out", tmp_path / "out")
        assert done.returncode == 0, done.stderr
        return json.loads((tmp_path / "out" / "decode.json").read_text())

    return run


def test_the_files_agree_and_users_text_stays_text(decode, tmp_path):
    label = "<b>$x^{$</b>"
    result = decode(write(tmp_path / "=1+1_raw.fif", labels=(label, "common")), "--target", label, *QUICK)
    assert (result["format_version"], result["targets"], result["non_targets"]) == (1, 20, 80)
    folder = tmp_path / "out"
    rows = list(csv.DictReader((folder / "scores.csv").read_text(encoding="utf-8").splitlines()))
    assert (rows[0]["file"], float(rows[0]["sample"])) == ("'=1+1_raw.fif", 256)
    first = np.array(
        [[float(row["is_target"]), float(row["ensemble"])] for row in rows if row["fold"] == "1"]
    )
    default = result["methods"][result["default"]]
    assert default["fold_aucs"][0] == pytest.approx(roc_auc_score(*first.T))
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x^{$" in page
    assert "<b>" not in page
    assert 0.6 < result["chance_auc"] < 0.7
    assert f"chance reaches an AUC of {result['chance_auc']:.3f}" in page
    assert f"{default['auc']:.3f}" in page
    assert "folds = 2" in (folder / "settings.toml").read_text(encoding="utf-8")


def test_event_chooses_the_non_targets(decode, tmp_path):
    path = write(tmp_path / "a_raw.fif", labels=("rare", "left", "right"))
    result = decode(path, "--target", "rare", "--event", "left", *QUICK)
    assert result["non_target_labels"] == ["left"]
    assert 30 < result["non_targets"] < 50


def test_channels_are_matched_by_name_across_files(decode, tmp_path):
    first, second = write(tmp_path / "a_raw.fif"), write(tmp_path / "b_raw.fif", seed=1)
    for path in first, second:  # Opposite signs make a mix-up of the channels reverse the scores.
        raw = mne.io.read_raw_fif(path, preload=True, verbose="error")
        raw.apply_function(lambda values: -values, ["Pz", "Oz"])
        if path == second:
            raw.reorder_channels(raw.ch_names[::-1])
        raw.save(path, overwrite=True, verbose="error")
    result = decode(first, second, "--target", "rare", "--method", "dws1", "--set", "decode.folds=0")
    assert result["methods"]["ensemble"]["auc"] > 0.9
    assert len(result["methods"]["dws1"]["learned"]) == 2


@pytest.mark.parametrize(
    ("files", "arguments", "message"),
    [
        ([{}], ["--target", "odd"], "'odd' matches no event; the labels are common, rare"),
        ([{}], ["--event", "odd"], "--event 'odd' matches no event"),
        ([{}], ["--target", "common"], "needs non-targets"),
        ([{}], ["--method", "magic"], "'magic' is not one of"),
        ([{}], ["--set", "decode.window_s=[0,0.01]"], "decode.window_s"),
        ([{}], ["--entropy"], "--entropy needs 30 epochs"),
        ([{"events": 20}], [], "too few epochs: 4 targets"),
        ([{"flat": True}], [], "Cz is flat"),
        ([{}, {}], [], "same EEG"),
        ([{}, {"rate_hz": 256}], [], "at 256 Hz"),
        ([{}, {"names": ("Fz", "Cz", "Pz", "O1")}], [], "differ in the channels O1, Oz"),
    ],
)
def test_a_mistake_gets_one_line(erpscope, tmp_path, files, arguments, message):
    paths = [write(tmp_path / f"{index}_raw.fif", **options) for index, options in enumerate(files)]
    done = erpscope("decode", *paths, "--target", "rare", *arguments, "--out", tmp_path / "out")
    assert done.returncode == 2
    assert message in done.stderr
    assert done.stderr.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("name", "least"), [("S1", 0.977), ("S3", 0.883)])
def test_the_default_beats_the_best_standard_method_on_gtec(decode, data, name, least):
    result = decode(data / "gtec-speller" / f"{name}.mat", "--target", "1", "--method", "svm")
    default, svm = result["methods"][result["default"]], result["methods"]["svm"]
    assert (result["targets"], result["non_targets"]) == (150, 1050)
    assert default["auc"] >= least
    assert default["auc"] > svm["auc"] > 0.8


def test_the_epoc_speller_spells(decode, data):
    files = sorted((data / "epocx-speller").glob("*.fif"))
    result = decode(*files, "--target", "1", "--method", "ensemble", "--set", "decode.folds=0", "--entropy")
    letters = result["methods"]["ensemble"]["letters"]
    assert 0.3 < letters[0]["accuracy"] < letters[-1]["accuracy"] == 1
    assert (
        result["events"]
        == 400
        == result["targets"] + result["non_targets"] + sum(result["rejected"].values())
    )
    assert result["entropy"]["auc"]["amplitude"] > 0.8


def test_shuffled_real_labels_give_chance(decode, data):
    files = sorted((data / "epocx-speller").glob("*.fif"))
    result = decode(*files, "--target", "1", "--method", "ensemble", "--shuffle", "--set", "run.seed=1")
    assert result["methods"]["ensemble"]["auc"] == pytest.approx(0.5, abs=0.12)
    assert "letters" not in result["methods"]["ensemble"]
    assert any("shuffled" in warning for warning in result["warnings"])


def test_epochs_that_overlapped_in_the_recording_stay_out_of_each_others_folds(decode, erpscope, tmp_path):
    raw = mne.io.read_raw_fif(write(tmp_path / "a_raw.fif"), verbose="error")
    epochs = mne.Epochs(raw, tmin=-0.1, tmax=0.8, baseline=None, preload=True, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    refused = erpscope("decode", tmp_path / "a-epo.fif", "--target", "rare", "--out", tmp_path / "out")
    assert (refused.returncode, "within its epochs" in refused.stderr) == (2, True)
    result = decode(tmp_path / "a-epo.fif", "--target", "rare", *QUICK, "--set", "decode.window_s=[0,0.75]")
    # The stimuli are 0.25 s apart, and an epoch reaches 2.77 s with the filter's margins.
    assert result["folds"] == [{"train": 39, "test": 50}] * 2


def test_right_only_leaves_out_wrongly_answered_trials():
    stimuli = ["rare", "common", "common", "rare"]
    labels = [label for pair in zip(stimuli, "jfjf", strict=True) for label in pair]
    events = tuple(Event(label, 64 * at, at / 2) for at, label in enumerate(labels))
    recording = Recording(("Cz",), 128, np.zeros((1, 1000)), events)
    conditions = ConditionSettings(correct="rare j; common f", right_only=True)
    [run] = label_runs(["a"], [recording], ["rare"], conditions).runs
    assert (list(run.samples), list(run.is_target)) == ([0, 128], [True, False])


@pytest.mark.parametrize("events", [(), ("20..29",)])
@pytest.mark.parametrize("target", ["1*", "11..12", "11|12"])
def test_a_target_may_stand_for_several_labels(target, events):
    markers = tuple(Event(label, 64 * at, at / 2) for at, label in enumerate(["11", "21", "12", "22"]))
    recording = Recording(("Cz",), 128, np.zeros((1, 1000)), markers)
    labelled = label_runs(["a"], [recording], [target], ConditionSettings(events=events))
    assert list(labelled.runs[0].is_target) == [True, False, True, False]
    assert labelled.non_targets == (events or ("21", "22"))
