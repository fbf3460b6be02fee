"""The dialogs, filled in as an operator would."""

from xml.etree import ElementTree

import pytest
from PIL import Image
from PyQt5.QtCore import Qt

from app.live.request import RunRequest
from app.settings.layers import resolve
from app.window.dialogs import flash_warning
from app.window.dialogs.analysis import AnalysisDialog
from app.window.dialogs.code_names import CodeNamesDialog
from app.window.dialogs.contrast import ContrastDialog
from app.window.figure_dialog import FigureDialog
from processing.settings import RUN_ONLY_KEYS
from stimulus.experiments import check_experiment
from tests.app.window.driving import CHANNELS, SHORT_EPOCH, drawn


def type_into(qtbot, line, text):
    line.selectAll()
    qtbot.keyClicks(line, text)


def test_one_refused_field_does_not_discard_the_others(drive, qtbot, oddball_file):
    window = drive.review(oddball_file, *SHORT_EPOCH)
    window.commands["Analysis…"].trigger()
    dialog = drive.dialog(AnalysisDialog)
    offered = {name for form in dialog.forms for name in form.names}
    for section, keys in drive.state.settings.as_layer().items():
        if hasattr(drive.state.settings.analysis(), section):
            assert section in offered or {f"{section}.{key}" for key in keys} - {*RUN_ONLY_KEYS} <= offered

    def line(name):
        return dialog.form_with(name).control(name).line

    type_into(qtbot, line("epoch.stop_s"), "1")
    type_into(qtbot, line("rejection.threshold_uv"), "900")
    type_into(qtbot, line("erp.reference"), "Nose")
    dialog.pages.setCurrentIndex(2)
    drive.click("OK", dialog)
    drive.wait(dialog.problem.isVisible)
    assert dialog.pages.currentIndex() == 0
    assert line("erp.reference").text() == "Nose"
    problems = [
        label.text() for label in dialog.forms[0].findChildren(type(dialog.problem)) if label.isVisible()
    ]
    assert len(problems) == 1 and "Nose" in problems[0] and "erp.reference" not in problems[0]
    assert drive.results.times_s[-1] == pytest.approx(1, abs=0.02)
    assert not any(trial.reason for trial in drive.results.trials)

    type_into(qtbot, line("erp.reference"), "Pz")
    with qtbot.waitSignal(dialog.accepted, timeout=90_000):
        drive.click("OK", dialog)
    assert drive.results.conditions["2"].erp_uv[CHANNELS.index("Pz")] == pytest.approx(0, abs=1e-4)


def test_codes_are_named_and_a_contrast_keeps_its_meaning(drive, qtbot, oddball_file):
    drive.review(oddball_file, *SHORT_EPOCH)
    before_uv = {label: each.erp_uv[CHANNELS.index("Pz")] for label, each in drive.results.conditions.items()}
    drive.choose("New contrast…")
    dialog = drive.dialog(ContrastDialog)
    dialog.first.setCurrentText("1")
    dialog.second.setCurrentText("2")
    qtbot.keyClicks(dialog.name, "mine")
    with qtbot.waitSignal(dialog.accepted, timeout=90_000):
        drive.click("OK", dialog)
    assert drawn(drive.tab("Live").erp, "mean") == pytest.approx(before_uv["1"] - before_uv["2"])

    for names in ["<i>often", "rare one"], ["often", "2"]:
        drive.tab("Review")
        drive.click("Name the codes…")
        dialog = drive.dialog(CodeNamesDialog)
        assert [dialog.table.item(row, 1).text() for row in (0, 1)] == ["60", "30"]
        for row, name in enumerate(names):
            dialog.table.item(row, 2).setText(name)
        with qtbot.waitSignal(dialog.accepted, timeout=90_000):
            drive.click("OK", dialog)
        assert set(drive.results.conditions) == set(names)
        chart = drive.tab("Live").erp
        assert f"{names[0]} minus {names[1]}" in chart.heading
        assert drawn(chart, "mean") == pytest.approx(before_uv["1"] - before_uv["2"])


def test_figures_for_a_paper_have_the_typed_size(drive, qtbot, oddball_file, tmp_path):
    window = drive.review(oddball_file, *SHORT_EPOCH)
    drive.click("Figures…")
    dialog = drive.dialog(FigureDialog)
    drive.wait(lambda: dialog.preview.pixmap())
    type_into(qtbot, dialog.form.control("figures.width_cm").line, "12.7")
    for row in range(dialog.list.count()):
        dialog.list.item(row).setCheckState(Qt.Checked if row == 0 else Qt.Unchecked)
    dialog.formats["png"].setChecked(True)
    (tmp_path / "taken").write_text("a file")
    dialog.folder.setText(str(tmp_path / "taken"))
    dialog.save_button.click()
    drive.wait(lambda: "taken" in dialog.problem.text() and dialog.save_button.isEnabled())

    dialog.folder.setText(str(tmp_path / "für paper"))
    with qtbot.waitSignal(dialog.saved, timeout=90_000) as saved:
        dialog.save_button.click()
        window.close()
    files = {path.suffix: path for path in saved.args[0]}
    assert ElementTree.parse(files[".svg"]).getroot().get("width") == "360pt"
    with Image.open(files[".png"]) as picture:
        assert picture.width == 1500
    drive.wait(lambda: not window.isVisible())


@pytest.mark.parametrize("attended", [True, False])
def test_an_unanswered_flash_warning_flashes_only_in_a_run_that_needs_nobody(qtbot, monkeypatch, attended):
    monkeypatch.setattr(flash_warning, "_ATTENDED_S", 0.1)
    monkeypatch.setattr(flash_warning, "_UNATTENDED_S", 0.1)
    warning = flash_warning.FlashWarning(attended=attended)
    warning.exec_()
    assert "epilepsy" in warning.text()
    assert warning.clickedButton() is (warning.without_flashes if attended else warning.with_flashes)


def test_the_demo_without_flashes_can_start_and_presents_none(tmp_path):
    plain = flash_warning.without_flashes(RunRequest("demo", ()))
    presented = check_experiment(resolve(plain.layers).protocol())
    assert (plain.psychopy, presented.sounds, presented.flashes) == (True, True, False)
    (tmp_path / "table.csv").write_text("label,flash\nlight,1\n")
    own_table = RunRequest("demo", ({"stimulus": {"table": str(tmp_path / "table.csv")}},))
    assert not flash_warning.without_flashes(own_table).psychopy
