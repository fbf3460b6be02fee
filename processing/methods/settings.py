"""Settings of the local entropy and of single-trial detection."""

from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class EntropySettings:
    """RICI denoising of an average, its time-frequency picture and its Rényi entropy."""

    gamma: Annotated[float, "Half width of RICI's intervals, in standard errors. More smooths more."] = 4.4
    rc: Annotated[float, "The overlap that RICI asks of its intervals, from 0 (plain ICI) to 1."] = 0.85
    noise_lag_s: Annotated[
        float, "The noise is measured between samples this far apart. 0 takes neighbours, for white noise."
    ] = 0.05
    order: Annotated[float, "The order of the Rényi entropy. 1 is Shannon's."] = 3
    window_s: Annotated[float, "The slice of time that each short-term entropy covers."] = 0.1
    time_smoothing_s: Annotated[float, "The Hamming window that smooths the picture over time."] = 0.1
    lag_window_s: Annotated[float, "The Hamming window over lags. Longer resolves frequency better."] = 0.5
    max_hz: Annotated[float, "The highest frequency of the picture and of the entropy."] = 40

    def __post_init__(self) -> None:
        for key in "gamma", "order", "window_s", "lag_window_s", "max_hz":
            if not getattr(self, key) > 0:
                raise ValueError(f"{key} must be above 0, not {getattr(self, key):g}")
        for key in "noise_lag_s", "time_smoothing_s":
            if not getattr(self, key) >= 0:
                raise ValueError(f"{key} must be 0 or more, not {getattr(self, key):g}")
        if not 0 <= self.rc <= 1:
            raise ValueError(f"rc must be from 0 to 1, not {self.rc:g}")
        if self.order > 20:
            raise ValueError(f"order must be 20 or less, not {self.order:g}")


@dataclass(frozen=True)
class DecodeSettings:
    """Single-trial detection. The band is filter.band_hz, and no epoch is rejected for its amplitude."""

    window_s: Annotated[tuple[float, ...], "The part of each epoch that the classifiers see."] = (0, 1)
    folds: Annotated[int, "Contiguous folds of the cross-validation. 0 makes each file a fold."] = 5
    xdawn_filters: Annotated[int, "xDAWN's spatial filters for each class."] = 4
    wavelet: Annotated[str, "The wavelet of the denoising methods, by its PyWavelets name."] = "coif3"
    levels: Annotated[int, "The levels of the wavelet decomposition."] = 3
    mrl_thresholds: Annotated[
        tuple[float, ...], "MRL denoising takes the one of these that does best on the training folds."
    ] = (0.1, 0.5, 0.9, 0.999)
    window_threshold: Annotated[float, "The selected window ends where the scaled D passes this."] = 0.9

    def __post_init__(self) -> None:
        if len(self.window_s) != 2 or not self.window_s[0] < self.window_s[1]:
            raise ValueError(f"window_s must be [start, stop] with start first, not {list(self.window_s)}")
        if self.folds < 0 or self.folds == 1:
            raise ValueError(f"folds must be 2 or more, or 0 for one fold a file, not {self.folds}")
        for key in "xdawn_filters", "levels":
            if getattr(self, key) < 1:
                raise ValueError(f"{key} must be 1 or more, not {getattr(self, key)}")
        if not self.mrl_thresholds or not all(0 <= value <= 1 for value in self.mrl_thresholds):
            raise ValueError(f"mrl_thresholds must hold values from 0 to 1, not {list(self.mrl_thresholds)}")
        if not 0 < self.window_threshold <= 1:
            raise ValueError(f"window_threshold must be above 0 and at most 1, not {self.window_threshold:g}")
