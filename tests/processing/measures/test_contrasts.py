import numpy as np
import pytest
from scipy import stats

from acquisition.recording import Event
from app.results import analysis
from app.settings.layers import load_settings, preset_layer, resolve
from processing.measures._contrast_tracker import contrast_definitions
from processing.measures.amplitudes import contrast_components
from processing.measures.curves import mean_and_band, sides
from tests.processing.feeding import RATE, codes, warning
from tests.processing.measures.recordings import CAP, Run, by_name, mixed

LATERAL = "contrasts.side=left,right,contralateral"


def faces_and_cars(size_uv=-6, seed=0):
    """The epochs overlap, and both conditions have a large response."""
    run = Run(mixed(seed, face=60, car=60), interval_s=0.4, seed=seed).add(None, CAP, 15, 0.3)
    return run.add("face", ["PO7", "PO8"], size_uv, 0.17)


def test_a_difference_is_drawn_measured_and_detected():
    results = faces_and_cars().results("contrasts.effect=face,car", "measures.components=N170")
    contrast = results.contrasts["effect"]
    face, car = results.conditions["face"], results.conditions["car"]
    np.testing.assert_allclose(contrast.erp_uv, face.erp_uv - car.erp_uv)
    assert contrast.verdict.detected_after <= 48
    assert (set(contrast.verdict.location.channels), contrast.verdict.location.sign) == ({"PO7", "PO8"}, -1)

    (n170,) = contrast_components(results, "effect")
    rows = [CAP.index("PO8")]
    means_uv = [
        each.single_trials(rows)[:, results.plan.window((0.11, 0.2))].mean(axis=1) for each in (face, car)
    ]
    assert n170.mean_uv == pytest.approx(means_uv[0].mean() - means_uv[1].mean(), abs=1e-4)
    assert n170.mean_uv / n170.mean_sme_uv == pytest.approx(
        stats.ttest_ind(*means_uv, equal_var=False)[0], rel=1e-4
    )
    assert n170.trials_left == max(0, int(np.ceil(120 * (n170.mean_sme_uv / 0.5) ** 2)) - 120)
    assert (n170.growth.trials[-1], n170.growth.mean_uv[-1]) == (120, pytest.approx(n170.mean_uv))

    curve, band = mean_and_band(contrast, rows)
    np.testing.assert_allclose(curve, contrast.erp_uv[rows[0]])
    errors = [stats.sem(each.single_trials(rows)) for each in (face, car)]
    np.testing.assert_allclose(band, stats.t.ppf(0.975, 59) * np.hypot(*errors), rtol=1e-3)


def test_a_response_that_both_conditions_share_is_no_difference():
    results = faces_and_cars(0).results()
    assert results.conditions["face"].verdict.detected
    assert not results.contrasts["face minus car"].verdict.detected


def test_the_verdict_is_the_same_however_often_one_looks():
    run = faces_and_cars(-3)
    processor = run.processor()
    events = run.events()
    for start in range(0, run.data.shape[1], 100):
        block = run.data[:, start : start + 100]
        processor.feed(block, [event for event in events if start <= event.sample < start + 100])
        assert list(processor.results().contrasts) in ([], ["face minus car"])
    processor.end_run()
    live, whole = (each.contrasts["face minus car"].verdict for each in (processor.results(), run.results()))
    assert live.detected
    assert live == whole


@pytest.mark.parametrize("size", [100, 10**6])
def test_a_condition_that_comes_late_is_tested_against_all_earlier_trials(size, monkeypatch):
    run = Run([*"a" * 9, *mixed(a=25, b=25), *mixed(a=20, b=20, c=30)]).add("a", ["Pz"], 6, 0.3)
    run.data[0, run.samples[3] + 20 : run.samples[3] + 30] += 500
    contrasts = "contrasts.early=a,b", "contrasts.late=a,c"
    processor = run.processor(*contrasts)
    events = run.events()
    for start in range(0, run.data.shape[1], size):
        block = run.data[:, start : start + size]
        processor.feed(block, [event for event in events if start <= event.sample < start + size])
        processor.results()
    processor.end_run()
    results = processor.results()
    monkeypatch.setattr("processing._averaging._CHEAP_EPOCH_VALUES", 0)
    with_every_cell_kept = run.results(*contrasts)
    assert results.trials[3].reason == "amplitude"
    assert results.contrasts["early"].verdict.detected
    for name in "early", "late":
        assert results.contrasts[name].verdict == with_every_cell_kept.contrasts[name].verdict


@pytest.mark.parametrize(
    ("labels", "overrides", "name"),
    [
        (["standard", "deviant"], [], "deviant minus standard"),
        (["frequent", "rare"], [], "rare minus frequent"),
        (["NonTarget", "Target"], [], "Target minus NonTarget"),
        (["related", "unrelated"], [], "unrelated minus related"),
        (["congruent", "incongruent"], [], "incongruent minus congruent"),
        (["house", "face"], [], "face minus house"),
        (["1", "2"], [], "2 minus 1"),
        (["-1", "1"], [], "1 minus -1"),
        (["1", "2"], ["conditions.events=1,2"], "1 minus 2"),
        (["standard", "deviant"], ["conditions.events=standard,deviant"], "deviant minus standard"),
        (["b", "a"], [], "a minus b"),
    ],
)
def test_the_default_contrast_goes_by_names_alone(labels, overrides, name):
    settings = load_settings(None, overrides).analysis()
    for order in labels, labels[::-1]:
        assert [each.name for each in contrast_definitions(settings, order)] == [name]


