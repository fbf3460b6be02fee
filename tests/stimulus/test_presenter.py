"""The real presenter under Xvfb: its pictures, real key events, pauses and stalls."""

import os
import signal
import time

import numpy as np
import pylsl
import pytest
from scipy import ndimage

from stimulus.devices.screen import TITLE
from stimulus.experiments.schedule import build_schedule
from tests.stimulus.desktop import focus, linux_only, screenshot
from tests.stimulus.session import quick, until, xdotool

pytestmark = linux_only


def test_a_flash_is_sixteen_red_lamps_and_a_patch_for_the_photodiode(display, present):
    session = present(
        quick(paradigm="flash", photodiode=True, fullscreen=True, duration_s=30, isi_s=(40, 40))
    )
    session.connect()
    assert not (screenshot()[-70:, :70]).any()
    session.process.begin()
    session.wait("trial")
    picture = screenshot()
    assert ndimage.label((picture == (255, 0, 0)).all(axis=2))[1] == 16
    assert (picture[-70:, :70] == 255).all()

    session.process.abort()
    assert session.finish("aborted") == "Aborted by the operator after 1 of 4 trials."
    assert [label for _, label in session.markers] == ["flash"]
    assert session.entries("trial")[0]["flip_delay_s"] > -0.011
    info = session.inlets[0].info(30)
    assert (info.name(), info.type(), info.channel_count()) == ("erpscope-markers", "Markers", 1)


def test_flanker_presses_have_their_own_times_with_corrections(keyboard, present):
    flanker = {"practice_trials": 1, "rest_s": 0.2, "soa_s": (3, 3), "duration_s": 2.9, "width_deg": 10}
    protocol = quick(paradigm="flanker", trials=1, flanker=flanker)
    practice, trial = build_schedule(protocol)
    session = present(protocol)
    session.connect()
    focus(None)
    xdotool("key", "f")
    until(lambda: session.entries("key"), "the press before the start")
    session.process.begin()

    key = {"1": "f", "8": "j"}
    wrong = {"1": "8", "8": "1"}[trial.correct]
    session.wait("trial")
    session.process.pause()  # So that the next trial cannot overtake a slow test.
    xdotool("key", key[practice.correct[-1]])
    session.wait("rest")
    session.process.resume()
    session.wait("trial", 2)
    before_s = pylsl.local_clock()
    xdotool("key", "x", key[wrong], "sleep", "0.2", "key", key[trial.correct])
    columns = np.flatnonzero((screenshot() > 200).all(axis=2).any(axis=0))
    assert "100% errors (1 of 1 corrected)" in session.finish()

    expected = [practice.label, practice.correct, trial.label, wrong, trial.correct]
    assert [label for _, label in session.markers] == expected
    assert session.markers == sorted(session.markers)
    assert before_s < session.markers[3][0] < session.markers[4][0]
    entries = [
        entry for _, entry in sorted(session.log, key=lambda item: item[0]) if entry["kind"] == "trial"
    ]
    assert [entry["flags"][0] for entry in entries] == ["stimulus", "response"] * 2 + ["response"]
    assert [entry.get("answer") for entry in entries] == [None, "correct", None, "error", "correction"]
    assert "Practice block: 1 of 1 trials answered, 0% errors" in session.texts("rest")[0]
    # 10 degrees at 60 cm, on a screen of 53 cm and 1366 pixels.
    assert np.ptp(columns) == pytest.approx(2 * 60 * np.tan(np.radians(5)) / 53 * 1366, rel=0.1)


def test_where_the_key_queue_is_deaf_the_window_takes_over(keyboard, present, tmp_path, monkeypatch):
    deafen = "from psychtoolbox import hid; hid.Keyboard.queue_start = lambda self: None"
    (tmp_path / "sitecustomize.py").write_text(deafen)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    session = present(
        quick(paradigm="flanker", trials=1000, flanker={"practice_trials": 0, "keys": ("1", "left")})
    )
    session.begin()
    session.wait("trial")
    focus(TITLE)
    xdotool("key", "1", "Left", "1")
    until(lambda: any("cannot be timed precisely" in text for text in session.texts("warning")))
    session.process.abort()
    session.finish("aborted")
    assert [entry["label"] for entry in session.entries("trial") if "response" in entry["flags"]] == list(
        "181"
    )


def test_pause_resume_and_abort_from_both_sides(keyboard, present):
    session = present(quick(paradigm="flash", trials=1000))
    session.begin()
    session.wait("trial")
    focus(TITLE)
    xdotool("key", "space")
    assert session.wait("paused") == "Paused by the participant."
    time.sleep(1)
    focus(None)
    xdotool("key", "Escape", "F9")  # Typed in another program, only F9 counts.
    assert session.wait("resumed") == "Resumed by the participant."
    session.process.pause()
    assert session.wait("paused", 2) == "Paused by the operator."
    focus(TITLE)
    xdotool("key", "space")
    time.sleep(0.5)
    session.process.resume()
    assert session.wait("resumed", 2) == "Resumed by the operator."
    session.wait("trial", len(session.texts("trial")) + 2)
    xdotool("key", "Escape")
    assert session.finish("aborted").startswith("Aborted by the participant")

    pauses_s, resumes_s = ([t for t, e in session.log if e["kind"] == kind] for kind in ("pause", "resume"))
    assert len(pauses_s) == len(resumes_s) == 2
    for pause_s, resume_s in zip(pauses_s, resumes_s, strict=True):
        assert not [time_s for time_s, _ in session.markers if pause_s + 0.3 < time_s < resume_s + 0.3]
    assert session.markers[-1][0] > resumes_s[1]


def test_a_stall_flags_the_trial_that_it_hits_and_postpones_the_rest(display, present):
    session = present(quick(paradigm="flash", trials=1000))
    session.begin()

    def stall():
        # Whenever a marker is out, its onset is still to come; one of these stalls will get in between.
        count = len(session.markers)
        until(lambda: session.pull() or len(session.markers) > count)
        os.kill(session.process.pid, signal.SIGSTOP)
        time.sleep(1)
        os.kill(session.process.pid, signal.SIGCONT)
        session.wait("trial", len(session.markers) + 1)
        return [entry for entry in session.entries("trial") if entry["flip_delay_s"] > 0.5]

    assert "late" in until(stall)[0]["flags"]
    session.process.abort()
    session.finish("aborted")
    assert any(entry.get("postponed_s", 0) > 0.3 for entry in session.entries("trial"))
    assert np.diff([time_s for time_s, _ in session.markers]).min() > 0.299, "no burst to catch up"
    assert any("flagged late" in text for text in session.texts("warning"))
