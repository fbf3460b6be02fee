import numpy as np
import pytest

from acquisition.units import scale_to_uv


def eeg_uv(spread_uv=20, level_uv=0):
    return level_uv + spread_uv * np.random.default_rng(0).standard_normal((14, 128))


@pytest.mark.parametrize(
    ("stated", "factor"),
    [("", 1), ("microvolts", 1), ("uV", 1), ("µV", 1), ("-6", 1), ("mV", 1e3), ("volts", 1e6), ("0", 1e6)],
)
@pytest.mark.parametrize("size", [(20, 0), (1, 4200), (2000, 60000), (0, 4200), (0, 0)])
def test_a_true_unit_is_taken_quietly(stated, factor, size):
    assert scale_to_uv(eeg_uv(*size) / factor, stated, "auto") == (factor, None)


@pytest.mark.parametrize(("stated", "factor"), [("V", 1), ("0", 1), ("uV", 1e6), ("", 1e6)])
@pytest.mark.parametrize("size", [(20, 0), (1, 0), (1, 4200), (2000, 60000), (0, 4200)])
def test_a_wrong_unit_is_corrected_and_reported(stated, factor, size):
    found, warning = scale_to_uv(eeg_uv(*size) / factor, stated, "auto")
    assert found == factor
    assert "source.units" in warning


def test_millivolts_with_no_unit():
    assert scale_to_uv(eeg_uv() / 1e3, "", "auto")[0] == 1e3


def test_floating_electrodes_are_not_a_wrong_unit():
    factor, warning = scale_to_uv(eeg_uv(50_000), "uV", "auto")
    assert factor == 1
    assert "electrodes" in warning


def test_missing_values_and_the_setting():
    values = eeg_uv() / 1e6
    values[:, ::3] = np.nan
    assert scale_to_uv(values, "", "auto")[0] == 1e6
    assert scale_to_uv(values, "V", "mV") == (1e3, None)
    assert scale_to_uv(np.full((2, 9), np.nan), "V", "auto") == (1e6, None)
    assert scale_to_uv(np.empty((2, 0)), "", "auto") == (1, None)
