"""The LED box's firmware, compiled with the Arduino core and run in simavr. Times are simulated."""

import re
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from stimulus.clock import now_s
from stimulus.devices.box import GREETING, Pulse, open_box
from stimulus.experiments.schedule import PlannedTrial
from stimulus.settings import LedSettings
from tests.conftest import ROOT, require
from tests.stimulus.desktop import linux_only
from tests.stimulus.ports import Port
from tests.stimulus.session import until

pytestmark = linux_only

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = ["wiring.c", "wiring_digital.c", "hooks.c", "main.cpp", "abi.cpp", "Print.cpp"]
CORE += ["HardwareSerial.cpp", "HardwareSerial0.cpp"]
BYTE_MS = 10 / 115.2


@pytest.fixture(scope="module")
def simulate(tmp_path_factory):
    """Takes {ms: bytes} from the host; gives the (start, end) of each flash in ms, and the box's lines."""
    require("avr-gcc", "avr-g++", "gcc", "simavr")
    folder = tmp_path_factory.mktemp("firmware")
    core, sketch = ARDUINO / "cores/arduino", ROOT / "stimulus/firmware/led_box/led_box.ino"
    avr = ["avr-gcc", "-mmcu=atmega328p", "-Os", "-DF_CPU=16000000L", "-ffunction-sections"]
    avr += [f"-I{core}", f"-I{ARDUINO}/variants/standard"]
    for command in (
        [*avr, "-Wall", "-Wextra", "-Werror", "-std=gnu++11", "-c", "-xc++", sketch, "-o", "sketch.o"],
        [
            *avr,
            "-w",
            "-std=gnu++11",
            "sketch.o",
            *(core / n for n in CORE),
            "-Wl,--gc-sections",
            "-o",
            "box.elf",
        ],
        ["gcc", Path(__file__).with_name("simulate_box.c"), "-lsimavr", "-o", "simulate_box"],
    ):
        subprocess.run(command, cwd=folder, check=True)

    def run(sent, end_ms):
        script = "".join(
            f"{time_ms + index * BYTE_MS} {byte}\n"
            for time_ms, data in sorted(sent.items())
            for index, byte in enumerate(data)
        )
        command = [folder / "simulate_box", folder / "box.elf", str(end_ms)]
        output = subprocess.run(command, input=script, capture_output=True, text=True, check=True).stdout
        edges_ms = []
        for time_ms, level in re.findall(r"(\S+) led (\d)", output):
            if int(level) != len(edges_ms) % 2:
                edges_ms.append(float(time_ms))
        assert len(edges_ms) % 2 == 0, "the LEDs were left on"
        said = bytes(int(byte) for byte in re.findall(r" byte (\d+)", output))
        return list(zip(edges_ms[::2], edges_ms[1::2], strict=True)), said.splitlines()

    return run


def test_the_box_times_the_start_and_the_length_of_a_flash(simulate):
    announcement = b"P 7 050000 1000\n"
    heartbeats = dict.fromkeys(range(100, 1200, 100), b"K\n")
    [(start_ms, end_ms)], lines = simulate({5: b"?\n", 20: announcement} | heartbeats, 1200)
    assert start_ms == pytest.approx(20 + len(announcement) * BYTE_MS + 50, abs=0.3)
    assert end_ms - start_ms == pytest.approx(1000, abs=0.1)
    assert lines == [GREETING, b"ON 7", *[b"K"] * 11]


def test_the_leds_go_off_when_the_host_dies_even_with_noise_on_the_line(simulate):
    noise = dict.fromkeys((300, 450, 600), b"\xf8z\n")
    [(_, end_ms)], lines = simulate({10: b"P 1 0 60000\n", 200: b"K\n"} | noise, 800)
    assert end_ms == pytest.approx(700, abs=5)
    assert lines[-1] == b"TIMEOUT"


def test_the_next_flash_can_be_announced_during_one_and_be_cancelled(simulate):
    sent = {10: b"P 1 0 50\n", 40: b"P 2 30000 500\n", 100: b"P 3 20000 10\n", 110: b"X\n"}
    flashes, lines = simulate(sent, 200)
    assert flashes == [pytest.approx((11, 61), abs=1), pytest.approx((71, 110), abs=1)]
    assert lines == [b"ON 1", b"ON 2"]


def test_damaged_lines_light_nothing(simulate):
    damaged = [b"P", b"P 1 0", b"P 1 0 0", b"P 1 0 60001", b"P 1 -5 10", b"P 1 0 4294967306", b"P 1 0 10x"]
    damaged += [b"P 1 0 1\x000", b"KK", b"z" * 31 + b"P 1 0 10"]
    sent = {10 * number: line + b"\r\n" for number, line in enumerate([*damaged, b"?"], 1)}
    assert simulate(sent, 150) == ([], [b"ERR"] * len(damaged) + [GREETING])


def test_the_firmware_understands_what_the_host_really_sends(simulate, tmp_path):
    with Port(tmp_path / "box") as port:
        with closing(open_box(LedSettings(str(port.path)))) as leds:
            pulse = Pulse(42, PlannedTrial(0, "flash", 0.02), now_s() + 0.5)
            leds.fire(pulse)
            until(lambda: pulse.fired_s)
        until(lambda: port.received.endswith(b"X\n"))
    lines = port.received.splitlines(keepends=True)
    sent = {5 * number + 100 * (line == b"X\n"): line for number, line in enumerate(lines, 1)}
    [(start_ms, end_ms)], said = simulate(sent, max(sent) + 10)
    assert end_ms - start_ms == pytest.approx(20, abs=0.1)
    assert set(said) == {GREETING, b"K", b"ON 42"}
