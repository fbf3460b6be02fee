"""What the presenter really plays, from the captured output of a sound card with four channels."""

import os

import numpy as np
import pytest

from stimulus.devices.listing import list_speakers
from stimulus.devices.speaker import Device, choose, tone
from stimulus.errors import StimulusError
from stimulus.experiments.schedule import build_schedule
from tests.stimulus.audio import Capture
from tests.stimulus.desktop import linux_only
from tests.stimulus.loopback import jack_server
from tests.stimulus.session import quick

pytestmark = linux_only


def test_oddball_tones_have_their_count_pitch_length_and_volume(display, jack, present):
    protocol = quick(paradigm="oddball", trials=10, volume=0.4, speaker="SYS", isi_s=(0.5, 0.6))
    schedule = build_schedule(protocol)
    with Capture(jack, channel=2) as capture:
        session = present(protocol)
        session.begin()
        session.finish()

    tones = capture.tones()
    assert [each.frequency_hz for each in tones] == pytest.approx([t.frequency_hz for t in schedule], abs=2)
    for each in tones:
        assert each.duration_s == pytest.approx(0.1, abs=1e-3)
        assert each.samples.max() == pytest.approx(0.4, abs=1e-3)
        assert np.abs(each.samples[np.r_[:24, -24:0]]).max() < 0.02, "no click"

    assert [label for _, label in session.markers] == [trial.label for trial in schedule]
    # Markers keep to the plan exactly, and the log owns up to any shift by a stall.
    shifts_s = np.cumsum([entry.get("postponed_s", 0) for entry in session.entries("trial")])
    starts_s = np.array([time_s for time_s, _ in session.markers]) - [t.onset_s for t in schedule] - shifts_s
    assert np.ptp(starts_s) < 1e-5
    # The right clock, and the right tone for each marker. benchmarks.audio_timing measures the precision.
    delays_s = [each.onset_s - time_s for each, (time_s, _) in zip(tones, session.markers, strict=True)]
    assert abs(np.median(delays_s)) < 0.2
    assert session.entries("info")[0]["audio_backend"] == "ptb"
    assert [report.trial for report in session.reports if report.kind == "trial"] == list(range(1, 11))


def test_without_psychtoolbox_the_run_goes_on_and_says_so(display, jack, present, tmp_path, monkeypatch):
    (tmp_path / "psychtoolbox.py").write_text("raise ImportError('libasound is missing')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with Capture(jack) as capture:
        session = present(quick(paradigm="tone", trials=3))
        session.begin()
        session.finish()
    assert [each.frequency_hz for each in capture.tones()] == pytest.approx([500] * 3, abs=2)
    warning = session.texts("warning")[0]
    assert "precise audio backend" in warning
    assert "libasound is missing" in warning
    assert session.entries("warning")[0]["text"] == warning
    assert session.entries("info")[0]["audio_backend"] == "sounddevice"


def test_a_speaker_that_goes_away_ends_the_run(display, jack, present, monkeypatch):
    with jack_server() as doomed:
        monkeypatch.setenv("JACK_DEFAULT_SERVER", doomed.name)
        session = present(quick(paradigm="tone", trials=1000))
        session.begin()
        session.wait("trial")
    assert 'speaker "system" has stopped' in session.finish("failed")
    assert "sound_missed" in session.entries("trial")[-1]["flags"]


def test_an_unknown_speaker_lists_the_choices(jack, present):
    session = present(quick(speaker="Gramophone"))
    text = session.wait("failed")
    assert text.startswith('No speaker matches "Gramophone"')
    assert '"system"' in text
    assert len(session.reports) == 1
    assert "system" in list_speakers()


def test_choosing_a_speaker():
    devices = [Device(0, "USB Audio 2", 2), Device(1, "USB Audio", 8), Device(2, "Headphones", 2)]
    assert choose(devices, "USB Audio").index == 1
    assert choose(devices, "head").index == 2
    with pytest.raises(StimulusError, match='Several speakers match "usb"'):
        choose(devices, "usb")
    with pytest.raises(StimulusError, match="No speaker was found"):
        choose([], "")


def test_a_pitch_that_would_alias_is_refused():
    with pytest.raises(StimulusError, match="cannot play 9000 Hz"):
        tone(9000, 0.1, 0.005, 1, 16_000)
