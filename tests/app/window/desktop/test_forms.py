"""The forms that are made from the settings schema."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QLabel

from app.settings.layers import Settings, resolve
from app.settings.presets import list_presets
from app.settings.sections import section_types
from app.settings.sources import preset_layer
from app.window.desktop.control_names import name_controls
from app.window.desktop.editor import UnreadableValue
from app.window.desktop.editors import number_text, read_number
from app.window.desktop.forms import SettingsForm


def form_of(qtbot, names, settings=None, **options):
    form = SettingsForm(settings or Settings(), names, **options)
    # qtbot holds a widget weakly, and the garbage collector must not delete it in the middle of a repaint.
    qtbot.addWidget(form, before_close_func=lambda _: form)
    form.show()
    return form


def retype(qtbot, line, text):
    line.selectAll()
    qtbot.keyClick(line, Qt.Key_Delete)
    qtbot.keyClicks(line, text)


def texts(form):
    return " ".join(label.text() for label in form.findChildren(QLabel) if label.isVisible())


@pytest.mark.parametrize("preset", list_presets())
def test_every_setting_has_a_control_that_gives_its_value_back(qtbot, preset):
    form = form_of(qtbot, section_types(), resolve([preset_layer(preset)]))
    assert (form.changes(), form.mistakes()) == ({}, {})


def test_only_edited_and_allowed_values_are_changes(qtbot):
    form = form_of(qtbot, ["epoch", "erp", "rejection"])
    retype(qtbot, form.control("epoch.latency_s").line, "0,085")
    retype(qtbot, form.control("rejection.threshold_uv").line, "-5")
    retype(qtbot, form.control("erp.reference").line, 'T7, "a,b"')
    retype(qtbot, form.control("erp.baseline_s").low, "")
    retype(qtbot, form.control("erp.baseline_s").high, "")
    assert form.changes() == {
        "epoch": {"latency_s": 0.085},
        "erp": {"reference": ("T7", "a,b"), "baseline_s": ()},
    }
    assert list(form.mistakes()) == ["rejection.threshold_uv"]
    assert "“Rejection limit” must be" in texts(form)
    assert "rejection.reject_trials" not in form.names


def test_a_refusal_names_the_control_until_it_is_edited(qtbot):
    form = form_of(qtbot, ["erp"])
    form.show_problems({"erp.baseline_s": "erp.baseline_s lies outside the epoch"})
    assert "“Baseline” lies outside" in texts(form)
    retype(qtbot, form.control("erp.baseline_s").low, "-0.1")
    assert "outside" not in texts(form)


def test_rows_of_a_table_are_added_changed_and_removed(qtbot):
    settings = Settings().changed({"conditions": {"sequences": {"old": "1", "kept": "2"}}})
    form = form_of(qtbot, ["conditions.sequences"], settings)
    table = form.control("conditions.sequences")
    qtbot.mouseClick(table.rows[0][2], Qt.LeftButton)
    qtbot.mouseClick(table.add_button, Qt.LeftButton)
    qtbot.keyClicks(table.rows[-1][1][""].line, "3 4")
    assert "no name" in form.mistakes()["conditions.sequences"]
    qtbot.keyClicks(table.rows[-1][0], "new")
    assert settings.changed(form.changes()).conditions.sequences == {"kept": "2", "new": "3 4"}


def test_a_list_that_is_filled_later_keeps_the_value(qtbot):
    settings = Settings().changed({"source": {"stream": "id-2"}, "stimulus": {"screen": 1}})
    names = ["source.stream", "stimulus.screen"]
    form = form_of(qtbot, names, settings, listed=names)
    form.offer("source.stream", {"": "The only one", "id-1": "First", "id-2": "Second"})
    form.offer("stimulus.screen", {0: "Main"})
    assert (form.changes(), form.control("source.stream").box.currentText()) == ({}, "Second")
    qtbot.keyClick(form.control("source.stream").box, Qt.Key_Up)
    assert form.changes() == {"source": {"stream": "id-1"}}


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_reads_back_exactly(number):
    assert read_number(number_text(number)) == number


@pytest.mark.parametrize("text", ["1,000", "", "nan", "inf", "1.2.3", "ten"])
def test_an_unclear_number_is_refused(text):
    with pytest.raises(UnreadableValue):
        read_number(text)


def test_messages_name_controls_and_leave_file_names_alone():
    text = "Set source.rate_hz, or see run/erp.csv, erp.csv and settings.toml; choose some with --event."
    assert name_controls(text) == (
        "Set “Sampling rate”, or see run/erp.csv, erp.csv and settings.toml; choose some with "
        "“Labels to average”."
    )


def test_a_groups_warning_offers_no_option_of_the_command():
    text = "The runs were saved with different analysis settings; --settings gives them one set."
    assert name_controls(text) == ("The runs differ in their latency, and each keeps its own.")
