import csv
import hashlib
import html
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest

from acquisition.files import read_recording
from acquisition.recording import Event, Gap, Recording
from app.results.analysis import analyze
from app.results.export.bids import BidsWriter
from app.results.export.formats import FORMATS
from app.results.export.run import export_recordings
from app.results.export.writer import export
from app.settings.layers import load_settings
from erpscope_common.trial_log import TrialDetails
from tests.conftest import require

RATE_HZ, GAP_AT, LOST = 128, 2000, 200
FORMULA = '=SUM(1,2); "é": 音'
LABELS = ["1", "tone", FORMULA, "tone", "1", "tone", "-1"]
SAMPLES = [400, 900, 1400, 1999.5, 2600, 3200, 3200]
GRID = [400, 900, 1400, 2100, 2800, 3400, 3400]
"""Where the markers belong once the dropout has its room. The fourth fell into it."""
CONTINUOUS = {"a_raw.fif": 1e-9, "a.edf": 0.003, "a.vhdr": 0.001, "bids": 0.001}
"""Each with its resolution in µV."""
FORMAT_OF = {"a_raw.fif": "fif", "a.edf": "edf", "a.vhdr": "brainvision", "a.csv": "csv"}


@pytest.fixture(scope="module")
def recording():
    data_uv = 4200 + 10 * np.random.default_rng(0).standard_normal((6, 4001))
    data_uv[:, 50:60] = np.nan
    filled = np.isin(np.arange(4001), [70, 80, 81, 82])
    events = tuple(Event(*each, grid / RATE_HZ) for *each, grid in zip(LABELS, SAMPLES, GRID, strict=True))
    channels = ("Fz", "Cz", "Pz", "Oz", "C3", "C4")
    gaps = (Gap(GAP_AT, LOST / RATE_HZ), Gap(3900, 0))
    return Recording(channels, RATE_HZ, data_uv, events, gaps, filled, participant="Ada Lovelace")


def write(recording, folder, formats=FORMATS):
    warnings = []
    list(
        export(
            recording, load_settings(), formats, folder / "a", BidsWriter(folder / "bids", "erp"), warnings
        )
    )
    return warnings


