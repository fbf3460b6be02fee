"""Sounds scheduled ahead on the audio clock.

This drives Psychtoolbox's audio engine, PsychoPy's `ptb` backend, itself. PsychoPy's `Sound` opens every
channel of a device and then refuses stereo, and changes backend with no more than a log line.
"""

import contextlib
import ctypes
import sys
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpscope_common.messages import Message
from stimulus.clock import now_s
from stimulus.devices.scheduled_sound import ScheduledSound
from stimulus.errors import StimulusError

Waveform = NDArray[np.float32]

_WASAPI = 13
_PLAYBACK, _MASTER = 1, 8
_NO_SPEAKER = "No speaker was found: connect one, or choose an experiment with no sound."


def tone(frequency_hz: float, duration_s: float, ramp_s: float, volume: float, rate_hz: float) -> Waveform:
    """A sine with raised-cosine ramps inside its duration, as (samples,)."""
    if frequency_hz >= rate_hz / 2:
        raise StimulusError(
            f"The speaker runs at {rate_hz:g} Hz and cannot play {frequency_hz:g} Hz: choose a lower pitch."
        )
    samples = volume * np.sin(2 * np.pi * frequency_hz * np.arange(round(duration_s * rate_hz)) / rate_hz)
    if count := round(ramp_s * rate_hz):
        ramp = (1 - np.cos(np.pi * np.arange(count) / count)) / 2
        samples[:count] *= ramp
        samples[-count:] *= ramp[::-1]
    return samples.astype(np.float32)


class Speaker(ABC):
    """An open output device. All times are on the LSL clock."""

    backend: str
    name: str
    rate_hz: float
    latency_s: float
    """How far ahead of the ear the device takes its samples."""
    warning = ""
    """Why this is not the precise backend."""

    @property
    def notice_s(self) -> float:
        """The least time ahead with which `play` is sure to be punctual."""
        return 0.04 + 2 * self.latency_s

    @abstractmethod
    def play(self, number: int, samples: Waveform, onset_s: float) -> None:
        """Schedule (samples,) or (samples, 1 or 2 channels) under a number. Earlier ones may still play."""

    @abstractmethod
    def started_s(self, number: int) -> float | None:
        """The device's own estimate of when that sound began, or None while it has not."""

    @abstractmethod
    def forget(self, number: int) -> None:
        """The sound plays on, but `started_s` is no longer needed."""

    @abstractmethod
    def tend(self) -> float:
        """Call this every few ms. Gives a number that keeps changing while the device takes samples."""

    @abstractmethod
    def close(self) -> None: ...


def open_speaker(wanted: str) -> Speaker:
    """The named or the default device: with the precise backend if possible, else with a `warning`."""
    try:
        return _PreciseSpeaker(wanted)
    except Exception as error:  # Psychtoolbox raises plain Exceptions.
        precise_error = error
    try:
        speaker = _PlainSpeaker(wanted)
    except Exception as error:
        for known in precise_error, error:
            if isinstance(known, StimulusError) and str(known) != _NO_SPEAKER:
                raise known from None
        if isinstance(precise_error, StimulusError) or isinstance(error, StimulusError):
            raise StimulusError(_NO_SPEAKER) from error
        raise StimulusError(
            f"The speaker cannot be opened ({_line(precise_error)}; {_line(error)}): close programs that "
            "hold it, or choose another with stimulus.speaker."
        ) from error
    cause = "it does not see this speaker" if isinstance(precise_error, StimulusError) else precise_error
    speaker.warning = Message(
        "plain_audio_backend",
        f"The precise audio backend (ptb) cannot be used: {_line(cause)}. Sounds go through sounddevice, "
        "and may be several ms from their markers.",
    )
    return speaker


def speaker_names() -> list[str]:
    """The devices that `open_speaker` can find."""
    try:
        devices = _precise_devices(_psychtoolbox())
    except (ImportError, OSError):
        devices = []
    if not devices:
        try:
            devices = _plain_devices()
        except (ImportError, OSError) as error:
            raise StimulusError(
                f"No speaker was found, and PortAudio does not load ({_line(error)}): connect a speaker; "
                "on Debian or Ubuntu, also run: sudo apt install libportaudio2"
            ) from error
    return list(dict.fromkeys(device.name for device in devices))


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    channels: int


def choose(devices: list[Device], wanted: str) -> Device:
    """The first device with this name, or the only one whose name contains it."""
    if not devices:
        raise StimulusError(_NO_SPEAKER)
    matches = [device for device in devices if device.name == wanted]
    matches = matches or [device for device in devices if wanted.casefold() in device.name.casefold()]
    if len({device.name for device in matches}) == 1:
        return matches[0]
    names = ", ".join(dict.fromkeys(f'"{device.name}"' for device in matches or devices))
    problem = "Several speakers match" if matches else "No speaker matches"
    raise StimulusError(f'{problem} "{wanted}": set stimulus.speaker to one of {names}.')


def _for_channels(samples: Waveform, channels: int) -> Waveform:
    """(samples, channels): mono goes to both ears, and stereo is mixed for a mono speaker."""
    columns = samples.reshape(len(samples), -1)
    if columns.shape[1] > channels:
        columns = columns.mean(axis=1, keepdims=True)
    return np.ascontiguousarray(np.broadcast_to(columns, (len(columns), channels)))


