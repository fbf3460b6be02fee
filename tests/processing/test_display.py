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


@pytest.mark.parametrize(
    "names",
    [
        "Fz C3 Cz C4 Pz PO7 Oz PO8",
        "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
        " ".join(mne.channels.make_standard_montage("biosemi32").ch_names),
    ],
)
def test_a_map_agrees_with_mnes(names):
    from matplotlib.figure import Figure

    places = np.array([scalp.position(name) for name in names.split()])
    values = np.exp(-((places - [0.3, 0.4]) ** 2).sum(axis=1))
    drawn, _ = mne.viz.plot_topomap(
        values, places, sphere=scalp.RADIUS, res=48, contours=0, axes=Figure().subplots(), show=False
    )
    ours = scalp.scalp_map(names.split(), values, 48)
    # Symmetric electrodes can be triangulated in two ways, and each library takes one.
    assert np.nanmax(np.abs(ours - drawn.get_array())) < 0.08 * np.ptp(values)


@pytest.mark.parametrize("names", ["Fz Cz Pz", "Fz C3 C4 x", "M1 M2 Cz Cz Oz", "TP9 AF7 AF8 TP10"])
def test_a_level_field_fills_the_head_with_any_electrodes(names):
    image = scalp.scalp_map(names.split(), np.full(len(names.split()), 3.0), 41)
    steps = np.linspace(-1, 1, 41)
    np.testing.assert_allclose(image[np.hypot(steps, steps[:, None]) < 0.999], 3, atol=1e-4)
    assert np.isnan(image[0, 0])


def test_traces_are_the_high_passed_last_seconds_whatever_the_blocks():
    rng = np.random.default_rng(0)
    data, buffer = rng.normal(4200, 10, (2, 7000)), TraceBuffer(2, 128)
    for piece in np.split(data, np.unique(rng.integers(1, 7000, 80)), axis=1):
        buffer.append(piece)
    keep = np.exp(-np.pi / 128)
    expected = data - lfilter([1 - keep], [1, -keep], data)
    np.testing.assert_allclose(buffer.snapshot().data_uv, expected[:, -1280:], atol=1e-4)
    assert buffer.snapshot().times_s[-1] == 6999 / 128
