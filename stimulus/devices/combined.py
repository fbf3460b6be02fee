"""The devices of a run, and one trial's way through them."""

from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from stimulus.clock import now_s, sleep_until
from stimulus.devices.box import Box, Pulse, open_box
from stimulus.devices.keyboard import Keyboard
from stimulus.devices.screen import Screen
from stimulus.devices.speaker import Speaker, Waveform, open_speaker, tone
from stimulus.errors import StimulusError
from stimulus.experiments.schedule import PlannedTrial
from stimulus.settings import Protocol

_DRAW_AHEAD_S = 0.03
_REPAINT_S = 0.5
# A device that has not confirmed a stimulus this long after its onset has missed it.
_CONFIRM_S = 0.6
_SPEAKER_SILENT_S = 3


@dataclass
class Presentation:
    """A trial that the devices have been given."""

    number: int
    trial: PlannedTrial
    onset_s: float
    """On the LSL clock."""
    postponed_s: float = 0
    marked: bool = False
    flip_s: float | None = None
    pulse: Pulse | None = None


@dataclass
class PresentationOutcome:
    """What the devices made of a presentation."""

    problems: list[str] = field(default_factory=list)
    delays_s: dict[str, float] = field(default_factory=dict)
    """Each device's real onset minus the planned one. Unlike times, these hold on any computer's clock."""


