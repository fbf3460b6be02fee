import sys
from dataclasses import replace

import mne
import numpy as np
import pytest

from app.results.analysis import analyze, open_recording
from app.settings.layers import load_settings
from processing.measures.amplitudes import components
from processing.methods._gw6_sums import Gw6Geometry, gw6_sums
from processing.quality import STATES
from tests.app.outputs import child, curves, read_until, summary
from tests.processing.feeding import SHORT, codes

EEGLAB = "eeglab/eeglab_data.set"
SPELLER = "epocx-speller/rowcol_run1_raw.fif"


SPELLER_RUNS = SPELLER, "epocx-speller/rowcol_run2_raw.fif"
CORRECT = "blinks.correct=true"


def results_of(*paths, events=(), overrides=()):
    settings = load_settings(None, overrides, events)
    return analyze([open_recording(path, settings) for path in paths], settings)


def test_the_eeglab_sample_gives_the_known_values(erpscope, data, tmp_path):
    done = erpscope(
        "analyze",
        data / EEGLAB,
        "--event",
        "square",
        "--out",
        tmp_path,
        "--set",
        "rejection.threshold_uv=0",
        "--set",
        "erp.baseline_s=[]",
        "--set",
        "erp.own_band=false",
    )
    assert done.returncode == 0, done.stderr
    sync1, fz = curves(tmp_path, "gw6.csv", "square").sync1, curves(tmp_path, "erp.csv", "square").Fz
    square = summary(tmp_path)["conditions"]["square"]
    # The known values are of the 77 epochs with full margins; one more is kept here by padding.
    assert (square["accepted"], len(summary(tmp_path)["channels"])) == (78, 30)
    assert (sync1.max(), square["sync1"]["baseline_mean"]) == pytest.approx((10.7, 2.4), abs=0.1)
    assert (fz.max(), square["residual_sync1"]["peak"]) == pytest.approx((21.5, 6.8), rel=0.02)
    assert (sync1.idxmax(), fz.idxmax(), square["residual_sync1"]["latency_s"]) == pytest.approx(
        (0.32, 0.391, 0.42), abs=0.003
    )


def test_the_eeglab_sample_is_good_and_its_response_is_found_early(data):
    results = results_of(data / EEGLAB, events=["square"])
    assert results.conditions["square"].verdict.detected_after <= 20
    assert (results.quality.level, results.left_out, results.warnings) == ("good", {}, ())


def test_a_headset_on_no_head_is_bad_and_shows_nothing(data):
    results = results_of(data / "emotiv-exports/nocontact.md.pm.bp.csv")
    assert {state.name for state in results.quality.states} == {"off the head"}
    assert not any(condition.verdict.detected for condition in results.conditions.values())


def test_real_blinks_jaw_clenches_and_hum_are_named(data):
    counts = results_of(data / "other-formats/openbci-gui.txt").quality.counts.sum(axis=0)
    assert {"blinks", "muscle", "mains"} <= {
        STATES[code].name for code, count in enumerate(counts) if count > 5
    }


def test_the_epoc_x_runs_give_their_p300(data):
    results = results_of(*sorted((data / "epocx-speller").glob("*.fif")))
    difference = (results.conditions["1"].erp_uv - results.conditions["2"].erp_uv)[
        results.channels.index("F4")
    ]
    assert difference.max() == pytest.approx(11, abs=3)
    assert results.times_s[difference.argmax()] == pytest.approx(0.293, abs=0.012)
    assert codes(results) == [
        "offer_fast_preset",
        "default_contrast_frequent_first",
        "offer_blink_correction",
    ]


@pytest.mark.parametrize("epoch", [(), SHORT])
@pytest.mark.parametrize(("name", "label"), [(EEGLAB, "square"), *((run, "1") for run in SPELLER_RUNS)])
def test_the_p3s_mean_agrees_with_mnes_on_the_same_trials(data, name, label, epoch):
    results = results_of(data / name, events=[label], overrides=epoch)
    p3 = next(each for each in components(results, label) if each.name == "P3")
    raw = mne.io.read_raw(data / name, preload=True, verbose="error").filter(0.1, 30, verbose="error")
    events = [[raw.first_samp + trial.sample, 0, 1] for trial in results.trials if not trial.reason]
    epochs = mne.Epochs(raw, events, tmin=-0.2, tmax=0.8, picks=list(p3.channels), verbose="error")
    in_window = (epochs.times >= 0.25) & (epochs.times <= 0.6)
    mean_uv = 1e6 * epochs.average().data[:, in_window].mean()
    print(f"{len(events)} trials: {p3.mean_uv:.2f} ± {p3.mean_sme_uv:.2f} µV, MNE {mean_uv:.2f} µV")
    assert p3.mean_uv == pytest.approx(mean_uv, abs=0.05 * mean_uv if name == EEGLAB else p3.mean_sme_uv)


