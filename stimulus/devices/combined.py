"""The devices of a run, and one trial's way through them."""

from bisect import insort
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from erpscope_common.messages import Message
from stimulus.clock import now_s, sleep_until
from stimulus.devices._sound_bank import SoundBank, sound_key
from stimulus.devices.box import Box, Pulse, open_box
from stimulus.devices.keyboard import Keyboard
from stimulus.devices.screen import Screen
from stimulus.devices.speaker import Speaker, open_speaker
from stimulus.errors import StimulusError
from stimulus.experiments._checks import check_flash_is_seen
from stimulus.experiments.schedule import PlannedTrial, response_keys
from stimulus.settings import Protocol

_DRAW_AHEAD_S = 0.03
_REPAINT_S = 0.5
# Changes of the picture that are this close together are one flip.
_SAME_FLIP_S = 0.002
_PATCH_GAP_S = 0.05
# A device that has not confirmed a stimulus this long after its onset has missed it.
_CONFIRM_S = 0.6
_SPEAKER_SILENT_S = 3


@dataclass
class Presentation:
    """A trial that the devices have been given."""

    number: int
    trial: PlannedTrial
    onset_s: float
    """As planned, on the LSL clock."""
    postponed_s: float = 0
    marked: bool = False
    flip_s: float | None = None
    pulse: Pulse | None = None

    @property
    def marked_at_flip(self) -> bool:
        """A sound can start at any moment, and so is on time. A picture has to wait for a refresh."""
        return bool(self.trial.image or self.trial.text) and not self.trial.sounds

    @property
    def marker_s(self) -> float | None:
        """None while the flip that it waits for has not come."""
        return self.flip_s if self.marked_at_flip else self.onset_s


@dataclass
class PresentationOutcome:
    """What the devices made of a presentation."""

    problems: list[str] = field(default_factory=list)
    delays_s: dict[str, float] = field(default_factory=dict)
    """Each device's real onset minus the marker. Unlike times, these hold on any computer's clock."""
    after_plan_s: float | None = None
    """Where the marker is the flip: that minus the planned onset. The picture was shorter by as much."""


