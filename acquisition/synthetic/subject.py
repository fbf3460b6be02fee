"""The synthetic participant: background EEG, blinks, and a response to each marker."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from acquisition.synthetic._expectations import Effect, Expectations
from acquisition.synthetic.settings import SENSORS, SyntheticSettings
from erpscope_common.trial_log import ANSWER_PREFIX, PRACTICE

# Seen from above, nose up, with the ears at x = ±1. The right side mirrors the left.
_LEFT = np.array(
    [(-0.33, 0.83), (-0.8, 0.58), (-0.42, 0.52), (-0.72, 0.27), (-1, 0), (-0.8, -0.58), (-0.3, -0.95)]
)
_PLACES = np.concatenate([_LEFT, _LEFT[::-1] * (-1, 1)])
_PAGE = 512
_LEFT_KEY, _RIGHT_KEY = 1, 8
_RIGHT_KEYS = {"1": _LEFT_KEY, "2": _LEFT_KEY, "3": _RIGHT_KEY, "4": _RIGHT_KEY}
_CONFLICTING = ("2", "4")
_ANSWER_S = 0.8
_PRACTICE = f"{PRACTICE}/"
_WRONG_ANSWER = f"{ANSWER_PREFIX}error"
_SMALL_P3 = 0.15
_EFFECT_WIDTH = 0.45


def _spread(y: float, width: float) -> np.ndarray:
    """(sensors,) weights that peak at 1, for a source on the midline."""
    weights: np.ndarray = np.exp(-((_PLACES - (0, y)) ** 2).sum(axis=1) / (2 * width**2))
    return weights / weights.max()


def _around(sensors: Iterable[str]) -> np.ndarray:
    """(sensors,) weights that are 1 at these, and fall off with the distance from the nearest of them."""
    centres = _PLACES[[name in sensors for name in SENSORS]]
    squared = ((_PLACES[:, None] - centres) ** 2).sum(axis=2).min(axis=1, initial=np.inf)
    weights: np.ndarray = np.exp(-squared / (2 * _EFFECT_WIDTH**2))
    return weights


_FRONTAL = _spread(0.4, 0.55)
_CENTRAL = _spread(0.25, 0.8)
_BROAD = _spread(0.1, 1.1)
_EYES = _spread(1.2, 0.4)
_BACK = _spread(-1, 0.5)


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
        self._answers_until_s = -np.inf
        self._right_answer = ""
        self._next_blink_s = start_s + self._blink_interval_s()

    def hear(self, label: str, onset_s: float, expectations: Expectations | None = None) -> None:
        """A marker was sent. `expectations` come with those of erpscope's own presenter."""
        label = label.removeprefix(_PRACTICE) if expectations else label
        if expectations and expectations.effects is not None:
            if label == _WRONG_ANSWER:
                self._add_error_response(onset_s)
            elif not label.startswith(ANSWER_PREFIX):
                self._add_response(onset_s, p3_size=_SMALL_P3, effects=expectations.effects.get(label, ()))
        elif expectations and expectations.right_answers:
            self._hear_stimulus_or_answer(label, onset_s, expectations.right_answers)
        elif self._presses_keys and not expectations:
            self._hear_and_press(label, onset_s)
        else:
            self._add_response(
                onset_s, conflict=label == "deviant", p3_size=_SMALL_P3 if label == "standard" else 1
            )

    def _hear_stimulus_or_answer(self, label: str, onset_s: float, right_answers: dict[str, str]) -> None:
        """The two share labels, so what comes soon after a stimulus is taken for an answer to it."""
        if label in right_answers and onset_s >= self._answers_until_s:
            self._answers_until_s = onset_s + _ANSWER_S
            self._right_answer = right_answers[label]
            self._add_response(onset_s, conflict=label in _CONFLICTING)
            return
        if self._right_answer not in (label, ""):
            self._add_error_response(onset_s)
        self._right_answer = ""

    def _hear_and_press(self, label: str, onset_s: float) -> None:
        """Another program runs the task of the five letters. The presses go into the EEG's marker channel."""
        if label not in _RIGHT_KEYS or onset_s < self._answers_until_s:
            return  # Practice, or the marker of a key that someone at the keyboard pressed.
        conflict = label in _CONFLICTING
        self._add_response(onset_s, conflict=conflict)
        self._answers_until_s = onset_s + _ANSWER_S
        rng = self._rng
        right_key = _RIGHT_KEYS[label]
        wrong = rng.random() < (0.18 if conflict else 0.05)
        mean_s = 0.34 if wrong else 0.44 if conflict else 0.39
        press_s = onset_s + np.clip(rng.normal(mean_s, 0.045), 0.25, 0.6)
        self._presses.append((press_s, _LEFT_KEY + _RIGHT_KEY - right_key if wrong else right_key))
        if wrong:
            self._add_error_response(press_s)
            if rng.random() < 0.85:
                self._presses.append((press_s + rng.uniform(0.12, 0.22), right_key))

    def _add_response(
        self, onset_s: float, *, conflict: bool = False, p3_size: float = 1, effects: Iterable[Effect] = ()
    ) -> None:
        """N1, P2, N2 and P3, two bursts that are not phase-locked, and the label's own effects."""
        rng = self._rng
        size_uv = self._settings.amplitude_uv
        start_s = onset_s + self._settings.delay_s + rng.normal(0, self._settings.jitter_s)
        self._waves += [
            _Wave(start_s + 0.10, 0.022, -0.6 * size_uv * _FRONTAL),
            _Wave(start_s + 0.185, 0.026, 0.8 * size_uv * _CENTRAL),
            _Wave(start_s + 0.25, 0.025, -(0.6 if conflict else 0.2) * size_uv * _FRONTAL),
            _Wave(start_s + 0.35, 0.055, p3_size * size_uv * _BROAD),
        ]
        common_uv = np.full(len(SENSORS), self._settings.common_uv)
        for _ in range(2):
            self._waves.append(
                _Wave(start_s + 0.45, 0.15, common_uv, rng.uniform(3, 9), rng.uniform(0, 2 * np.pi))
            )
        for effect in effects:
            first_s, last_s = effect.window_s
            weights_uv = effect.size * size_uv * _around(effect.sensors)
            self._waves.append(_Wave(start_s + (first_s + last_s) / 2, (last_s - first_s) / 4, weights_uv))

    def _add_error_response(self, press_s: float) -> None:
        """The ERN, and the positivity that follows it."""
        seen_s = press_s + self._settings.delay_s
        size_uv = self._settings.amplitude_uv
        self._waves.append(_Wave(seen_s + 0.06, 0.025, -1.3 * size_uv * _FRONTAL))
        self._waves.append(_Wave(seen_s + 0.25, 0.06, 0.6 * size_uv * _CENTRAL))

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
        eeg_uv = self._background[:, : len(times_s)].copy()
        self._background = self._background[:, len(times_s) :]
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
