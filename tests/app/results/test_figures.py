"""Figures for a paper: the values that they draw, their sizes, and their files."""

import warnings
import xml.etree.ElementTree as ET
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest
from PIL import Image

import erpscope as api
from app.results.figures.canvas import drawing
from app.results.figures.channel_grid import cells_of
from app.results.figures.paper import paper_figures
from app.settings.output import FigureSettings
from processing import scalp
from tests.app.results.studies import CHANNELS, SETTINGS, faces_and_houses, saved, settings_file


def analysed(raw, folder, text=SETTINGS):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return api.analyze(raw, settings=settings_file(folder, text))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return analysed(faces_and_houses(1), tmp_path_factory.mktemp("settings"))


def named(results, name, **style):
    return next(each for each in paper_figures(results, FigureSettings(**style)) if each.name == name)


def drawn(results, name, **style):
    figure = named(results, name, **style)
    with drawing():
        return figure.make(figure.size_in)


def curve_of(axes, label):
    [line] = [each for each in axes.lines if each.get_label().startswith(label)]
    return line.get_xydata().T


def test_the_difference_is_drawn_in_ms_at_the_components_sites_with_its_band(results):
    [axes] = drawn(results, "effect_difference").axes
    mean_uv, band_uv = api.mean_and_band(results, "effect", ["PO7", "PO8"])
    np.testing.assert_allclose(curve_of(axes, "face minus house"), [1000 * results.times_s, mean_uv])
    outline = axes.collections[0].get_paths()[0].vertices
    assert outline[:, 1].min() == pytest.approx((mean_uv - band_uv).min())
    assert (axes.get_xlim(), axes.yaxis_inverted(), axes.get_title("left")) == (
        (-200, 600),
        False,
        "PO7, PO8",
    )


def test_typed_ranges_channels_and_negative_up(results):
    style = {"negative_up": True, "time_s": (0, 0.3), "amplitude_uv": (-12, 4), "bands": False}
    [axes] = drawn(results, "effect_conditions", channels=("pz",), **style).axes
    assert (axes.get_xlim(), axes.get_ylim(), len(axes.collections)) == ((0, 300), (4, -12), 0)
    times_ms, values_uv = curve_of(axes, "house (n = 24)")
    house_uv = results.conditions["house"].erp_uv[CHANNELS.index("Pz")]
    np.testing.assert_allclose(values_uv, np.interp(times_ms, 1000 * results.times_s, house_uv))
    for style, words in (
        ({"time_s": (2, 3)}, "outside the epoch"),
        ({"channels": ("Pzz",)}, "did you mean Pz"),
    ):
        with pytest.raises(api.ErpscopeError, match=words):
            paper_figures(results, FigureSettings(**style))


def test_a_map_is_a_round_head_with_the_windows_mean_and_a_colour_bar(results):
    head = drawn(results, "effect_maps", map_uv=9).axes[2]
    [image] = head.images
    assert (image.get_clim(), head.get_aspect(), image.colorbar.ax.get_title("left")) == ((-9, 9), 1, "µV")
    steps = np.linspace(-scalp.RADIUS, scalp.RADIUS, len(image.get_array()))
    column, row = (np.abs(steps - each).argmin() for each in scalp.position("PO8"))
    assert image.get_array()[row, column] == pytest.approx(
        api.measure(results, "effect", "PO8")["Mine"].mean_uv, abs=0.4
    )


def test_the_three_formats_have_the_size_asked_for_on_any_thread(results, tmp_path):
    figure = named(results, "effect_difference", width_cm=8.5, height_cm=6)
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(figure.save, [tmp_path / name for name in ("a.svg", "a.PDF", "a.png")]))
    with Image.open(tmp_path / "a.png") as image:
        assert image.size == pytest.approx((8.5 / 2.54 * 300, 6 / 2.54 * 300), abs=1)
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    svg = ET.parse(tmp_path / "a.svg").getroot()
    assert float(svg.get("width").removesuffix("pt")) == pytest.approx(8.5 / 2.54 * 72, abs=0.01)
    assert "Time (ms)" in "".join(svg.itertext())
    assert b"/MediaBox [ 0 0 240.9" in (tmp_path / "a.PDF").read_bytes()
    with pytest.raises(api.ErpscopeError, match=r"must end in \.svg"):
        figure.save(tmp_path / "a.jpg")


def test_a_lateral_contrast_draws_the_two_hemispheres(tmp_path):
    raw = faces_and_houses(1, effect_uv=0, labels=("left", "right"))
    for onset_s, label in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        bump = -4e-6 * np.exp(-0.5 * ((raw.times - onset_s - 0.24) / 0.03) ** 2)
        raw.apply_function(lambda values, bump=bump: values + bump, ["PO8" if label == "left" else "PO7"])
    text = '[epoch]\nstart_s = -0.2\nstop_s = 0.6\n[contrasts]\nn2pc = ["left", "right", "contralateral"]'
    sides, difference = drawn(analysed(raw, tmp_path, text), "n2pc_overview").axes[:2]
    times_ms, values_uv = curve_of(difference, "contralateral minus ipsilateral")
    np.testing.assert_allclose(
        curve_of(sides, "contra")[1] - curve_of(sides, "ipsi")[1], values_uv, atol=1e-5
    )
    assert np.interp(240, times_ms, values_uv) == pytest.approx(-4, abs=1.2)


def test_the_command_draws_any_labels_and_channels_that_have_no_place(erpscope, tmp_path):
    raw = faces_and_houses(1, trials=8, channels=("e1", "e2", "e3"), labels=("_a/$x^{$", "<b>&"))
    done = erpscope(
        "analyze", saved(raw, tmp_path / "a_raw.fif"), "--figures", "SVG", "--out", tmp_path / "out"
    )
    assert done.returncode == 0, done.stderr
    texts = {
        path.name: "".join(ET.parse(path).getroot().itertext())
        for path in (tmp_path / "out/figures").iterdir()
    }
    assert len(texts) == 9
    assert "_a/$x^{$ (n = 4)" in texts["erp.svg"]
    assert "<b>& (n = 4)" in texts["erp.svg"]


@pytest.mark.parametrize("montage", ["biosemi16", "biosemi64", "spherical_1005"])
def test_every_channel_has_a_cell_of_its_own_on_its_side(montage):
    names = [*mne.channels.make_standard_montage(montage).ch_names, "aux"]
    cells = dict(zip(names, map(tuple, cells_of(names)), strict=True))
    assert len(set(cells.values())) == len(names)
    assert cells["T7"][0] < cells["C3"][0] < cells["Cz"][0] < cells["C4"][0]
    assert cells["Fz"][1] < cells["Cz"][1] < cells["Oz"][1] < cells["aux"][1]
