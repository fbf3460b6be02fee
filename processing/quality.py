"""Is the signal good? Each electrode's state, judged every second from the last two."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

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
_CODES = {state.name: code for code, state in enumerate(STATES)}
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
_SIZE_RATE_HZ = 250
_SINGLE_PRECISION_BELOW_UV = 1e9
"""Its squares and their sums stay far within single precision."""
_BEHIND_THE_EYES = re.compile(r"(C|CP|P|PO|O|TP|I)(\d+|z)", re.IGNORECASE)


def _sees_blinks(channel: str) -> bool:
    """A channel whose name says nothing about its place may."""
    return not _BEHIND_THE_EYES.fullmatch(channel)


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

    @cached_property
    def states(self) -> tuple[State, ...]:
        """Each channel's usual state: its commonest fault if it has faults for a third of the time."""
        third = max(len(self.codes), 1) / 3
        faults = self.counts[:, :_GOOD]
        if all(sum(row) < third for row in faults.tolist()):
            return (STATES[_GOOD],) * len(self.channels)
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
        self.window = max(8, round(WINDOW_S * rate_hz))
        self.step = max(4, round(STEP_S * rate_hz))
        self._hz = hz = np.fft.rfftfreq(self.window, 1 / rate_hz)
        self._taper = np.hanning(self.window)
        self._line = np.linalg.qr(np.vander(np.arange(self.window), 2))[0].T.copy()
        """(2, window): orthonormal rows that span every straight line."""
        self._density = 2 * self.window / (rate_hz * (self._taper**2).sum())
        eeg = (hz >= 1) & (hz <= 20)
        broad = (hz >= 1) & (hz <= 45)
        mains = (abs(hz - 50) <= 1.5) | (abs(hz - 60) <= 1.5)
        muscle = (hz >= 25) & (hz <= 45)
        self._bands = np.array([eeg, broad, mains, muscle]).T * hz[1]
        # The size of waves below 20 Hz needs no more than about 250 values a second.
        self._bin = max(1, int(rate_hz // _SIZE_RATE_HZ))
        self._binned_eeg = eeg[: self.window // self._bin // 2 + 1]
        self._sees_blinks = np.array([_sees_blinks(name) for name in channels])
        self._codes = np.zeros((1024, len(channels)), dtype=np.uint8)
        self._steps = 0
        self._counts = np.zeros((len(channels), len(STATES)), dtype=int)
        self._spectrum_sum = np.zeros((len(channels), len(hz)))
        self._history: QualityHistory | None = None
        self.latest: Quality | None = None

    def judge(self, data_uv: np.ndarray, contact: np.ndarray | None) -> None:
        """Take the next window, (channels, window), and the contact quality (channels,) at its end."""
        self.record(self.measure(data_uv, contact))

    def measure(self, data_uv: np.ndarray, contact: np.ndarray | None) -> Quality:
        """The first half of `judge`. It changes nothing, so several threads can do it at once."""
        high, low = data_uv.max(axis=1), data_uv.min(axis=1)
        finite_share = np.ones(len(data_uv))
        if not (np.isfinite(high).all() and np.isfinite(low).all()):
            finite = np.isfinite(data_uv)
            finite_share = finite.mean(axis=1)
            means_uv = np.where(finite, data_uv, 0).sum(axis=1) / np.maximum(finite.sum(axis=1), 1)
            data_uv = np.where(finite, data_uv, means_uv[:, None])
            high, low = data_uv.max(axis=1), data_uv.min(axis=1)
        clipped = high - low > _CLIPPED_RANGE_UV
        if clipped.any():
            wide_uv = data_uv[clipped]
            at_limit = (wide_uv == high[clipped, None]) | (wide_uv == low[clipped, None])
            clipped[clipped] = at_limit.mean(axis=1) > _CLIPPED_SHARE
        flat = np.ptp(data_uv[:, -self.step :], axis=1) < _FLAT_UV

        # At a high rate single precision saves a fifth of the time. `without_slope` would widen it again.
        is_single = self._bin > 1 and (high - low).max() < _SINGLE_PRECISION_BELOW_UV
        centred = np.empty(data_uv.shape, np.float32 if is_single else np.float64)
        np.subtract(data_uv, low[:, None], out=centred)
        line = self._line.astype(centred.dtype)
        centred -= (centred @ line.T) @ line
        size_uv = self._size_uv(centred)
        centred *= self._taper.astype(centred.dtype)
        components = np.fft.rfft(centred, norm="ortho")  # With no norm, NumPy works in double precision.
        spectrum = np.multiply(np.abs(components) ** 2, self._density, dtype=np.float64)
        rms_uv, broad_uv, mains_uv, muscle_uv = np.sqrt(spectrum @ self._bands).T

        rating = np.full(len(data_uv), np.nan) if contact is None else contact
        sustained = (size_uv > _NOISY_MEDIAN_UV).mean(axis=1) > 0.6
        applies = [  # In the order of STATES.
            finite_share < 0.75,
            clipped & ~flat,
            flat,
            (rating == 0) | (broad_uv < _FAINT_RMS_UV),
            sustained | ((rms_uv > _NOISY_RMS_UV) & ~self._sees_blinks),
            muscle_uv > _MUSCLE_RMS_UV,
            size_uv.max(axis=1) > _BLINK_UV,
            mains_uv > _MAINS_RMS_UV,
            rating <= 2,
            np.ones_like(flat),
        ]
        states = tuple(STATES[code] for code in np.argmax(applies, axis=0).tolist())
        return Quality(self._channels, states, rms_uv, contact, self._hz, spectrum)

    def _size_uv(self, centred: np.ndarray) -> np.ndarray:
        """The absolute value of the signal at 1-20 Hz."""
        bins = self.window // self._bin
        if self._bin > 1:
            in_bins = centred[:, : bins * self._bin].reshape(-1, self._bin)
            centred = (in_bins @ np.full(self._bin, 1 / self._bin, centred.dtype)).reshape(-1, bins)
        components = np.fft.rfft(centred, norm="ortho") * self._binned_eeg
        size_uv: np.ndarray = np.abs(np.fft.irfft(components, bins, norm="ortho"))
        return size_uv

    def record(self, quality: Quality) -> None:
        """The second half of `judge`, in order of time."""
        codes = [_CODES[state.name] for state in quality.states]
        if self._steps == len(self._codes):
            self._codes = np.concatenate([self._codes, np.zeros_like(self._codes)])
        self._codes[self._steps] = codes
        self._steps += 1
        self._counts[np.arange(len(codes)), codes] += 1
        self._spectrum_sum += quality.spectrum
        self.latest = quality

    def history(self) -> QualityHistory:
        if self._history is None or len(self._history.codes) != self._steps:
            spectrum = self._spectrum_sum / max(self._steps, 1)
            codes = self._codes[: self._steps]
            self._history = QualityHistory(self._channels, codes, self._counts.copy(), self._hz, spectrum)
        return self._history
