"""The desktop application, driven with mouse and keys."""

import json
import os
import sys
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QLabel, QMessageBox

from app.live.state import Phase
from app.window.desktop.reading_dialog import ReadingDialog
from app.window.desktop.setup_page import SetupPage
from app.window.desktop.start_page import StartPage
from app.window.desktop.study import Study
from app.window.desktop.study_page import StudyPage
from app.window.figure_dialog import FigureDialog
from tests.acquisition.simulated import file_bytes, packets
from tests.app.outputs import child, summary, wait_until
from tests.app.window.desktop.driving import (
    choose_file,
    click,
    click_item,
    dialog,
    go_to,
    pick,
    press,
    retype,
    wait,
)


def page_of(home, kind):
    return wait(lambda: isinstance(home.page, kind) and not home.tasks.busy and home.page)


def shown_text(widget):
    return " ".join(label.text() for label in widget.findChildren(QLabel) if label.isVisible())


def record(live):
    """From the fitting to the finished files."""
    manager = live.manager
    wait(lambda: manager.state.stage == "instructions" or manager.state.error)
    press(live, "Resume")
    wait(lambda: manager.state.over)
    assert manager.state.phase is Phase.DONE, manager.state.alarms


@pytest.mark.timeout(600)
@pytest.mark.skipif(sys.platform != "linux", reason="needs a virtual screen for the stimuli")
def test_from_the_start_page_through_two_participants_to_a_group_svg(home, tmp_path):
    with child("outlet", "--set", "synthetic.amplitude_uv=30"):
        wait(lambda: "In sight: EmotivDataStream-EEG" in shown_text(home))
        press(home, "Set up an experiment…")
        setup = page_of(home, SetupPage)
        retype(setup.name, "Faces & cars")
        pick(setup.steps["Experiment"].choice, "faces")
        retype(setup.control("stimulus.trials").line, "10")
        retype(setup.control("stimulus.isi_s").low, "0,9")
        retype(setup.control("stimulus.isi_s").high, "1")
        click(setup.control("experiment.practice").box)
        wait(lambda: "10 trials (5 " in shown_text(setup))
        go_to(setup, "Headset")
        pick(setup.control("source.stream").box, "EmotivDataStream-EEG (EEG, 19 channel(s), 128 Hz)")
        go_to(setup, "Analysis")
        click(setup.control("conditions.right_only").box)
        retype(setup.control("group.min_trials").line, "2")
        press(home, "Create the study")

        study = page_of(home, StudyPage)
        assert study.participant.text() == "P01"
        press(home, "Fit and record")
        live = wait(lambda: home.live)
        wait(lambda: live.manager.state.quality)
        press(live, "Start")
        record(live)
        wait(lambda: live.setup.participant.text() == "P02")
        press(live, "Study")

        wait(home.isVisible)
        assert study.participant.text() == "P02"
        retype(study.participant, "p01")
        press(home, "Fit and record")
        live = wait(lambda: home.live)
        press(live, "Start")
        assert "has been recorded before" in dialog(QMessageBox).text()
        press(live, "Change the id")
        retype(live.setup.participant, "P02")
        press(live, "Start")
        record(live)
        press(live, "Study")

    wait(home.isVisible)
    assert [study.table.cell(row, 0).text() for row in range(2)] == ["P01", "P02"]
    assert all(" of 5, " in study.table.cell(row, 4).text() for row in range(2))
    press(home, "Analyse the group")
    wait(lambda: not home.tasks.busy)
    assert study.group, home.tasks.message.text()
    assert "n170" in " ".join(study.group_notes.lines)
    press(home, "Figures…")
    figures = dialog(FigureDialog)
    click(figures.save_button)
    wait(lambda: "saved in" in home.tasks.message.text())
    figures.close()

    folder = tmp_path / "Documents/erpscope/Faces & cars"
    drawn = [ElementTree.parse(path) for path in folder.glob("*_group/figures/*n170*.svg")]
    assert any("face" in "".join(tree.getroot().itertext()) for tree in drawn)
    runs = sorted(path.parent for path in folder.glob("runs/*/recording.xdf"))
    assert [summary(run)["participant"] for run in runs] == ["P01", "P02"]
    assert (runs[0] / "table.csv").read_bytes() == (folder / "faces/trials.csv").read_bytes()
    assert (runs[0] / "schedule.csv").read_bytes() != (runs[1] / "schedule.csv").read_bytes()
    press(home, "Start page")
    start = page_of(home, StartPage)
    click_item(start.recent, start.recent.item(0))
    assert page_of(home, StudyPage).participant.text() == "P03"


