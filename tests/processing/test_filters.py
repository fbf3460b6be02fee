import numpy as np
import pytest

from processing.filters import band_pass, normalize, smooth

TIME = np.arange(640) / 128


def wave(hz):
    return np.cos(2 * np.pi * hz * (TIME - TIME.mean()))


def test_the_band_passes_with_no_shift_and_the_rest_goes():
    signal = 4200 + 300 * TIME + wave(0.4) + wave(10) + wave(50)
    np.testing.assert_allclose(band_pass(signal, 128, (1, 20)), wave(10), atol=1e-9)


def test_a_band_from_zero_keeps_level_and_drift():
    np.testing.assert_allclose(band_pass(7 + 3 * TIME + wave(50), 128, (0, 20)), 7 + 3 * TIME, atol=1e-9)


def test_smoothing_halves_the_cutoff_and_keeps_what_is_slow():
    np.testing.assert_allclose(smooth(wave(1) + wave(7) + wave(40), 128, 7), wave(1) + wave(7) / 2, atol=1e-4)


def test_normalization():
    first, flat = normalize(np.array([4200 + 3 * wave(2), np.full(640, 4200.1)]))
    assert (first.mean(), first.std()) == pytest.approx((0, 20))
    assert not flat.any()
