import numpy as np
import pytest
from scipy.signal import lfilter

from processing.calibration import UnsteadyDelayError, measure_delay
from processing.errors import ProcessingError

RATE_HZ = 250
TIMES_S = np.arange(50 * RATE_HZ) / RATE_HZ
MARKERS_S = 2 + 1.1 * np.arange(40) + np.random.default_rng(0).uniform(0, 0.1, 40)
MAINS = np.sin(2 * np.pi * 50.02 * TIMES_S)


def noise(size=5, seed=1):
    return np.random.default_rng(seed).normal(0, size, len(TIMES_S))


def lit(delay_s=0.06, duration_s=0.2, markers_s=MARKERS_S):
    since_s = TIMES_S[:, None] - (markers_s + delay_s)
    return ((since_s >= 0) & (since_s < duration_s)).any(axis=1).astype(float)


def bumps(size, width_s):
    return size * np.exp(-0.5 * ((TIMES_S[:, None] - MARKERS_S - 0.3) / width_s) ** 2).sum(axis=1)


def measure(sensor, markers_s=MARKERS_S):
    counter = np.arange(len(TIMES_S), dtype=float)
    return measure_delay(np.array([noise(seed=2), sensor, counter]), RATE_HZ, markers_s * RATE_HZ)


PULSES = {
    "up": 1000 * lit() + noise(),
    "down": 4000 - 1000 * lit() + noise(),
    "digital": lit(),
    "one frame": 1000 * lit(duration_s=0.016) + noise(),
    "most of the interval": 1000 * lit(duration_s=0.8) + noise(),
    "mains in the dark": np.where(lit(), 70000, 20000 * MAINS),
    "mains that reaches above it": np.where(lit(), 15000, 20000 * MAINS) + noise(),
    "under larger mains": 1000 * lit() + 1500 * MAINS + noise(),
    "under 60 Hz": 1000 * lit() + 1500 * np.sin(2 * np.pi * 59.98 * TIMES_S) + noise(),
    "AC-coupled, drifting": lfilter([1, -1], [1, -0.99], 1000 * lit()) + 400 * TIMES_S + noise(),
    "a tone": 500 * lit() * np.sin(2 * np.pi * 97 * TIMES_S) + noise(),
    "some missing": 1000 * lit(markers_s=MARKERS_S[:28]) + noise(),
    "missing values": np.where(abs(TIMES_S - 20) < 1, np.nan, 1000 * lit() + noise()),
}


@pytest.mark.parametrize("name", PULSES)
def test_the_delay_of_a_pulse(name):
    found = measure(PULSES[name])
    assert found.channel == 1
    # A tone may begin with the half of its cycle that goes the other way.
    assert found.delay_s == pytest.approx(0.06, abs=0.006 if name == "a tone" else 0.003)
    assert found.jitter_s < 0.005


@pytest.mark.parametrize("delay_s", [-0.04, 0, 0.121, 0.45])
def test_any_delay(delay_s):
    assert measure(1000 * lit(delay_s, 0.1) + noise()).delay_s == pytest.approx(delay_s, abs=0.001)


NO_PULSES = {
    "ramp": (400 * TIMES_S + noise(), "no channel"),
    "large ERP": (bumps(60, 0.04) + noise(2), "no channel"),
    "blinks": (bumps(300, 0.06) + noise(), "no channel"),
    "mains": (1000 * MAINS + noise(), "no channel"),
    "flat": (0 * TIMES_S, "no channel"),
    "staircase": (1000 * np.searchsorted(MARKERS_S + 0.06, TIMES_S) + noise(), "does not return"),
    "few": (1000 * lit(markers_s=MARKERS_S[:12]) + noise(), "only 12 of 40"),
}


@pytest.mark.parametrize("name", NO_PULSES)
def test_no_pulse_gives_no_delay(name):
    sensor, words = NO_PULSES[name]
    with pytest.raises(ProcessingError, match=words):
        measure(sensor)


def test_a_counter_that_wraps_in_step_with_the_markers():
    with pytest.raises(ProcessingError, match="no channel"):
        measure((np.arange(len(TIMES_S)) - 30.0) % RATE_HZ, 2.0 + np.arange(40))


def test_an_unsteady_delay():
    delays_s = np.random.default_rng(3).uniform(0.05, 0.2, 40)
    with pytest.raises(UnsteadyDelayError, match="not steady") as caught:
        measure(1000 * lit(delays_s) + noise())
    assert caught.value.measured.delays_s == pytest.approx(delays_s, abs=0.0025)


def test_markers_too_close_to_pair_with_pulses():
    markers_s = 2 + 0.175 * np.arange(200)
    with pytest.raises(ProcessingError, match="175 ms apart"):
        measure(1000 * lit(0.12, 0.05, markers_s) + noise(), markers_s)
