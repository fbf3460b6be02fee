"""The operator's window keeps clear of the participant's."""

import pytest
from PyQt5.QtCore import QRect

from app.window.screens import ScreenSharing, free_area
from stimulus.settings import StimulusSettings, window_rectangle

LEFT = QRect(0, 0, 1366, 768)
RIGHT = QRect(1366, 0, 1920, 1080)


@pytest.mark.parametrize(("stimulus_screen", "own", "area"), [(0, 0, RIGHT), (1, 1, LEFT), (1, 0, None)])
def test_with_two_screens_the_window_takes_the_other(stimulus_screen, own, area):
    assert free_area(StimulusSettings(screen=stimulus_screen), [LEFT, RIGHT], [LEFT, RIGHT], own) == area


@pytest.mark.parametrize("corner", [False, True])
def test_on_one_screen_the_window_steps_aside_and_comes_back(drive, corner):
    window = drive.demo(fitting=True, speed=1)
    drive.wait(window.windowHandle().isExposed)
    settings = StimulusSettings(fullscreen=False, corner=corner)
    size = window.screen().size()
    stimuli = QRect(*window_rectangle(settings, size.width(), size.height(), only_screen=True))
    before = window.size()
    assert window.frameGeometry().intersects(stimuli)
    sharing = ScreenSharing(window)
    sharing.follow(settings, stimuli_show=True)
    drive.wait(lambda: not window.frameGeometry().intersects(stimuli))
    sharing.follow(settings, stimuli_show=False)
    drive.wait(lambda: window.size() == before)
