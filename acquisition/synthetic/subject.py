"""The synthetic participant: background EEG, blinks, and a response to each marker."""

from dataclasses import dataclass

import numpy as np

from acquisition.synthetic.settings import SENSORS, SyntheticSettings

# Seen from above, nose up, with the ears at x = ±1. The right side mirrors the left.
_LEFT = np.array(
    [(-0.33, 0.83), (-0.8, 0.58), (-0.42, 0.52), (-0.72, 0.27), (-1, 0), (-0.8, -0.58), (-0.3, -0.95)]
)
_PLACES = np.concatenate([_LEFT, _LEFT[::-1] * (-1, 1)])
_PAGE = 512
_LEFT_KEY, _RIGHT_KEY = 1, 8
_RIGHT_KEYS = {"1": _LEFT_KEY, "2": _LEFT_KEY, "3": _RIGHT_KEY, "4": _RIGHT_KEY}


def _spread(y: float, width: float) -> np.ndarray:
    """(sensors,) weights that peak at 1, for a source on the midline."""
    weights: np.ndarray = np.exp(-((_PLACES - (0, y)) ** 2).sum(axis=1) / (2 * width**2))
    return weights / weights.max()


_FRONTAL, _CENTRAL, _BROAD, _EYES, _BACK = (
    _spread(y, width) for y, width in [(0.4, 0.55), (0.25, 0.8), (0.1, 1.1), (1.2, 0.4), (-1, 0.5)]
)


@dataclass(frozen=True)
class _Wave:
    """A Gaussian bump, or with a frequency a burst under one."""

    peak_s: float
    width_s: float
    weights_uv: np.ndarray
    frequency_hz: float = 0
    phase: float = 0


