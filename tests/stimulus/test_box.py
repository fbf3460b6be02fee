"""The host's side of the LED box and of trigger boxes, on a pseudo-terminal."""

import re
from contextlib import closing

import pytest

from stimulus.clock import now_s
from stimulus.devices import box
from stimulus.devices.box import Pulse, open_box
from stimulus.errors import StimulusError
from stimulus.experiments.schedule import PlannedTrial, build_schedule
from stimulus.settings import LedSettings
from tests.stimulus.desktop import linux_only
from tests.stimulus.ports import Port
from tests.stimulus.session import PATIENCE_S, quick, until

pytestmark = linux_only


def test_an_unplugged_led_box_is_reported_and_its_trials_are_flagged(display, present, tmp_path):
    with Port(tmp_path / "box") as port:
        session = present(
            quick(paradigm="flash", trials=1000, screen_flash=False, led={"port": str(port.path)})
        )
        session.begin()

        def latest_is(missed):
            entries = session.entries("trial")
            return entries and ("led_missed" in entries[-1]["flags"]) == missed

        until(lambda: latest_is(missed=False))
        port.unplug()
        until(lambda: latest_is(missed=True))
        assert any("is gone" in text for text in session.texts("warning"))
        port.plug()
        until(lambda: latest_is(missed=False))
        session.process.abort()
        session.finish("aborted")
        until(lambda: port.received.endswith(b"X\n"), "the command to switch off")

    flashed = {int(number) for number in re.findall(rb"P (\d+) \d+ 100\n", port.received)}
    assert {
        entry["trial"] for entry in session.entries("trial") if "led_missed" not in entry["flags"]
    } <= flashed
    assert any("is back" in entry["text"] for entry in session.entries("warning"))


def test_a_trigger_box_gets_one_raw_byte_and_then_zero(display, present, tmp_path):
    with Port(tmp_path / "box", firmware=False) as port:
        flanker = {"practice_trials": 1, "rest_s": 0, "soa_s": (0.3, 0.3)}
        protocol = quick(paradigm="flanker", flanker=flanker, led={"port": str(port.path), "kind": "trigger"})
        session = present(protocol)
        session.begin()
        session.finish()
        pairs = zip(build_schedule(protocol), session.entries("trial"), strict=True)
        codes = [trial.code for trial, entry in pairs if "trigger_missed" not in entry["flags"]]
        expected = b"\0" + b"".join(bytes([code, 0]) for code in codes) + b"\0"
        until(lambda: len(port.received) >= len(expected))
    assert codes
    assert port.received == expected


def test_an_unplugged_trigger_box_is_noticed_between_trials(tmp_path):
    with Port(tmp_path / "box") as port, closing(open_box(LedSettings(str(port.path), "trigger"))) as trigger:
        port.unplug()
        assert "is gone" in trigger.news.get(timeout=PATIENCE_S)


def test_an_led_box_that_falls_silent_is_reported(tmp_path):
    with Port(tmp_path / "box") as port, closing(open_box(LedSettings(str(port.path)))) as leds:
        port.firmware = False
        assert "no longer answers" in leds.news.get(timeout=PATIENCE_S)


def test_a_pulse_long_overdue_is_dropped(tmp_path):
    with Port(tmp_path / "box") as port, closing(open_box(LedSettings(str(port.path)))) as leds:
        overdue = Pulse(1, PlannedTrial(0, "flash", 1), now_s() - 1)
        leds.fire(overdue)
        heartbeats = port.received.count(b"K")
        until(lambda: port.received.count(b"K") > heartbeats + 2)
    assert overdue.fired_s is None
    assert b"P" not in port.received


def test_a_device_without_the_firmware_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(box, "_HANDSHAKE_S", 0.3)
    with (
        Port(tmp_path / "box", firmware=False) as port,
        pytest.raises(StimulusError, match="No LED box answers"),
    ):
        open_box(LedSettings(str(port.path)))


def test_a_missing_or_busy_port_names_the_fix(tmp_path):
    settings = LedSettings(str(tmp_path / "box"))
    with pytest.raises(StimulusError, match=r"there is no such port\. .*led\.port"):
        open_box(settings)
    with Port(tmp_path / "box"), closing(open_box(settings)), pytest.raises(StimulusError, match="holds it"):
        open_box(settings)
