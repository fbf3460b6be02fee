"""Labelled epochs for the classifiers, cut and filtered as the averages' are."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.epochs import EpochPlan
from processing.errors import ProcessingError
from processing.methods.settings import DecodeSettings
from processing.sample_buffer import SampleBuffer
from processing.settings import MAX_EPOCH_S, AnalysisSettings, ErpSettings, Gw6Settings

# The semblance paper's rate. Faster recordings come down to about this, so that a wavelet level is the same
# band of frequencies.
_WORKING_RATE_HZ = 256
_FEWEST_SAMPLES = 8


@dataclass(frozen=True)
class Run:
    """One file's EEG and the events to classify, in order of time."""

    name: str
    data_uv: np.ndarray
    """(channels, samples)"""
    samples: np.ndarray
    """(events,) the markers' positions."""
    is_target: np.ndarray
    """(events,)"""
    gaps: tuple[int, ...] = ()
    """The first sample after each dropout."""
    filled: np.ndarray | None = None
    """(samples,)"""
    onsets_s: np.ndarray | None = None
    """(events,) Of epochs that are laid end to end: their true times, which say whether they overlap."""


@dataclass(frozen=True)
class Trials:
    """The usable epochs of all runs, in order."""

    channels: tuple[str, ...]
    rate_hz: float
    times_s: np.ndarray
    filtered_uv: np.ndarray
    """(trials, channels, times)"""
    unfiltered_uv: np.ndarray
    """The same with no band-pass, less each epoch's mean."""
    is_target: np.ndarray
    run: np.ndarray
    """(trials,) the index of each one's run."""
    event: np.ndarray
    """(trials,) the index of each one's event in its run."""
    onset_s: np.ndarray
    """(trials,) within its run, dropouts not counted."""
    reach_s: float
    """Epochs whose onsets are this far apart share no sample, the filter's margins included."""
    rejected: dict[str, int]


def binned(epochs: np.ndarray, step: int) -> np.ndarray:
    """The means of each `step` samples along the last axis. A remainder is dropped."""
    bins = epochs.shape[-1] // step
    means: np.ndarray = epochs[..., : bins * step].reshape(*epochs.shape[:-1], bins, step).mean(axis=-1)
    return means


def cut_trials(
    runs: Sequence[Run],
    channels: Sequence[str],
    rate_hz: float,
    analysis: AnalysisSettings,
    settings: DecodeSettings,
) -> Trials:
    """Every epoch that is whole. Of `analysis`, the band, the latency and the left-out channels count."""
    plan = _plan(channels, rate_hz, analysis, settings)
    step = max(1, round(rate_hz / _WORKING_RATE_HZ))
    filtered = []
    unfiltered = []
    origins = []
    onsets_s = []
    rejected: Counter[str] = Counter()
    for run_index, run in enumerate(runs):
        _check_channels(run, plan)
        samples = SampleBuffer(len(channels), rate_hz)
        samples.append(run.data_uv, run.filled)
        for gap in sorted(run.gaps):
            samples.add_gap(gap)
        for event, sample in enumerate(run.samples):
            zero = round(sample + analysis.epoch.latency_s * rate_hz)
            raw = plan.take(samples, zero)
            if isinstance(raw, str):
                rejected[raw] += 1
                continue
            epoch = plan.deviation(plan.filtered(raw, analysis.filter.band_hz))[:, plan.core]
            if np.isnan(epoch).any():
                rejected["nan"] += 1
                continue
            untouched = plan.filtered(raw, ())[:, plan.core]
            filtered.append(binned(epoch, step))
            unfiltered.append(binned(untouched - untouched.mean(axis=1, keepdims=True), step))
            origins.append((run_index, event, run.is_target[event]))
            onsets_s.append(zero / rate_hz if run.onsets_s is None else run.onsets_s[event])

    times_s = binned(plan.times_s, step)
    shape = (len(origins), len(plan.channels), len(times_s))
    run_of, event_of, is_target = np.array(origins, dtype=np.int64).reshape(-1, 3).T
    return Trials(
        plan.channels,
        rate_hz / step,
        times_s,
        np.reshape(filtered, shape),
        np.reshape(unfiltered, shape),
        is_target.astype(bool),
        run_of,
        event_of,
        np.array(onsets_s, dtype=float),
        (len(plan.times_s) + 2 * (plan.half_window + plan.margin)) / rate_hz,
        dict(rejected),
    )


def _plan(
    channels: Sequence[str], rate_hz: float, analysis: AnalysisSettings, settings: DecodeSettings
) -> EpochPlan:
    start_s, stop_s = settings.window_s
    if max(-start_s, stop_s) > MAX_EPOCH_S / 2:
        raise ProcessingError(f"decode.window_s must stay within {MAX_EPOCH_S / 2:g} s of the marker")
    if (stop_s - start_s) * min(rate_hz, _WORKING_RATE_HZ) < _FEWEST_SAMPLES:
        raise ProcessingError(f"decode.window_s holds under {_FEWEST_SAMPLES} samples; widen it")
    bare = AnalysisSettings(
        filter=analysis.filter,
        epoch=replace(analysis.epoch, start_s=start_s, stop_s=stop_s),
        erp=ErpSettings(baseline_s=()),
        gw6=Gw6Settings(window_s=0.001),  # No correlation is taken, so the epochs need no tails.
    )
    return EpochPlan(channels, rate_hz, bare, analysis.rejection.leave_out)


def _check_channels(run: Run, plan: EpochPlan) -> None:
    faults = {}
    for name, row in zip(plan.channels, plan.picks, strict=True):
        values = run.data_uv[row][np.isfinite(run.data_uv[row])]
        if 2 * len(values) <= run.data_uv.shape[1]:
            faults[name] = "is mostly missing"
        elif np.ptp(values) == 0:
            faults[name] = "is flat"
    if len(faults) == len(plan.channels):
        raise ProcessingError(f"{run.name}: every channel is flat or missing; check the recording")
    if faults:
        found = ", ".join(f"{name} {fault}" for name, fault in faults.items())
        raise ProcessingError(f"{run.name}: {found}; list such channels in rejection.leave_out")
