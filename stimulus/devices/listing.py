"""The speakers and serial ports of this computer."""

import json
import subprocess
import sys

from stimulus.errors import StimulusError
from stimulus.process import child_environment

_ANSWER = "speakers="
_WAIT_S = 60


def list_speakers() -> list[str]:
    """The names that stimulus.speaker accepts; empty if there is no speaker."""
    # In a child: the audio libraries print freely, and a bad driver can hang or crash whoever asks it.
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=child_environment(),
            timeout=_WAIT_S,
        )
    except subprocess.TimeoutExpired:
        raise StimulusError(f"The sound system gave no answer in {_WAIT_S} s: restart it.") from None
    for line in child.stdout.decode(errors="replace").splitlines():
        if line.startswith(_ANSWER):
            answer = json.loads(line.removeprefix(_ANSWER))
            if isinstance(answer, str):
                raise StimulusError(answer)
            return list(answer)
    cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {child.returncode}"
    raise StimulusError(f"Listing the speakers failed ({cause}): check the sound driver.")


def list_serial_ports() -> list[str]:
    """Each port as led.port takes it, with its description in brackets where it has one."""
    from serial.tools.list_ports import comports

    try:
        ports = sorted(comports())
    except OSError as error:
        raise StimulusError(f"Listing the serial ports failed ({error}): plug the box in again.") from error
    return [f"{p.device} ({p.description})" if p.description not in ("", "n/a") else p.device for p in ports]


def _print_speakers() -> None:
    from stimulus.devices.speaker import speaker_names

    answer: list[str] | str
    try:
        answer = speaker_names()
    except StimulusError as error:
        answer = str(error)
    print(f"\n{_ANSWER}{json.dumps(answer)}", flush=True)


if __name__ == "__main__":
    _print_speakers()
