"""Is the signal good? Each electrode's state, judged every second from the last two."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from processing.filters import without_slope

WINDOW_S = 2.0
STEP_S = 1.0
Level = Literal["good", "fair", "bad"]


class State(NamedTuple):
    name: str
    level: Level
    advice: str


# The worst first: an electrode gets the first state that applies.
STATES = (
    State("no data", "bad", "Its values are missing. Check the headset's program."),
    State("clipping", "bad", "The amplifier is at its limit. Reseat the electrode and the reference."),
    State("flat", "bad", "The value does not change. Check the electrode and its lead."),
    State("off the head", "bad", "No contact, or too faint for EEG. Wet the pad and press it to the skin."),
    State("noisy", "bad", "Far larger than EEG. Wet the pad, part the hair and keep still."),
    State("muscle", "fair", "Tension. Ask the participant to relax jaw, neck and forehead."),
    State("blinks", "fair", "Blinks or movement. Ask the participant to blink between trials."),
    State("mains", "fair", "50 or 60 Hz hum. Improve the contact and move away from cables."),
    State("poor contact", "fair", "The headset reports poor contact. Wet the pad."),
    State("good", "good", ""),
)
_GOOD = len(STATES) - 1
_BAD = np.array([state.level == "bad" for state in STATES])

_FLAT_UV = 0.1
_FAINT_RMS_UV = 1.5
_NOISY_RMS_UV = 50.0
_NOISY_MEDIAN_UV = 30.0
_MAINS_RMS_UV = 15.0
_MUSCLE_RMS_UV = 12.0
_BLINK_UV = 80.0
_CLIPPED_SHARE = 0.05
_CLIPPED_RANGE_UV = 150.0
_BEHIND_THE_EYES = re.compile(r"(C|CP|P|PO|O|TP|I)(\d+|z)", re.IGNORECASE)


def _overall(states: Sequence[State]) -> Level:
    levels = [state.level for state in states]
    if levels.count("bad") * 3 >= len(levels):
        return "bad"
    return "good" if "bad" not in levels and levels.count("good") * 3 >= 2 * len(levels) else "fair"


@dataclass(frozen=True)
class Quality:
    """The last two seconds."""

    channels: tuple[str, ...]
    states: tuple[State, ...]
    rms_uv: np.ndarray
    """(channels,) between 1 and 20 Hz"""
    contact: np.ndarray | None
    """(channels,) Emotiv's own figure from 0 to 4, if it sends one"""
    frequencies_hz: np.ndarray
    spectrum: np.ndarray
    """(channels, frequencies) in µV²/Hz"""

    @property
    def level(self) -> Level:
        return _overall(self.states)


@dataclass(frozen=True)
class QualityHistory:
    """The whole run, for every channel, also those that are left out of the results."""

    channels: tuple[str, ...]
    codes: np.ndarray
    """(steps, channels) indices into `STATES`. Step k ends `WINDOW_S + k * STEP_S` into the samples."""
    counts: np.ndarray
    """(channels, states): the steps that each channel spent in each state"""
    frequencies_hz: np.ndarray
    spectrum: np.ndarray
    """(channels, frequencies), the mean over the run in µV²/Hz"""

    @property
    def states(self) -> tuple[State, ...]:
        """Each channel's usual state: its commonest fault if it has faults for a third of the time."""
        third, faults = max(len(self.codes), 1) / 3, self.counts[:, :_GOOD]
        bad = faults * _BAD[:_GOOD]
        faults = np.where(bad.sum(axis=1, keepdims=True) >= third, bad, faults)
        codes = np.where(faults.sum(axis=1) >= third, faults.argmax(axis=1), _GOOD)
        return tuple(STATES[code] for code in codes.tolist())

    @property
    def level(self) -> Level | None:
        """None for a run too short to judge."""
        return _overall(self.states) if len(self.codes) else None


