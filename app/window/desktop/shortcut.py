"""A desktop shortcut that starts this installation of erpscope, and its icon."""

import plistlib
import re
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

import numpy as np
from PyQt5.QtCore import QFile, QPointF, QRectF, QStandardPaths, Qt
from PyQt5.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from app.errors import UserError
from app.results import colours

_ARGUMENTS = ("-P", "-m", "app", "gui")
_EXECUTABLE = 0o755


def icon_image(size_px: int) -> QImage:
    """An ERP on a blue square."""
    image = QImage(size_px, size_px, QImage.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    x = np.linspace(0.14, 0.86, 80)
    y = 0.6 + 0.2 * np.exp(-(((x - 0.37) / 0.055) ** 2)) - 0.37 * np.exp(-(((x - 0.58) / 0.1) ** 2))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.Antialiasing)
        painter.scale(size_px, size_px)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.BLUE))
        painter.drawRoundedRect(QRectF(0, 0, 1, 1), 0.2, 0.2)
        pen = QPen(QColor("white"), 0.065)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        painter.drawPolyline(QPolygonF([QPointF(*point) for point in zip(x, y, strict=True)]))
    return image


def shortcut_path(platform: str = sys.platform) -> Path:
    desktop = Path(QStandardPaths.writableLocation(QStandardPaths.DesktopLocation))
    return desktop / {"win32": "erpscope.lnk", "darwin": "erpscope.app"}.get(platform, "erpscope.desktop")


def create_shortcut(platform: str = sys.platform) -> Path:
    path = shortcut_path(platform)
    path.parent.mkdir(parents=True, exist_ok=True)
    writers = {"win32": _write_link, "darwin": _write_bundle}
    writers.get(platform, _write_desktop_entry)(path)
    return path


def _write_link(path: Path) -> None:
    """To erpscope-gui.exe, which opens no console."""
    program = shutil.which("erpscope-gui", path=sysconfig.get_path("scripts")) or shutil.which("erpscope-gui")
    if not program:
        raise UserError("erpscope-gui is not installed, so there is nothing for a shortcut to start")
    path.unlink(missing_ok=True)
    if not QFile.link(program, str(path)):
        raise UserError(f"{path} cannot be written")


def _write_bundle(path: Path) -> None:
    """The least that macOS takes for an application. A plain script would open Terminal as well."""
    script = path / "Contents" / "MacOS" / "erpscope"
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_text(f"#!/bin/sh\nexec {shlex.join([sys.executable, *_ARGUMENTS])}\n", encoding="utf-8")
    script.chmod(_EXECUTABLE)
    about = {"CFBundleExecutable": "erpscope", "CFBundleName": "erpscope", "CFBundlePackageType": "APPL"}
    (path / "Contents" / "Info.plist").write_bytes(plistlib.dumps(about | {"NSHighResolutionCapable": True}))


def _write_desktop_entry(path: Path) -> None:
    icon = Path(QStandardPaths.writableLocation(QStandardPaths.GenericDataLocation)) / "erpscope" / "icon.png"
    icon.parent.mkdir(parents=True, exist_ok=True)
    icon_image(256).save(str(icon))
    # The format escapes twice: once inside the quoted argument, and once more in the value as a whole.
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    lines = [
        "[Desktop Entry]",
        "Type=Application",
        "Name=erpscope",
        "Comment=Run ERP experiments and watch the results grow",
        f'Exec="{quoted}" {" ".join(_ARGUMENTS)}',
        f"Icon={icon}",
        "Terminal=false",
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    path.chmod(_EXECUTABLE)
