import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.decoding.shrinkage import shrink, sure_threshold
from processing.errors import ProcessingError
from processing.methods.semblance import (
    MrlDenoiser,
    decompose,
    mean_resultant_length,
    select_window,
    semblance,
)

TIMES_S = np.arange(256) / 256


def bump(at_s):
    return np.exp(-0.5 * ((TIMES_S - at_s) / 0.05) ** 2)


@pytest.mark.parametrize("exponent", [1, 3])
@pytest.mark.parametrize("shift", [0, np.pi / 3, np.pi / 2, np.pi])
def test_s_is_the_cosine_of_the_phase_difference(shift, exponent):
    first, second = (np.cos(2 * np.pi * 10 * TIMES_S + phase) for phase in (0, shift))
    result = semblance(first, second, 256, exponent)
    row = np.abs(result.frequencies_hz - 10).argmin()
    assert result.phase[row, 128] == pytest.approx(np.cos(shift) ** exponent, abs=0.02)


def test_d_grows_with_the_amplitude_and_s_does_not():
    small, large = (semblance(bump(0.4), gain * bump(0.5), 256) for gain in (1, 4))
    assert large.weighted == pytest.approx(4 * small.weighted)
    assert large.phase == pytest.approx(small.phase)


def test_mrl_of_known_phases():
    coefficients = np.array([[1j, 1, 1, 0], [3j, -1, 1j, 0]])
    assert mean_resultant_length(coefficients) == pytest.approx([1, 0, np.sqrt(0.5), 0])


@given(st.integers(0, 999), st.integers(8, 300))
def test_channels_in_phase_or_a_threshold_of_zero_change_nothing(seed, samples):
    noise = np.random.default_rng(seed).normal(size=(3, samples))
    common = np.outer([1, 2, 0.5], noise[0])
    for epoch, threshold in (noise, 0), (common, 0.999):
        denoised = MrlDenoiser(epoch, "coif3", 3).denoised(threshold, keep_approximation=False)
        assert denoised == pytest.approx(epoch, abs=1e-9)


def test_mrl_keeps_what_is_common_and_the_printed_threshold_erases_it():
    clean = 5 * bump(0.4) * np.cos(2 * np.pi * 8 * TIMES_S)
    noisy = clean + np.random.default_rng(0).normal(size=(8, 256))
    denoiser = MrlDenoiser(noisy, "coif3", 3)
    assert np.std(denoiser.denoised(0.9, keep_approximation=False) - clean) < 0.5
    assert np.std(denoiser.denoised(0.999, keep_approximation=True) - clean) < 0.5
    assert np.std(denoiser.denoised(0.999, keep_approximation=False)) < 0.1 * clean.std()


def test_the_window_surrounds_the_place_where_the_averages_are_opposed():
    wave = np.cos(2 * np.pi * 10 * TIMES_S)
    window = select_window(wave * bump(0.4), -wave * bump(0.4), 256, 0.9)
    assert 0.15 < TIMES_S[window][0] < 0.35
    assert TIMES_S[window].mean() == pytest.approx(0.4, abs=0.01)


def test_flat_averages_keep_the_whole_epoch():
    assert select_window(np.zeros(256), np.zeros(256), 256, 0.9) == slice(0, 256)


@pytest.mark.parametrize("rule", ["visu", "sure"])
def test_shrinkage_lowers_the_error(rule):
    noisy = 5 * bump(0.4) + np.random.default_rng(0).normal(size=(20, 256))
    assert np.std(shrink(noisy, rule, "coif3", 3) - 5 * bump(0.4)) < 0.5


def test_the_sure_threshold_has_the_least_estimated_risk():
    values = np.random.default_rng(0).normal(size=128) + np.repeat([0, 4], [96, 32])
    size = np.abs(values)
    risks = [-2 * (size <= limit).sum() + (np.minimum(size, limit) ** 2).sum() for limit in size]
    assert sure_threshold(values) == pytest.approx(size[np.argmin(risks)])


@pytest.mark.parametrize(("wavelet", "levels", "key"), [("morl", 3, "wavelet"), ("db4", 9, "levels")])
def test_an_impossible_decomposition_names_the_setting(wavelet, levels, key):
    with pytest.raises(ProcessingError, match=f"decode.{key}"):
        decompose(TIMES_S, wavelet, levels)
