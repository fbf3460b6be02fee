"""The entropy paper's claim on real data: does the entropy of an average tell targets from non-targets?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.decoding.trials import Trials
from processing.errors import ProcessingError
from processing.methods.entropy_signs import SIGNS, response_signs, separation
from processing.methods.settings import EntropySettings

EPOCHS_PER_AVERAGE = 15


@dataclass(frozen=True)
class EntropyContrast:
    """Small averages of targets against averages of as many non-targets."""

    target_averages: int
    non_target_averages: int
    auc: dict[str, float]
    """For each of `SIGNS`, averaged over the channels."""


def entropy_contrast(
    trials: Trials, window_s: Sequence[float], settings: EntropySettings, seed: int
) -> EntropyContrast:
    """The averages are of equal size, or the non-targets' lower noise alone would tell them apart."""
    window = slice(*np.searchsorted(trials.times_s, window_s))
    if window.start == window.stop:
        raise ProcessingError("--entropy looks in measures.p3_s, which must overlap decode.window_s")
    random = np.random.default_rng(seed)

    def signs_of(members: np.ndarray) -> list[dict[str, float]]:
        count = len(members) // EPOCHS_PER_AVERAGE
        if count < 2:
            raise ProcessingError(f"--entropy needs {2 * EPOCHS_PER_AVERAGE} epochs of each class; add files")
        found = []
        for group in random.permutation(members)[: count * EPOCHS_PER_AVERAGE].reshape(count, -1):
            average_uv = trials.filtered_uv[group].mean(axis=0)
            by_channel = [response_signs(row, trials.rate_hz, window, settings) for row in average_uv]
            found.append({name: float(np.mean([signs[name] for signs in by_channel])) for name in SIGNS})
        return found

    targets = signs_of(np.flatnonzero(trials.is_target))
    others = signs_of(np.flatnonzero(~trials.is_target))
    return EntropyContrast(len(targets), len(others), separation(targets, others))
