import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.filters import band_pass
from processing.methods.rici import noise_sd, rici_denoise


def by_the_definition(signal, sd, gamma, rc):
    def reach(values):
        lower, upper = -np.inf, np.inf
        for length in range(1, len(values) + 1):
            mean, margin = values[:length].mean(), gamma * sd / np.sqrt(length)
            lower, upper = max(lower, mean - margin), min(upper, mean + margin)
            if (upper - lower) / (2 * margin) < rc:
                return length - 1
        return len(values)

    return [
        signal[at - reach(signal[at::-1]) + 1 : at + reach(signal[at:])].mean() for at in range(len(signal))
    ]


@given(st.integers(0, 999), st.integers(1, 50), st.floats(0.5, 6), st.sampled_from([0, 0.5, 0.85]))
def test_it_follows_the_rule_sample_by_sample(seed, samples, gamma, rc):
    signal = 4200 + np.random.default_rng(seed).normal(size=samples).cumsum()
    assert rici_denoise(signal, 1, gamma, rc) == pytest.approx(
        by_the_definition(signal, 1, gamma, rc), abs=1e-8
    )


def test_a_step_stays_one_sample_wide():
    noisy = np.repeat([0.0, 10.0], 200) + np.random.default_rng(0).normal(size=400)
    denoised = rici_denoise(noisy, noise_sd(noisy), 4.4, 0.85)
    assert denoised[200] - denoised[199] == pytest.approx(10, abs=1)


def test_it_halves_the_error_of_a_piecewise_smooth_signal_and_beats_plain_ici():
    clean = np.concatenate([np.zeros(200), np.full(150, 5), np.linspace(-4, 2, 400), np.full(250, 7)])
    noisy = clean + np.random.default_rng(1).normal(size=len(clean))
    rici, ici = (np.std(rici_denoise(noisy, noise_sd(noisy), 4.4, rc) - clean) for rc in (0.85, 0))
    assert rici < 0.5
    assert rici < ici


@pytest.mark.parametrize(("rate_hz", "share"), [(128, 0.4), (1024, 0.05)])
def test_neighbours_understate_filtered_noise_and_a_lag_does_not(rate_hz, share):
    noise = band_pass(np.random.default_rng(2).normal(size=60 * rate_hz), rate_hz, (1, 20))
    assert noise_sd(noise) / noise.std() == pytest.approx(share, rel=0.15)
    assert noise_sd(noise, round(0.05 * rate_hz)) == pytest.approx(noise.std(), rel=0.1)


def test_a_signal_with_no_noise_is_left_alone():
    step = np.repeat([1.0, 3.0], 50)
    assert np.array_equal(rici_denoise(step, noise_sd(step), 4.4, 0.85), step)
