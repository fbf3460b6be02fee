"""Numbers for the signs of a response that the entropy paper judges by eye, so that they can be tested."""

from collections.abc import Mapping, Sequence

import numpy as np
from sklearn.metrics import roc_auc_score

from processing.methods.entropy import entropy_of, local_entropy
from processing.methods.settings import EntropySettings

SIGNS = {
    "drop": "Entropy drop",
    "bell": "Entropy bell",
    "drop_no_rici": "Entropy drop, no RICI",
    "bell_no_rici": "Entropy bell, no RICI",
    "amplitude": "RMS amplitude",
}
_FLANK_S = 0.15


def response_signs(
    average_uv: np.ndarray, rate_hz: float, window: slice, settings: EntropySettings
) -> dict[str, float]:
    """Each of `SIGNS` within `window` of `average_uv` (samples,). A response should raise them all."""
    signs = {"amplitude": float(np.sqrt(np.mean((average_uv - average_uv.mean())[window] ** 2)))}
    for suffix, method in ("", local_entropy), ("_no_rici", entropy_of):
        bits = method(average_uv, rate_hz, settings).entropy_bits
        signs["drop" + suffix] = float(np.median(bits) - bits[window].min())
        signs["bell" + suffix] = bell_bits(bits, window, round(_FLANK_S * rate_hz))
    return signs


def bell_bits(entropy_bits: np.ndarray, window: slice, flank: int) -> float:
    """How far the best peak in `window` stands above the dips on both sides, each within `flank` samples."""
    spans = np.lib.stride_tricks.sliding_window_view(np.pad(entropy_bits, flank, mode="edge"), flank + 1)
    lowest = spans.min(axis=1)
    higher_dip = np.maximum(lowest[: len(entropy_bits)], lowest[flank:])
    return float((entropy_bits - higher_dip)[window].max())


def separation(
    present: Sequence[Mapping[str, float]], absent: Sequence[Mapping[str, float]]
) -> dict[str, float]:
    """Each sign's AUC for telling averages with a response from averages with none."""
    truth = [True] * len(present) + [False] * len(absent)
    return {
        name: float(roc_auc_score(truth, [signs[name] for signs in (*present, *absent)])) for name in SIGNS
    }
