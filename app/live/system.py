"""What erpscope needs from the operating system. `start.py` uses this too, so only the standard library."""

import ctypes
import os
import sys

from app.errors import UserError

# Each shared library, with the Debian or Ubuntu package that holds it.
WINDOW_LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
}
X11_LIBRARIES = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-xinerama.so.0": "libxcb-xinerama0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libSM.so.6": "libsm6",
}
STIMULUS_LIBRARIES = {
    "libGLU.so.1": "libglu1-mesa",
    "libportaudio.so.2": "libportaudio2",
    "libusb-1.0.so.0": "libusb-1.0-0",
}


def missing_packages(libraries: dict[str, str]) -> list[str]:
    """The packages whose library does not load. On Windows and macOS the wheels bring their own."""
    missing = []
    for library, package in libraries.items() if sys.platform == "linux" else ():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def install_line(packages: list[str]) -> str:
    return f"sudo apt-get install {' '.join(packages)}"


def _uses_x11() -> bool:
    return sys.platform == "linux" and os.environ.get("QT_QPA_PLATFORM", "xcb").startswith("xcb")


def has_screen() -> bool:
    """Whether Qt will find a screen. It aborts the process where it does not, so this asks first."""
    if not _uses_x11():
        return True
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return bool(os.environ.get("DISPLAY"))
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        xcb.xcb_disconnect(connection)
        return False
    # The connection stays open: a bare X server resets when its last client leaves, and then refuses Qt.
    return True


def check_window(otherwise: str = "add --headless") -> None:
    """Raise a clear error wherever Qt would abort."""
    if missing := missing_packages(WINDOW_LIBRARIES | (X11_LIBRARIES if _uses_x11() else {})):
        raise UserError(f"the window needs system libraries that are missing. Run: {install_line(missing)}")
    if not has_screen():
        raise UserError(f"there is no screen to open the window on; set DISPLAY, or {otherwise}")
