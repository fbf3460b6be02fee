"""Settings of the local entropy and of single-trial detection."""

from dataclasses import dataclass
from typing import Annotated

from erpscope_common.schema import Setting, SettingError, check_section


@dataclass(frozen=True)
class EntropySettings:
    """RICI denoising of an average, its time-frequency picture and its Rényi entropy."""

    gamma: Annotated[
        float,
        Setting(
            "RICI gamma", "Half width of RICI's intervals, in standard errors. More smooths more.", above=0
        ),
    ] = 4.4
    rc: Annotated[
        float,
        Setting(
            "RICI overlap",
            "The overlap that RICI asks of its intervals, from 0 (plain ICI) to 1.",
            low=0,
            high=1,
        ),
    ] = 0.85
    noise_lag_s: Annotated[
        float,
        Setting(
            "Noise lag",
            "The noise is measured between samples this far apart. 0 takes neighbours, for white noise.",
            low=0,
        ),
    ] = 0.05
    order: Annotated[
        float, Setting("Entropy order", "The order of the Rényi entropy. 1 is Shannon's.", above=0, high=20)
    ] = 3
    window_s: Annotated[
        float, Setting("Entropy window", "The slice of time that each short-term entropy covers.", above=0)
    ] = 0.1
    time_smoothing_s: Annotated[
        float, Setting("Time smoothing", "The Hamming window that smooths the picture over time.", low=0)
    ] = 0.1
    lag_window_s: Annotated[
        float,
        Setting("Lag window", "The Hamming window over lags. Longer resolves frequency better.", above=0),
    ] = 0.5
    max_hz: Annotated[
        float,
        Setting("Highest frequency", "The highest frequency of the picture and of the entropy.", above=0),
    ] = 40

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class DecodeSettings:
    """Single-trial detection. The band is filter.band_hz, and no epoch is rejected for its amplitude."""

    window_s: Annotated[
        tuple[float, ...],
        Setting(
            "Decoding window",
            "The part of each epoch that the classifiers see.",
            low=-30,
            high=30,
            holds="span",
        ),
    ] = (0, 1)
    folds: Annotated[
        int,
        Setting(
            "Folds",
            "Contiguous folds of the cross-validation. 0 makes each file a fold.",
            low=2,
            can_be_off=True,
        ),
    ] = 5
    xdawn_filters: Annotated[
        int, Setting("xDAWN filters", "xDAWN's spatial filters for each class.", low=1)
    ] = 4
    wavelet: Annotated[
        str, Setting("Wavelet", "The wavelet of the denoising methods, by its PyWavelets name.")
    ] = "coif3"
    levels: Annotated[int, Setting("Wavelet levels", "The levels of the wavelet decomposition.", low=1)] = 3
    mrl_thresholds: Annotated[
        tuple[float, ...],
        Setting(
            "MRL thresholds",
            "MRL denoising takes the one of these that does best on the training folds.",
            low=0,
            high=1,
        ),
    ] = (0.1, 0.5, 0.9, 0.999)
    window_threshold: Annotated[
        float,
        Setting(
            "Window threshold", "The selected window ends where the scaled D passes this.", above=0, high=1
        ),
    ] = 0.9

    def __post_init__(self) -> None:
        check_section(self)
        if not self.mrl_thresholds:
            raise SettingError("mrl_thresholds", "must hold at least one value")
