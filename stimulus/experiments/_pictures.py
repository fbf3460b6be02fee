"""Picture files as pixels."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image, ImageOps

from stimulus.errors import StimulusError

_MAX_PIXELS = 80_000_000


def check_picture(path: Path) -> None:
    """From the header alone."""
    with _opened(path):
        pass


def load_picture(path: Path, longer_side_px: int, background: tuple[int, int, int]) -> Image.Image:
    """Upright, on the background where it is transparent, and no larger than it is shown. RGB or L."""
    with _opened(path) as file:
        picture = ImageOps.exif_transpose(file)
        if picture.mode.startswith("I"):  # 16 bits of grey, which a conversion would clip and not scale.
            picture = picture.convert("I").point(lambda value: value / 257).convert("L")
        if picture.has_transparency_data:
            ground = Image.new("RGBA", picture.size, background)
            picture = Image.alpha_composite(ground, picture.convert("RGBA"))
        picture = picture.convert("L" if picture.mode in ("1", "L") else "RGB")
        picture.thumbnail((longer_side_px, longer_side_px), Image.Resampling.LANCZOS)
    return picture


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as file:
            if file.width * file.height > _MAX_PIXELS:
                raise ValueError(f"it has {file.width} x {file.height} pixels")
            yield file
    except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError) as error:
        cause = "it is no picture" if isinstance(error, Image.UnidentifiedImageError) else error
        raise StimulusError(
            f"the picture {path.name} cannot be read ({cause}): save it again as PNG or JPEG."
        ) from None
