"""Scalp positions and scrolling traces."""

import mne
import numpy as np
import pytest
from scipy.signal import lfilter

from processing import scalp
from processing.traces import TraceBuffer


def test_positions_agree_with_mnes_montage():
    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    for name in mne.channels.make_standard_montage("biosemi64").ch_names:
        x, y, z = places[name]
        radius = np.degrees(np.arctan2(np.hypot(x, y), z)) / 72
        expected = radius * np.array([x, y]) / (np.hypot(x, y) or 1)
        assert scalp.position(name) == pytest.approx(expected, abs=0.1), name


def test_unknown_names_get_a_grid_and_no_map():
    names = [f"ch{number}" for number in range(8)]
    places, on_head = scalp.layout(names)
    assert (len(np.unique(places, axis=0)), on_head) == (8, False)
    assert scalp.scalp_map(names, np.ones(8)) is None


def test_a_map_has_the_nose_up_and_the_left_on_the_left():
    image = scalp.scalp_map(["F3", "F4", "O1", "O2"], np.array([1.0, 0, 0, 0]))
    row, column = np.unravel_index(np.nanargmax(image), image.shape)
    assert row > 36 > column


def test_traces_are_the_high_passed_last_seconds_whatever_the_blocks():
    rng = np.random.default_rng(0)
    data, buffer = rng.normal(4200, 10, (2, 7000)), TraceBuffer(2, 128)
    for piece in np.split(data, np.unique(rng.integers(1, 7000, 80)), axis=1):
        buffer.append(piece)
    keep = np.exp(-np.pi / 128)
    expected = data - lfilter([1 - keep], [1, -keep], data)
    np.testing.assert_allclose(buffer.snapshot().data_uv, expected[:, -1280:], atol=1e-4)
    assert buffer.snapshot().times_s[-1] == 6999 / 128
