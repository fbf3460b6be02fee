from functools import cache

import numpy as np
import pytest

from acquisition.synthetic.settings import SENSORS
from app.settings.layers import load_settings
from processing._blinks.channels import blink_channels
from processing._descriptions import blink_sentences
from processing.processor import Processor
from processing.simulation.signals import pink_noise
from tests.processing.feeding import RATE, SHORT, codes, markers, warning, with_response

BLINK = np.array([1, 0.6, 0.5, 0.25, 0.1, 0.03, 0.02, 0.02, 0.03, 0.1, 0.25, 0.5, 0.6, 1])
RESPONSE = np.array([0.7, 0.5, 1, 0.9, 0.4, 0.3, 0.2, 0.2, 0.3, 0.4, 0.9, 1, 0.5, 0.7])
F3 = SENSORS.index("F3")
CORRECT = "blinks.correct=true"
SAMPLES = 140 * RATE
_rng = np.random.default_rng(0)
ONSETS = 384 + np.cumsum(_rng.integers(140, 190, 100))
PEAKS = np.cumsum(_rng.integers(RATE, 5 * RATE, 40))


def waves(samples, size_uv, latency_s=0, width_s=0.06):
    return with_response(np.zeros((1, SAMPLES)), samples, size_uv, latency_s, width_s)


def brain():
    return _brain().copy()


@cache
def _brain():
    """A frontal P3 in 1/f noise that neighbouring channels share."""
    mixing = np.exp(-np.abs(np.subtract.outer(range(14), range(14))) / 2)
    noise = mixing @ pink_noise(np.random.default_rng(0), (14, SAMPLES), RATE, (0.3, 60))
    return 4200 + 3 * noise + RESPONSE[:, None] * waves(ONSETS, 10, 0.4, 0.08)


def with_blinks(peaks=PEAKS, size_uv=220):
    return brain() + BLINK[:, None] * waves(peaks, size_uv)


def start(*overrides, channels=SENSORS, eog=(), layer=None):
    settings = load_settings(None, [*SHORT, *overrides]).changed(layer or {})
    return Processor(channels, RATE, settings.analysis(), eog)


def results_of(data, *overrides, eog_uv=None, onsets=ONSETS, **more):
    run = start(*overrides, **more)
    run.feed(data, markers(onsets), eog_uv=eog_uv)
    run.end_run()
    return run.results()


def gain(results, clean, row=F3, clean_row=F3):
    window = results.plan.window((0.3, 0.5))
    return (
        results.conditions["a"].erp_uv[row, window].mean()
        / clean.conditions["a"].erp_uv[clean_row, window].mean()
    )


@pytest.fixture(scope="module")
def clean():
    return results_of(brain())


@pytest.mark.parametrize("size_uv", [220, -220])
def test_correction_keeps_the_trials_and_the_response(clean, size_uv):
    plain, corrected = (results_of(with_blinks(size_uv=size_uv), *each) for each in ([], [CORRECT]))
    assert plain.blinks.count == corrected.blinks.count == len(PEAKS)
    assert corrected.conditions["a"].accepted == 100
    assert corrected.blinks.trials_saved == 100 - plain.conditions["a"].accepted > 20
    assert gain(corrected, clean) == pytest.approx(1, abs=0.1)
    np.testing.assert_allclose(corrected.blinks.pattern, BLINK, atol=0.03)
    assert np.abs(corrected.blinks.after_uv).max() < 0.05 * np.abs(corrected.blinks.before_uv).max()
    assert "offer_blink_correction" in codes(plain)
    assert not [code for code in codes(corrected) if "blink" in code]
    assert "learned from 20 blinks" in blink_sentences(corrected)[0]


def test_what_was_removed_and_what_is_left_make_the_uncorrected_erp():
    condition = results_of(with_blinks(), CORRECT, "erp.reference=average").conditions["a"]
    whole = results_of(with_blinks(), "rejection.threshold_uv=0", "erp.reference=average").conditions["a"]
    np.testing.assert_allclose(condition.erp_uv + condition.blinks_removed_uv, whole.erp_uv, atol=1e-8)
    np.testing.assert_allclose(condition.single_trials([F3]).mean(axis=0), condition.erp_uv[F3], atol=1e-4)