class QualityMonitor:
    """Judges windows of `window` samples, and keeps the history."""

    def __init__(self, channels: Sequence[str], rate_hz: float) -> None:
        self._channels = tuple(channels)
        self.window, self.step = max(8, round(WINDOW_S * rate_hz)), max(4, round(STEP_S * rate_hz))
        self._hz = hz = np.fft.rfftfreq(self.window, 1 / rate_hz)
        self._taper = np.hanning(self.window)
        self._density = 2 / (rate_hz * (self._taper**2).sum())
        self._eeg = (hz >= 1) & (hz <= 20)
        bands = [self._eeg, (hz >= 1) & (hz <= 45), (abs(hz - 50) <= 1.5) | (abs(hz - 60) <= 1.5)]
        self._bands = np.array([*bands, (hz >= 25) & (hz <= 45)]).T * hz[1]
        self._sees_blinks = np.array([not _BEHIND_THE_EYES.fullmatch(name) for name in channels])
        self._codes = np.zeros((1024, len(channels)), dtype=np.uint8)
        self._steps = 0
        self._counts = np.zeros((len(channels), len(STATES)), dtype=int)
        self._spectrum_sum = np.zeros((len(channels), len(hz)))
        self.latest: Quality | None = None

    def judge(self, data_uv: np.ndarray, contact: np.ndarray | None) -> None:
        """Take the next window, (channels, window), and the contact quality (channels,) at its end."""
        finite = np.isfinite(data_uv)
        if not finite.all():
            counts = np.maximum(finite.sum(axis=1, keepdims=True), 1)
            data_uv = np.where(
                finite, data_uv, np.where(finite, data_uv, 0).sum(axis=1, keepdims=True) / counts
            )
        high, low = data_uv.max(axis=1, keepdims=True), data_uv.min(axis=1, keepdims=True)
        at_limit = ((data_uv == high) | (data_uv == low)).mean(axis=1)
        centred = without_slope(data_uv - data_uv.mean(axis=1, keepdims=True))
        spectrum = self._density * np.abs(np.fft.rfft(centred * self._taper)) ** 2
        rms_uv, broad_uv, mains_uv, muscle_uv = np.sqrt(spectrum @ self._bands).T
        size_uv = np.abs(np.fft.irfft(np.fft.rfft(centred) * self._eeg, self.window))
        rating = np.full(len(data_uv), np.nan) if contact is None else contact
        flat = np.ptp(data_uv[:, -self.step :], axis=1) < _FLAT_UV
        large = size_uv.max(axis=1) > _BLINK_UV
        sustained = (size_uv > _NOISY_MEDIAN_UV).mean(axis=1) > 0.6
        tests = [
            finite.mean(axis=1) < 0.75,
            (at_limit > _CLIPPED_SHARE) & ((high - low)[:, 0] > _CLIPPED_RANGE_UV) & ~flat,
            flat,
            (rating == 0) | (broad_uv < _FAINT_RMS_UV),
            sustained | ((rms_uv > _NOISY_RMS_UV) & ~self._sees_blinks),
            muscle_uv > _MUSCLE_RMS_UV,
            large,
            mains_uv > _MAINS_RMS_UV,
            rating <= 2,
            np.ones_like(flat),
        ]
        codes = np.argmax(tests, axis=0)
        if self._steps == len(self._codes):
            self._codes = np.concatenate([self._codes, np.zeros_like(self._codes)])
        self._codes[self._steps] = codes
        self._steps += 1
        self._counts[np.arange(len(codes)), codes] += 1
        self._spectrum_sum += spectrum
        states = tuple(STATES[code] for code in codes)
        self.latest = Quality(self._channels, states, rms_uv, contact, self._hz, spectrum)

    def history(self) -> QualityHistory:
        spectrum = self._spectrum_sum / max(self._steps, 1)
        return QualityHistory(
            self._channels, self._codes[: self._steps], self._counts.copy(), self._hz, spectrum
        )
