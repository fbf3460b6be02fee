import numpy as np
import pytest

from acquisition._sensor_correction import SensorCorrection
from acquisition.recording import Event
from acquisition.settings import MarkerSettings

RATE_HZ = 250
PULSES = 500 + 300 * np.arange(20)
DELAYS = np.random.default_rng(0).integers(5, 40, 20)


def light(pulses, length=25):
    values = np.random.default_rng(1).normal(40, 2, 7000)
    for start in pulses:
        values[start : start + length] += 600
    return values


def event(label, sample, *flags):
    return Event(label, float(sample), sample / RATE_HZ, frozenset(flags))


def corrected(values, events, size=7000, **settings):
    """Each marker comes up to two seconds after its sample, as it does live."""
    correction = SensorCorrection(MarkerSettings(sensor="A5", **settings), RATE_HZ)
    placed = []
    waiting = list(events)
    for start in range(0, len(values), size):
        due = [each for each in waiting if each.sample + 500 < start + size]
        waiting = waiting[len(due) :]
        placed += correction.push(values[start : start + size], due)
    placed += correction.push(values[:0], waiting) + correction.finish()
    assert [each.time_s for each in placed] == pytest.approx([each.sample / RATE_HZ for each in placed])
    return [each.sample for each in placed], correction.warnings()


@pytest.mark.parametrize("size", [1, 37, 7000])
def test_each_marker_gets_its_own_pulse(size):
    samples, warnings = corrected(light(PULSES), [event("a", at) for at in PULSES - DELAYS], size)
    assert samples == PULSES.tolist()
    assert f"20 marker(s) were moved to their pulse on A5, by {4 * DELAYS.mean():.0f} ms" in warnings[0]


def test_a_missing_pulse_gets_the_usual_delay():
    samples, warnings = corrected(light(np.delete(PULSES, 10)), [event("a", at - 15) for at in PULSES])
    assert samples == PULSES.tolist()
    assert "1 of them were moved by the usual delay" in warnings[1]


def test_responses_and_other_labels_keep_their_time():
    events = [event("a", 485), event("key", 780, "response"), event("a", 785), event("note", 1090)]
    assert corrected(light(PULSES), events)[0] == [500, 780, 800, 1100]
    assert corrected(light(PULSES), events, sensor_labels=("a",))[0] == [500, 780, 800, 1090]


def test_flashes_that_come_sooner_than_the_window_is_long():
    pulses = 500 + 44 * np.arange(100)
    assert corrected(light(pulses, 15), [event("a", at - 35) for at in pulses])[0] == pulses.tolist()


def test_a_sensor_that_shows_nothing():
    samples, warnings = corrected(light([]), [event("a", at) for at in PULSES])
    assert (samples, [each.code for each in warnings]) == (PULSES.tolist(), ["markers_without_pulse"])
