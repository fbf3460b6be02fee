"""The real window, driven as an operator would."""

import threading
import time
from contextlib import contextmanager

import mne
import numpy as np
import pytest
from PyQt5.QtCore import QPointF, Qt
from PyQt5.QtWidgets import QDialog

from app.live.request import RunRequest, replay_request
from app.live.session_manager import SessionManager
from app.settings.layers import load_settings, read_layers
from app.window.main_window import MainWindow
from app.window.view_tabs import VIEWS
from app.window.views.live import LiveView
from app.window.views.log import LogView
from app.window.views.signal import SignalView
from processing.methods.gw6 import sync_curves
from tests.app.lab import Epoc
from tests.app.outputs import same_results, streams, summary


@pytest.fixture(scope="session")
def qapp_args(display):
    return ["erpscope"]


@pytest.fixture
def wait(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)


@contextmanager
def opened(wait, request, fitting=False):
    window = MainWindow(SessionManager(request, fitting=fitting), attended=True)
    window.show()
    try:
        yield window
    finally:
        window.close()
        wait(lambda: not window.isVisible())
    assert not window.manager.problem


def demo(out, *overrides, speed=30):
    layers = read_layers(
        None, ["source.kind=synthetic", "run.seed=1", "flanker.practice_trials=0", *overrides]
    )
    return RunRequest("demo", tuple(layers), out, speed, psychopy=False)


def drawn(chart, key="wave 0"):
    return chart._items[key].getData()[1] if key in chart._items else None


def accepted(window):
    results = window.manager.session.pipeline.results
    return sum(condition.accepted for condition in results.conditions.values()) if results else 0


def visit_every_view(qtbot, window):
    for index, kind in enumerate(VIEWS):
        with qtbot.waitSignal(window.view_tabs.drawn, timeout=90_000):
            window.view_tabs.setCurrentIndex(index)
            window.view_tabs.refresh()
        qtbot.wait(120)
        view = window.view_tabs.view
        assert isinstance(view, kind)
        assert kind in (SignalView, LogView) or any(chart._items for chart in view.charts)
        assert window.minimumSizeHint().width() <= 1366
        assert window.minimumSizeHint().height() <= 700


def test_an_operators_run(erpscope, qtbot, wait, tmp_path):
    with opened(wait, demo(tmp_path / "run", "stimulus.trials=2000")) as window:
        session = window.manager.session
        wait(lambda: window.answers.response.headline.text() == "Response detected")
        window.commands["Pause"].trigger()
        wait(lambda: window.commands["Pause"].text() == "Resume" and session.pipeline.idle)
        wait(
            lambda: np.array_equal(
                drawn(window.view_tabs.view.sync), session.pipeline.results.conditions["tone"].sync1
            )
        )
        qtbot.keyClicks(window.note, "<b>sneezed</b>\r")

        window.view_tabs.show_view(SignalView)
        wait(lambda: window.view_tabs.view.table.rowCount() == 14)
        window.view_tabs.view.table.item(4, 0).setCheckState(Qt.Unchecked)
        wait(lambda: "T7" not in session.pipeline.results.channels)
        window.commands["Analysis…"].trigger()
        dialog = window.findChild(QDialog)
        dialog.fields["erp.reference"].setText("average")
        dialog.accept()
        wait(lambda: session.pipeline.settings.erp.reference)

        window.view_tabs.show_view(LiveView)
        window.view_tabs.bar.menu.actions()[1].trigger()
        wait(
            lambda: np.array_equal(
                drawn(window.view_tabs.view.erp), session.pipeline.results.conditions["tone"].erp_uv[0]
            )
        )
        chart = window.view_tabs.view.erp
        chart.scene().sigMouseMoved.emit(chart.vb.mapViewToScene(QPointF(0.3, 0.1)))
        assert window.readout.text() == "Time (s): 0.300   µV: 0.10"
        window.export_image(tmp_path / "view.png")

        before = accepted(window)
        window.activateWindow()
        wait(window.isActiveWindow)
        qtbot.keyClick(window, Qt.Key_F6)
        wait(lambda: accepted(window) > before)
    assert (tmp_path / "view.png").stat().st_size > 10_000
    assert {"note": "<b>sneezed</b>"}.items() <= {
        each["kind"]: each["text"] for each in summary(tmp_path / "run")["notes"]
    }.items()
    assert load_settings(tmp_path / "run/settings.toml").rejection.leave_out == ("T7",)
    erpscope("analyze", tmp_path / "run", "--out", tmp_path / "again")
    assert same_results(tmp_path / "run", tmp_path / "again")


