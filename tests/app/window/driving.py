"""Driving the real window as an operator would, and reading what it has drawn."""

import numpy as np
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QAbstractButton, QApplication

from app.live.request import RunRequest, review_request
from app.live.session_manager import SessionManager
from app.settings.layers import read_layers
from app.window import theme
from app.window.main_window import MainWindow

RATE_HZ = 128
CHANNELS = ("Fp1", "Fp2", "Fz", "Cz", "Pz", "PO7", "PO8", "TP10")
P3_UV = 12
SPOILED_TRIAL = 7
SHORT_EPOCH = "epoch.start_s=-0.2", "epoch.stop_s=0.8", "gw6.response_s=[0,0.6]"


def write_oddball(path, channels=CHANNELS, *, trials=90, spacing_s=1.5, blinks=0):
    """Codes "2" (a third, with a P3 at 400 ms at Pz) and "1". One trial has a jolt of 400 µV at Cz."""
    import mne

    random = np.random.default_rng(1)
    onsets_s = 3 + spacing_s * np.arange(trials) + random.integers(0, 12, trials) / RATE_HZ
    labels = random.permutation(["1", "1", "2"] * (trials // 3))
    times_s = np.arange(round((onsets_s[-1] + 4) * RATE_HZ)) / RATE_HZ
    data_uv = random.normal(0, 5, (len(channels), len(times_s)))

    def add(sizes_uv, at_s, width_s):
        bump = np.exp(-0.5 * ((times_s - at_s) / width_s) ** 2)
        for name, size_uv in sizes_uv.items():
            if name in channels:
                data_uv[channels.index(name)] += size_uv * bump

    for onset_s in onsets_s[labels == "2"]:
        add({"Pz": P3_UV, "Cz": P3_UV / 2}, onset_s + 0.4, 0.06)
    add({"Cz": 400}, onsets_s[SPOILED_TRIAL] + 0.3, 0.03)
    for at_s in np.linspace(1, times_s[-1] - 1, blinks):
        add({"Fp1": 300, "Fp2": 300, "Fz": 90}, at_s, 0.05)
    raw = mne.io.RawArray(data_uv * 1e-6, mne.create_info(list(channels), RATE_HZ, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(onsets_s, 0, labels)).save(path, verbose="error")
    return path


def drawn(chart, key):
    """The y values of a curve, or None if it is not there."""
    item = chart.drawn(key)
    return None if item is None else item.getData()[1]


def table_rows(table):
    columns = range(table.columnCount())
    header = [table.horizontalHeaderItem(column).text() for column in columns]
    return [{header[at]: table.item(row, at).text() for at in columns} for row in range(table.rowCount())]


class WindowDriver:
    def __init__(self, qtbot, out):
        self.qtbot = qtbot
        self.out = out
        self.window = None
        self._failures = []

    @property
    def state(self):
        return self.window.manager.state

    @property
    def results(self):
        return self.state.results

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(self._failures or condition()), timeout=90_000)
        if self._failures:
            raise self._failures.pop()
        return condition()

    def start(self, request, *, fitting=False):
        theme.use(theme.LIGHT)
        self.window = MainWindow(SessionManager(request, fitting=fitting), attended=True)
        self.window.view_tabs.failed.connect(self._failures.append)
        self.window.view_tabs.drawn.connect(self._note_drawn)
        self._drawn = None
        self.window.show()
        return self.window

    def demo(self, *overrides, speed=30, fitting=False):
        layers = read_layers(None, ["source.kind=synthetic", "run.seed=1", *overrides])
        return self.start(RunRequest("demo", tuple(layers), self.out, speed, psychopy=False), fitting=fitting)

    def review(self, path, *overrides):
        self.start(review_request(path, read_layers(None, overrides), self.out))
        self.wait(lambda: self.state.over and self.window.commands["Save results"].isEnabled())
        return self.window

    def tab(self, title):
        """The view, once it shows the present results and selection."""
        tabs = self.window.view_tabs
        self._drawn = None
        tabs.show_tab(title)
        tabs.refresh()
        self.wait(lambda: self._drawn and self._drawn.results is self.results)
        self.wait(lambda: self._drawn.selection == tabs.bar.selection)
        tabs.follow(self.state)
        return tabs.view

    def choose(self, text):
        """Pick an entry under Show."""
        box = self.window.view_tabs.bar.shown
        self.wait(lambda: box.findText(text) >= 0)
        box.setCurrentIndex(box.findText(text))
        box.activated.emit(box.currentIndex())

    def dialog(self, kind):
        return self.wait(lambda: next((d for d in self.window.findChildren(kind) if d.isVisible()), None))

    def button(self, text, parent=None):
        buttons = (parent or self.window).findChildren(QAbstractButton)
        return next((b for b in buttons if b.text().replace("&", "") == text and b.isVisible()), None)

    def click(self, text, parent=None):
        self.wait(lambda: (found := self.button(text, parent)) and found.isEnabled())
        self.button(text, parent).click()

    def press(self, key, modifier=Qt.NoModifier, within=None):
        target = within or self.window
        target.activateWindow()
        self.wait(lambda: QApplication.activeWindow() is target)
        self.qtbot.keyClick(QApplication.focusWidget() or target, key, modifier)

    def banners(self):
        return [banner.content.text for banner in self.window.banners.shown]

    def close(self):
        self.window.close_without_asking()
        self.wait(lambda: not self.window.isVisible())

    def finish(self):
        if self.window:
            self.close()
            self.window.manager.wait()
            self.window.deleteLater()

    def _note_drawn(self, data):
        self._drawn = data
