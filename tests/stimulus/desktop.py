"""The virtual X screen as a participant and an operator meet it: its picture, its focus and its keys."""

import sys
from contextlib import closing, contextmanager

import numpy as np
import pytest

from tests.stimulus.session import until, xdotool

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs X11, JACK or a pseudo-terminal")


def _connection():
    import Xlib.display

    return closing(Xlib.display.Display())


def focus(title):
    """Do a window manager's job: give the keys to that window, or with None to no window."""
    import Xlib.X

    xdotool("mousemove", "1", "1")
    with _connection() as connection:
        window = root = connection.screen().root
        if title:
            window = until(
                lambda: [w for w in root.query_tree().children if w.get_wm_name() == title], title
            )[0]
        window.set_input_focus(Xlib.X.RevertToPointerRoot, Xlib.X.CurrentTime)
        connection.sync()


@contextmanager
def other_window(title):
    """A small window of another program."""
    with _connection() as connection:
        screen = connection.screen()
        window = screen.root.create_window(0, 0, 50, 50, 0, screen.root_depth)
        window.set_wm_name(title)
        window.map()
        connection.sync()
        yield


def screenshot():
    """The screen as (rows, columns, red green blue)."""
    import Xlib.X

    with _connection() as connection:
        image = connection.screen().root.get_image(0, 0, 1366, 768, Xlib.X.ZPixmap, 0xFFFFFFFF)
    return np.frombuffer(image.data, np.uint8).reshape(768, 1366, 4)[..., 2::-1]


def box_of(mask):
    """The left, top, width and height of what is True."""
    rows, columns = np.nonzero(mask)
    return columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1
