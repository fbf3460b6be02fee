"""From files, texts and degrees to pixels and samples."""

from contextlib import closing

import numpy as np
import pytest
from PIL import Image

from stimulus.devices import _textures
from stimulus.devices._artwork import ScreenScale
from stimulus.devices._text_images import TextRequest, render_texts
from stimulus.experiments._pictures import load_picture
from stimulus.experiments._sounds import load_sound
from stimulus.settings import Protocol, StimulusSettings, window_rectangle
from tests.stimulus.tables import RED, write_picture, write_sound

GREY = (128, 128, 128)


def test_on_a_retina_screen_a_degree_is_the_same_share_of_the_window():
    plain = ScreenScale.of(Protocol(), 1440, 800, (800, 600))
    retina = ScreenScale.of(Protocol(), 1440, 800, (1600, 1200))
    assert plain.size_px(2.5) == pytest.approx(2.618 / 53 * 1440, rel=1e-3)
    assert retina.size_px(2.5) / 1600 == pytest.approx(plain.size_px(2.5) / 800)


def test_on_the_only_screen_the_window_leaves_the_left_to_the_operator():
    assert window_rectangle(StimulusSettings(), 1366, 768, True) == (820, 84, 546, 600)
    assert window_rectangle(StimulusSettings(), 1366, 768, False) == (283, 84, 800, 600)


def test_pictures_are_turned_upright_put_on_the_background_and_scaled_from_16_bits(tmp_path):
    write_picture(tmp_path / "plain.png")
    exif = Image.Exif()
    exif[0x0112] = 6  # The camera was held on its side.
    Image.open(tmp_path / "plain.png").save(tmp_path / "turned.png", exif=exif)
    turned = load_picture(tmp_path / "turned.png", 20, GREY)
    assert (turned.size, turned.getpixel((14, 0))) == ((15, 20), RED)

    Image.new("RGBA", (4, 4), (9, 9, 9, 0)).save(tmp_path / "clear.png")
    assert load_picture(tmp_path / "clear.png", 99, GREY).getpixel((0, 0)) == GREY
    Image.fromarray(np.full((4, 4), 100 * 257, np.uint16)).save(tmp_path / "deep.png")
    assert load_picture(tmp_path / "deep.png", 99, GREY).getpixel((0, 0)) == 100


@pytest.mark.parametrize("rate_hz", [8000, 22_050, 44_100, 48_000, 96_000])
def test_a_sound_of_any_rate_keeps_its_pitch_level_and_start(tmp_path, rate_hz):
    write_sound(tmp_path / "a.wav", 700, 0.1, rate_hz)
    samples = load_sound(tmp_path / "a.wav", 0.1, 0.005, 0.5, 48_000)
    expected = 0.25 * np.sin(2 * np.pi * 700 * np.arange(4800) / 48_000)
    assert samples.shape == (4800, 1)
    assert samples[60:-60, 0] == pytest.approx(expected[60:-60], abs=1e-3)
    assert np.abs(load_sound(tmp_path / "a.wav", 0.0504, 0.005, 0.5, 48_000)[-10:]).max() < 0.002


def test_a_capital_has_the_height_asked_for_and_long_text_wraps():
    (capital, long), warnings = render_texts(
        [TextRequest("H", 50, 400), TextRequest("word " * 30, 20, 400)], ""
    )
    _, top, _, bottom = capital.getbbox()
    assert bottom - top == pytest.approx(50, abs=2)
    assert 300 < long.width <= 400 and long.height > 100
    assert not warnings


def test_pictures_beyond_the_memory_limit_come_back_from_the_file_unchanged(monkeypatch):
    monkeypatch.setattr(_textures, "_MEMORY_BYTES", 100)
    rng = np.random.default_rng(0)
    pictures = [
        Image.fromarray(rng.integers(0, 256, shape, np.uint8)) for shape in [(5, 5, 3), (7, 9), (4, 6, 3)]
    ]
    with closing(_textures.Textures((800, 600))) as textures:
        for key, picture in enumerate(pictures):
            textures.add(key, picture)
        stored = textures._pixels.values()
        assert [pixels.data is None for pixels in stored] == [False, True, True]
        assert [textures._data(pixels) for pixels in stored] == [picture.tobytes() for picture in pictures]