def test_mistakes_show_at_their_controls_and_nothing_is_saved(home, tmp_path):
    press(home, "Set up an experiment…")
    setup = page_of(home, SetupPage)
    press(home, "Create the study")
    assert home.tasks.message.text() == "Give the study a name."
    retype(setup.name, "../Pilot")
    press(home, "Create the study")
    assert "cannot hold /" in home.tasks.message.text()
    retype(setup.name, "Pilot")
    go_to(setup, "Analysis")
    retype(setup.control("erp.baseline_s").low, "-5")
    retype(setup.control("erp.baseline_s").high, "-4")
    retype(setup.control("rejection.threshold_uv").line, "80")
    go_to(setup, "Experiment")
    press(home, "Create the study")
    assert "“Baseline”" in shown_text(setup)
    assert "erp." not in shown_text(setup)

    retype(setup.control("erp.baseline_s").high, "0")
    retype(setup.control("erp.baseline_s").low, "-0.1")
    go_to(setup, "Experiment")
    table = tmp_path / "my trials é.csv"
    table.write_text("label,image\nface,missing.png\n", encoding="utf-8")
    press(home, "Your own table or settings file…")
    choose_file(table)
    wait(lambda: "missing.png" in shown_text(setup))
    press(home, "Create the study")
    wait(lambda: "missing.png" in home.tasks.message.text())
    assert not (tmp_path / "Documents/erpscope/Pilot").exists()

    press(home, "Cancel")
    press(home, "Discard it")
    page_of(home, StartPage)


def test_the_checks_give_fixes_and_a_calibration_is_applied_with_a_click(home, tmp_path):
    press(home, "Set up an experiment…")
    setup = page_of(home, SetupPage)
    retype(setup.name, "Pilot")
    pick(setup.steps["Experiment"].choice, "flash")
    go_to(setup, "Headset")
    wait(lambda: "EmotivPRO" in shown_text(setup))
    go_to(setup, "Checks")
    press(home, "Run the checks")
    wait(lambda: "failed" in setup.checks.verdict.text())
    assert [each["topic"] for each in setup.checks.findings if each["level"] == "FAIL"] == ["Streams"]
    assert "“Look for streams on”" in shown_text(setup)

    go_to(setup, "Headset")
    pick(setup.control("source.kind").box, "Synthetic EPOC")
    go_to(setup, "Calibration")
    press(home, "Calibrate…")
    press(home, "Nobody is connected")
    outcome = wait(lambda: setup.calibration.outcome)
    click(setup.calibration.apply_button)
    press(home, "Create the study")
    page_of(home, StudyPage)
    latency_s = Study.open(tmp_path / "Documents/erpscope/Pilot").settings.epoch.latency_s
    assert 0.075 < latency_s < 0.145
    assert latency_s == pytest.approx(outcome.latency_s, abs=1e-4)