class StimulusDevices:
    """Opens what the protocol needs, or raises a StimulusError. `devices` closes it all again.

    `messages` and `operator_window` are as in `Screen`. `progress` gets the share of the files that is
    loaded. `keys` replace the protocol's response keys.
    """

    def __init__(
        self,
        protocol: Protocol,
        schedule: tuple[PlannedTrial, ...],
        devices: ExitStack,
        warn: Callable[[str], None],
        messages: Sequence[str] = (),
        operator_window: bool = False,
        progress: Callable[[float], None] = lambda share: None,
        keys: tuple[str, ...] | None = None,
    ) -> None:
        self._settings, self._schedule, self._warn = protocol.stimulus, schedule, warn
        self._speaker: Speaker | None = None
        self._box: Box | None = None
        self._box_is_leds = protocol.led.kind == "leds"
        loaded = _file_counter(schedule, progress)
        # The quick ones first, so that a missing speaker is known before PsychoPy has loaded.
        self._open_speaker(protocol, devices, loaded)
        self._open_box(protocol, devices)
        self.screen = Screen(protocol, schedule, messages, operator_window, loaded)
        devices.callback(self.screen.close)
        for warning in self.screen.warnings:
            warn(warning)
        keys = tuple(response_keys(protocol)) if keys is None else keys
        self.keyboard = Keyboard(self.screen.handle, keys, warn)
        devices.callback(self.keyboard.close)

        self.notice_s = self._speaker.notice_s if self._speaker else _DRAW_AHEAD_S + 0.01
        """The least time ahead with which `start` can still be punctual."""
        # A flip lands on the next refresh, so asking half a frame early hits the nearest one.
        self._flip_ahead_s = min(self.screen.flip_interval_s, 1 / 50) / 2
        self._on_screen: list[Presentation] = []
        """Those that are shown now, or are about to be."""
        self._changes_s: list[float] = []
        self._message = ""
        self._painted_s = 0.0
        self._speaker_count = -1.0
        self._speaker_counted_s = now_s()

    def describe(self) -> tuple[str, dict[str, Any]]:
        """The devices really in use, as a sentence and as fields."""
        parts = [f"screen {self._settings.screen}"]
        details: dict[str, Any] = {"flip_interval_s": round(self.screen.flip_interval_s, 6)}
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
        self.start_sound(shown)
        if self._box_is_leds or not shown.marked_at_flip:
            self._fire(shown, shown.onset_s)
        if self.screen.shows(trial):
            self.screen.prepare(trial)
            self._on_screen.append(shown)
            for after_s in {0, self._patch_s(shown), trial.duration_s}:
                insort(self._changes_s, shown.onset_s + after_s)

    def start_sound(self, shown: Presentation) -> None:
        if self._speaker and shown.trial.sounds:
            self._speaker.play(shown.number, self._sounds.samples(shown.trial), shown.onset_s)

    def paint(self, message: str) -> None:
        """Make the flip that is due, if any. Between stimuli, show the message or else the fixation cross."""
        if self._changes_s:
            if self._changes_s[0] - now_s() <= _DRAW_AHEAD_S:
                self._flip_next_change()
        elif message != self._message or now_s() - self._painted_s > _REPAINT_S:
            self.screen.draw_idle(message)
            self._painted_s = self.screen.flip()
            self._message = message

    def outcome(self, shown: Presentation, *, final: bool = False) -> PresentationOutcome | None:
        """Once for each trial. None while a device may yet confirm it, unless that is `final`."""
        time_s = now_s()
        onsets_s: dict[str, tuple[float | None, str]] = {}
        if self._speaker and shown.trial.sounds:
            onsets_s["sound"] = self._speaker.started_s(shown.number), "sound_missed"
        if self.screen.shows(shown.trial):
            onsets_s["flip"] = shown.flip_s, "screen_missed"
        if self._box and shown.pulse:
            onsets_s["box"] = shown.pulse.fired_s, self._box.missed_flag
        if not final:
            unconfirmed = {device for device, (real_s, _) in onsets_s.items() if real_s is None}
            may_confirm = unconfirmed and time_s < shown.onset_s + _CONFIRM_S
            # A speaker or a box can drop a stimulus, so the wait for them ends. This process makes every flip
            # itself, however late, so the wait for a flip does not.
            if time_s < shown.onset_s or may_confirm or "flip" in unconfirmed:
                return None
        if self._speaker and shown.trial.sounds:
            self._speaker.forget(shown.number)

        outcome = PresentationOutcome()
        for device, (real_s, missed_flag) in onsets_s.items():
            if real_s is None:
                outcome.problems.append(missed_flag)
            else:
                outcome.delays_s[device] = real_s - (shown.marker_s or shown.onset_s)
        if shown.marked_at_flip and shown.flip_s is not None:
            outcome.after_plan_s = shown.flip_s - shown.onset_s
        delays_s = [*outcome.delays_s.values(), outcome.after_plan_s or 0]
        if max(map(abs, delays_s)) > self._settings.late_s:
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
            count = self._speaker.tend()
            if count != self._speaker_count:
                self._speaker_count = count
                self._speaker_counted_s = now_s()
            elif time_s - self._speaker_counted_s > _SPEAKER_SILENT_S:
                raise StimulusError(
                    f'The speaker "{self._speaker.name}" has stopped: connect it, and start a new run.'
                )

    def _open_speaker(self, protocol: Protocol, devices: ExitStack, loaded: Callable[[], None]) -> None:
        if not any(trial.sounds for trial in self._schedule):
            return
        self._speaker = open_speaker(self._settings.speaker)
        devices.callback(self._speaker.close)
        self._sounds = SoundBank(protocol, self._schedule, self._speaker.rate_hz, loaded)
        if self._speaker.warning:
            self._warn(self._speaker.warning)

    def _open_box(self, protocol: Protocol, devices: ExitStack) -> None:
        check_flash_is_seen(protocol, self._schedule)
        if not protocol.led.port:
            return
        if self._box_is_leds and not any(trial.flash for trial in self._schedule):
            text = f"The LED box stays dark: the {self._settings.paradigm} paradigm has no flash."
            self._warn(Message("led_box_unused", text))
            return
        self._box = open_box(protocol.led)
        devices.callback(self._box.close)

    def _fire(self, shown: Presentation, onset_s: float) -> None:
        if self._box and (shown.trial.flash or not self._box_is_leds):
            shown.pulse = Pulse(shown.number, shown.trial, onset_s)
            self._box.fire(shown.pulse)

    def _patch_s(self, shown: Presentation) -> float:
        """How long the photodiode's patch is white. It goes dark early to give the next one an edge."""
        trial = shown.trial
        later = (
            each for each in self._schedule[shown.number : shown.number + 20] if each.onset_s > trial.onset_s
        )
        following = next(later, None)
        if following is None or not self._settings.photodiode:
            return trial.duration_s
        gap_s = following.onset_s - trial.onset_s
        return min(trial.duration_s, max(gap_s - _PATCH_GAP_S, gap_s / 2))

    def _flip_next_change(self) -> None:
        time_s = self._changes_s[0]
        until_s = time_s + _SAME_FLIP_S
        self._changes_s = [each_s for each_s in self._changes_s if each_s > until_s]
        self._on_screen = [
            shown
            for shown in self._on_screen
            if shown.onset_s + shown.trial.duration_s > until_s or shown.flip_s is None
        ]
        showing = [shown for shown in self._on_screen if shown.onset_s <= until_s]
        patch = any(shown.onset_s + self._patch_s(shown) > until_s for shown in showing)
        self.screen.draw_trials([shown.trial for shown in showing], patch=patch)
        sleep_until(time_s - self._flip_ahead_s)
        self._painted_s = self.screen.flip()
        self._message = ""
        for shown in showing:
            if shown.flip_s is None:
                shown.flip_s = self._painted_s
                if shown.marked_at_flip and not self._box_is_leds:
                    self._fire(shown, self._painted_s)


def _file_counter(schedule: Sequence[PlannedTrial], progress: Callable[[float], None]) -> Callable[[], None]:
    """A function to call after each file, which reports the share that is done."""
    pictures = {(trial.image, trial.size_deg) for trial in schedule if trial.image}
    sounds = {sound_key(trial) for trial in schedule if trial.sound}
    done = 0

    def loaded() -> None:
        nonlocal done
        done += 1
        progress(done / (len(pictures) + len(sounds)))

    return loaded
