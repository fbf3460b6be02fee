import numpy as np
import pytest
from scipy import stats

from processing.measures.amplitudes import components, confidence_band, reason_to_stop, single_trials
from processing.methods.derived import in_band, misaligned_erp, residual_gw6
from tests.processing.feeding import markers, noise, process, with_response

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


@pytest.mark.parametrize(
    ("overrides", "stops"),
    [
        ([], False),
        (["stop.when=detected"], True),
        (["stop.when=detected", "stop.min_trials=31"], False),
        (["stop.when=detected", "stop.conditions=[a,b]"], False),
        (["stop.when=precise", "measures.target_sme_uv=2"], True),
        (["stop.when=precise", "measures.target_sme_uv=0.05"], False),
    ],
)
def test_the_automatic_stop(overrides, stops):
    assert (
        bool(reason_to_stop(process(with_response(noise(130), SAMPLES), markers(SAMPLES), *overrides)))
        == stops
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
