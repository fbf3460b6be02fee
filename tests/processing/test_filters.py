import numpy as np
import pytest

from processing._block_filter import BlockFilter
from processing._epoch_filters import EpochFilter, _quickest_form
from processing._gentle_filter import filter_with_mirror_image, gentle_band_pass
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


@pytest.mark.parametrize("samples", [1, 2, 7, 64, 101])
def test_the_half_length_transform_equals_filtering_with_the_mirror_image(samples):
    rng = np.random.default_rng(samples)
    signal, gain = rng.normal(size=(2, 3, samples)), rng.random(samples + 1)
    mirrored = np.concatenate([signal, signal[..., ::-1]], axis=-1)
    expected = np.fft.irfft(np.fft.rfft(mirrored) * gain)[..., :samples]
    np.testing.assert_allclose(filter_with_mirror_image(signal, gain), expected, atol=1e-12)


@pytest.mark.parametrize("gentle", [False, True])
@pytest.mark.parametrize(("rate_hz", "band_hz"), [(1000, (0.1, 30)), (512, (0, 20)), (1024, (1, 60))])
def test_the_block_form_equals_the_fft_at_high_rates(rate_hz, band_hz, gentle):
    epoch_filter = EpochFilter(rate_hz, band_hz, 50, gentle, width=rate_hz + 37, margin=rate_hz)
    assert isinstance(_quickest_form(epoch_filter), BlockFilter)
    data = 30_000 + np.random.default_rng(0).normal(0, 10, (3, 3 * rate_hz + 37)).cumsum(axis=1)
    data[2] = 4200.1
    quick, one_late = epoch_filter(data), epoch_filter(data, shift=1)  # A shift always takes the FFT.
    np.testing.assert_allclose(quick[:, 1:], one_late[:, :-1], atol=1e-8)
    assert np.ptp(quick[2]) == 0


@pytest.mark.parametrize("width", [162, 418])
def test_the_stated_response_is_what_the_filter_does(width):
    epoch_filter = EpochFilter(128, (0.1, 30), 0, gentle=True, width=width, margin=128)
    response = epoch_filter.response()
    assert 0.1 < response.low_hz < 0.25
    assert response.high_hz == pytest.approx(30, abs=0.05)
    gains = [epoch_filter.gain(hz) for hz in (response.low_hz, 1, 10, 30, 50)]
    assert gains == pytest.approx([0.5, 1, 1, 0.5, 0], abs=0.04)


@pytest.mark.parametrize("function", [band_pass, gentle_band_pass])
@pytest.mark.parametrize("band_hz", [(), (1, 500)])
def test_the_notch_removes_mains_and_its_harmonics(function, band_hz):
    times_s = np.arange(2500) / 500
    alpha, *hum = (np.sin(2 * np.pi * hz * times_s + 1) for hz in (10, 50.03, 100.06))
    filtered = function(alpha + 20 * sum(hum), 500, band_hz, 50)
    np.testing.assert_allclose(filtered[500:-500], alpha[500:-500], atol=0.2)