class StimulusDevices:
    """Opens what the protocol needs, or raises a StimulusError. `devices` closes it all again."""

    def __init__(
        self,
        protocol: Protocol,
        schedule: tuple[PlannedTrial, ...],
        devices: ExitStack,
        warn: Callable[[str], None],
    ) -> None:
        self._settings, self._warn = protocol.stimulus, warn
        self._speaker: Speaker | None = None
        self._tones: dict[float, Waveform] = {}
        self._box: Box | None = None
        # The quick ones first, so that a missing speaker is known before PsychoPy has loaded.
        self._open_speaker(schedule, devices)
        self._open_box(protocol, schedule[0], devices)
        self._screen = Screen(protocol, schedule)
        devices.callback(self._screen.close)
        self.keyboard = Keyboard(
            self._screen.handle, protocol.flanker.keys if schedule[0].letters else (), warn
        )
        devices.callback(self.keyboard.close)

        self.notice_s = self._speaker.notice_s if self._speaker else _DRAW_AHEAD_S + 0.01
        """The least time ahead with which `start` can still be punctual."""
        # A flip lands on the next refresh, so asking half a frame early hits the nearest one.
        self._flip_ahead_s = min(self._screen.flip_interval_s, 1 / 50) / 2
        self._cues: deque[tuple[float, Presentation | None]] = deque()
        self._message, self._painted_s = "", 0.0
        self._progress, self._progress_s = -1.0, now_s()

    def _open_speaker(self, schedule: tuple[PlannedTrial, ...], devices: ExitStack) -> None:
        if not schedule[0].frequency_hz:
            return
        settings = self._settings
        self._speaker = speaker = open_speaker(settings.speaker)
        devices.callback(speaker.close)
        for pitch_hz in {trial.frequency_hz for trial in schedule}:
            self._tones[pitch_hz] = tone(
                pitch_hz, settings.duration_s, settings.ramp_s, settings.volume, speaker.rate_hz
            )
        if speaker.warning:
            self._warn(speaker.warning)

    def _open_box(self, protocol: Protocol, trial: PlannedTrial, devices: ExitStack) -> None:
        led = protocol.led
        if trial.flash and not self._settings.screen_flash and not led.port:
            raise StimulusError("Nothing would flash: set led.port, or set stimulus.screen_flash to true.")
        if led.port and led.kind == "leds" and not trial.flash:
            self._warn(f"The LED box stays dark: the {self._settings.paradigm} paradigm has no flash.")
        elif led.port:
            self._box = open_box(led)
            devices.callback(self._box.close)

    def describe(self) -> tuple[str, dict[str, Any]]:
        """The devices really in use, as a sentence and as fields."""
        parts = [f"screen {self._settings.screen}"]
        details: dict[str, Any] = {"flip_interval_s": round(self._screen.flip_interval_s, 6)}
        if speaker := self._speaker:
            parts.append(f'speaker "{speaker.name}" ({speaker.backend} backend, {speaker.rate_hz:g} Hz)')
            details |= {"audio_backend": speaker.backend, "speaker": speaker.name}
            details |= {"audio_rate_hz": speaker.rate_hz, "audio_latency_s": round(speaker.latency_s, 6)}
        if self._box:
            parts.append(self._box.name)
        return f"Presenting with {', '.join(parts)}.", details

    def start(self, shown: Presentation) -> None:
        """Give a trial to every device, ahead of its onset. It cannot be taken back."""
        trial = shown.trial
        if self._speaker:
            self._speaker.play(shown.number, self._tones[trial.frequency_hz], shown.onset_s)
        if self._box:
            shown.pulse = Pulse(shown.number, trial, shown.onset_s)
            self._box.fire(shown.pulse)
        if self._screen.shows(trial):
            self._cues += [(shown.onset_s, shown), (shown.onset_s + trial.duration_s, None)]

    def paint(self, message: str) -> None:
        """Make the flip that is due, if any. Between stimuli, show the message or else the fixation cross."""
        if self._cues and self._cues[0][0] - now_s() <= _DRAW_AHEAD_S:
            time_s, shown = self._cues.popleft()
            if shown:
                self._screen.draw_trial(shown.trial)
            else:
                self._screen.draw_idle()
            sleep_until(time_s - self._flip_ahead_s)
            self._message, self._painted_s = "", self._screen.flip()
            if shown:
                shown.flip_s = self._painted_s
        elif not self._cues and (message != self._message or now_s() - self._painted_s > _REPAINT_S):
            self._screen.draw_idle(message)
            self._message, self._painted_s = message, self._screen.flip()

    def outcome(self, shown: Presentation, *, final: bool = False) -> PresentationOutcome | None:
        """Once for each trial. None while a device may yet confirm it, unless that is `final`."""
        time_s = now_s()
        onsets_s: dict[str, tuple[float | None, str]] = {}
        if self._speaker:
            onsets_s["sound"] = self._speaker.started_s(shown.number), "sound_missed"
        if self._screen.shows(shown.trial):
            onsets_s["flip"] = shown.flip_s, "screen_missed"
        if self._box and shown.pulse:
            onsets_s["box"] = shown.pulse.fired_s, self._box.missed_flag
        if not final:
            unconfirmed = {device for device, (real_s, _) in onsets_s.items() if real_s is None}
            waiting = unconfirmed and time_s < shown.onset_s + _CONFIRM_S
            if time_s < shown.onset_s or waiting or "flip" in unconfirmed:  # A flip is only ever late.
                return None
        if self._speaker:
            self._speaker.forget(shown.number)

        outcome = PresentationOutcome()
        for device, (real_s, missed_flag) in onsets_s.items():
            if real_s is None:
                outcome.problems.append(missed_flag)
            else:
                outcome.delays_s[device] = real_s - shown.onset_s
        if any(abs(delay_s) > self._settings.late_s for delay_s in outcome.delays_s.values()):
            outcome.problems.append("late")
        return outcome

    def check(self) -> None:
        """Tend the speaker, pass on the box's news, and raise if a device can no longer be used."""
        if self._box:
            while not self._box.news.empty():
                self._warn(self._box.news.get())
            if self._box.error:
                raise self._box.error
        if self._speaker:
            time_s = now_s()
            if (progress := self._speaker.tend()) != self._progress:
                self._progress, self._progress_s = progress, now_s()
            elif time_s - self._progress_s > _SPEAKER_SILENT_S:
                raise StimulusError(
                    f'The speaker "{self._speaker.name}" has stopped: connect it, and start a new run.'
                )