def test_a_folder_of_other_recordings_is_reviewed_and_exported(home, tmp_path):
    (tmp_path / "old").mkdir()
    for seed, name in enumerate(["anna", "ben"]):
        (tmp_path / f"old/{name}.xdf").write_bytes(file_bytes(packets(30, range(2, 26, 4), seed=seed)))
    press(home, "A folder, as a group…")
    setup = page_of(home, SetupPage)
    retype(setup.name, "Old data")
    retype(setup.recordings, str(tmp_path / "old"))
    press(home, "Create the study")
    study = page_of(home, StudyPage)

    click_item(study.table, study.table.cell(1, 0))
    QTest.keyClick(study.table, Qt.Key_Space)
    assert json.loads((study.study.folder / "study.json").read_text())["left_out"] == ["ben.xdf"]
    click_item(study.table, study.table.cell(0, 1))
    press(home, "Review")
    live = wait(lambda: home.live)
    wait(lambda: live.manager.state.over)
    trial = live.manager.state.results.trials[2]
    live.manager.set_trial_rejected(trial, True)
    press(live, "Save results")
    press(live, "Study")
    wait(home.isVisible)
    assert study.study.settings_of(tmp_path / "old/anna.xdf").rejection.reject_trials == (trial.trial_id,)
    assert study.study.settings_of(tmp_path / "old/ben.xdf").rejection.reject_trials == ()
    assert study.table.cell(0, 4).text().endswith(" of 6")

    pick(study.format, "EDF")
    press(home, "Export")
    wait(lambda: not home.tasks.busy)
    assert [path.name for path in study.study.folder.rglob("*.edf")] == ["anna.edf"]


def test_the_demo_warns_before_it_flashes(home, tmp_path, capsys):
    press(home, "Start the demo")
    assert "epilepsy" in dialog(QMessageBox).text()
    assert home.live is None
    press(home, "Start without flashes")
    live = wait(lambda: home.live)
    state = wait(lambda: (state := live.manager.state).recording_now and state)
    assert (state.settings.stimulus.paradigm, home.isVisible()) == ("tone", False)
    assert state.folder.parent == tmp_path / "Documents/erpscope/results"
    state = wait(lambda: (state := live.manager.state).trial and state)
    # With no speaker there is no stimulus window, and so none to make room for.
    assert (state.stimulus_screen is None) == ("without PsychoPy" in capsys.readouterr().out)
    # Beside the stimuli the window is narrow, and the button may be in the toolbar's overflow.
    next(each for each in live.toolbar.actions() if each.text() == "Start page").trigger()
    press(live, "End the run and close")
    wait(home.isVisible)
    assert str(state.folder) in home.tasks.message.text()


@pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX signals, and XDG's folders")
def test_the_command_ends_in_order_and_leaves_no_child(display, tmp_path):
    with child("gui", env=os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}) as gui:
        process = psutil.Process(gui.pid)
        scanners = wait_until(
            lambda: [
                each for each in process.children() if "-m" in each.cmdline() and "gui" not in each.cmdline()
            ]
        )
        gui.terminate()
        assert gui.wait(60) == 0, gui.stdout.read()
    assert not any(each.is_running() for each in scanners)


def test_a_table_with_no_rate_opens_once_the_rate_is_typed(home, tmp_path):
    samples = np.random.default_rng(0).normal(0, 10, (2000, 2))
    np.savetxt(tmp_path / "bare.csv", samples, delimiter=",", header="Cz,Pz", comments="")
    press(home, "Open a recording…")
    choose_file(tmp_path / "bare.csv")
    asking = dialog(ReadingDialog)
    assert "“Sampling rate”" in shown_text(asking)
    retype(asking.form.control("source.rate_hz").line, "250")
    press(asking, "Try again")
    live = wait(lambda: home.live, 30)
    wait(lambda: live.manager.state.over)
    assert live.manager.state.elapsed_s == 8


def test_a_file_that_cannot_be_opened_is_named_on_the_start_page(home, tmp_path):
    (tmp_path / "a&b empty.edf").touch()
    press(home, "Open a recording…")
    choose_file(tmp_path / "a&b empty.edf")
    wait(lambda: not home.tasks.busy and "a&b empty.edf" in home.tasks.message.text())
    assert (home.live, home.page.isEnabled()) == (None, True)