def sync1_of(plan, raw_epochs):
    sums = gw6_sums(Gw6Geometry.of(plan))
    for raw in raw_epochs:
        sums.add(plan.filtered(raw, (1, 20)))
    return sums.curves().sync1


@pytest.mark.parametrize(
    ("names", "label", "epoch", "kept", "eog"),
    [(SPELLER_RUNS, "1", SHORT, (47, 59), ()), ([EEGLAB], "square", (), (60, 75), ("EOG1", "EOG2"))],
)
def test_real_blinks_are_corrected_and_gw6_keeps_its_shape(data, names, label, epoch, kept, eog):
    paths = [data / name for name in names]
    plain = results_of(*paths, events=[label], overrides=epoch)
    corrected = results_of(*paths, events=[label], overrides=[*epoch, CORRECT])
    assert (plain.conditions[label].accepted, corrected.conditions[label].accepted) == kept
    blinks = corrected.blinks
    assert blinks.eog_channels == eog
    assert np.abs(blinks.after_uv[:, np.abs(blinks.times_s) < 0.1]).max() < 0.08 * blinks.before_uv.max()
    clear = [
        raw
        for trial, raw in zip(plain.trials, plain.raw_epochs, strict=True)
        if not (trial.reason or trial.blink)
    ]
    assert np.corrcoef(sync1_of(plain.plan, clear), sync1_of(corrected.plan, clear))[0, 1] > 0.95


def test_blink_correction_keeps_a_p3_added_to_real_eeg(data):
    settings = load_settings(None, [*SHORT, CORRECT], ["1"])
    spread = np.array([0.7, 0.5, 1, 0.9, 0.4, 0.3, 0.2, 0.2, 0.3, 0.4, 0.9, 1, 0.5, 0.7])
    recordings = []
    for name in SPELLER_RUNS:
        run = open_recording(data / name, settings)
        onsets = np.array([event.sample for event in run.events if event.label == "1"])
        since_s = (np.arange(run.data_uv.shape[1]) - onsets[:, None]) / run.rate_hz
        wave_uv = 10 * np.exp(-0.5 * ((since_s - 0.4) / 0.08) ** 2).sum(axis=0)
        recordings.append(replace(run, data_uv=run.data_uv + np.outer(spread, wave_uv)))
    gains = analyze(recordings, settings).plan.corrected(spread[:, None])[:, 0] / spread
    assert gains[[2, 3, 10, 11]] == pytest.approx([0.97] * 4, abs=0.02)


def test_a_muses_p300_is_not_given_up_for_its_blinks(data):
    results = results_of(data / "muse-p300/run2.csv", overrides=[*SHORT, CORRECT])
    assert results.blinks.count
    assert not results.blinks.corrected
    assert "blinks_cannot_be_corrected" in codes(results)


@pytest.mark.skipif(sys.platform != "linux", reason="MNE-LSL is installed on Linux only")
def test_mne_lsls_player_gives_the_p300_through_monitor(data, tmp_path):
    from mne_lsl.player import PlayerLSL

    raw = mne.io.read_raw(data / SPELLER, preload=True, verbose="error")
    with child("monitor", "--headless", "--out", tmp_path, "--duration", 45) as monitor:
        read_until(monitor, "Waiting for an EEG stream")
        with PlayerLSL(raw, 16, name="player"):
            assert monitor.wait(120) == 0
    difference = (curves(tmp_path, "erp.csv", "1") - curves(tmp_path, "erp.csv", "2")).F4[0:0.8]
    assert difference.max() > 6
    assert difference.idxmax() == pytest.approx(0.293, abs=0.04)
    assert (len(summary(tmp_path)["channels"]), summary(tmp_path)["dropouts"]) == (14, 0)
