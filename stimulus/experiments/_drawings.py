"""Draws the presets' pictures: python -m stimulus.experiments._drawings app/settings/presets"""

import random
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from PIL import Image, ImageDraw

_SIDE_PX = 320
_OVERSAMPLING = 4
_GROUND = 128
_INK = 16
_EACH_KIND = 20

Point = tuple[float, float]


class _Sheet:
    """A grey square. Lengths are shares of its side, from its centre, to the right and down."""

    def __init__(self) -> None:
        self._side = _SIDE_PX * _OVERSAMPLING
        self._image = Image.new("L", (self._side, self._side), _GROUND)
        self._draw = ImageDraw.Draw(self._image)
        self._stroke = round(0.009 * self._side)

    def oval(self, centre: Point, radii: Point, fill: int) -> None:
        self._draw.ellipse(self._box(centre, radii), fill, _INK, self._stroke)

    def slice(self, centre: Point, radii: Point, angles_deg: Point, fill: int) -> None:
        self._draw.chord(self._box(centre, radii), *angles_deg, fill, _INK, self._stroke)

    def arc(self, centre: Point, radii: Point, angles_deg: Point) -> None:
        self._draw.arc(self._box(centre, radii), *angles_deg, _INK, self._stroke)

    def box(self, centre: Point, radii: Point, fill: int, corner: float = 0) -> None:
        self._draw.rounded_rectangle(self._box(centre, radii), corner * self._side, fill, _INK, self._stroke)

    def polygon(self, points: list[Point], fill: int) -> None:
        self._draw.polygon([self._pixel(point) for point in points], fill, _INK, self._stroke)

    def line(self, points: list[Point], weight: int = 1) -> None:
        self._draw.line([self._pixel(point) for point in points], _INK, weight * self._stroke, "curve")

    def picture(self) -> Image.Image:
        """In 16 greys, which keeps the file near 3 kB."""
        small = self._image.resize((_SIDE_PX, _SIDE_PX), Image.Resampling.BOX)
        picture = small.point(lambda grey: min(15, round(grey / 16))).convert("P")
        picture.putpalette([16 * level for level in range(16) for _ in "rgb"])
        return picture

    def _pixel(self, point: Point) -> Point:
        return (point[0] + 0.5) * self._side, (point[1] + 0.5) * self._side

    def _box(self, centre: Point, radii: Point) -> list[Point]:
        return [self._pixel((centre[0] + sign * radii[0], centre[1] + sign * radii[1])) for sign in (-1, 1)]


def _face(sheet: _Sheet, rng: random.Random) -> None:
    between = rng.uniform
    width = between(0.28, 0.33)
    height = between(0.39, 0.43)
    skin = rng.choice((160, 176, 192, 208))
    hair = rng.choice((32, 48, 64, 96))
    sheet.oval((0, -0.07), (width + between(0.02, 0.06), between(0.37, 0.42)), hair)
    for sign in -1, 1:
        sheet.oval((sign * width, 0.03), (0.04, 0.07), skin)
    sheet.oval((0, 0.03), (width, height), skin)
    parting_deg = between(-10, 10)
    sheet.slice((0, 0.02), (width + 0.01, height + 0.01), (218 + parting_deg, 322 + parting_deg), hair)
    eye_x = between(0.115, 0.14)
    eye_y = between(-0.04, -0.01)
    eye_height = between(0.028, 0.038)
    brow_y = eye_y - between(0.065, 0.085)
    brow_slope = between(-0.01, 0.02)
    for sign in -1, 1:
        sheet.oval((sign * eye_x, eye_y), (0.062, eye_height), 240)
        sheet.oval((sign * eye_x, eye_y), (0.024, 0.024), 32)
        inner, outer = sign * (eye_x - 0.06), sign * (eye_x + 0.07)
        sheet.line([(inner, brow_y), (sign * eye_x, brow_y - 0.012), (outer, brow_y + brow_slope)], 2)
    nose_y = between(0.12, 0.16)
    nose_width = between(0.035, 0.055)
    sheet.arc((0, nose_y - 0.03), (nose_width, 0.035), (0, 180))
    sheet.line([(-0.015, eye_y + 0.03), (-0.6 * nose_width, nose_y - 0.04)])
    mouth = (0, nose_y + between(0.1, 0.125))
    mouth_width = between(0.08, 0.115)
    sheet.oval(mouth, (mouth_width, between(0.024, 0.034)), skin - 64)
    sheet.line([(-mouth_width, mouth[1]), (mouth_width, mouth[1])])


def _car(sheet: _Sheet, rng: random.Random) -> None:
    """From the side: from the front, a car has two eyes and a mouth."""
    between = rng.uniform
    facing = rng.choice((-1, 1))
    paint = rng.choice((64, 160, 176, 192, 208))
    length = between(0.44, 0.48)
    roof_y = between(-0.29, -0.21)
    waist_y = between(-0.06, -0.02)
    back = -length + between(0.01, 0.1)
    front = length - between(0.15, 0.22)
    roof_back = back + between(0.04, 0.13)
    roof_front = front - between(0.09, 0.15)
    pillar = (roof_back + roof_front) / 2

    def shape(points: list[Point], fill: int) -> None:
        sheet.polygon([(facing * x, y) for x, y in points], fill)

    shape([(back, waist_y + 0.02), (roof_back, roof_y), (roof_front, roof_y), (front, waist_y + 0.02)], paint)
    top = roof_y + 0.03
    shape(
        [(back + 0.05, waist_y), (roof_back + 0.025, top), (pillar - 0.01, top), (pillar - 0.01, waist_y)],
        240,
    )
    shape(
        [(pillar + 0.01, waist_y), (pillar + 0.01, top), (roof_front - 0.02, top), (front - 0.06, waist_y)],
        240,
    )
    sheet.box((0, (waist_y + 0.19) / 2), (length, (0.19 - waist_y) / 2), paint, between(0.03, 0.08))
    sheet.line([(facing * pillar, waist_y), (facing * pillar, 0.18)])
    sheet.line([(facing * (pillar + 0.03), waist_y + 0.05), (facing * (pillar + 0.08), waist_y + 0.05)], 2)
    sheet.oval((facing * (length - 0.045), waist_y + 0.075), (0.03, 0.025), 240)
    wheel = between(0.09, 0.115)
    axle = between(0.25, 0.29)
    for sign in -1, 1:
        sheet.oval((sign * axle, 0.19), (wheel, wheel), 32)
        sheet.oval((sign * axle, 0.19), (wheel / 2, wheel / 2), 208)


def drawings() -> Iterator[tuple[str, Image.Image]]:
    """Each picture, with its path under the presets' folder."""
    kinds: dict[str, Callable[[_Sheet, random.Random], None]] = {"face": _face, "car": _car}
    for kind, draw in kinds.items():
        for number in range(1, _EACH_KIND + 3):
            sheet = _Sheet()
            draw(sheet, random.Random(f"{kind} {number}"))
            folder = f"{kind}s" if number <= _EACH_KIND else "practice"
            yield f"faces/{folder}/{kind}{number:02}.png", sheet.picture()
    # The two have the same area, so that they are equally bright.
    circle, square = _Sheet(), _Sheet()
    circle.oval((0, 0), (0.45, 0.45), 240)
    square.box((0, 0), (0.399, 0.399), 240)
    yield "visual-oddball/circle.png", circle.picture()
    yield "visual-oddball/square.png", square.picture()


if __name__ == "__main__":
    for name, picture in drawings():
        path = Path(sys.argv[1], name)
        path.parent.mkdir(parents=True, exist_ok=True)
        picture.save(path, optimize=True, bits=4)
