"""An LED box or a trigger box on a serial port, served by a thread so that no flip delays it."""

import contextlib
import errno
import queue
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass

import serial

from erpscope_common.messages import Message
from stimulus.clock import now_s, sleep_until
from stimulus.errors import StimulusError
from stimulus.experiments.schedule import PlannedTrial
from stimulus.settings import LedSettings

GREETING = b"ERPSCOPE-LED 1"
_POLL_S = 0.005
_RETRY_S = 1
# A pulse later than this would be a stimulus of its own, with no marker.
_TOO_LATE_S = 0.25
# An Arduino restarts when its port opens, and hears nothing until its bootloader has given up.
_BOOT_S = 2
_HANDSHAKE_S = 5
_HEARTBEAT_S = 0.1
_UNANSWERED_LIMIT = 10


@dataclass
class Pulse:
    """One trial's pulse. The box's thread fills in `fired_s` once it knows that it happened."""

    number: int
    trial: PlannedTrial
    onset_s: float
    fired_s: float | None = None


class Box(ABC):
    """Opens the port or raises. A box lost later is reported in `news`, and tried again every second."""

    name: str
    missed_flag: str
    _ahead_s: float

    def __init__(self, settings: LedSettings) -> None:
        self.news: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.error: Exception | None = None
        """What ended the thread, if something other than the port did."""
        self._settings = settings
        self._pulses: deque[Pulse] = deque()
        self._closing = threading.Event()
        self._fired = threading.Event()
        self._connect()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def fire(self, pulse: Pulse) -> None:
        """Hand a pulse over ahead of its onset, or at it."""
        if pulse.onset_s > now_s():
            self._pulses.append(pulse)
        else:  # That of a flip, which must not wait behind a sound's that was handed over early.
            self._pulses.appendleft(pulse)
        self._fired.set()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1)

    def _connect(self) -> None:
        name = self._settings.port
        try:
            self._port = serial.Serial(
                name, self._settings.baud, timeout=0, write_timeout=0.5, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise StimulusError(f"The {self.name} on {name} cannot be opened: {_advice(error)}") from error
        try:
            self._greet()
        except OSError as error:
            self._port.close()
            raise StimulusError(f"The {self.name} on {name} failed ({error}): check its cable.") from error
        except StimulusError:
            self._port.close()
            raise

    def _run(self) -> None:
        try:
            while not self._closing.is_set():
                try:
                    self._serve()
                except OSError as error:
                    self._recover(error)
        except Exception as error:
            self.error = error
        finally:
            with contextlib.suppress(OSError):
                self._switch_off()
            self._port.close()

    def _serve(self) -> None:
        self._listen()
        self._fired.clear()
        if not self._pulses or self._pulses[0].onset_s - now_s() > self._ahead_s:
            self._fired.wait(_POLL_S)
        elif (pulse := self._pulses.popleft()).onset_s > now_s() - _TOO_LATE_S:
            self._send(pulse)

    def _recover(self, error: OSError) -> None:
        where = f"The {self.name} on {self._settings.port}"
        text = f"{where} is gone ({error}): plug it in again. Trials are flagged {self.missed_flag}."
        self.news.put(Message("box_lost", text))
        with contextlib.suppress(OSError):
            self._port.close()
        while not self._closing.wait(_RETRY_S):
            with contextlib.suppress(StimulusError):
                self._connect()
                self._await_boot()
                while self._pulses and self._pulses[0].onset_s < now_s():
                    self._pulses.popleft()
                self.news.put(Message("box_back", f"{where} is back."))
                return

    @abstractmethod
    def _greet(self) -> None: ...

    @abstractmethod
    def _await_boot(self) -> None: ...

    @abstractmethod
    def _listen(self) -> None: ...

    @abstractmethod
    def _send(self, pulse: Pulse) -> None: ...

    @abstractmethod
    def _switch_off(self) -> None: ...


class LedBox(Box):
    """Runs firmware/led_box, which is told of a flash in advance and times it by itself."""

    name = "LED box"
    missed_flag = "led_missed"
    _ahead_s = 0.06

    def _greet(self) -> None:
        self._received = b""
        self._sent: dict[bytes, tuple[Pulse, float]] = {}
        self._unanswered = 0
        self._heartbeat_s = 0.0
        for _ in range(round(_HANDSHAKE_S / _HEARTBEAT_S)):
            self._port.write(b"\n?\n")  # The first newline ends whatever half a line the box holds.
            if self._closing.wait(_HEARTBEAT_S):
                break
            if any(line.endswith(GREETING) for line in self._lines()):
                return
        raise StimulusError(
            f"No LED box answers on {self._settings.port}: load erpscope's firmware onto it, "
            'or set led.kind to "trigger" for a plain trigger box.'
        )

    def _await_boot(self) -> None:
        """Its answer to the greeting has shown that it runs."""

    def _lines(self) -> list[bytes]:
        *lines, rest = (self._received + self._port.read(4096)).split(b"\n")
        self._received = rest[-100:]
        return [line.strip() for line in lines]

    def _listen(self) -> None:
        for line in self._lines():
            self._unanswered = 0
            if line in self._sent:
                pulse, lit_s = self._sent.pop(line)
                pulse.fired_s = lit_s
            elif line == b"TIMEOUT":
                text = "The LED box cut a flash short, as the computer hung: close other programs."
                self.news.put(Message("flash_cut_short", text))
        if now_s() >= self._heartbeat_s:
            # Counted, not timed, so that a stall of this computer is not blamed on the box.
            if self._unanswered >= _UNANSWERED_LIMIT:
                raise TimeoutError("it no longer answers")
            self._port.write(b"K\n")
            self._unanswered += 1
            self._heartbeat_s = now_s() + _HEARTBEAT_S

    def _send(self, pulse: Pulse) -> None:
        def line(delay_s: float) -> bytes:
            return b"P %d %06d %d\n" % (pulse.number, delay_s * 1e6, round(pulse.trial.duration_s * 1e3))

        # The delay counts from the end of the line, and each byte takes ten bits on the wire.
        wire_s = len(line(0)) * 10 / self._settings.baud
        delay_s = max(0.0, pulse.onset_s - now_s() - wire_s)
        self._port.write(line(delay_s))
        # The clock is read again, so that a stall before the write shows as lateness.
        self._sent[b"ON %d" % pulse.number] = pulse, now_s() + wire_s + delay_s

    def _switch_off(self) -> None:
        self._port.write(b"X\n")


class TriggerBox(Box):
    """Takes each stimulus's code as one raw byte, then 0."""

    name = "trigger box"
    missed_flag = "trigger_missed"
    _ahead_s = 0.03

    def _greet(self) -> None:
        self._switch_off()

    def _await_boot(self) -> None:
        self._closing.wait(_BOOT_S)

    def _listen(self) -> None:
        self._port.read(4096)  # Such a box says nothing of use, but a read fails once it is unplugged.

    def _send(self, pulse: Pulse) -> None:
        sleep_until(pulse.onset_s)
        self._port.write(bytes([pulse.trial.code]))
        pulse.fired_s = now_s()
        time.sleep(self._settings.trigger_s)
        self._switch_off()

    def _switch_off(self) -> None:
        self._port.write(b"\0")


def open_box(settings: LedSettings) -> Box:
    return LedBox(settings) if settings.kind == "leds" else TriggerBox(settings)


def _advice(error: Exception) -> str:
    from stimulus.devices.listing import list_serial_ports

    code = getattr(error, "errno", None)
    if code == errno.EACCES and sys.platform == "linux":
        return "permission is denied. Run `sudo usermod -aG dialout $USER`, and log in again."
    # pyserial keeps only the text of an error from Windows.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return "another program holds it. Close that, for example the Arduino serial monitor."
    cause = "there is no such port" if code == errno.ENOENT or "FileNotFoundError" in str(error) else error
    if ports := list_serial_ports():
        return f"{cause}. Set led.port to one of {', '.join(ports)}."
    return f'{cause}. Plug the box in, or set led.port to "".'
