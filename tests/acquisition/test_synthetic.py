"""The synthetic EPOC, and the quality monitor against its faults."""

import numpy as np
import pytest
from scipy.signal import welch

from acquisition.synthetic.headset import STEP_UV, Headset
from acquisition.synthetic.settings import SENSORS, SyntheticSettings
from app.results.analysis import analyze
from app.settings.layers import load_settings
from processing.methods.derived import residual_gw6
from processing.quality import STATES, STEP_S, WINDOW_S
from tests.acquisition.simulated import packets, recorded

ONSETS_S = np.arange(3, 240, 4.0)


def test_the_background_looks_like_an_epocs(tmp_path):
    data_uv = recorded(tmp_path, packets(120, blinks_per_minute=0)).data_uv
    hz, power = welch(data_uv, 128, nperseg=256)
    r = np.corrcoef(data_uv)
    assert np.allclose(data_uv / STEP_UV, np.round(data_uv / STEP_UV))
    assert np.polyfit(np.log(hz[30:70]), np.log(power[0, 30:70]), 1)[0] == pytest.approx(-1, abs=0.25)
    assert hz[10 + power[SENSORS.index("O1"), 10:].argmax()] == 10
    assert r[0, 2] > 0.5 > r[0, 7]


def test_the_same_seed_gives_the_same_eeg_however_it_is_asked_for():
    def eeg(steps):
        headset = Headset(SyntheticSettings(blinks_per_minute=20), 7, 0)
        headset.hear("tone", 2)
        sent = [each for until_s in np.linspace(0, 20, steps) for each in headset.advance(until_s)]
        return np.concatenate([each.values[:, 1:] for each in sent if each.role == "eeg"])

    np.testing.assert_array_equal(eeg(2), eeg(333))


def test_the_subject_shows_n1_p2_and_p3_and_a_response_that_is_not_phase_locked(tmp_path):
    results = analyze([recorded(tmp_path, packets(244, ONSETS_S))], load_settings())
    erp_uv = results.conditions["tone"].erp_uv[SENSORS.index("F3")]
    n1, p2, p3 = np.interp([0.1, 0.185, 0.35], results.times_s, erp_uv)
    assert n1 < -3 and p2 > 3 and p3 > 3
    plain = analyze([recorded(tmp_path, packets(244, ONSETS_S, common_uv=0, jitter_s=0))], load_settings())
    assert residual_gw6(results, "tone").sync1.max() > 2 * residual_gw6(plain, "tone").sync1.max()


@pytest.mark.parametrize("start_s", [6, 6.3, 6.7])
@pytest.mark.parametrize(
    ("fault", "state"),
    [
        ("flat", "flat"),
        ("off", "off the head"),
        ("noisy", "noisy"),
        ("mains", "mains"),
        ("clipping", "clipping"),
        ("muscle", "muscle"),
        ("nan", "no data"),
    ],
)
def test_a_fault_is_named_within_three_seconds(tmp_path, fault, state, start_s):
    recording = recorded(tmp_path, packets(12, blinks_per_minute=0, faults=(f"{fault}:F4@{start_s}",)))
    codes = analyze([recording], load_settings()).quality.codes
    names = np.array([each.name for each in STATES])[codes]
    assert set(np.delete(names, SENSORS.index("F4"), axis=1).ravel()) == {"good"}
    assert set(names[int((start_s + 3 - WINDOW_S) / STEP_S) :, SENSORS.index("F4")]) == {state}


def test_blinks_are_called_blinks(tmp_path):
    counts = analyze([recorded(tmp_path, packets(60, blinks_per_minute=12))], load_settings()).quality.counts
    assert {STATES[code].name for code in np.flatnonzero(counts[0])} == {"good", "blinks"}