class Subject:
    """Gives the same EEG for the same seed and markers, however it is asked for it."""

    def __init__(self, settings: SyntheticSettings, seed: int, start_s: float, *, presses_keys: bool) -> None:
        self._settings, self._presses_keys = settings, presses_keys
        self._noise_rng, self._blink_rng, self._rng = np.random.default_rng(seed).spawn(3)
        distances = np.linalg.norm(_PLACES[:, None] - _PLACES, axis=2)
        self._mixing = np.linalg.cholesky(np.exp(-distances / 0.9))
        self._tail = self._noise_page()[:, _PAGE:]
        self._background = np.empty((len(SENSORS), 0))
        self._waves: list[_Wave] = []
        self._presses: list[tuple[float, int]] = []
        self._busy_until_s = -np.inf
        self._next_blink_s = start_s + self._blink_interval_s()

    def hear(self, label: str, onset_s: float) -> None:
        """A stimulus was presented."""
        rng, size_uv, flanker = self._rng, self._settings.amplitude_uv, self._presses_keys
        if flanker and (label not in _RIGHT_KEYS or onset_s < self._busy_until_s):
            return  # Practice, or the marker of a key that someone at the keyboard pressed.
        onset_s += self._settings.delay_s
        start_s = onset_s + rng.normal(0, self._settings.jitter_s)
        conflict = label == "deviant" or (flanker and label in ("2", "4"))
        self._waves += [
            _Wave(start_s + 0.10, 0.022, -0.6 * size_uv * _FRONTAL),
            _Wave(start_s + 0.185, 0.026, 0.8 * size_uv * _CENTRAL),
            _Wave(start_s + 0.25, 0.025, -(0.2 + 0.4 * conflict) * size_uv * _FRONTAL),
            _Wave(start_s + 0.35, 0.055, (0.15 if label == "standard" else 1) * size_uv * _BROAD),
        ]
        common_uv = np.full(len(SENSORS), self._settings.common_uv)
        self._waves += [
            _Wave(start_s + 0.45, 0.15, common_uv, rng.uniform(3, 9), rng.uniform(0, 2 * np.pi)) for _ in "ab"
        ]
        if flanker:
            self._busy_until_s = onset_s - self._settings.delay_s + 0.8
            self._answer(_RIGHT_KEYS[label], conflict, onset_s - self._settings.delay_s)

    def _answer(self, right_key: int, conflict: bool, onset_s: float) -> None:
        rng = self._rng
        wrong = rng.random() < (0.18 if conflict else 0.05)
        press_s = onset_s + np.clip(rng.normal(0.34 if wrong else 0.39 + 0.05 * conflict, 0.045), 0.25, 0.6)
        self._presses.append((press_s, _LEFT_KEY + _RIGHT_KEY - right_key if wrong else right_key))
        if wrong:
            seen_s, size_uv = press_s + self._settings.delay_s, self._settings.amplitude_uv
            self._waves.append(_Wave(seen_s + 0.06, 0.025, -1.3 * size_uv * _FRONTAL))
            self._waves.append(_Wave(seen_s + 0.25, 0.06, 0.6 * size_uv * _CENTRAL))
            if rng.random() < 0.85:
                self._presses.append((press_s + rng.uniform(0.12, 0.22), right_key))

    def keys(self, times_s: np.ndarray) -> np.ndarray:
        """(samples,): the code of each key at the first sample after its press, and 0 elsewhere."""
        codes = np.zeros(len(times_s))
        for press_s, key in self._presses:
            if press_s <= times_s[-1]:
                codes[np.searchsorted(times_s, press_s)] = key
        self._presses = [press for press in self._presses if press[0] > times_s[-1]]
        return codes

    def eeg_uv(self, times_s: np.ndarray) -> np.ndarray:
        """(sensors, samples): the next samples, taken at `times_s`."""
        while self._background.shape[1] < len(times_s):
            page = self._noise_page()
            self._background = np.hstack([self._background, self._tail + page[:, :_PAGE]])
            self._tail = page[:, _PAGE:]
        eeg_uv, self._background = (
            self._background[:, : len(times_s)].copy(),
            self._background[:, len(times_s) :],
        )
        while self._next_blink_s < times_s[-1] + 1:
            self._waves.append(_Wave(self._next_blink_s, 0.06, self._blink_rng.uniform(130, 220) * _EYES))
            self._next_blink_s += self._blink_interval_s()
        self._waves = [wave for wave in self._waves if wave.peak_s + 5 * wave.width_s > times_s[0]]
        for wave in self._waves:
            if wave.peak_s - 5 * wave.width_s < times_s[-1]:
                lag_s = times_s - wave.peak_s
                shape = np.exp(-0.5 * (lag_s / wave.width_s) ** 2) * (np.abs(lag_s) < 5 * wave.width_s)
                eeg_uv += (
                    wave.weights_uv[:, None]
                    * shape
                    * np.cos(2 * np.pi * wave.frequency_hz * lag_s + wave.phase)
                )
        return eeg_uv

    def _blink_interval_s(self) -> float:
        rate = self._settings.blinks_per_minute
        return 0.5 + self._blink_rng.exponential(60 / rate) if rate else np.inf

    def _noise_page(self) -> np.ndarray:
        """(sensors, 2 pages) of 1/f noise and alpha, tapered so that overlapping halves keep their power."""
        hz = np.fft.rfftfreq(2 * _PAGE, 1 / 128)
        pink = np.maximum(hz, 0.5) ** -0.5 / np.sqrt(1 + (hz / 43) ** 16)
        gains = np.array([pink] * len(SENSORS) + [np.exp(-0.5 * ((hz - 10) / 0.6) ** 2)])
        gains /= np.sqrt((gains**2).mean(axis=1, keepdims=True))
        shaped = np.fft.irfft(np.fft.rfft(self._noise_rng.standard_normal((len(gains), 2 * _PAGE))) * gains)
        mixed = self._mixing @ shaped[:-1] + np.outer(0.15 + 0.6 * _BACK, shaped[-1])
        page: np.ndarray = (
            self._settings.noise_uv * mixed * np.sin(np.pi * (np.arange(2 * _PAGE) + 0.5) / (2 * _PAGE))
        )
        return page
