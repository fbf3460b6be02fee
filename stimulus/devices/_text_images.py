"""Text in any script as pictures.

Qt joins Arabic letters, forms Indic syllables, orders right-to-left text and takes missing letters from other
fonts, on every system. PsychoPy's text does only some of that. Qt runs in a short process of its own, because
it cannot share a main thread with PsychoPy's window on macOS.
"""

import os
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from PIL import Image

from erpscope_common.messages import Message
from stimulus.devices._helper import ask_helper, serve

_MAX_SIDE_PX = 8000


@dataclass(frozen=True)
class TextRequest:
    text: str
    capital_px: float
    """The height of a capital letter."""
    wrap_px: int


def render_texts(requests: Sequence[TextRequest], font: str) -> tuple[list[Image.Image], list[Message]]:
    """Each text's coverage as an L picture with its lines centred, and warnings about the fonts."""
    with tempfile.TemporaryDirectory(prefix="erpscope-") as folder:
        question = {"requests": [astuple(each) for each in requests], "font": font, "folder": folder}
        answer = ask_helper(__name__, question, "Drawing the text")
        masks = []
        for index, size in enumerate(answer["sizes"]):
            mask = Image.frombytes("L", tuple(size), Path(folder, str(index)).read_bytes())
            left, _, right, _ = mask.getbbox() or (0, 0, 1, 1)
            masks.append(mask.crop((left, 0, right, mask.height)))
    warnings = []
    if not answer["has_font"]:
        text = f'The font "{font}" is not installed, so the system\'s is used: check experiment.font.'
        warnings.append(Message("font_missing", text))
    if lacking := answer["lacking"]:
        text = (
            f'No font on this computer has all the letters of "{lacking[0][:40]}", so {len(lacking)} text(s) '
            "will show empty boxes: install a font for that script."
        )
        warnings.append(Message("letters_missing", text))
    return masks, warnings


def _render(question: dict[str, Any]) -> dict[str, Any]:
    from PyQt5.QtGui import QFont, QFontDatabase, QFontMetricsF, QGuiApplication

    # Only on Linux does the platform without windows know the system's fonts.
    platform = ["-platform", "offscreen"] if sys.platform == "linux" else []
    os.environ["QT_MAC_DISABLE_FOREGROUND_APPLICATION_TRANSFORM"] = "1"  # No icon in the Dock, and no focus.
    application = QGuiApplication(["erpscope", *platform])
    family = question["font"]
    font = QFont(family) if family else application.font()
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    font.setPixelSize(1000)
    capital_share = QFontMetricsF(font).capHeight() / 1000 or 0.7
    sizes = []
    lacking = []
    for index, (text, capital_px, wrap_px) in enumerate(question["requests"]):
        font.setPixelSize(max(1, round(capital_px / capital_share)))
        size, coverage = _draw(text, font, wrap_px)
        Path(question["folder"], str(index)).write_bytes(coverage)
        sizes.append(size)
        if _lacks_letters(text, font):
            lacking.append(text)
    families = {name.casefold() for name in QFontDatabase().families()}
    return {"sizes": sizes, "lacking": lacking, "has_font": not family or family.casefold() in families}


def _draw(text: str, font: Any, wrap_px: int) -> tuple[tuple[int, int], bytes]:
    from PyQt5.QtCore import QRect, Qt
    from PyQt5.QtGui import QFontMetrics, QImage, QPainter

    flags = int(Qt.AlignmentFlag.AlignCenter) | int(Qt.TextFlag.TextWordWrap) | int(Qt.TextFlag.TextDontClip)
    box = QFontMetrics(font).boundingRect(QRect(0, 0, wrap_px, _MAX_SIDE_PX), flags, text)
    margin = font.pixelSize() // 2  # Accents and italics reach beyond the box.
    width = min(box.width() + 2 * margin, _MAX_SIDE_PX)
    height = min(box.height() + 2 * margin, _MAX_SIDE_PX)
    image = QImage(width, height, QImage.Format.Format_RGBA8888_Premultiplied)
    image.fill(0)
    painter = QPainter(image)
    painter.setFont(font)
    painter.drawText(QRect((width - wrap_px) // 2, 0, wrap_px, height), flags, text)
    painter.end()
    pixels: Any = image.constBits()
    return (width, height), pixels.asstring(4 * width * height)[3::4]


def _lacks_letters(text: str, font: Any) -> bool:
    from PyQt5.QtGui import QTextLayout

    layout = QTextLayout(" ".join(text.split()), font)
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    return any(0 in run.glyphIndexes() for run in layout.glyphRuns())  # Glyph 0 is every font's empty box.


if __name__ == "__main__":
    serve(_render)
