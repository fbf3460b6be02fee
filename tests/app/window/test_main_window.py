"""A run in the real window, driven as an operator would."""

import threading
import uuid
from dataclasses import replace

import numpy as np
import pylsl
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QFileDialog, QMessageBox

from app.live import run_files
from app.live.request import RunRequest
from app.live.state import Phase, Question, Work
from app.settings.layers import load_settings
from app.window import theme
from app.window.announcements import Announcements
from app.window.dialogs.analysis import AnalysisDialog
from app.window.keyboard import keyboard_use
from app.window.toolbar import progress_text
from erpscope_common.messages import Message
from tests.app.outputs import same_results, streams, summary, wait_until
from tests.app.window.driving import SHORT_EPOCH, drawn, table_rows


def accepted(drive):
    return sum(each.accepted for each in drive.results.conditions.values()) if drive.results else 0


def test_an_operators_run(drive, qtbot, erpscope, tmp_path):
    window = drive.demo("stimulus.trials=2000", speed=20)
    drive.wait(lambda: window.answers.response.headline.text() == "Response detected")
    window.commands["Analysis…"].trigger()
    dialog = drive.dialog(AnalysisDialog)
    drive.press(Qt.Key_F6, within=dialog)
    drive.wait(lambda: window.toolbar.progress.text().startswith("Paused by the operator · trial"))
    assert keyboard_use(window) == "typing"
    dialog.reject()
    live = window.view_tabs.view
    drive.wait(lambda: np.array_equal(drawn(live.sync, "tone"), drive.results.conditions["tone"].sync1))

    drive.press(Qt.Key_N, Qt.ControlModifier)
    assert keyboard_use(window) == "typing"
    qtbot.keyClicks(window.note, "<b>f j sneezed</b>\r")
    assert keyboard_use(window) == "window"

    table = drive.tab("Electrodes").table
    drive.wait(lambda: table.rowCount() == 14)
    table.item(4, 0).setCheckState(Qt.Unchecked)
    drive.wait(
        lambda: "T7" not in drive.results.channels and "1 left out" in window.answers.signal.detail.text()
    )
    drive.press(Qt.Key_T, Qt.ControlModifier)
    assert theme.preferred() is theme.DARK is drive.tab("Live").theme
    window.export_image(tmp_path / "view.png")
    before = accepted(drive)
    drive.press(Qt.Key_F6)
    drive.wait(lambda: accepted(drive) > before)

    window.close()
    drive.click("Keep recording", drive.dialog(QMessageBox))
    assert window.isVisible() and drive.state.phase is Phase.RUNNING
    window.close()
    drive.click("End the run and close", drive.dialog(QMessageBox))
    drive.wait(lambda: not window.isVisible())
    assert (tmp_path / "view.png").stat().st_size > 10_000
    notes = [each["text"] for each in summary(drive.out)["notes"] if each["kind"] == "note"]
    assert notes == ["<b>f j sneezed</b>"]
    assert load_settings(drive.out / "settings.toml").rejection.leave_out == ("T7",)
    assert erpscope("analyze", drive.out, "--out", tmp_path / "again").returncode == 0
    assert same_results(drive.out, tmp_path / "again")


