from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition._trigger_line import TriggerLine
from acquisition.files.marker_columns import channel_events
from acquisition.files.signals import Signals, reader_of
from acquisition.triggers import trigger_onsets

RATE_HZ = 250
ONSETS = (750 + 375 * np.arange(20)).tolist()
CODES = [2 if index % 5 == 4 else 1 for index in range(20)]
SAMPLES = 8500
TIMES_S = np.arange(SAMPLES) / RATE_HZ
CODED = [(onset, str(code)) for onset, code in zip(ONSETS, CODES, strict=True)]
PULSED = [(onset, "1") for onset in ONSETS]


def codes(length=5):
    line = np.zeros(SAMPLES)
    for onset, code in zip(ONSETS, CODES, strict=True):
        line[onset : onset + length] = code
    return line


def lit(length=50):
    return (codes(length) > 0).astype(float)


def noise(size):
    return np.random.default_rng(1).normal(0, size, SAMPLES)


def with_start(line, level, samples):
    line[:samples] = level
    return line


def ac_coupled(line):
    from scipy.signal import lfilter

    return lfilter([1, -1], [1, -0.98], line)


def sloping(line):
    line[np.array(ONSETS) - 1] = 100 + np.arange(20)
    line[np.array(ONSETS) + 50] = 300 + np.arange(20)
    return line


LINES = {
    "rests at 0": (codes(), CODED, None),
    "long codes": (codes(300), CODED, None),
    "missing between codes": (np.where(codes(1) > 0, codes(1), np.nan), CODED, None),
    "code left over": (with_start(codes(), 255, 500), CODED, None),
    "active low": (1 - lit(), PULSED, "line_rests_elsewhere"),
    "active low, long pulses": (1 - lit(200), PULSED, "line_rests_elsewhere"),
    "active low, first row 0": (with_start(1 - lit(), 0, 1), PULSED, "line_rests_elsewhere"),
    "BioSemi": (codes() - 8192000, CODED, "line_rests_elsewhere"),
    "BioSemi, one pin high": (codes() - 8191999, CODED, "line_rests_elsewhere"),
    "BioSemi, state changes": (codes() + 0x90FF00 + 0x400000 * (TIMES_S > 1), CODED, "line_rests_elsewhere"),
    "idle upper byte": (codes() + 0xFF00, CODED, "line_rests_elsewhere"),
    "sends changes": (np.where(np.diff(codes(), prepend=0), codes(), -1), CODED, "line_rests_elsewhere"),
    "photocell": (noise(2).round() + 43 + 600 * lit(), PULSED, "line_is_analog"),
    "quiet photocell": (noise(0.25).round() + 43 + 600 * lit(), PULSED, "line_is_analog"),
    "photocell that flickers once": (
        43 + (TIMES_S == 1) + lit() * (600 + noise(2).round()),
        PULSED,
        "line_is_analog",
    ),
    "idle pins": (codes(1) + 248, CODED, "line_rests_elsewhere"),
    "dark pulses": (noise(2).round() + 900 - 600 * lit(), PULSED, "line_is_analog"),
    "saturating": (sloping(1023 * lit()), PULSED, "line_is_analog"),
    "mains in the dark": (
        np.where(lit(), 70000, 20000 * np.sin(2 * np.pi * 50.02 * TIMES_S)) + noise(5),
        PULSED,
        "line_is_analog",
    ),
    "AC-coupled": (ac_coupled(1000 * lit()) + noise(5) + 300 * TIMES_S, PULSED, "line_is_analog"),
    "only noise": (noise(20), [], "line_without_pulses"),
    "constant": (np.full(SAMPLES, 255.0), [], None),
}


def read(values, cuts=(), kind="auto"):
    line = TriggerLine("D17", RATE_HZ, kind)
    events = []
    for start, stop in pairwise([0, *cuts, len(values)]):
        decided = line.decided
        found = line.push(values[start:stop])
        assert all(sample >= decided or sample == 0 for sample, _ in found)
        events += found
    return events + line.finish(), [message.code for message in line.warnings()]


@pytest.mark.parametrize("name", LINES)
def test_each_pulse_is_one_marker_in_blocks_of_any_size(name):
    values, events, code = LINES[name]
    right = events, [code] if code else []
    assert read(values) == right
    assert read(values, np.sort(np.random.default_rng(2).integers(0, SAMPLES, 400))) == right


def test_a_tone_is_timed_at_its_start():
    events, _ = read(noise(3) + 500 * lit() * np.sin(2 * np.pi * 93 * TIMES_S))
    assert len(events) == len(ONSETS)
    assert np.abs(np.array([sample for sample, _ in events]) - ONSETS).max() <= 2


def test_codes_that_are_held_until_the_next():
    values = np.repeat([1, 2, 1, 3, 2, 1], 1000)
    assert read(values) == ([(1000 * index, label) for index, label in enumerate("121321")], [])


def test_the_rest_is_found_after_a_long_wait():
    values = np.concatenate([np.full(500, 7), np.full(7000, 128), codes() + 128])
    assert read(values)[0][-20:] == [(onset + 7500, label) for onset, label in CODED]


def test_codes_in_quick_succession_are_no_sensor():
    values = np.zeros(3000)
    values[500:2500] = np.tile([33285, 33025, 32779, *[0] * 13, 32780, 0, 0, 0], 100)
    assert len(read(values)[0]) == 400


def test_the_setting_decides():
    late_pin = with_start(1 - lit(), 0, 300)
    assert read(late_pin)[1] == ["line_may_be_inverted"]
    assert read(late_pin, kind="inverted") == (PULSED, [])
    assert read(1 - lit(), kind="codes")[0][:2] == [(0, "1"), (800, "1")]
    assert read(noise(2) + 600 * lit(300), kind="analog") == (PULSED, [])


def test_a_sensor_that_began_like_a_line_of_codes():
    values = (TIMES_S == 1) + lit() * (600 + noise(2).round())
    assert read(values)[1] == ["line_may_be_analog"]
    signals = Signals(["D17"], [""], [""], SAMPLES, reader_of([values]), RATE_HZ)
    assert [(mark.sample, mark.label) for mark in channel_events(signals, 0)] == PULSED


RUNS = st.lists(
    st.tuples(st.sampled_from([0, 1, 2, 7, 255, -1, 1000, -8192000, np.nan]), st.integers(1, 3000)),
    min_size=1,
)


@given(RUNS, st.lists(st.integers(0, 9000)))
def test_any_line_is_the_same_in_any_blocks(runs, cuts):
    values = np.repeat(*zip(*runs, strict=True)).astype(float)
    assert read(values, sorted(min(cut, len(values)) for cut in cuts)) == read(values)


@given(st.lists(st.tuples(st.sampled_from([0, 0, 1, 2, 11, 12, 255, -1, 33285]), st.integers(3, 600))))
def test_a_line_that_starts_at_0_gives_each_change_to_a_code(runs):
    values = np.repeat(*zip((0, 100), *runs, strict=True)).astype(float)
    assert read(values)[0] == trigger_onsets(values)
