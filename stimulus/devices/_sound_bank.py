"""Every sound of a run, ready for the speaker."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from stimulus.devices.speaker import Waveform, tone
from stimulus.errors import StimulusError
from stimulus.experiments.schedule import PlannedTrial
from stimulus.settings import Protocol

_MAX_BYTES = 1_000_000_000


def sound_key(trial: PlannedTrial) -> tuple[str, float, float]:
    return trial.sound, trial.frequency_hz, trial.sound_s or trial.duration_s


def row_error(protocol: Protocol, trial: PlannedTrial, problem: object) -> StimulusError:
    """The error, with the table's row if the trial has one."""
    where = f"{Path(protocol.stimulus.table).name}, row {trial.row}: " if trial.row else ""
    return StimulusError(f"{where}{problem}")


class SoundBank:
    """Refuses a sound that cannot be read or would clip. Calls `loaded` after each file."""

    def __init__(
        self, protocol: Protocol, schedule: Sequence[PlannedTrial], rate_hz: float, loaded: Callable[[], None]
    ) -> None:
        self._settings, self._rate_hz = protocol.stimulus, rate_hz
        self._samples: dict[tuple[str, float, float], Waveform] = {}
        self._bytes = 0
        self._checked: set[tuple[object, ...]] = set()
        sounding: list[PlannedTrial] = []
        for trial in schedule:
            if not trial.sounds:
                continue
            try:
                if sound_key(trial) not in self._samples:
                    self._load(trial)
                    if trial.sound:
                        loaded()
                sounding = [each for each in sounding if each.onset_s + sound_key(each)[2] > trial.onset_s]
                sounding.append(trial)
                self._check_sum(sounding)
            except StimulusError as error:
                raise row_error(protocol, trial, error) from None

    def samples(self, trial: PlannedTrial) -> Waveform:
        """(samples,) for a tone, and (samples, 1 or 2 channels) for a file."""
        return self._samples[sound_key(trial)]

    def _load(self, trial: PlannedTrial) -> None:
        settings = self._settings
        length_s = sound_key(trial)[2]
        ramp_s = min(settings.ramp_s, length_s / 2)
        if trial.sound:
            from stimulus.experiments._sounds import load_sound

            samples = load_sound(Path(trial.sound), length_s, ramp_s, settings.volume, self._rate_hz)
        else:
            samples = tone(trial.frequency_hz, length_s, ramp_s, settings.volume, self._rate_hz)
        self._samples[sound_key(trial)] = samples
        self._bytes += samples.nbytes
        if self._bytes > _MAX_BYTES:
            raise StimulusError("the sounds need more than 1 GB of memory: split the experiment into runs.")

    def _check_sum(self, sounding: list[PlannedTrial]) -> None:
        """Sounds that overlap add up in the speaker."""
        starts = [round((each.onset_s - sounding[0].onset_s) * self._rate_hz) for each in sounding]
        mixture = (*map(sound_key, sounding), *starts)
        if len(sounding) == 1 or mixture in self._checked:
            return
        self._checked.add(mixture)
        sounds = [self.samples(each) for each in sounding]
        total = np.zeros((max(starts) + max(map(len, sounds)), 2), np.float32)
        for start, sound in zip(starts, sounds, strict=True):
            total[start : start + len(sound)] += sound.reshape(len(sound), -1)
        peak = float(np.abs(total).max())
        if peak > 1:
            raise StimulusError(
                f"its sound would clip together with the one before it, at {peak:.3g} times full scale: "
                "lower stimulus.volume."
            )