def test_fitting_stores_nothing_and_start_uses_the_choices(qtbot, wait, tmp_path):
    with opened(wait, demo(tmp_path, "synthetic.faults=[flat:O1]"), fitting=True) as window:
        wait(lambda: "O1: flat" in window.answers.signal.detail.text())
        assert isinstance(window.view_tabs.view, SignalView)
        wait(lambda: window.view_tabs.view.table.rowCount() == 14)
        window.view_tabs.view.table.item(6, 0).setCheckState(Qt.Unchecked)
        assert (list(tmp_path.iterdir()), window.manager.session.pipeline.results.trials) == ([], ())
        qtbot.keyClicks(window.setup.participant, "P07")
        window.setup.paradigm.setCurrentText("flanker")
        window.setup.trials.setValue(80)
        window.commands["Start"].trigger()
        wait(window.commands["Report"].isEnabled)
        window.commands["Theme"].trigger()
        visit_every_view(qtbot, window)
    found = summary(tmp_path)
    assert (found["participant"], found["behaviour"][0]["trials"], list(found["channels_left_out"])) == (
        "P07",
        80,
        ["O1"],
    )


def test_choosing_a_source_and_a_frozen_window(wait, tmp_path):
    with (
        Epoc() as first,
        Epoc() as second,
        opened(wait, RunRequest("monitor", (), tmp_path), fitting=True) as window,
    ):
        wait(lambda: first.id in window.banner.label.text() and window.setup.stream.count() == 2)
        window.setup.stream.setCurrentText(second.id)
        window.commands["Start"].trigger()
        wait(lambda: window.manager.session.status.phase == "running")
        size = (tmp_path / "recording.xdf").stat().st_size
        until_s = time.monotonic() + 3
        while time.monotonic() < until_s:
            pass
        assert (tmp_path / "recording.xdf").stat().st_size > size + 128 * 19 * 8
    assert streams(tmp_path)["EEG"]["info"]["source_id"] == [second.id]
    assert summary(tmp_path)["dropouts"] == 0


@pytest.mark.parametrize("channels", [1, 4, 64])
def test_opening_a_recording_with_any_number_of_channels(qtbot, wait, tmp_path, monkeypatch, channels):
    names = mne.channels.make_standard_montage("biosemi64").ch_names[:channels]
    raw = mne.io.RawArray(
        np.random.default_rng(0).normal(0, 1e-5, (channels, 4000)), mne.create_info(names, 128, "eeg")
    )
    raw.set_annotations(mne.Annotations(np.arange(2, 28, 3.5), 0, ["<i>a", "b"] * 4)).save(
        tmp_path / "a_raw.fif"
    )
    threads = set()

    def watched(*given):
        threads.add(threading.current_thread())
        return sync_curves(*given)

    monkeypatch.setattr("processing.methods.derived.sync_curves", watched)
    with opened(wait, demo(tmp_path / "out"), fitting=True) as window:
        window.open_recording(tmp_path / "a_raw.fif")
        wait(window.commands["Save results"].isEnabled)
        visit_every_view(qtbot, window)
        window.commands["Save results"].trigger()
        wait(window.commands["Report"].isEnabled)
    assert summary(tmp_path / "out")["conditions"]["<i>a"]["accepted"] == 4
    assert threading.main_thread() not in threads


def test_the_curves_grow_in_a_replay_of_the_eeglab_sample(wait, data):
    request = replay_request(
        data / "eeglab/eeglab_data.set", read_layers(None, [], ["square"]), speed=30, saves=False
    )
    counts = set()
    with opened(wait, request) as window:
        window.view_tabs.drawn.connect(lambda scene: counts.add(scene.condition.accepted if scene else 0))
        wait(lambda: 60 in counts)
        assert drawn(window.view_tabs.view.sync).argmax() / 128 - 1 == pytest.approx(0.32, abs=0.05)
    assert len(counts) > 5
