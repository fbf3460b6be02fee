"""Whose keys are whose, with real key presses in the participant's window and in another."""

import pytest

from stimulus.devices.screen import TITLE
from tests.stimulus.desktop import focus, linux_only, other_window
from tests.stimulus.session import until, xdotool
from tests.stimulus.tables import table_protocol

pytestmark = linux_only


@pytest.fixture
def session(keyboard, present, tmp_path):
    """In full screen, with a response window that stays open."""
    stimulus = {"isi_s": (60, 60), "fullscreen": True}
    protocol = table_protocol(
        tmp_path,
        "label,text,correct,repeats\ngo,X,f,9\n",
        stimulus=stimulus,
        keys=("f", "j"),
        response_s=(0, 59),
    )
    return present(protocol)


def pressed(session):
    return [entry["key"] for entry in session.entries("trial") if "response" in entry["flags"]]


def test_the_operators_keys_work_everywhere_and_notes_are_never_answers(session):
    def by(kind):
        return [report.by for report in session.reports if report.kind == kind]

    session.begin()
    session.wait("trial")
    with other_window("operator"):
        focus("operator")
        session.wait("keys_lost")
        xdotool("type", "fjord off")
        xdotool("key", "Escape", "F6")
        assert session.wait("paused") == "Paused by the operator."

        focus(TITLE)
        session.wait("keys_back")
        xdotool("key", "F6")
        session.wait("resumed")
        xdotool("key", "ctrl+n")
        xdotool("type", "jaw stiff, fidgetsx")
        xdotool("key", "BackSpace", "Return")
        assert session.wait("note") == "jaw stiff, fidgets"
        xdotool("key", "ctrl+n", "f", "Escape")
        session.wait("note_closed")
        xdotool("sleep", "0.5", "key", "j")
        until(lambda: pressed(session), "the participant's answer")

        focus("operator")
        xdotool("key", "F8")
        assert session.finish("aborted").startswith("Aborted by the operator")
    assert pressed(session) == ["j"]
    assert [entry["text"] for entry in session.entries("note")] == ["jaw stiff, fidgets"]
    assert by("paused") + by("resumed") == ["operator_key_elsewhere", "operator_key"]


def test_a_pause_before_the_first_trial_ends_and_a_real_key_ends_the_rehearsal(session):
    session.connect()
    focus(TITLE)
    xdotool("key", "space")
    assert session.wait("paused") == "Paused by the participant."
    session.process.rehearse(0)
    session.process.begin()
    session.process.resume()
    assert until(lambda: pressed(session)) == ["f"]
    xdotool("key", "j")
    assert session.wait("info", 2).startswith("Someone has answered")
    xdotool("key", "F8")
    session.finish("aborted")
    assert session.reports[-1].by == "operator_key"
