import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing import sliding_pair_correlation
from tests.processing.definition import correlations


@given(st.integers(0, 10**6), st.integers(2, 6), st.integers(0, 8), st.sampled_from([0, 4200, -1e6]))
def test_it_equals_the_definition_with_levels_flat_stretches_and_spikes(seed, channels, half, level):
    rng = np.random.default_rng(seed)
    epoch = level + rng.normal(size=(channels, 60)) * 10.0 ** rng.integers(-3, 3, (channels, 1))
    start = rng.integers(0, 40)
    epoch[0, start : start + rng.integers(0, 40)] = level + 0.1
    epoch[1, rng.integers(60)] += 10.0 ** rng.integers(0, 8)
    np.testing.assert_allclose(sliding_pair_correlation(epoch, half), correlations(epoch, half), atol=1e-7)


@pytest.mark.parametrize(("channels", "samples"), [(2, 36), (3, 37), (14, 52), (40, 90), (41, 151), (24, 21)])
@pytest.mark.parametrize("compiled_from", [0, 10**9])
def test_both_kernels_equal_numpy(channels, samples, compiled_from, monkeypatch):
    monkeypatch.setattr("processing.methods.gw6.COMPILED_FROM", compiled_from)
    epoch = np.random.default_rng(0).normal(4200, 10, (channels, samples))
    r, pairs = sliding_pair_correlation(epoch, 10), np.triu_indices(channels, 1)
    expected = [np.corrcoef(epoch[:, start : start + 21])[pairs] for start in range(samples - 20)]
    np.testing.assert_allclose(r, np.transpose(expected), atol=1e-9)


def test_a_flat_channel_gives_exactly_zero():
    epoch = np.random.default_rng(0).normal(size=(3, 100))
    epoch[0] = 4200.1
    assert not sliding_pair_correlation(epoch, 17)[:2].any()


def test_a_nan_spoils_only_its_own_windows():
    epoch = np.random.default_rng(0).normal(size=(3, 50))
    expected = correlations(epoch, 2)
    epoch[0, 20] = expected[:2, 16:21] = np.nan
    np.testing.assert_allclose(sliding_pair_correlation(epoch, 2), expected, atol=1e-10)


def test_shapes_at_the_limits():
    assert sliding_pair_correlation(np.arange(10)[None], 2).shape == (0, 6)
    assert sliding_pair_correlation([[1, 2, 4], [2, 4, 8]], 1) == pytest.approx(np.ones((1, 1)))
    with pytest.raises(ValueError, match="does not fit"):
        sliding_pair_correlation(np.zeros((2, 4)), 2)
