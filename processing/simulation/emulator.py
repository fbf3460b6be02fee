"""The GW6 paper's emulator: one waveform on every channel of an EPOC, in independent noise.

The paper prints neither its waveform nor how it measures the noise ratio, so those are ours.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from processing.simulation.signals import Simulated, gaussian, pink_noise

CHANNELS = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
RATE_HZ = 128
BAND_HZ = (1, 20)
RESPONSE_RMS_UV = 4
"""Over the 0.4 s around its peak."""
LATENCY_S = 0.3
COMMON_CENTRE_S = 0.6
ARTIFACT_UV = 150
ARTIFACT_SHARE = 0.2

# Each trial has a slot of its own: the epoch, GW6's tails and the filter's margins.
SLOT = range(-288, 416)
_SLOT_TIMES_S = np.array(SLOT) / RATE_HZ
_BLINK_WEIGHTS = np.array([1, 0.7, 0.5, 0.3, 0.15, 0.05, 0.03, 0.03, 0.05, 0.15, 0.3, 0.5, 0.7, 1])

Artifact = Literal["none", "blink", "pop", "locked blink"]


@dataclass(frozen=True)
class Scenario:
    """What the simulated brain does."""

    noise_ratio: float = 3
    """The noise's SD over the response's RMS."""
    jitter_s: float = 0
    """Each trial's response is late by up to this, on all channels alike."""
    common_s: float = 0
    """The width of the random common signal: the same on all channels, and new in each trial."""
    artifact: Artifact = "none"
    """Blinks and one-electrode pops come at any time in the epoch; a locked blink follows the stimulus."""
    response: bool = True
    trials: int = 100


def waveform_uv(times_s: np.ndarray) -> np.ndarray:
    """The response: a positive peak between two troughs, as a 5 Hz wave under a Gaussian."""

    def shape(from_peak_s: np.ndarray) -> np.ndarray:
        return np.asarray(gaussian(from_peak_s, 0.09) * np.cos(2 * np.pi * 5 * from_peak_s))

    rms = np.sqrt(np.mean(shape(np.linspace(-0.2, 0.2, 401)) ** 2))
    return np.asarray(shape(times_s - LATENCY_S) * RESPONSE_RMS_UV / rms)


def emulate(scenario: Scenario, seed: int) -> Simulated:
    """A recording of `scenario`. With one seed, scenarios have the same noise and differ only as stated."""
    for_noise, for_jitter, for_common, for_artifacts = np.random.default_rng(seed).spawn(4)
    trials = scenario.trials
    width = len(SLOT)
    noise = pink_noise(for_noise, (len(CHANNELS), trials * width), RATE_HZ, BAND_HZ)
    slots_uv = noise.reshape(len(CHANNELS), trials, width) * scenario.noise_ratio * RESPONSE_RMS_UV
    if scenario.response:
        slots_uv += waveform_uv(_SLOT_TIMES_S - for_jitter.uniform(0, scenario.jitter_s, (trials, 1)))
    if scenario.common_s:
        phase = np.clip((_SLOT_TIMES_S - COMMON_CENTRE_S) / scenario.common_s, -0.5, 0.5)
        taper = np.cos(np.pi * phase) * np.sqrt(2)  # Gives it the response's RMS over its own width.
        slots_uv += RESPONSE_RMS_UV * taper * pink_noise(for_common, (trials, width), RATE_HZ, BAND_HZ)
    if scenario.artifact != "none":
        for trial in for_artifacts.choice(trials, round(ARTIFACT_SHARE * trials), replace=False):
            slots_uv[:, trial] += _artifact_uv(scenario.artifact, for_artifacts)
    onsets = np.arange(trials) * width - SLOT.start
    return Simulated(CHANNELS, RATE_HZ, slots_uv.reshape(len(CHANNELS), -1), onsets)


def _artifact_uv(kind: Artifact, random: np.random.Generator) -> np.ndarray:
    """(channels, slot)"""
    since_s = _SLOT_TIMES_S - (random.uniform(0.5, 0.7) if kind == "locked blink" else random.uniform(-1, 2))
    if kind == "pop":
        electrode = np.arange(len(CHANNELS)) == random.integers(len(CHANNELS))
        step = random.choice([-1, 1]) * (since_s >= 0) * np.exp(-np.abs(since_s) / 0.1)
        return ARTIFACT_UV * np.outer(electrode, step)
    return ARTIFACT_UV * np.outer(_BLINK_WEIGHTS, gaussian(since_s, 0.06))