def test_what_is_set_while_fitting_holds_for_the_run(drive, qtbot):
    overrides = "synthetic.faults=[flat:O1]", "stimulus.paradigm=flanker", "flanker.practice_trials=0"
    window = drive.demo(*overrides, "stimulus.trials=40", fitting=True)
    signal = window.answers.signal
    drive.wait(lambda: "O1: flat" in signal.detail.text())
    table = window.view_tabs.view.table
    drive.wait(lambda: table.rowCount() == 14 and table_rows(table)[6]["State"] == "flat")
    table.item(6, 0).setCheckState(Qt.Unchecked)
    drive.wait(lambda: "O1" in drive.results.left_out and "O1" not in signal.detail.text())
    assert not drive.out.exists()
    qtbot.keyClicks(window.setup.participant, "P07")
    drive.press(Qt.Key_F5)
    drive.wait(lambda: f"Saved in {drive.out}" in drive.banners())
    assert signal.detail.text().startswith("Over the whole run") and signal.level != "bad"
    found = summary(drive.out)
    assert (found["participant"], list(found["channels_left_out"])) == ("P07", ["O1"])
    everything = drive.results.behaviour[0]
    assert table_rows(drive.tab("Live").behaviour)[0] == {
        "Answers to": everything.group,
        "Right": f"{everything.accuracy:.0%} of 40",
        "Time (ms)": f"{1000 * found['behaviour'][0]['reaction_mean_s']:.0f}",
    }
    review = drive.tab("Review")
    drive.wait(lambda: review.traces.page and review.traces.page.left_out == {"O1"})


def test_a_dropped_electrode_gets_a_banner_that_can_leave_it_out(drive):
    drive.demo(
        "synthetic.faults=[flat:T8@12]", "stimulus.trials=2000", "rejection.leave_out_dead=false", speed=8
    )
    drive.wait(
        lambda: any(text.startswith("An electrode has dropped out: T8 (flat)") for text in drive.banners())
    )
    drive.click("Leave out T8")
    drive.wait(lambda: "T8" in drive.results.left_out and not any("T8" in text for text in drive.banners()))


def test_markers_in_an_eeg_channel_show_and_a_frozen_window_loses_nothing(drive):
    info = pylsl.StreamInfo("cap", "EEG", 4, 128, "double64", uuid.uuid4().hex)
    info.set_channel_labels(["Fz", "Cz", "Pz", "Markers"])
    outlet = pylsl.StreamOutlet(info)
    window = drive.start(RunRequest("monitor", (), drive.out))
    drive.wait(outlet.have_consumers)
    samples = np.random.default_rng(0).normal(0, 10, (1280, 4))
    samples[:, 3] = 0
    samples[300, 3] = 7
    stamps_s = pylsl.local_clock() - 5 + np.arange(1280) / 128
    outlet.push_chunk(samples[:640], stamps_s[:640].tolist())
    traces = window.view_tabs.view.traces
    drive.wait(lambda: traces.page and traces.page.markers and traces.page.times_s[-1] < 0.002)
    assert [marker.label for marker in traces.page.markers] == ["7"]
    assert traces.page.markers[0].time_s == pytest.approx((300 - 639) / 128, abs=0.01)

    recording = drive.out / "recording.xdf"
    outlet.push_chunk(samples[640:], stamps_s[640:].tolist())
    wait_until(lambda: samples[-1].tobytes() in recording.read_bytes())  # Qt gets no turn meanwhile.
    drive.close()
    assert streams(drive.out)["EEG"]["time_series"] == pytest.approx(samples)


def test_closing_waits_for_save_results_and_stays_if_they_fail(drive, qtbot, oddball_file, monkeypatch):
    release = threading.Event()
    write = run_files.write_results
    failures = [OSError(28, "No space left on device", "erp.csv")]

    def held_back(*arguments, **options):
        release.wait(90)
        if failures:
            raise failures.pop()
        return write(*arguments, **options)

    monkeypatch.setattr(run_files, "write_results", held_back)
    window = drive.review(oddball_file, *SHORT_EPOCH)
    window.commands["Save results"].trigger()
    window.close()
    release.set()
    drive.wait(lambda: any("No space left" in text for text in drive.banners()) and not drive.state.saving)
    release.clear()
    drive.click("Save results")
    drive.wait(lambda: window.toolbar.progress.text().startswith("Writing the results"))
    window.close()
    qtbot.wait(450)
    assert window.isVisible()
    release.set()
    drive.wait(lambda: not window.isVisible())
    assert summary(drive.out)["conditions"]["1"]["events"] == 60
    assert (drive.out / "report.html").is_file()


