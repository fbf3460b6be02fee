from functools import cache

import numpy as np
import pytest

from processing.simulation.curves import BASELINE, TIMES_S, curves_of, rise
from processing.simulation.emulator import Scenario, emulate, waveform_uv
from processing.simulation.gw6_experiments import distortions
from processing.simulation.signals import pink_noise


@cache
def curves(**changes):
    return curves_of(emulate(Scenario(**changes), seed=3))


def floor():
    """The rise of GW6 on noise alone."""
    return rise(curves(response=False).sync1)


def test_pink_noise_has_equal_power_in_each_octave():
    noise = pink_noise(np.random.default_rng(0), (20, 12800), 128, (1, 20))
    power = (np.abs(np.fft.rfft(noise)) ** 2).sum(axis=0)
    assert power[200:400].sum() == pytest.approx(power[800:1600].sum(), rel=0.1)
    assert power[2001:].sum() < 1e-12 * power.sum()


def test_the_average_recovers_the_waveform_in_place():
    assert curves(noise_ratio=1).erp_uv == pytest.approx(waveform_uv(TIMES_S), abs=0.5)


def test_noise_lowers_gw6_but_not_its_floor_or_the_average():
    quiet, noisy = curves(noise_ratio=1), curves()
    assert rise(noisy.sync1) < rise(quiet.sync1) / 3
    assert noisy.sync1[BASELINE].mean() == pytest.approx(quiet.sync1[BASELINE].mean(), rel=0.25)
    assert rise(noisy.erp_uv) == pytest.approx(rise(quiet.erp_uv), rel=0.1)


def test_jitter_cancels_the_average_and_spares_gw6():
    steady, jittered = curves(), curves(jitter_s=0.156)
    assert rise(jittered.erp_uv) < 0.5 * rise(steady.erp_uv)
    assert rise(jittered.sync1) > 0.8 * rise(steady.sync1)


def test_the_residual_vanishes_with_no_jitter_and_survives_78_ms():
    assert rise(curves().residual_sync1) < 1.3 * floor()
    assert rise(curves(jitter_s=0.078).residual_sync1) > 3 * floor()


def test_gw6_shows_a_common_signal_that_the_average_hides():
    common = curves(common_s=0.4)
    assert np.abs(common.erp_uv - curves().erp_uv).max() < 0.2 * rise(common.erp_uv)
    assert rise(common.residual_sync1) > 6 * floor()
    assert TIMES_S[common.residual_sync1.argmax()] == pytest.approx(0.6, abs=0.1)


def test_gw6_resists_pops_but_not_blinks_that_follow_the_stimulus():
    pops, blinks = (distortions(Scenario(artifact=kind), [3]).values for kind in ("pop", "locked blink"))
    assert pops["gw6_percent"][0] < pops["erp_percent"][0]
    assert blinks["gw6_percent"][0] > 3 * blinks["erp_after_rejection_percent"][0]