def test_gw6_gets_the_corrected_epochs(clean):
    corrected, left_in = (results_of(with_blinks(), each) for each in (CORRECT, "rejection.threshold_uv=0"))
    errors = [
        np.abs(each.conditions["a"].sync1 - clean.conditions["a"].sync1).max()
        for each in (corrected, left_in)
    ]
    assert errors[0] < 0.2 * clean.conditions["a"].sync1.max()
    assert errors[0] < errors[1]


@pytest.mark.parametrize("seed", range(3))
def test_live_equals_offline_also_when_correction_is_turned_on_later(seed):
    data, rng = with_blinks(), np.random.default_rng(seed)
    data[6] += 200 * rng.normal(size=SAMPLES)
    whole, live = results_of(data, CORRECT), start(CORRECT if seed else "blinks.correct=false")
    for index, piece in enumerate(np.split(np.arange(SAMPLES), np.unique(rng.integers(1, SAMPLES, 300)))):
        live.feed(data[:, piece], markers(ONSETS[np.isin(ONSETS, piece)]))
        if index == 100 and not seed:
            live.reconfigure(whole.plan.settings)
    live.end_run()
    assert list(whole.left_out) == ["O1"]
    assert (live.results().trials, live.results().warnings) == (whole.trials, whole.warnings)
    np.testing.assert_array_equal(live.results().conditions["a"].erp_uv, whole.conditions["a"].erp_uv)
    np.testing.assert_array_equal(live.results().conditions["a"].sync2, whole.conditions["a"].sync2)


def test_the_filter_of_the_fitting_corrects_a_run_with_few_blinks():
    fitting = results_of(with_blinks(), CORRECT, onsets=())
    run = with_blinks(PEAKS[3:5])
    alone = results_of(run, CORRECT)
    assert not alone.blinks.corrected
    assert "blinks_not_learned" in codes(alone)
    layer = fitting.blinks.learned_settings()
    helped = results_of(run, CORRECT, layer=layer)
    assert (helped.conditions["a"].accepted, helped.blinks.learned_from) == (100, 0)
    assert not results_of(run, CORRECT, "rejection.leave_out=F7", layer=layer).blinks.corrected


def test_an_eog_serves_where_no_site_is_near_the_eyes(clean):
    data = with_blinks()
    eog_uv = np.random.default_rng(1).normal(0, 3, (2, SAMPLES)) + [[0], [-1.5]] * waves(PEAKS, 220)
    more = {"channels": SENSORS[1:-1], "eog": ("HEOG", "VEOG")}
    results = results_of(data[1:-1], CORRECT, eog_uv=eog_uv, **more)
    assert (results.blinks.found_on, results.blinks.eog_channels) == (("VEOG",), ("HEOG", "VEOG"))
    assert (results.channels, results.conditions["a"].accepted) == (SENSORS[1:-1], 100)
    assert gain(results, clean, row=F3 - 1) == pytest.approx(1, abs=0.1)

    eog_uv[0, ONSETS[90] + 30] = np.nan
    spoiled = results_of(data[1:-1], CORRECT, eog_uv=eog_uv, **more).trials[90]
    assert (spoiled.reason, spoiled.channel) == ("nan", "HEOG")
    assert (
        not results_of(data[1:-1], CORRECT, "rejection.leave_out=HEOG", eog_uv=eog_uv, **more)
        .trials[90]
        .reason
    )


@pytest.mark.parametrize("overrides", [(), ("rejection.leave_out=[AF3,AF4]",)])
def test_with_no_channel_near_the_eyes_blinks_are_rejected_and_not_corrected(overrides):
    rows = slice(None) if overrides else slice(1, -1)
    data = with_blinks(size_uv=300)[rows]
    results = results_of(data, CORRECT, *overrides, channels=SENSORS[rows])
    assert results.blinks.count == len(PEAKS)
    assert not results.blinks.corrected
    assert "blinks.channels" in warning(results, "blinks_cannot_be_corrected")
    assert "offer_blink_correction" not in codes(results_of(data, *overrides, channels=SENSORS[rows]))


