import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.measures._cells import SpanMeans
from processing.measures._coarse_gw6 import Sync1Limit
from processing.measures.verdict import DETECTION_EVIDENCE, THRESHOLD, Bet
from tests.processing.feeding import RATE, SHORT, markers, noise, process, with_response
from tests.processing.measures.recordings import EPOC, Run

SAMPLES = range(512, 512 * 41, 512)


def bet_on(epochs):
    bet = Bet(1)
    for index, epoch in enumerate(epochs):
        bet.add(epoch, index)
    return bet.best


def test_a_look_after_every_trial_keeps_false_alarms_rare():
    rng = np.random.default_rng(0)
    alarms = sum(bet_on(rng.standard_t(3, (100, 12))) >= THRESHOLD for _ in range(300))
    assert alarms <= 300 * 0.025


def test_a_response_is_found_and_noise_is_not():
    assert (
        process(with_response(noise(170), SAMPLES, 10), markers(SAMPLES))
        .conditions["a"]
        .verdict.detected_after
        < 20
    )
    assert not process(noise(170), markers(SAMPLES)).conditions["a"].verdict.detected


def test_overlapping_epochs_do_not_vouch_for_each_other():
    assert (
        not process(noise(30), markers(np.repeat(range(300, 3000, 450), 30))).conditions["a"].verdict.detected
    )


@pytest.mark.parametrize("band", ["[]", "[1,20]"])
def test_a_drifting_electrode_is_no_response(band):
    data = noise(170) + np.arange(170 * RATE) / RATE * np.linspace(-20, 20, 8)[:, None]
    assert not process(data, markers(SAMPLES), f"filter.band_hz={band}").conditions["a"].verdict.detected


def test_the_noise_floor_is_what_noise_gives():
    results = process(noise(170), markers(SAMPLES))
    result = results.conditions["a"]
    assert result.sync1_floor == pytest.approx(result.sync1[results.plan.response].mean(), rel=0.12)


def test_noise_stays_under_sync1s_limit_and_a_response_does_not():
    def peak_and_limit(data):
        results = process(data, markers(SAMPLES[:12]))
        result = results.conditions["a"]
        return result.sync1[results.plan.response].max(), result.sync1_limit

    peaks, limits = np.array([peak_and_limit(noise(52, seed=seed)) for seed in range(30)]).T
    assert (peaks > limits).sum() <= 2
    assert np.median(limits / peaks) < 1.5
    peak, limit = peak_and_limit(with_response(noise(52), SAMPLES[:12], 20))
    assert peak > 2 * limit


@pytest.mark.parametrize("band", ["[]", "[0.1,60]", "[45,55]", "[1,20]"])
def test_mains_at_a_fixed_interval_is_no_response_under_any_filter(band):
    mains = 40 * np.sin(2 * np.pi * 50 * np.arange(66 * RATE) / RATE + np.linspace(0, 2, 8)[:, None])
    events = markers(range(3 * RATE, 63 * RATE, RATE))
    result = process(noise(66) + mains, events, *SHORT, f"filter.band_hz={band}").conditions["a"]
    assert result.accepted == 60
    assert result.verdict.evidence < DETECTION_EVIDENCE / 2


def test_the_verdict_does_not_depend_on_the_filter():
    data = with_response(noise(170), SAMPLES, 6)
    verdicts = [
        process(data, markers(SAMPLES), f"filter.band_hz={band}").conditions["a"].verdict
        for band in ("[1,20]", "[4,8]")
    ]
    assert verdicts[0].detected_after == verdicts[1].detected_after
    assert verdicts[0].evidence == pytest.approx(verdicts[1].evidence, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_focal_response_is_found_and_located(seed):
    run = Run(["a"] * 40, EPOC, noise_uv=4, seed=seed).add("a", ["P7", "P8"], -8, 0.17, 0.018)
    run.data += np.random.default_rng(seed).normal(0, 10, run.data.shape[1])
    verdict = run.results().conditions["a"].verdict
    assert (verdict.detected, verdict.progress, verdict.fixed_interval) == (True, 1, False)
    assert (set(verdict.location.channels), verdict.location.sign) == ({"P7", "P8"}, -1)
    start_s, stop_s = verdict.location.window_s
    assert 0.1 < start_s < 0.17 < stop_s < 0.25


def test_lopsided_artifacts_at_random_times_are_no_response():
    """Most samples lie below zero, which a bet on the sign alone would find."""
    run = Run(["a"] * 400, ("Fz", "Cz"), noise_uv=2)
    spikes = np.random.default_rng(1).random(run.data.shape[1]) < 2 / RATE
    run.data += np.convolve(spikes, 40 * np.hanning(9), "same")
    assert not run.results("rejection.threshold_uv=0").conditions["a"].verdict.detected


def test_a_fixed_interval_is_noted_although_trials_are_missing():
    samples = [sample for index, sample in enumerate(SAMPLES) if index % 3]
    assert process(noise(170), markers(samples)).conditions["a"].verdict.fixed_interval


@given(st.integers(0, 38), st.integers(1, 40), st.integers(0, 99))
def test_a_cell_is_the_mean_of_what_it_covers(start, length, seed):
    """The edges are in quarters of a sample."""
    signal = np.random.default_rng(seed).normal(size=(2, 10))
    stop = min(start + length, 40)
    means = SpanMeans(np.array([[start, stop]]) / 4, 10)(signal)
    np.testing.assert_allclose(means[:, 0], signal.repeat(4, axis=1)[:, start:stop].mean(axis=1), atol=1e-12)


@pytest.mark.parametrize("window", ["[0.3,0.31]", "[-0.2,0.8]", "[0.79,3]", "[-3,-0.19]", "[2,3]"])
def test_any_response_window_gives_a_verdict(window):
    results = Run(list("ab" * 3 + "ba" * 3 + "aabb" * 3)).results(f"gw6.response_s={window}")
    assert results.conditions["a"].accepted == 12
    assert 1 <= results.conditions["a"].verdict.evidence < DETECTION_EVIDENCE
    assert results.contrasts["a minus b"].verdict.trials_tested == 24


def test_work_that_is_put_off_changes_no_noise_line(monkeypatch):
    run = Run(["a"] * 60, interval_s=0.3)
    events = run.events()

    def limits(size):
        processor = run.processor()
        found = {}
        for start in range(0, run.data.shape[1], size):
            if processor.feed(run.data[:, start : start + size], events if start == 0 else ()):
                condition = processor.results().conditions["a"]
                found[condition.accepted] = condition.sync1_limit
        return found

    with_pauses, without_pauses = limits(4), limits(100)
    monkeypatch.setattr(Sync1Limit, "add_later", lambda self, find_change: self.add(find_change()))
    at_once = limits(4)
    assert at_once[60] > 0
    assert with_pauses == at_once
    assert without_pauses.items() <= at_once.items()
