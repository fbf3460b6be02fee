import mne
import pytest

from app.results.analysis import analyze, open_recording
from app.settings.layers import load_settings
from processing.quality import STATES
from tests.app.outputs import child, curves, read_until, summary

EEGLAB = "eeglab/eeglab_data.set"
SPELLER = "epocx-speller/rowcol_run1_raw.fif"


def results_of(*paths, events=()):
    settings = load_settings(None, (), events)
    return analyze([open_recording(path, settings) for path in paths], settings)


def test_the_eeglab_sample_gives_the_known_values(erpscope, data, tmp_path):
    erpscope(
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
    )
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
    assert difference.max() == pytest.approx(10, abs=2)
    assert results.times_s[difference.argmax()] == pytest.approx(0.293, abs=0.012)
    assert any("no quiet baseline" in warning for warning in results.warnings)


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
