"""Each method, from one fold's training labels to a score for every trial."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score

from processing.decoding import classifiers
from processing.decoding.folds import fewest_of_a_class, hold_out
from processing.decoding.shrinkage import Rule, shrink
from processing.decoding.trials import Trials, binned
from processing.errors import ProcessingError
from processing.methods.semblance import MrlDenoiser, select_window
from processing.methods.settings import DecodeSettings

_PAPER_MRL_THRESHOLD = 0.999
_INNER_FOLDS = 3
_CLIP_SDS = 3
_LDA_RATE_HZ = 40
_COVARIANCE_RATE_HZ = 64


@dataclass(frozen=True)
class Scores:
    """What a method makes of every trial."""

    values: np.ndarray
    """(trials,) in SDs of the training scores. Above 0 is a target."""
    learned: dict[str, Any] = field(default_factory=dict)
    """The thresholds and windows that it chose."""


class Learner:
    """Fits methods on the trials `train`. Methods that share a step share its result."""

    def __init__(self, trials: Trials, train: np.ndarray, settings: DecodeSettings) -> None:
        self._trials = trials
        self._train = train
        self._settings = settings
        self._is_target = trials.is_target[train]
        self._done: dict[str, Scores] = {}

    def scores(self, method: str) -> Scores:
        """`method` is a key of `catalog.METHODS`."""
        recipes: dict[str, Callable[[], Scores]] = {
            "ensemble": self._ensemble,
            "toeplitz": lambda: self._fit(classifiers.toeplitz_lda, self._clipped_at(_LDA_RATE_HZ)),
            "riemann": lambda: self._fit(
                classifiers.tangent_space, self._clipped_at(_COVARIANCE_RATE_HZ), self._settings.xdawn_filters
            ),
            "lda": lambda: self._fit(classifiers.shrinkage_lda, self._clipped_at(_LDA_RATE_HZ)),
            "svm": lambda: self._svm(self._standardized),
            "xdawn": lambda: self._fit(
                classifiers.xdawn_svm, self._standardized, self._settings.xdawn_filters
            ),
            "unfiltered": lambda: self._svm(self._standardize(self._trials.unfiltered_uv)),
            "sureshrink": lambda: self._shrunk("sure"),
            "visushrink": lambda: self._shrunk("visu"),
            "mrl-literal": lambda: self._svm(
                self._denoiser.denoised(_PAPER_MRL_THRESHOLD, keep_approximation=False)
            ),
            "mrl": lambda: Scores(self._svm(self._denoised).values, self._mrl_choice),
            "dws1": lambda: self._windowed(shared=True),
            "dws2": lambda: self._windowed(shared=False),
        }
        if method not in self._done:
            self._done[method] = recipes[method]()
        return self._done[method]

    def _fit(self, classifier: Callable[..., np.ndarray], epochs: np.ndarray, *options: int) -> Scores:
        return self._calibrated(classifier(epochs, self._train, self._is_target, *options))

    def _svm(self, epochs: np.ndarray) -> Scores:
        return self._fit(classifiers.linear_svm, epochs)

    def _calibrated(self, values: np.ndarray) -> Scores:
        """One scale for all methods and folds, with 0 halfway between the classes whatever their sizes."""
        known = values[self._train]
        middle = (known[self._is_target].mean() + known[~self._is_target].mean()) / 2
        return Scores((values - middle) / (known.std() or 1))

    def _ensemble(self) -> Scores:
        return self._calibrated(self.scores("toeplitz").values + self.scores("riemann").values)

    def _standardize(self, epochs: np.ndarray) -> np.ndarray:
        sd = epochs[self._train].std(axis=(0, 2), keepdims=True)
        return np.asarray(epochs / np.where(sd > 0, sd, 1))

    @cached_property
    def _standardized(self) -> np.ndarray:
        return self._standardize(self._trials.filtered_uv)

    @cached_property
    def _clipped(self) -> np.ndarray:
        """Clipping limits the pull of a blink without losing its trial."""
        sd = np.median(np.abs(self._standardized[self._train]), axis=(0, 2), keepdims=True) / 0.6745
        return np.asarray(np.clip(self._standardized / np.where(sd > 1e-6, sd, 1), -_CLIP_SDS, _CLIP_SDS))

    def _clipped_at(self, rate_hz: float) -> np.ndarray:
        step = min(round(self._trials.rate_hz / rate_hz), len(self._trials.times_s) // 4)
        return binned(self._clipped, max(1, step))

    def _shrunk(self, rule: Rule) -> Scores:
        return self._svm(shrink(self._standardized, rule, self._settings.wavelet, self._settings.levels))

    @cached_property
    def _denoiser(self) -> MrlDenoiser:
        return MrlDenoiser(self._standardized, self._settings.wavelet, self._settings.levels)

    @cached_property
    def _mrl_choice(self) -> dict[str, Any]:
        """The threshold and the reading of algorithm 1 that do best in folds of the training trials."""
        is_target = self._trials.is_target
        inner = [
            hold_out(self._trials, self._train, test) for test in np.array_split(self._train, _INNER_FOLDS)
        ]
        inner = [
            fold
            for fold in inner
            if min(fewest_of_a_class(is_target[part]) for part in (fold.train, fold.test))
        ]
        if not inner:
            raise ProcessingError("too few epochs to tune MRL denoising; add files or choose other methods")

        def auc(choice: dict[str, Any]) -> float:
            epochs = self._denoiser.denoised(**choice)
            total = 0.0
            for fold in inner:
                values = classifiers.linear_svm(epochs, fold.train, is_target[fold.train])
                total += roc_auc_score(is_target[fold.test], values[fold.test])
            return total

        choices = [
            {"threshold": threshold, "keep_approximation": keep}
            for keep in (True, False)
            for threshold in self._settings.mrl_thresholds
        ]
        return max(choices, key=auc)

    @cached_property
    def _denoised(self) -> np.ndarray:
        return self._denoiser.denoised(**self._mrl_choice)

    def _windowed(self, *, shared: bool) -> Scores:
        known = self._denoised[self._train]
        times_s = self._trials.times_s
        averages = np.stack(
            [known[self._is_target].mean(axis=0), known[~self._is_target].mean(axis=0)], axis=1
        )
        windows = [
            select_window(target, non_target, self._trials.rate_hz, self._settings.window_threshold)
            for target, non_target in (averages.mean(axis=0, keepdims=True) if shared else averages)
        ]
        inside = np.zeros(known.shape[1:], dtype=bool)
        for row, window in enumerate(windows * len(inside) if shared else windows):
            inside[row, window] = True
        windows_s = [[float(times_s[window][0]), float(times_s[window][-1])] for window in windows]
        return Scores(
            self._svm(self._denoised[:, inside]).values, self._mrl_choice | {"windows_s": windows_s}
        )
