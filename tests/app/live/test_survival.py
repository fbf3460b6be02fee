"""Whole experiments with real PsychoPy, and the ways in which they get interrupted."""

import os
import shlex
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pylsl
import pytest

from tests.app.lab import Epoc, session, told
from tests.app.outputs import child, read_until, same_results, streams, summary, wait_until
from tests.conftest import ROOT, require
from tests.stimulus.audio import Capture
from tests.stimulus.ports import Port

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX signals, Xvfb and JACK")
QUICK = (
    "stimulus.isi_s=[0.7,0.9]",
    "stimulus.duration_s=0.2",
    "stimulus.lead_in_s=1",
    "stimulus.speaker=system",
)
OPTIONS = [f"--set={each}" for each in QUICK]


def test_the_guides_rehearsal_in_its_window_with_captured_audio(erpscope, display, jack, tmp_path):
    guide = (ROOT / "docs/first-experiment.md").read_text(encoding="utf-8")
    (tmp_path / "lab.toml").write_text(guide.split("```toml")[1].split("```")[0], encoding="utf-8")
    as_in_the_guide = [
        "--settings",
        tmp_path / "lab.toml",
        *(each for each in OPTIONS if "speaker" not in each),
    ]
    with (
        child("outlet", "--set", "synthetic.amplitude_uv=40", "--set", "synthetic.blinks_per_minute=0"),
        Capture(jack) as capture,
        child("run", "--trials", 10, "--out", tmp_path / "run", *as_in_the_guide) as run,
    ):
        assert run.wait(150) == 0, run.stdout.read()
        print(run.stdout.read())
    tones, recorded = capture.tones(), streams(tmp_path / "run")
    assert [tone.frequency_hz for tone in tones] == pytest.approx([500] * 10, abs=5)
    assert np.median([tone.onset_s for tone in tones] - recorded["Markers"]["time_stamps"]) == pytest.approx(
        0, abs=0.03
    )
    tone = summary(tmp_path / "run")["conditions"]["tone"]
    assert tone["accepted"] == 10
    assert tone["components"]["P3"]["latency_s"] == pytest.approx(0.35, abs=0.06)
    assert tone["components"]["P3"]["amplitude_uv"] > 12
    assert "flip_delay_s" in str(recorded["StimulusLog"]["time_series"])
    assert erpscope("analyze", tmp_path / "run/recording.xdf", "--out", tmp_path / "again").returncode == 0
    assert same_results(tmp_path / "run", tmp_path / "again")


def test_stimuli_pause_without_eeg_and_their_crash_leaves_the_recording_going(display, tmp_path):
    with Epoc() as epoc, session(tmp_path, *QUICK, "stimulus.paradigm=flash", mode="run") as live:
        wait_until(lambda: live.state.trial >= 2)
        epoc.stalled = True
        wait_until(lambda: live.state.phase == "paused")
        time.sleep(1.5)
        presented = live.state.trial
        time.sleep(2)
        assert live.state.trial == presented
        assert "No EEG is coming in" in live.state.alarms[-1]
        epoc.stalled = False
        wait_until(lambda: live.state.trial > presented)

        os.kill(live.stimuli._presenter.pid, signal.SIGKILL)
        wait_until(lambda: told(live, "The recording goes on"))
        crashed_s = pylsl.local_clock()
        time.sleep(2)
        assert not live.state.over
    assert live.troubled
    assert streams(tmp_path)["EEG"]["time_stamps"][-1] > crashed_s + 1.5
    assert {"pause", "resume", "alarm"} <= {note["kind"] for note in summary(tmp_path)["notes"]}


@pytest.mark.parametrize(
    ("how", "window"), [(signal.SIGINT, ["--headless"]), (signal.SIGTERM, ["--trials", 100])]
)
def test_a_signal_finishes_the_files_and_leaves_no_child(display, jack, tmp_path, how, window):
    with child("run", "--out", tmp_path, "--set", "source.kind=synthetic", *OPTIONS, *window) as run:
        read_until(run, "PsychoPy presents")
        children = psutil.Process(run.pid).children(recursive=True)
        wait_until(lambda: b'"kind": "trial"' in (tmp_path / "recording.xdf").read_bytes())
        run.send_signal(how)
        run.send_signal(how)
        assert run.wait(60) == 0
    assert children and not any(each.is_running() for each in children)
    assert summary(tmp_path)["conditions"]["tone"]["events"] >= 1
    assert "footer" in streams(tmp_path)["EEG"]


