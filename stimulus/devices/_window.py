"""Opens PsychoPy's window, and does what pyglet has no call for: the focus, and staying on top."""

import ctypes
import sys
from typing import Any, Literal

from stimulus.errors import StimulusError
from stimulus.settings import StimulusSettings, window_rectangle

KeyboardHolder = Literal["this window", "another window", "no window"]


def screen_sizes(needed: int) -> list[tuple[int, int]]:
    """Each screen's width and height, in points on macOS and else in pixels. Screen `needed` must exist."""
    try:
        import pyglet

        screens = pyglet.canvas.get_display().get_screens()
    except Exception as error:  # pyglet's errors differ by platform and share no base.
        raise _no_window(error) from error
    if needed >= len(screens):
        raise StimulusError(
            f"The stimuli are set to go to {_screen_name(needed)}, and this computer has {len(screens)}: "
            "connect it, or change stimulus.screen."
        )
    return [(screen.width, screen.height) for screen in screens]


def _screen_name(index: int) -> str:
    """In words, since stimulus.screen counts from 0, and the set-up page and the system count from 1."""
    ordinals = "first", "second", "third", "fourth"
    return f"the {ordinals[index]} screen" if index < len(ordinals) else f"the last of {index + 1} screens"


def open_window(
    settings: StimulusSettings, screen_size: tuple[int, int], only_screen: bool, color: tuple[int, int, int]
) -> Any:
    left, top, width, height = window_rectangle(settings, *screen_size, only_screen)
    try:
        from psychopy import logging, visual

        logging.console.setLevel(logging.ERROR)
        return visual.Window(
            size=(width, height),
            pos=None if settings.fullscreen else (left, top),
            screen=settings.screen,
            fullscr=settings.fullscreen,
            allowGUI=not settings.fullscreen,
            winType="pyglet",
            color=color,
            colorSpace="rgb255",
            units="height",
            checkTiming=False,
            autoLog=False,
        )
    except Exception as error:
        raise _no_window(error) from error


def _no_window(error: Exception) -> StimulusError:
    if type(error).__name__ == "NoSuchDisplayException":
        return StimulusError("No screen was found for the stimuli: start from a desktop, or set DISPLAY.")
    fix = "run: sudo apt install libglu1-mesa libgl1-mesa-dri"
    if sys.platform != "linux":
        fix = "update the graphics driver."
    cause = " ".join(str(error).split()) or type(error).__name__
    return StimulusError(f"The stimulus window cannot be opened ({cause}). It needs OpenGL 2; {fix}")


# `handle` is pyglet's window, whose private attributes are the system's own handles.
if sys.platform == "win32":

    def keyboard_holder(handle: Any) -> KeyboardHolder:
        from pyglet.libs.win32 import _user32

        return "this window" if _user32.GetForegroundWindow() == handle._hwnd else "another window"

    def keep_on_top(handle: Any) -> None:
        from pyglet.libs.win32 import _user32, constants

        flags = constants.SWP_NOMOVE | constants.SWP_NOSIZE | constants.SWP_NOACTIVATE
        _user32.SetWindowPos(handle._hwnd, constants.HWND_TOPMOST, 0, 0, 0, 0, flags)

    def restore(handle: Any) -> None:
        from pyglet.libs.win32 import _user32, constants

        _user32.ShowWindow(handle._hwnd, constants.SW_RESTORE)

    def take_keyboard(handle: Any) -> None:
        handle.activate()

elif sys.platform == "darwin":
    _FLOATING_LEVEL = 3

    def keyboard_holder(handle: Any) -> KeyboardHolder:
        return "this window" if handle._nswindow.isKeyWindow() else "another window"

    def keep_on_top(handle: Any) -> None:
        if not handle.fullscreen:  # That is above every level already.
            handle._nswindow.setLevel_(_FLOATING_LEVEL)

    def restore(handle: Any) -> None:
        handle._nswindow.deminiaturize_(None)

    def take_keyboard(handle: Any) -> None:
        handle.activate()

else:
    _POINTER_ROOT = 1
    _ADD_STATE = 1
    _FROM_PAGER = 2
    _VIEWABLE = 2

    def keyboard_holder(handle: Any) -> KeyboardHolder:
        from pyglet.libs.x11 import xlib

        root = handle._get_root()
        focus = xlib.Window()
        xlib.XGetInputFocus(handle._x_display, ctypes.byref(focus), ctypes.byref(ctypes.c_int()))
        if focus.value == _POINTER_ROOT:  # With no window manager, keys go to the window under the pointer.
            unused = [ctypes.byref(ctypes.c_int()) for _ in range(4)]
            windows = ctypes.byref(xlib.Window()), ctypes.byref(focus)
            xlib.XQueryPointer(handle._x_display, root, *windows, *unused, ctypes.byref(ctypes.c_uint()))
        if focus.value in (handle._window, handle._view):
            return "this window"
        return "no window" if focus.value in (0, root) else "another window"

    def keep_on_top(handle: Any) -> None:
        _ask_window_manager(handle, "_NET_WM_STATE", _ADD_STATE, _atom(handle, "_NET_WM_STATE_ABOVE"))

    def restore(handle: Any) -> None:
        from pyglet.libs.x11 import xlib

        xlib.XMapRaised(handle._x_display, handle._window)

    def take_keyboard(handle: Any) -> None:
        from pyglet.libs.x11 import xlib

        _ask_window_manager(handle, "_NET_ACTIVE_WINDOW", _FROM_PAGER, 0)
        attributes = xlib.XWindowAttributes()
        xlib.XGetWindowAttributes(handle._x_display, handle._window, ctypes.byref(attributes))
        if attributes.map_state == _VIEWABLE:  # For where there is no window manager.
            handle.activate()

    def _atom(handle: Any, name: str) -> int:
        from pyglet.libs.x11 import xlib

        return int(xlib.XInternAtom(handle._x_display, name.encode(), False))

    def _ask_window_manager(handle: Any, request: str, *values: int) -> None:
        from pyglet.libs.x11 import xlib

        event = xlib.XEvent()
        event.xclient.type = xlib.ClientMessage
        event.xclient.message_type = _atom(handle, request)
        event.xclient.window = handle._window
        event.xclient.format = 32
        event.xclient.data.l[: len(values)] = values
        mask = xlib.SubstructureRedirectMask | xlib.SubstructureNotifyMask
        xlib.XSendEvent(handle._x_display, handle._get_root(), False, mask, ctypes.byref(event))
        xlib.XFlush(handle._x_display)