def test_a_default_contrast_that_subtracts_the_rare_condition_says_how_to_turn_it():
    run = Run(np.where(mixed(rare=8, frequent=40) == "rare", "1", "2"))
    assert 'set contrasts.effect to ["1", "2"]' in warning(run.results(), "default_contrast_frequent_first")
    assert "default_contrast_frequent_first" not in codes(run.results('contrasts.effect=["2","1"]'))


def test_only_two_conditions_have_a_default_contrast():
    assert not Run(["a"] * 3).results().contrasts
    assert not Run(["a", "b", "c"]).results().contrasts


def test_a_contrast_waits_for_both_conditions():
    results = Run(["a"] * 3).results("conditions.events=a,b")
    assert results.contrasts["a minus b"].erp_uv is None
    assert contrast_components(results, "a minus b") == ()


def test_a_mistyped_condition_is_named():
    results = Run(["face", "car"]).results("contrasts.effect=faces,car")
    assert not results.contrasts
    assert "no 'faces' has come; did you mean 'face'?" in warning(results, "contrast_condition_missing")


def test_contralateral_minus_ipsilateral_cancels_what_is_not_lateralized():
    """The sides differ in number, one hemisphere is always larger, and left targets are larger everywhere."""
    run = Run(mixed(left=80, right=40), noise_uv=3).add(None, ["PO7"], 10, 0.24).add("left", CAP, 6, 0.24)
    run.add("left", ["PO8"], -5, 0.24).add("right", ["PO7"], -3, 0.24)
    results = run.results(LATERAL)
    contrast = results.contrasts["side"]
    (n2pc,) = contrast_components(results, "side")
    assert (n2pc.name, n2pc.channels) == ("N2pc", ("PO7", "PO8"))
    assert n2pc.amplitude_uv == pytest.approx(-4, abs=0.6)
    assert (contrast.verdict.location.channels, contrast.verdict.location.sign) == (("PO7/PO8",), -1)
    np.testing.assert_array_equal(contrast.erp_uv[CAP.index("PO7")], contrast.erp_uv[CAP.index("PO8")])
    assert not contrast.erp_uv[CAP.index("Pz")].any()
    (contra_uv, _), (ipsi_uv, _) = sides(contrast, [CAP.index("PO7")])
    np.testing.assert_allclose(contra_uv - ipsi_uv, contrast.erp_uv[CAP.index("PO7")], atol=1e-4)


def test_a_difference_that_is_not_lateralized_is_not_detected_as_one():
    results = (
        Run(mixed(left=60, right=60))
        .add("left", CAP, 10, 0.24)
        .results(LATERAL, "contrasts.plain=left,right")
    )
    assert results.contrasts["plain"].verdict.detected
    assert not results.contrasts["side"].verdict.detected


def test_a_bad_channel_takes_its_opposite_out_of_a_lateral_contrast():
    run = Run(mixed(left=6, right=6), ("PO7", "PO8", "P7", "P8"))
    run.data[0] = 0
    assert by_name(contrast_components(run.results(LATERAL), "side"))["N2pc"].channels == ("P7", "P8")


def test_a_lateral_contrast_with_no_pair_says_so():
    results = Run(mixed(left=12, right=12), ("Cz", "PO7")).results(LATERAL)
    assert "contrast_no_pairs" in codes(results)
    assert contrast_components(results, "side") == ()
    assert results.contrasts["side"].verdict.evidence == pytest.approx(1)


@pytest.mark.parametrize(
    ("labels", "order"),
    [(["a"] * 40 + ["b"] * 40, "blocked"), (list("aaaab" * 16), "fixed"), (list("ab" * 40), "fixed")],
)
def test_an_order_that_is_not_random_is_named_and_detects_nothing(labels, order):
    results = Run(labels).add("b", CAP, 20, 0.3).results()
    verdict = results.contrasts["a minus b"].verdict
    assert (verdict.order, verdict.holds, verdict.detected) == (order, False, False)
    assert "does not hold" in warning(results, f"order_{order}")


def test_events_in_both_conditions_are_named():
    run = Run(mixed(a=6, b=6))
    results = run.results('conditions.sequences={all="a|b", some="a"}')
    assert results.contrasts["all minus some"].shared_trials == 6
    assert "contrast_shares_trials" in codes(results)


def test_a_response_against_a_stimulus_is_named():
    run = Run(["a"] * 4)
    presses = [Event("key", at + 50, (at + 50) / RATE, frozenset({"response"})) for at in run.samples]
    processor = run.processor()
    processor.feed(run.data, sorted([*run.events(), *presses], key=lambda event: event.sample))
    assert "contrast_mixes_locks" in codes(processor.results())


@pytest.mark.parametrize(
    ("file", "target", "other", "most_trials", "sign", "site"),
    [
        ("gtec-speller/S1.mat", "1", "-1", 150, None, None),
        ("gtec-speller/S3.mat", "1", "-1", 150, None, None),
        ("epocx-speller/rowcol_run1_raw.fif", "1", "2", 150, 1, "F4"),
        ("epocx-speller/rowcol_run2_raw.fif", "1", "2", 150, 1, "F4"),
        ("other-formats/muse-visual-p300.csv", "2", "1", 150, -1, "TP10"),
        ("muse-p300/run3.csv", "2", "1", 150, -1, "TP10"),
    ],
)
def test_real_p300s_are_detected(data, file, target, other, most_trials, sign, site):
    layer = {"contrasts": {"p300": [target, other]}, "conditions": {"max_events": 200}}
    settings = resolve([preset_layer("fast"), layer])
    results = analysis.analyze([analysis.open_recording(data / file, settings)], settings)
    verdict = results.contrasts["p300"].verdict
    assert verdict.detected_after <= most_trials
    if site:
        assert (verdict.location.sign, site in verdict.location.channels) == (sign, True)
        assert 0.25 < np.mean(verdict.location.window_s) < 0.4
