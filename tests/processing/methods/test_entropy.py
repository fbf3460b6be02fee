import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.methods.entropy import entropy_of, local_entropy
from processing.methods.entropy_signs import bell_bits
from processing.methods.settings import DecodeSettings, EntropySettings

SETTINGS = EntropySettings()


def burst(rate_hz, at_s, hz, sd_s=0.1):
    times_s = np.arange(3 * rate_hz) / rate_hz - at_s
    return np.exp(-0.5 * (times_s / sd_s) ** 2) * np.cos(2 * np.pi * hz * times_s)


@pytest.mark.parametrize("rate_hz", [128, 250, 1024])
def test_the_picture_follows_a_chirp_and_holds_its_power(rate_hz):
    times_s = np.arange(3 * rate_hz) / rate_hz
    result = entropy_of(2 * np.sin(2 * np.pi * (5 * times_s + 4 * times_s**2)), rate_hz, SETTINGS)
    inner = slice(rate_hz // 2, -rate_hz // 2)
    ridge_hz = result.frequencies_hz[result.power.argmax(axis=0)]
    assert ridge_hz[inner] == pytest.approx(5 + 8 * times_s[inner], abs=0.3)
    assert result.power[:, inner].sum(axis=0) * result.frequencies_hz[1] == pytest.approx(2, rel=0.05)


def test_the_picture_peaks_at_the_very_sample_of_a_burst():
    assert entropy_of(burst(128, 1.25, 10), 128, SETTINGS).power.sum(axis=0).argmax() == 160


@pytest.mark.parametrize("order", [1, 2, 2.5, 3])
def test_a_second_equal_component_adds_one_bit(order):
    settings = EntropySettings(order=order)
    one = entropy_of(burst(256, 0.8, 12), 256, settings)
    two = entropy_of(burst(256, 0.8, 12) + burst(256, 2.2, 25), 256, settings)
    assert two.global_bits - one.global_bits == pytest.approx(1, abs=0.02)


def test_a_second_tone_adds_one_bit_to_the_short_term_entropy():
    low, high = (np.sin(2 * np.pi * hz * np.arange(768) / 256) for hz in (8, 30))
    one, two = (entropy_of(signal, 256, SETTINGS).entropy_bits[384] for signal in (low, low + high))
    assert two - one == pytest.approx(1, abs=0.05)


def test_the_entropy_does_not_depend_on_the_rate():
    slow, fast = (entropy_of(burst(rate, 1, 10), rate, SETTINGS).global_bits for rate in (128, 1024))
    assert slow == pytest.approx(fast, abs=0.03)


@given(st.integers(0, 999), st.sampled_from([-1e6, -1, 1e-6, 30]), st.sampled_from([1, 2, 5, 64, 384]))
def test_it_is_finite_and_ignores_scale_sign_and_level(seed, scale, samples):
    average = np.random.default_rng(seed).normal(size=samples).cumsum()
    plain, changed = (local_entropy(each, 128, SETTINGS) for each in (average, scale * (average + 4200)))
    assert np.isfinite(plain.entropy_bits).all()
    assert plain.power.shape == (len(plain.frequencies_hz), samples)
    if samples >= 64:
        assert changed.entropy_bits == pytest.approx(plain.entropy_bits, abs=1e-4)


@pytest.mark.parametrize("level", [0, 4200.1])
def test_a_flat_average_shows_no_drop_even_at_its_ends(level):
    result = local_entropy(np.full(384, level), 128, SETTINGS)
    assert not result.power.any()
    assert np.ptp(result.entropy_bits) < 1e-9
    assert result.entropy_bits[0] > entropy_of(burst(128, 1, 10), 128, SETTINGS).entropy_bits[128]


def test_a_missing_value_gives_no_result():
    result = local_entropy(np.array([1, np.nan, 2, 3]), 128, SETTINGS)
    assert np.isnan(
        [*result.denoised_uv, *result.entropy_bits, *result.power.ravel(), result.global_bits]
    ).all()


def test_a_bell_needs_a_dip_on_both_sides():
    assert bell_bits(np.array([3, 0, 2, 4, 2, 1, 3.0]), slice(2, 5), 2) == 3
    assert bell_bits(np.arange(7.0), slice(2, 5), 2) == 0


def test_it_imports_nothing_heavy():
    code = "import sys, processing.methods.entropy\n"
    code += "print({'scipy', 'sklearn', 'pywt', 'mne'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("kind", "key", "value"),
    [
        (EntropySettings, "rc", 1.1),
        (EntropySettings, "gamma", float("nan")),
        (EntropySettings, "order", 21),
        (EntropySettings, "noise_lag_s", -1),
        (DecodeSettings, "folds", 1),
        (DecodeSettings, "window_s", (1, 0)),
        (DecodeSettings, "mrl_thresholds", ()),
    ],
)
def test_a_bad_setting_is_named(kind, key, value):
    with pytest.raises(ValueError, match=f"^{key} "):
        kind(**{key: value})