def test_an_opened_file_gets_a_report_that_follows_the_analysis(drive, oddball_file, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    window = drive.demo(fitting=True, speed=1)
    window.commands["Open…"].trigger()
    dialog = drive.dialog(QFileDialog)
    assert any(text.startswith("BrainVision") for text in dialog.nameFilters())
    dialog.selectFile(str(oddball_file))
    dialog.accept()
    drive.wait(lambda: window.toolbar.progress.text() == "Opened · 2:21")
    for count, limit_uv in enumerate([100, 1000], 1):
        window.manager.change({"rejection": {"threshold_uv": limit_uv}})
        drive.wait(lambda: not drive.state.changes_pending)
        drive.click("Report")
        drive.wait(lambda count=count: len(opened) == count)
        folder = drive.state.report.parent
        assert opened[-1] == (folder / "report.html").as_posix()
        assert sum(each["accepted"] for each in summary(folder)["conditions"].values()) == accepted(drive)
    assert accepted(drive) == 90

    window.manager.open(folder / "erp.csv")
    drive.wait(lambda: any("erp.csv" in text for text in drive.banners()))
    assert accepted(drive) == 90


def test_the_recorders_failure_is_the_loudest_and_a_question_can_be_answered(drive):
    window = drive.demo("stimulus.trials=2000", speed=5)
    log = window.manager.session.log
    answers = []
    window.manager.report_problem("<b>Something small</b>")
    log.alarm("recorder_failed", Message("recorder_failed", "The EEG is NOT BEING RECORDED."), lasting=True)
    log.ask(Question("doubtful", "Is “B” the EEG?", ("Use it", "Only record it")), answers.append)
    drive.wait(lambda: len(drive.banners()) == 3)
    first, second, _ = window.banners.shown
    assert (first.content.level, first.label.text()) == ("grave", "The EEG is NOT BEING RECORDED.")
    assert first.label.font().pointSize() > second.label.font().pointSize()
    assert window.windowTitle().startswith("NOT RECORDING")
    drive.click("Dismiss")
    drive.click("Only record it")
    drive.wait(lambda: answers == [1] and drive.banners() == ["The EEG is NOT BEING RECORDED."])


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({}, "Recording · trial 3 of 40 · 1:05 left"),
        ({"stage": "practice"}, "Practice · trial 3 of 40 · 1:05 left"),
        ({"stage": "rest"}, "Rest · trial 3 of 40 · 1:05 left"),
        (
            {"phase": Phase.PAUSED, "paused_by": "the participant"},
            "Paused by the participant · trial 3 of 40 · 1:05 left",
        ),
        ({"work": Work("Loading the stimuli", 0.4)}, "Loading the stimuli · 40%"),
    ],
)
def test_the_progress_bar_says_what_the_participant_is_doing(drive, fields, text):
    window = drive.demo(speed=1)
    running = {"phase": Phase.RUNNING, "trial": 3, "trials": 40, "remaining_s": 65, "work": None, "stage": ""}
    state = replace(drive.state, **running | fields, block_scores=("Block 1: 90% right",))
    assert progress_text(state) == text
    banners = Announcements(window.manager, print, print).contents(state)
    assert ("Block 1: 90% right" in [banner.text for banner in banners]) == (state.stage == "rest")
    drive.window.manager.stop()


def test_a_note_that_is_half_typed_when_the_run_ends_is_kept(drive, qtbot):
    window = drive.demo("stimulus.trials=2000", speed=20)
    drive.wait(window.note.isEnabled)
    drive.wait(lambda: drive.state.phase is Phase.RUNNING)
    qtbot.keyClicks(window.note, "she mov")
    window.manager.stop()  # As when the last trial is over: the window's own Stop is not pressed.
    drive.wait(lambda: drive.state.over)
    assert [each["text"] for each in summary(drive.out)["notes"] if each["kind"] == "note"] == ["she mov"]