def test_a_filter_that_takes_the_eeg_of_the_measured_site_is_warned_of():
    assert "blink_correction_weakens" in codes(results_of(with_blinks(), CORRECT, "measures.p3_channels=AF3"))


def test_blinks_that_follow_the_stimulus_are_warned_of():
    results = results_of(with_blinks(ONSETS[::3] + round(0.45 * RATE)), CORRECT)
    assert "34 of its 100 accepted trials have one at 400 to 500 ms" in warning(
        results, "blinks_follow_stimulus"
    )


def test_steps_pops_alpha_and_dropouts_are_no_blinks():
    data, times_s = brain(), np.arange(SAMPLES) / RATE
    data[[0, -1]] += 300 * (times_s // 7 % 2) * (times_s < 40)
    data[0] += waves(np.arange(45, 70, 3) * RATE, 400)[0]
    data += 70 * np.sin(2 * np.pi * 9 * times_s) * np.exp(-(((times_s - 80) / 2) ** 2))
    data[:, 100 * RATE : 100 * RATE + 20] += 300
    run = start()
    run.feed(data, gaps=[100 * RATE, 100 * RATE + 20])
    assert run.results().blinks.count == 0


@pytest.mark.parametrize("fault", [np.nan, 4200, "noise"])
def test_one_broken_eye_channel_does_not_hide_the_blinks(fault):
    data = with_blinks()
    data[0] = np.random.default_rng(0).normal(0, 400, SAMPLES) if fault == "noise" else fault
    results = results_of(data, CORRECT)
    assert results.blinks.count == len(PEAKS)
    assert results.conditions["a"].accepted == 100


def test_waves_of_the_fitting_that_are_unlike_blinks_are_not_learned():
    data, rng = with_blinks(PEAKS[PEAKS > 30 * RATE]), np.random.default_rng(0)
    for peak in range(2 * RATE, 28 * RATE, 2 * RATE):
        data += np.array([1, *rng.normal(size=12), 1])[:, None] * waves([peak], 200)
    np.testing.assert_allclose(results_of(data, CORRECT).blinks.pattern, BLINK, atol=0.03)


@pytest.mark.parametrize(
    ("channels", "eog", "names", "near"),
    [
        ("FP1 FP2 AF3 Cz", "EOG1", "FP1 FP2", True),
        ("Fp1 Cz", "HEOG_left VEOG_lower", "VEOG_lower", True),
        ("Fz Cz", "hEOG EOG2", "EOG2", True),
        ("Fz Cz", "HEOG", "Fz", False),
        ("TP9 AF7 AF8 TP10", "", "TP9 TP10", False),
        ("ch1 ch2", "", "", False),
    ],
)
def test_where_blinks_are_looked_for(channels, eog, names, near):
    found = blink_channels((), channels.split(), eog.split())
    assert (found.names, found.near_the_eyes) == (tuple(names.split()), near)


@pytest.mark.parametrize("missing", ["nothing", "a margin", "an EOG's margin", "a channel left out"])
def test_corrected_single_trials_are_the_means_of_the_whole_epochs(missing):
    data = with_blinks()
    eog_uv = np.random.default_rng(1).normal(0, 3, (2, SAMPLES)) + [[0], [-1.5]] * waves(PEAKS, 220)
    places = {"a margin": data[3], "an EOG's margin": eog_uv[0]}
    if missing in places:
        places[missing][ONSETS[-1] + 200] = np.nan
    if missing == "a channel left out":
        data[SENSORS.index("T7"), ONSETS[50] :] = np.nan
    results = results_of(data, CORRECT, "rejection.leave_out=T7", eog_uv=eog_uv, eog=("HEOG", "VEOG"))
    condition = results.conditions["a"]
    assert (results.blinks.eog_channels, condition.accepted) == (("HEOG", "VEOG"), 100)
    expected_uv = np.array(condition.epochs_uv)[:, [F3, 9]].mean(axis=1)
    np.testing.assert_allclose(condition.single_trials([F3, 9]), expected_uv, atol=1e-4)