def _line(error: object) -> str:
    return " ".join(str(error).split()).rstrip(".")


def _psychtoolbox() -> ModuleType:
    if sys.platform == "linux":
        # The wheel brings a libjack too old to talk to today's servers. Loaded first, the system's wins.
        with contextlib.suppress(OSError):
            ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    import psychtoolbox.audio

    return psychtoolbox


def _precise_devices(ptb: ModuleType) -> list[Device]:
    try:
        # Of the interfaces on Windows, only WASAPI gives onset times that can be trusted.
        found = ptb.audio.get_devices(device_type=_WASAPI if sys.platform == "win32" else None)
    except Exception:  # Its way of saying that there are none.
        return []
    return [
        Device(int(device["DeviceIndex"]), device["DeviceName"], int(device["NrOutputChannels"]))
        for device in found
        if device["NrOutputChannels"]
    ]


def _plain_devices() -> list[Device]:
    import sounddevice

    return [
        Device(device["index"], device["name"], device["max_output_channels"])
        for device in sounddevice.query_devices()
        if device["max_output_channels"]
    ]


class _PreciseSpeaker(Speaker):
    backend = "ptb"

    def __init__(self, wanted: str) -> None:
        self._ptb = _psychtoolbox()
        devices = _precise_devices(self._ptb)
        device = choose(devices, wanted) if wanted or not devices else None
        self._channels = min(2, device.channels if device else max(each.channels for each in devices))
        # A master stream that never stops keeps the device awake; each sound is a voice mixed into it.
        self._master = self._ptb.audio.Stream(
            device_id=device.index if device else [],
            mode=_PLAYBACK | _MASTER,
            latency_class=1,
            freq=[],
            channels=self._channels,
        )
        self._master.start(repetitions=0, when=0, wait_for_start=1)
        status = self._master.status
        self.name = self._ptb.audio.get_devices(device_index=status["OutDeviceIndex"])[0]["DeviceName"]
        self.rate_hz = status["SampleRate"]
        self.latency_s = max(status["PredictedLatency"], status["BufferSize"] / self.rate_hz)
        self._spare: deque[Any] = deque(self._new_voice() for _ in range(4))
        self._playing: dict[int, ScheduledSound] = {}

    def _new_voice(self) -> Any:
        return self._ptb.audio.Slave(self._master.handle, mode=_PLAYBACK, channels=self._channels)

    def play(self, number: int, samples: Waveform, onset_s: float) -> None:
        free = self._spare and not self._spare[0].status["Active"]
        voice = self._spare.popleft() if free else self._new_voice()
        sound = _for_channels(samples, self._channels)
        self._playing[number] = ScheduledSound(self._ptb, voice, sound, onset_s, self.rate_hz, self.notice_s)

    def started_s(self, number: int) -> float | None:
        return self._playing[number].started_s()

    def forget(self, number: int) -> None:
        self._spare.append(self._playing.pop(number).voice)

    def tend(self) -> float:
        for sound in self._playing.values():
            sound.follow()
        return float(self._master.status["TotalCalls"])

    def close(self) -> None:
        # Left to their finalizers, the voices would start the audio engine again just to be closed.
        for voice in *self._spare, *(sound.voice for sound in self._playing.values()):
            voice.close()
        self._master.close()


@dataclass
class _Sound:
    samples: Waveform
    onset_s: float
    started_s: float | None = None
    done: int = 0


class _PlainSpeaker(Speaker):
    """PortAudio fed from Python, whose callback is only as punctual as the interpreter."""

    backend = "sounddevice"

    def __init__(self, wanted: str) -> None:
        import sounddevice

        devices = _plain_devices()
        index = choose(devices, wanted).index if wanted or not devices else None
        device = sounddevice.query_devices(index, "output")
        self._sounds: dict[int, _Sound] = {}
        self._queue: deque[_Sound] = deque()
        self._calls = 0
        self._stream = sounddevice.OutputStream(
            device=index, channels=min(2, device["max_output_channels"]), dtype="float32", callback=self._fill
        )
        self.name = device["name"]
        self.rate_hz = self._stream.samplerate
        self.latency_s = self._stream.latency
        self._stream.start()

    def _fill(self, out: Waveform, frames: int, times: Any, _status: Any) -> None:
        ahead_s = times.outputBufferDacTime - times.currentTime
        block_s = now_s() + (ahead_s if 0 < ahead_s < 1 else self.latency_s)  # Some drivers give no times.
        self._calls += 1
        out.fill(0)
        for sound in list(self._queue):
            first = 0 if sound.done else max(0, round((sound.onset_s - block_s) * self.rate_hz))
            if first >= frames:
                break
            if not sound.done:
                sound.started_s = block_s + first / self.rate_hz
            part = sound.samples[sound.done : sound.done + frames - first]
            out[first : first + len(part)] += part
            sound.done += len(part)
        while self._queue and self._queue[0].done == len(self._queue[0].samples):
            self._queue.popleft()

    def play(self, number: int, samples: Waveform, onset_s: float) -> None:
        self._sounds[number] = _Sound(_for_channels(samples, self._stream.channels), onset_s)
        self._queue.append(self._sounds[number])

    def started_s(self, number: int) -> float | None:
        return self._sounds[number].started_s

    def forget(self, number: int) -> None:
        del self._sounds[number]

    def tend(self) -> float:
        return self._calls

    def close(self) -> None:
        self._stream.close()
