import numpy as np
import pytest

from processing.measures.verdict import THRESHOLD, Bet
from tests.processing.feeding import RATE, markers, noise, process, with_response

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
