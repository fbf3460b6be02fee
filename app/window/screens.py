"""Keeps the operator's windows within the screen, and clear of the participant's."""

from PyQt5.QtCore import QPoint, QRect, QSize
from PyQt5.QtGui import QGuiApplication
from PyQt5.QtWidgets import QWidget

from stimulus.settings import StimulusSettings, window_rectangle

_GAP_PX = 8
_FRAME = QSize(16, 48)
"""Enough for any desktop's frame and title bar, whose size is not known until a window shows."""


def resize_within_screen(window: QWidget, width_px: int, height_px: int) -> None:
    window.resize(QSize(width_px, height_px).boundedTo(window.screen().availableSize() - _FRAME))


def free_area(
    settings: StimulusSettings, screens: list[QRect], usable: list[QRect], own: int
) -> QRect | None:
    """Where the window has to stay while the stimuli show, if it is now on the screen `own`.

    `screens` are whole screens and `usable` the same without their task bars. None means anywhere: either the
    stimuli are on another screen, or they fill the only one and the presenter keeps them in front.
    """
    if len(screens) > 1:
        others = [area for index, area in enumerate(usable) if index != settings.screen]
        return others[0] if own == settings.screen else None
    screen = screens[0]
    left = window_rectangle(settings, screen.width(), screen.height(), only_screen=True)[0]
    if left <= 0:
        return None
    area = QRect(usable[0])
    area.setRight(min(area.right(), screen.left() + left - _GAP_PX))
    return area


class ScreenSharing:
    """Moves a window aside when stimuli appear, and gives it back its size when they have gone."""

    def __init__(self, window: QWidget) -> None:
        self._window = window
        self._sharing = False
        self._before: tuple[QPoint, QSize, bool] | None = None
        """The window's place and size, and whether it was maximized."""

    def follow(self, settings: StimulusSettings, *, stimuli_show: bool) -> None:
        handle = self._window.windowHandle()
        if not (handle and handle.isExposed()):  # Until then its frame and its screen are not known.
            return
        if stimuli_show and not self._sharing:
            self._move_aside(settings)
        elif not stimuli_show and self._before:
            place, size, maximized = self._before
            self._before = None
            self._window.resize(size)
            self._window.move(place)
            if maximized:
                self._window.showMaximized()
        self._sharing = stimuli_show

    def _move_aside(self, settings: StimulusSettings) -> None:
        window = self._window
        screens = QGuiApplication.screens()
        whole = [screen.geometry() for screen in screens]
        usable = [screen.availableGeometry() for screen in screens]
        area = free_area(settings, whole, usable, whole.index(window.screen().geometry()))
        if area is None or area.contains(window.frameGeometry()):
            return
        # On a second screen it can stay, since the next participant's stimuli will come to the first again.
        if len(screens) == 1:
            self._before = window.pos(), window.size(), window.isMaximized()
        window.showNormal()
        frame = window.frameGeometry().size() - window.size()
        window.resize(window.size().boundedTo(area.size() - frame))
        window.move(area.topLeft())
