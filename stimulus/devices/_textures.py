"""Decoded pixels, and their way onto the screen.

PsychoPy's ImageStim holds a texture for each picture, which for 500 photographs is more than most graphics
cards have. Here the pixels wait as bytes, and only the latest few pictures are textures.
"""

import ctypes
import tempfile
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import IO

from PIL import Image

from stimulus.errors import StimulusError

_MEMORY_BYTES = 800_000_000
_TEXTURES = 32

Color = tuple[int, int, int]


@dataclass(frozen=True)
class _Pixels:
    size: tuple[int, int]
    mode: str
    is_mask: bool
    data: bytes | None
    offset: int = 0
    """In the temporary file, if `data` is None."""


class Textures:
    """Pictures by key. Those beyond 800 MB wait, decoded, in a temporary file."""

    def __init__(self, window_px: tuple[int, int]) -> None:
        self._window_px = window_px
        self._pixels: dict[Hashable, _Pixels] = {}
        self._memory_bytes = 0
        self._file: IO[bytes] | None = None
        self._textures: OrderedDict[Hashable, ctypes.c_uint] = OrderedDict()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._pixels

    def size(self, key: Hashable) -> tuple[int, int]:
        return self._pixels[key].size

    def add(self, key: Hashable, picture: Image.Image, *, is_mask: bool = False) -> None:
        """`picture` is RGB or L. A mask gives how much of a colour covers what is behind it."""
        data = picture.tobytes()
        if self._memory_bytes + len(data) <= _MEMORY_BYTES:
            self._memory_bytes += len(data)
            self._pixels[key] = _Pixels(picture.size, picture.mode, is_mask, data)
            return
        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            offset = self._file.seek(0, 2)
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise StimulusError(
                f"the pictures fit neither in memory nor in the temporary folder ({error.strerror})."
            ) from None
        self._pixels[key] = _Pixels(picture.size, picture.mode, is_mask, None, offset)

    def prepare(self, key: Hashable) -> None:
        """Give the picture to the graphics card now, so that drawing it takes no time."""
        from pyglet import gl

        if key in self._textures:
            self._textures.move_to_end(key)
            return
        texture = ctypes.c_uint()
        if len(self._textures) < _TEXTURES:
            gl.glGenTextures(1, ctypes.byref(texture))
        else:
            texture = self._textures.popitem(last=False)[1]
        self._textures[key] = texture
        pixels = self._pixels[key]
        layout = gl.GL_ALPHA if pixels.is_mask else gl.GL_LUMINANCE if pixels.mode == "L" else gl.GL_RGB
        gl.glBindTexture(gl.GL_TEXTURE_2D, texture)
        gl.glPixelStorei(gl.GL_UNPACK_ALIGNMENT, 1)
        for name in gl.GL_TEXTURE_MIN_FILTER, gl.GL_TEXTURE_MAG_FILTER:
            gl.glTexParameteri(gl.GL_TEXTURE_2D, name, gl.GL_LINEAR)
        for name in gl.GL_TEXTURE_WRAP_S, gl.GL_TEXTURE_WRAP_T:
            gl.glTexParameteri(gl.GL_TEXTURE_2D, name, gl.GL_CLAMP_TO_EDGE)
        data = self._data(pixels)
        gl.glTexImage2D(gl.GL_TEXTURE_2D, 0, layout, *pixels.size, 0, layout, gl.GL_UNSIGNED_BYTE, data)
        gl.glBindTexture(gl.GL_TEXTURE_2D, 0)

    def draw(
        self, key: Hashable, centre_px: tuple[float, float], scale: float = 1, color: Color = (255, 255, 255)
    ) -> None:
        """`centre_px` is to the right of the window's centre, and above it."""
        from pyglet import gl

        self.prepare(key)
        window_width, window_height = self._window_px
        width, height = (round(scale * side) for side in self.size(key))
        # On whole pixels, or every edge would be blurred.
        left = round(window_width / 2 + centre_px[0] - width / 2)
        bottom = round(window_height / 2 + centre_px[1] - height / 2)

        gl.glPushAttrib(gl.GL_ALL_ATTRIB_BITS)
        for matrix in gl.GL_PROJECTION, gl.GL_MODELVIEW:
            gl.glMatrixMode(matrix)
            gl.glPushMatrix()
            gl.glLoadIdentity()
        gl.glOrtho(0, window_width, 0, window_height, -1, 1)
        gl.glUseProgram(0)
        gl.glActiveTexture(gl.GL_TEXTURE0)
        gl.glEnable(gl.GL_TEXTURE_2D)
        gl.glEnable(gl.GL_BLEND)
        gl.glBlendFunc(gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA)
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._textures[key])
        gl.glColor4ub(*color, 255)
        gl.glBegin(gl.GL_QUADS)
        for across, up in (0, 0), (1, 0), (1, 1), (0, 1):
            gl.glTexCoord2f(across, 1 - up)  # A picture's first row is its top.
            gl.glVertex2f(left + across * width, bottom + up * height)
        gl.glEnd()
        for matrix in gl.GL_PROJECTION, gl.GL_MODELVIEW:
            gl.glMatrixMode(matrix)
            gl.glPopMatrix()
        gl.glPopAttrib()

    def warm_up(self) -> None:
        """Draw one picture of each pixel layout, for which the driver may have to compile a program."""
        for key in {(pixels.mode, pixels.is_mask): key for key, pixels in self._pixels.items()}.values():
            self.draw(key, (0, 0))

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _data(self, pixels: _Pixels) -> bytes:
        if pixels.data is not None:
            return pixels.data
        assert self._file
        self._file.seek(pixels.offset)
        return self._file.read(pixels.size[0] * pixels.size[1] * len(pixels.mode))