def test_real_key_presses_become_reaction_times_and_the_participant_can_pause(display, tmp_path):
    require("xdotool")
    flanker = (
        "stimulus.paradigm=flanker",
        "stimulus.trials=8",
        "flanker.practice_trials=0",
        "flanker.soa_s=[1.5,1.5]",
    )
    with Epoc(pulse_uv=0), session(tmp_path, *flanker, "stimulus.lead_in_s=1", mode="run") as live:
        for number, trial in enumerate(live.stimuli.schedule, 1):
            wait_until(lambda number=number: live.state.trial >= number)
            keys = ["f", "j"] if trial.correct == "1" else ["j", "f"]
            subprocess.run(["xdotool", "key", *(keys[::-1] if number == 3 else keys[:1])], check=True)
            if number == 4:
                subprocess.run(["xdotool", "key", "F9"], check=True)
                wait_until(lambda: live.state.phase == "paused")
                live.pause(False)
        live.wait()
    found = summary(tmp_path)
    answers = found["behaviour"][0]
    assert (answers["trials"], answers["answered"], answers["errors"], answers["corrected"]) == (8, 8, 1, 1)
    assert 0 < answers["reaction_mean_s"] < 1.5
    assert [each["events"] for each in found["conditions"].values()][2] == 1


def test_a_headless_run_obeys_its_terminal_and_is_not_suspended_in_the_background(tmp_path):
    demo = [sys.executable, "-m", "app", "demo", "--headless", "--out"]
    keyboard, terminal = os.openpty()
    with subprocess.Popen(
        [*demo, tmp_path / "front"], stdin=terminal, stdout=subprocess.PIPE, text=True
    ) as run:
        read_until(run, "Signal ")
        os.write(keyboard, b"she sneezed\nq\n")
        assert run.wait(60) == 0
    assert "she sneezed" in [note["text"] for note in summary(tmp_path / "front")["notes"]]

    # With job control, `wait` also returns when the terminal suspends the job, and then not with 0.
    job = shlex.join([*demo, str(tmp_path / "back"), "--duration", "3"])
    shell = ["setsid", "--ctty", "--wait", "bash", "-mc", f"{job} >/dev/null 2>&1 & wait $!"]
    assert subprocess.run(shell, stdin=terminal, stderr=terminal, timeout=90).returncode == 0
    assert summary(tmp_path / "back")["duration_s"] == 3
    os.close(keyboard)
    os.close(terminal)


def test_an_unplugged_led_box_raises_an_alarm_and_marks_the_trials_it_missed(display, tmp_path):
    flashes = *QUICK, "stimulus.paradigm=flash", "stimulus.trials=8", f"led.port={tmp_path / 'box'}"
    with Port(tmp_path / "box") as box, Epoc(), session(tmp_path / "run", *flashes, mode="run") as live:
        wait_until(lambda: live.state.trial >= 2)
        box.unplug()
        live.wait()
    missed = ["led_missed" in trial.flags for trial in live.pipeline.results.trials]
    assert (missed[0], missed[-1], len(missed)) == (False, True, 8)
    assert any(note.kind == "alarm" and "box" in note.text for note in live.log.messages)
    assert "led_missed" in (tmp_path / "run/trials.csv").read_text()


def test_sigkill_costs_at_most_a_second(erpscope, tmp_path):
    with Epoc(), child("monitor", "--headless", "--out", tmp_path) as monitor:
        read_until(monitor, "Signal ")
        time.sleep(0.7)
        killed_s = pylsl.local_clock()
        monitor.kill()
    assert streams(tmp_path)["EEG"]["time_stamps"][-1] > killed_s - 1
    done = erpscope("analyze", tmp_path / "recording.xdf", "--out", tmp_path / "after")
    assert (done.returncode, "not closed properly" in done.stderr) == (0, True)


def test_with_no_speaker_run_refuses_and_demo_says_so_and_goes_on(display, tmp_path):
    nowhere = "--trials", 2, "--set", "stimulus.speaker=no such speaker", "--set", "stimulus.isi_s=[1,1]"
    with child(
        "run", "--headless", "--set", "source.kind=synthetic", "--out", tmp_path / "run", *nowhere
    ) as run:
        assert run.wait(90) == 2
        assert "speaker" in run.stdout.read().splitlines()[-1]
    with child("demo", "--out", tmp_path / "demo", *nowhere) as demo:
        assert demo.wait(90) == 0
        assert "sent without PsychoPy" in demo.stdout.read()
    assert summary(tmp_path / "demo")["conditions"]["tone"]["events"] == 2


def test_a_missing_screen_or_library_is_a_message_and_no_abort(erpscope, monkeypatch):
    monkeypatch.delenv("QT_QPA_PLATFORM", raising=False)
    monkeypatch.delenv("DISPLAY", raising=False)
    done = erpscope("monitor")
    assert (done.returncode, "add --headless" in done.stderr) == (2, True)
    monkeypatch.setattr("app.live.system.X11_LIBRARIES", {"libabsent.so.0": "libabsent0"})
    done = erpscope("monitor")
    assert (done.returncode, done.stderr.endswith("Run: sudo apt-get install libabsent0\n")) == (2, True)
