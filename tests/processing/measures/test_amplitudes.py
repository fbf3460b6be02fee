import numpy as np
import pytest
from scipy import stats

from app.errors import UserError
from app.settings.layers import load_settings
from processing.measures.amplitudes import components
from processing.measures.curves import confidence_band, single_trials
from processing.measures.findings import examine
from processing.methods.derived import in_band, misaligned_erp, residual_gw6
from tests.processing.feeding import codes, markers, noise, process, warning, with_response
from tests.processing.measures.recordings import Run, by_name

SAMPLES = range(512, 512 * 31, 512)
UNFILTERED = "filter.band_hz=[]", "erp.baseline_s=[]"


def test_peaks_and_the_analytic_sme():
    data = with_response(with_response(noise(130), SAMPLES, 60, 0.4), SAMPLES, 40, 0.1875)
    results = process(
        data, markers(SAMPLES), *UNFILTERED, "rejection.threshold_uv=0", "measures.target_sme_uv=0.1"
    )
    p2, _, p3 = components(results, "a")
    assert (p2.channels, p3.channels) == (("Cz",), ("Pz",))
    assert (p2.latency_s, p3.latency_s) == pytest.approx((0.1875, 0.4), abs=0.016)
    assert (p2.amplitude_uv, p3.amplitude_uv) == pytest.approx((40, 60), abs=5)
    means = [data[2, sample + 32 : sample + 77].mean() for sample in SAMPLES]
    assert p3.mean_sme_uv == pytest.approx(stats.sem(means), rel=1e-5)
    assert p3.amplitude_sme_uv == pytest.approx(10 / 30**0.5, rel=0.4)
    assert p3.trials_left == pytest.approx(np.var(means, ddof=1) / 0.1**2 - 30, abs=1)
    assert (p3.growth.trials[-1], p3.growth.amplitude_uv[-1]) == (30, p3.amplitude_uv)


def test_the_ern_is_measured_from_the_peak_before_it():
    data = with_response(with_response(noise(130) / 100, SAMPLES, -8, 0.078), SAMPLES, 3, -0.078)
    (ern,) = components(process(data, markers(SAMPLES), *UNFILTERED, "conditions.responses=a"), "a")
    assert (ern.name, ern.at_edge) == ("ERN", False)
    assert ern.amplitude_uv == pytest.approx(-11, abs=0.1)


@pytest.mark.parametrize("count", [2, 5, 7, 8, 30, 500])
def test_the_band_is_students(count):
    trials = np.random.default_rng(0).normal(size=(count, 3))
    assert confidence_band(trials) == pytest.approx(
        stats.t.ppf(0.975, count - 1) * stats.sem(trials), rel=1e-3
    )


def test_the_passes_over_all_epochs():
    data = with_response(noise(130), SAMPLES, 40)
    results = process(data, markers(SAMPLES))
    result = results.conditions["a"]
    theta = process(data, markers(SAMPLES), "filter.band_hz=[4,8]").conditions["a"]
    np.testing.assert_allclose(in_band(results, "a", (4, 8)).sync2, theta.sync2, atol=1e-9)
    np.testing.assert_allclose(misaligned_erp(results, "a", 0), result.erp_uv, atol=1e-9)
    np.testing.assert_allclose(single_trials(result, [0]).mean(axis=0), result.erp_uv[0], atol=1e-4)
    assert misaligned_erp(results, "a", 0.08).max() < 0.6 * result.erp_uv.max()
    assert residual_gw6(results, "a").sync1.max() < 0.2 * result.sync1.max()


def test_the_slow_passes_are_skipped_only_when_they_would_take_long(monkeypatch):
    results = Run(["a"] * 10).results()
    assert examine(results)["a"].residual is not None
    monkeypatch.setattr("processing.measures.findings._QUICK_CORRELATIONS", 100_000)
    quick = examine(results)["a"]
    assert (quick.skipped, quick.residual, len(quick.components)) == (True, None, 3)
    assert not examine(results, patient=True)["a"].skipped


def test_the_area_latency_halves_the_area_and_not_the_height():
    """A tall narrow wave and a low broad one of the same area."""
    run = Run(["a"] * 20, noise_uv=3).add("a", ["Pz"], 80, 0.3, 0.015).add("a", ["Pz"], 40, 0.5, 0.03)
    run.add("a", ["Pz"], 60, 0.4, 0.01)
    p3 = by_name(components(run.results(*UNFILTERED, "rejection.threshold_uv=0"), "a"))["P3"]
    assert p3.latency_s == pytest.approx(0.3, abs=0.008)
    assert p3.area_latency_s == pytest.approx(0.4, abs=0.003)
    assert 0 < p3.area_latency_sme_s < 0.003


def test_a_wave_with_no_area_has_no_area_latency():
    run = Run(["a"] * 10).add("a", ["Pz"], -60, 0.42, 0.2)
    p3 = by_name(components(run.results(*UNFILTERED), "a"))["P3"]
    assert (p3.area_latency_s, p3.area_latency_sme_s) == (None, None)


