"""The entropy paper's simulation: a 10 Hz burst from one parietal dipole, among dipoles of 1/f noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.methods.entropy import LocalEntropy, local_entropy
from processing.methods.entropy_signs import response_signs, separation
from processing.methods.settings import EntropySettings
from processing.simulation.signals import Simulated, gaussian, pink_noise

RATE_HZ = 1024
TRIALS = 30
TIMES_S = np.arange(RATE_HZ) / RATE_HZ
NEAR = ("CPz", "Pz", "CP1", "CP2", "P1", "P2")
STRENGTHS = (1, 3, 10)
"""The burst's peak at its best electrode, in SDs of the noise. The paper does not give it."""

_NOISE_UV = 10
_LEAD_IN_S = 3  # Lets the usual -1 s to 2 s epoch be cut from a recording of it.
_WINDOW = slice(*np.searchsorted(TIMES_S, (0.2, 0.4)))


@dataclass(frozen=True)
class Head:
    """A forward model."""

    channels: tuple[str, ...]
    lead_field: np.ndarray
    """(channels, dipoles)"""
    source: int
    """The dipole that responds."""

    @property
    def pattern(self) -> np.ndarray:
        """(channels,) the source on the scalp, 1 at its largest."""
        gain = self.lead_field[:, self.source]
        return np.asarray(gain / gain[np.abs(gain).argmax()])

    @property
    def far(self) -> tuple[str, ...]:
        """The electrodes that see the least of the source, as many as `NEAR`."""
        return tuple(self.channels[index] for index in np.argsort(np.abs(self.pattern))[: len(NEAR)])


@dataclass(frozen=True)
class Example:
    """One electrode of the first run."""

    channel: str
    average_uv: np.ndarray
    truth_uv: np.ndarray
    entropy: LocalEntropy


@dataclass(frozen=True)
class DipoleOutcome:
    """One strength of the burst, over all runs."""

    auc: dict[str, float]
    """Near against far electrodes, for each sign of a response."""
    error_uv: float
    """The RMS difference between the near electrodes' averages and their truth."""
    rici_error_uv: float
    burst_kept: float
    """The share of the true burst that is left in them after RICI, by regression."""
    examples: tuple[Example, Example]
    """A near and a far electrode."""


def simulate_dipole(head: Head, strength: float, seed: int) -> tuple[Simulated, np.ndarray]:
    """Trials of 1 s in a row, and their average with no noise (channels, times)."""
    random = np.random.default_rng(seed)
    # Independent Gaussian dipoles add up to a Gaussian with this covariance, so one row of noise for each
    # channel has the same distribution as one for each of the thousands of dipoles.
    others = np.delete(head.lead_field, head.source, axis=1)
    covariance = others @ others.T
    variances, directions = np.linalg.eigh(covariance / covariance.diagonal().mean())
    mixing = (directions * np.sqrt(np.maximum(variances, 0))) @ directions.T
    shape = len(head.channels), (TRIALS + 2 * _LEAD_IN_S) * RATE_HZ
    data_uv = _NOISE_UV * mixing @ pink_noise(random, shape, RATE_HZ, (1, RATE_HZ / 2))

    phases = random.uniform(0, 2 * np.pi, (TRIALS, 1))
    bursts_uv = (
        strength * _NOISE_UV * gaussian(TIMES_S - 0.3, 0.05) * np.cos(2 * np.pi * 10 * TIMES_S + phases)
    )
    onsets = (_LEAD_IN_S + np.arange(TRIALS)) * RATE_HZ
    data_uv[:, onsets[0] : onsets[-1] + RATE_HZ] += np.outer(head.pattern, bursts_uv.ravel())
    return Simulated(head.channels, RATE_HZ, data_uv, onsets), np.outer(head.pattern, bursts_uv.mean(axis=0))


def near_against_far(
    head: Head, strength: float, seeds: Sequence[int], settings: EntropySettings
) -> DipoleOutcome:
    """Whether the entropy of an electrode's average shows that it lies over the source."""
    near: list[Example] = []
    far: list[Example] = []
    for seed in seeds:
        recording, truths_uv = simulate_dipole(head, strength, seed)
        averages_uv = recording.epochs(0, RATE_HZ).mean(axis=0)
        for group, names in (near, NEAR), (far, head.far):
            for name in names:
                row = head.channels.index(name)
                entropy = local_entropy(averages_uv[row], RATE_HZ, settings)
                group.append(Example(name, averages_uv[row], truths_uv[row], entropy))

    near_signs, far_signs = (
        [response_signs(each.average_uv, RATE_HZ, _WINDOW, settings) for each in group]
        for group in (near, far)
    )
    truth_uv = np.concatenate([each.truth_uv for each in near])
    average_uv = np.concatenate([each.average_uv for each in near])
    denoised_uv = np.concatenate([each.entropy.denoised_uv for each in near])
    return DipoleOutcome(
        separation(near_signs, far_signs),
        float(np.sqrt(np.mean((average_uv - truth_uv) ** 2))),
        float(np.sqrt(np.mean((denoised_uv - truth_uv) ** 2))),
        float(denoised_uv @ truth_uv / (truth_uv @ truth_uv)),
        (near[0], far[0]),
    )