@pytest.fixture(scope="module")
def folder(recording, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    write(recording, folder)
    return folder


def with_mne(path):
    if path.is_dir():
        found = mne_bids.BIDSPath("01", task="erp", run=1, root=path, datatype="eeg")
        return mne_bids.read_raw_bids(found, verbose="error")
    return mne.io.read_raw(path, verbose="error")


@pytest.mark.parametrize("name", CONTINUOUS)
def test_mne_reads_the_same_signal_and_event_samples(recording, folder, name):
    raw = with_mne(folder / name)
    assert (tuple(raw.ch_names), raw.info["sfreq"]) == (recording.channels, RATE_HZ)
    rows = np.arange(4001) + LOST * (np.arange(4001) >= GAP_AT)
    known = np.isfinite(recording.data_uv)
    assert np.abs(raw.get_data(units="uV")[:, rows] - recording.data_uv)[known].max() < CONTINUOUS[name]
    events, codes = mne.events_from_annotations(raw, verbose="error")
    assert events[:, 0].tolist() == GRID
    epochs = mne.Epochs(raw, events, codes, event_repeated="drop", preload=True, verbose="error")
    assert epochs.events[:, 0].tolist() == [400, 900, 1400, 2800, 3400], "MNE must skip the dropout"


@pytest.mark.parametrize("name", CONTINUOUS)
def test_we_read_back_the_same_recording(recording, folder, name):
    back = read_recording(folder / name)
    np.testing.assert_allclose(back.data_uv, recording.data_uv, rtol=0, atol=CONTINUOUS[name])
    assert (back.gaps, back.warnings) == (recording.gaps, ())
    assert np.flatnonzero(back.filled).tolist() == [80, 81, 82]
    labels = [label.replace('"', "'") if name == "bids" else label for label in LABELS]
    assert {(event.label, round(event.time_s * RATE_HZ)) for event in back.events} == set(
        zip(labels, GRID, strict=True)
    )


def test_epochs_and_evoked(recording, folder):
    results = analyze([recording], load_settings())
    evokeds = {
        html.unescape(each.comment): each for each in mne.read_evokeds(folder / "a-ave.fif", verbose="error")
    }
    assert list(evokeds) == list(results.conditions)
    for label, evoked in evokeds.items():
        assert evoked.nave == results.conditions[label].accepted
        np.testing.assert_allclose(evoked.data * 1e6, results.conditions[label].erp_uv, atol=1e-4)
    epochs = mne.read_epochs(folder / "a-epo.fif", verbose="error")
    assert epochs.events[:, 0].tolist() == [400, 900, 1400, 2800, 3400]
    np.testing.assert_allclose(epochs["1"].average().data, evokeds["1"].data, atol=1e-10)
    assert list(mne.read_epochs(folder / "a_2-epo.fif", verbose="error").event_id) == ["-1"]


def rows_of(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def test_csv_keeps_values_times_and_text(recording, folder):
    back = read_recording(folder / "a.csv")
    np.testing.assert_allclose(back.data_uv, recording.data_uv, rtol=1e-9)
    assert [(gap.sample, round(gap.duration_s * RATE_HZ)) for gap in back.gaps] == [(GAP_AT, LOST)]
    assert [event.label for event in back.events] == ["1", "tone", FORMULA, "1", "tone|-1"]
    events = rows_of(folder / "a_events.csv")
    assert [int(row["sample"]) for row in events] == GRID
    assert events[2]["label"] == rows_of(folder / "a.csv")[1400]["marker"] == "'" + FORMULA
    (listed,) = (folder / "bids").rglob("*_events.tsv")
    assert not any(row["trial_type"].startswith("=") for row in rows_of(listed, "\t"))


def test_the_normalized_csv(folder):
    rows = rows_of(folder / "a_normalized.csv")
    block = np.array([float(row["Cz"]) for row in rows[500:1000]])
    assert (block.mean(), block.std()) == pytest.approx((0, 20), abs=1e-6)
    power = np.abs(np.fft.rfft(block * np.hanning(500))) ** 2
    assert power[np.fft.rfftfreq(500, 1 / RATE_HZ) > 22].sum() < 1e-4 * power.sum()
    assert [row["stimulus_on"] for row in rows[399:529]] == ["0", *["1"] * 128, "0"]


@pytest.mark.parametrize("band_hz", ["[1, 60]", "[]"])
def test_the_normalized_csv_has_the_notch(recording, tmp_path, band_hz):
    hum_uv = 300 * np.sin(2 * np.pi * 50 * np.arange(4001) / RATE_HZ)
    humming = replace(recording, data_uv=recording.data_uv + hum_uv)
    settings = load_settings(overrides=[f"filter.band_hz={band_hz}", "filter.notch_hz=50"])
    [path] = export(humming, settings, ["normalized"], tmp_path / "a", BidsWriter(tmp_path, "erp"), [])
    block = np.array([float(row["Cz"]) for row in rows_of(path)[500:1000]])
    power = np.abs(np.fft.rfft(block * np.hanning(500))) ** 2
    assert power[np.abs(np.fft.rfftfreq(500, 1 / RATE_HZ) - 50) < 1].sum() < 0.01 * power.sum()


def test_bids_has_no_name_and_passes_the_validator(folder):
    root = folder / "bids"
    assert not any(b"Lovelace" in path.read_bytes() for path in root.rglob("*") if path.is_file())
    assert_valid(root)


def assert_valid(root):
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    if not validator:
        require("bids-validator-deno")
    done = subprocess.run(
        [validator or "bids-validator-deno", root, "--json"],
        capture_output=True,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"},
    )
    issues = json.loads(done.stdout)["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == []
    assert done.returncode == 0


def test_odd_rates_names_and_channels_and_no_markers(recording, tmp_path):
    data_uv = recording.data_uv.copy()
    data_uv[0], data_uv[1] = 0, np.nan
    channels = ("a long name of a channel 1", "a long name of a channel 2", "Ö1", "=x1", "C3, left 1", "C4")
    odd = Recording(channels, 173.61, data_uv)
    assert "no epochs to export" in write(odd, tmp_path)[-1]
    for name in CONTINUOUS:
        raw = with_mne(tmp_path / name)
        assert raw.info["sfreq"] == pytest.approx(173.61)
        np.testing.assert_allclose(raw.get_data(units="uV")[2:, 100:4001], data_uv[2:, 100:], atol=0.003)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_event_samples_hold_late_in_a_long_recording(recording, tmp_path, name):
    samples = [5, 4_999_001, 4_999_998]
    events = tuple(Event("1", sample, sample / 500) for sample in samples)
    long = replace(
        recording,
        channels=("Cz",),
        rate_hz=500,
        data_uv=np.zeros((1, 5_000_000)),
        events=events,
        gaps=(),
        filled=None,
    )
    write(long, tmp_path, [FORMAT_OF.get(name, name)])
    assert (
        mne.events_from_annotations(with_mne(tmp_path / name), verbose="error")[0][:, 0].tolist() == samples
    )


@pytest.mark.parametrize("name", [*CONTINUOUS, "a.csv"])
def test_eog_and_other_channels_are_kept(recording, tmp_path, name):
    wave = np.sin(np.arange(4001) / 20)
    extras = {"VEOG": 100 * wave, "Accel X": 0.02 * wave - 0.9, "Left temple": 30 * wave, "Marker": 0 * wave}
    kinds = {"VEOG": "eog", "Accel X": "misc", "Left temple": "voltage", "Marker": "misc"}
    write(replace(recording, extras=extras, extra_kinds=kinds), tmp_path, [FORMAT_OF.get(name, name)])
    back = read_recording(tmp_path / name)
    assert (back.channels, list(back.extras)[-3:]) == (recording.channels, ["VEOG", "Accel X", "Left temple"])
    np.testing.assert_allclose(back.extras["VEOG"], extras["VEOG"], atol=0.01)
    np.testing.assert_allclose(back.extras["Accel X"], extras["Accel X"], atol=1e-4)
    assert back.eog_channels == ("VEOG",)
    if name in ("a_raw.fif", "bids"):
        raw = with_mne(tmp_path / name)
        assert raw.get_channel_types()[-3:] == ["eog", "misc", "misc"]
        np.testing.assert_allclose(raw.get_data("Left temple")[0, :1000], 30e-6 * wave[:1000], atol=1e-9)


@pytest.mark.parametrize("value", [-2147483648, 1e300])
def test_one_extreme_sample_spoils_nothing_else(recording, folder, tmp_path, value):
    data_uv = recording.data_uv.copy()
    data_uv[1, 1000] = value
    warnings = write(replace(recording, data_uv=data_uv), tmp_path, ["edf", "brainvision", "normalized"])
    assert [each.code for each in warnings] == (["edf_values_clipped"] if value < 0 else [])
    for name in "a.edf", "a.vhdr":
        back_uv = with_mne(tmp_path / name).get_data("Cz", units="uV")[0]
        np.testing.assert_allclose(back_uv[100:1000], data_uv[1, 100:1000], atol=0.05)
    spoiled, clean = (
        [float(row["Cz"]) for row in rows_of(each / "a_normalized.csv")] for each in (tmp_path, folder)
    )
    np.testing.assert_allclose(spoiled[100:900], clean[100:900], atol=1)


def test_a_label_that_mne_would_skip(recording, tmp_path):
    events = (Event("badger", 400, 400 / RATE_HZ), Event("good", 900, 900 / RATE_HZ))
    (warning,) = write(replace(recording, events=events), tmp_path, ["fif"])
    assert (warning.code, warning.partition(":")[0]) == ("label_taken_for_bad_span", "badger")


def test_the_evoked_file_has_the_contrast(recording, tmp_path):
    events = tuple(
        replace(event, label=label) for event, label in zip(recording.events, "1212", strict=False)
    )
    write(replace(recording, events=events), tmp_path, ["evoked"])
    first, second, difference = mne.read_evokeds(tmp_path / "a-ave.fif", verbose="error")
    assert difference.comment == "2 minus 1"
    np.testing.assert_allclose(difference.data, second.data - first.data, atol=1e-11)


def test_bids_has_the_trial_table(recording, tmp_path):
    run = tmp_path / "run"
    run.mkdir()
    picture = tmp_path / "é 1.png"
    picture.write_bytes(b"picture")
    listed = f"faces/é 1.png,{hashlib.sha256(b'picture').hexdigest()},7,{picture}\ngone.png,0,1,{picture}\n"
    (run / "stimulus_files.csv").write_text(f"stim_file,sha256,bytes,path\n{listed}", encoding="utf-8")
    columns = (("mood", "=glad\tnow"), ("value", "3"))
    logged = [
        ("face", 400, TrialDetails(1, "A", "faces/é 1.png", 0.3, "f", columns)),
        ("answer/error", 460, TrialDetails(1, answer="error", key="j", reaction_time_s=0.469)),
        ("car", 900, TrialDetails(2, "A", "gone.png")),
    ]
    events = tuple(
        Event(label, sample, sample / RATE_HZ, details=details) for label, sample, details in logged
    )
    warnings = []
    root = tmp_path / "bids"
    arguments = load_settings(), ["bids"], tmp_path / "a", BidsWriter(root, "erp"), warnings, run
    list(export(replace(recording, events=events), *arguments))
    rows = {row["trial_type"]: row for row in rows_of(next(root.rglob("*_events.tsv")), "\t")}
    right = {"stim_file": "faces/e_1.png", "response_time": "0.469000", "duration": "0.3", "correct": "0"}
    assert rows["face"].items() >= (right | {"mood": "'=glad now", "table_value": "3", "block": "A"}).items()
    assert (rows["car"]["stim_file"], rows["car"]["response_time"]) == ("n/a", "n/a")
    assert [each.code for each in warnings] == ["stimulus_files_missing"]
    assert (root / "stimuli/faces/e_1.png").read_bytes() == b"picture"
    assert_valid(root)
    assert "face" in with_mne(root).annotations.description


def test_a_failed_format_leaves_no_file(recording, tmp_path, monkeypatch):
    def fill_the_disk(continuous, stem, warnings):
        stem.with_suffix(".edf").write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("app.results.export.writer.write_edf", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        write(recording, tmp_path, ["fif", "edf"])
    assert [path.name for path in tmp_path.iterdir()] == ["a_raw.fif"]


def test_progress_rises_within_each_recording(folder, tmp_path):
    steps = []
    export_recordings(
        [folder / "a.edf", folder / "a.vhdr"],
        lambda path: load_settings(),
        FORMATS,
        tmp_path,
        on_progress=lambda done, total, text: steps.append((done / total, text)),
    )
    shares = [share for share, _ in steps]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    for step in "Writing normalized", "Averaging", "Writing epochs":
        assert len({share for share, text in steps if text.endswith(step) and share <= 0.5}) > 1


@pytest.mark.parametrize("step", ["Writing csv", "Averaging", "Writing epochs"])
def test_cancelling_within_a_file_leaves_only_whole_ones(folder, tmp_path, step):
    texts = []
    outcome = export_recordings(
        [folder / "a.edf", folder / "a.vhdr"],
        lambda path: load_settings(),
        ["fif", "epochs", *(["csv"] if "csv" in step else [])],
        tmp_path,
        on_progress=lambda done, total, text: texts.append(text),
        cancelled=lambda: any(text.endswith(step) for text in texts),
    )
    assert (outcome.cancelled, outcome.failures) == (True, [])
    assert outcome.files == list(tmp_path.iterdir())
    assert [path.suffixes[-1] for path in outcome.files] == [".fif"]


def test_cut_out_epochs_stay_epochs(erpscope, folder, tmp_path):
    done = erpscope("export", folder / "a-epo.fif", "--out", tmp_path / "all")
    assert (done.returncode, "only as epochs and evoked" in done.stderr) == (0, True)
    again = mne.read_epochs(next((tmp_path / "all").glob("*-epo.fif")), verbose="error")
    assert again.events[:, 0].tolist() == [400, 900, 1400, 2800, 3400]
    assert erpscope("export", folder / "a-epo.fif", "--format", "edf", "--out", tmp_path).returncode == 2


def test_the_command(erpscope, folder, tmp_path):
    (tmp_path / "broken.edf").write_text("nothing")
    out = tmp_path / "out"
    files = folder / "a.edf", tmp_path / "broken.edf", folder / "a.vhdr"
    done = erpscope("export", *files, "--format", "bids", "--subject", "P7", "--out", out)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert [path.name for path in sorted(out.rglob("*.vhdr"))] == [
        f"sub-P7_task-erp_run-{run}_eeg.vhdr" for run in (1, 2)
    ]
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    assert erpscope("export", folder / "a.edf", "--format", "bids", "--out", out).returncode == 0
    assert all(path.read_bytes() == content for path, content in before.items())
    assert erpscope("export", folder / "a.edf", "--subject", "Ada L", "--out", out).returncode == 2