def test_each_sme_is_the_spread_over_repeated_runs():
    found = [
        by_name(
            components(Run(["a"] * 16, ("Pz",), seed=seed).add("a", ["Pz"], 8, 0.4, 0.05).results(), "a")
        )["P3"]
        for seed in range(40)
    ]
    for value, sme in [
        ("mean_uv", "mean_sme_uv"),
        ("amplitude_uv", "amplitude_sme_uv"),
        ("latency_s", "latency_sme_s"),
        ("area_latency_s", "area_latency_sme_s"),
    ]:
        spread = np.std([getattr(each, value) for each in found], ddof=1)
        assert np.mean([getattr(each, sme) for each in found]) == pytest.approx(spread, rel=0.35), value


def test_the_noise_peak_is_what_random_markers_give():
    runs = (Run(["a"] * 6, ("FCz",), noise_uv=20, seed=seed) for seed in range(60))
    found = [components(run.results("conditions.responses=a"), "a")[0] for run in runs]
    peaks_uv = [ern.amplitude_uv for ern in found]
    assert np.mean(peaks_uv) < -10
    assert np.mean([ern.noise_peak_uv for ern in found]) == pytest.approx(np.mean(peaks_uv), rel=0.15)
    assert sum(ern.peak_above_noise for ern in found) <= 3


def test_a_real_peak_is_above_the_noise_and_does_not_raise_it():
    without = by_name(components(Run(["a"] * 20).results(), "a"))["P3"]
    real = by_name(components(Run(["a"] * 20).add("a", ["Pz"], 15, 0.4).results(), "a"))["P3"]
    assert real.peak_above_noise
    assert real.noise_peak_uv == pytest.approx(without.noise_peak_uv, rel=0.02)


def test_one_trial_has_measures_and_no_spread():
    p3 = components(Run(["a"]).results(), "a")[-1]
    assert np.isfinite(p3.mean_uv)
    assert (p3.mean_sme_uv, p3.noise_peak_uv, p3.trials_left, p3.peak_above_noise) == (None,) * 4


def test_a_component_of_ones_own_is_measured_after_the_default_ones():
    run = Run(["a"] * 20).add("a", ["PO7", "PO8"], -20, 0.1)
    table = 'components.Mine={window_s=[0.05,0.15], polarity="negative", channels=["po7","PO8"]}'
    found = by_name(components(run.results(table), "a"))
    assert list(found) == ["P2", "N2", "P3", "Mine"]
    assert found["Mine"].channels == ("PO7", "PO8")
    assert found["Mine"].amplitude_uv == pytest.approx(-20, abs=2)


def test_a_table_changes_only_what_it_gives():
    results = Run(["a"] * 3).results("measures.components=n400", "components.N400.window_s=[0.25,0.5]")
    (n400,) = components(results, "a")
    assert (n400.name, n400.window_s, n400.polarity, n400.channels) == ("N400", (0.25, 0.5), -1, ("Cz", "Pz"))


def test_the_ern_can_be_measured_from_the_baseline():
    run = Run(["a"] * 20, noise_uv=2).add("a", ["FCz"], -20, 0.06, 0.02).add("a", ["FCz"], 10, -0.05, 0.02)
    (ern,) = components(
        run.results("conditions.responses=a", "components.ERN.peak_from=baseline", *UNFILTERED), "a"
    )
    assert ern.amplitude_uv == pytest.approx(-20, abs=1.5)


def test_a_named_component_is_measured_although_no_marker_is_known_as_a_response():
    assert "ERN" in by_name(components(Run(["wrong"] * 3).results("measures.components=ERN"), "wrong"))


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("measures.p3_s=[250,600]", "for 250 ms write 0.25"),
        ("components.N400.window_s=[300,500]", "for 300 ms write 0.3"),
        ("components.N17O.window_s=[0.1,0.2]", "needs polarity, as it is not built in; did you mean 'N170'"),
        ("measures.components=P300", "did you mean 'P3'"),
        ("stop.component=N4OO", "stop.component names 'N4OO'"),
        ("contrasts.x=a", "must be two conditions"),
        ("contrasts.x=a,b,c", "must be two conditions"),
        ("contrasts.x=a,a", "two different conditions"),
    ],
)
def test_settings_with_no_meaning_are_refused(override, words):
    with pytest.raises(UserError, match=words):
        load_settings(None, [override])


def test_a_window_outside_the_epoch_does_not_vanish_silently():
    results = Run(["a"] * 3).results("measures.p3_s=[2.5,6]", "measures.n2_s=[0.7,0.9]")
    assert list(by_name(components(results, "a"))) == ["P2", "N2"]
    assert "P3 is not measured: its window, 2500 to 6000 ms (measures.p3_s" in warning(
        results, "component_outside_epoch"
    )
    assert warning(results, "component_window_cut").startswith("N2 is measured only in part")
    assert not [code for code in codes(Run(["a"] * 3).results()) if code.startswith("component")]
