"""The speakers, screens and serial ports of this computer. Each call waits for a child process."""

import time
from contextlib import closing
from typing import Any

from stimulus.devices._helper import ask_helper, serve
from stimulus.errors import StimulusError
from stimulus.experiments.schedule import build_schedule
from stimulus.settings import Protocol, StimulusSettings

_TEST_TONE_S = 0.5


def list_speakers() -> list[str]:
    """The names that stimulus.speaker accepts; empty if there is no speaker."""
    return list(ask_helper(__name__, ["speakers"], "Listing the speakers"))


def list_screens() -> list[str]:
    """Each screen's size, in the order in which stimulus.screen counts them."""
    return list(ask_helper(__name__, ["screens", 0], "Listing the screens"))


def play_test_tone(settings: StimulusSettings) -> str:
    """Half a second at the set pitch and volume. Gives a sentence that names the speaker."""
    question = ["tone", settings.speaker, settings.frequency_hz, settings.volume]
    return str(ask_helper(__name__, question, "Playing the test tone"))


def check_devices(protocol: Protocol) -> None:
    """Raises a StimulusError if the screen, or a speaker that the experiment needs, is not there."""
    settings = protocol.stimulus
    ask_helper(__name__, ["screens", settings.screen], "Listing the screens")
    if any(trial.sounds for trial in build_schedule(protocol)):
        ask_helper(__name__, ["open_speaker", settings.speaker], "Opening the speaker")


def list_serial_ports() -> list[str]:
    """Each port as led.port takes it, with its description in brackets where it has one."""
    from serial.tools.list_ports import comports

    try:
        ports = sorted(comports())
    except OSError as error:
        raise StimulusError(f"Listing the serial ports failed ({error}): plug the box in again.") from error
    return [f"{p.device} ({p.description})" if p.description not in ("", "n/a") else p.device for p in ports]


def _speakers() -> list[str]:
    from stimulus.devices.speaker import speaker_names

    return speaker_names()


def _screens(needed: int) -> list[str]:
    from stimulus.devices._window import screen_sizes

    return [f"{width} x {height}" for width, height in screen_sizes(needed)]


def _open_speaker(name: str) -> None:
    from stimulus.devices.speaker import open_speaker

    open_speaker(name).close()


def _tone(name: str, frequency_hz: float, volume: float) -> str:
    from stimulus.clock import now_s
    from stimulus.devices.speaker import open_speaker, tone

    with closing(open_speaker(name)) as speaker:
        samples = tone(frequency_hz, _TEST_TONE_S, 0.01, volume, speaker.rate_hz)
        speaker.play(1, samples, now_s() + 2 * speaker.notice_s)
        time.sleep(_TEST_TONE_S + 4 * speaker.notice_s)
        return f'Played {frequency_hz:g} Hz on "{speaker.name}". {speaker.warning}'.strip()


def _answer(question: list[Any]) -> Any:
    name, *arguments = question
    tasks: dict[str, Any] = {
        "speakers": _speakers,
        "screens": _screens,
        "open_speaker": _open_speaker,
        "tone": _tone,
    }
    return tasks[name](*arguments)


if __name__ == "__main__":
    serve(_answer)
