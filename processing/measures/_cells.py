"""An epoch reduced to cells, each the mean of one channel over 50 ms. The tests bet on these."""

from collections.abc import Sequence

import numpy as np

from processing.epochs import EpochPlan
from processing.measures.verdict import EvidenceLocation

CELL_S = 0.05
"""A mean over this long holds nothing at 20 Hz, where the filter's edge rings with whatever it removed."""
CELL_STEP_S = 1 / 32
_LOWEST_RATE_HZ = 120
"""Faster recordings are thinned to this or more, which loses nothing in the tests' band."""
_SHARE_OF_CLEAREST = 0.75


class CellGrid:
    """Cells over the whole epoch, and which of them lie in the response window."""

    def __init__(self, plan: EpochPlan) -> None:
        self._plan = plan
        self._stride = max(1, int(plan.rate_hz // _LOWEST_RATE_HZ))
        self._samples = len(range(0, len(plan.times_s), self._stride))
        first_s = float(plan.times_s[0])
        last_s = float(plan.times_s[-1])

        response_times_s = plan.times_s[plan.response]
        if not len(response_times_s):
            response_times_s = plan.times_s
        # Cells of the response window lie wholly inside it, so that epochs that just touch share no sample.
        length_s = min(CELL_S, float(response_times_s[-1] - response_times_s[0]) + 1 / plan.rate_hz)
        origin_s = float(response_times_s[0]) - 0.5 / plan.rate_hz
        before = int((origin_s - first_s) / CELL_STEP_S + 0.5) if origin_s > first_s else 0
        inside = 1 + int(max(response_times_s[-1] - origin_s - length_s, 0) / CELL_STEP_S)
        from_origin = max(inside, 1 + int(max(last_s - origin_s - length_s, 0) / CELL_STEP_S))
        starts_s = origin_s + CELL_STEP_S * np.arange(-before, from_origin)
        self.spans_s = np.column_stack([starts_s, starts_s + length_s])
        """(cells, 2): where each begins and ends."""
        self.response = slice(before, before + inside)

    def thinned(self, epoch: np.ndarray) -> np.ndarray:
        """(channels, samples): the core of `epoch` (channels, core and tails), as `SpanMeans` takes it."""
        return epoch[:, self._plan.core][:, :: self._stride]

    def means_over(self, spans_s: np.ndarray) -> "SpanMeans":
        """For spans (spans, 2) in seconds. The part of one that lies outside the epoch is left out."""
        rate_hz = self._plan.rate_hz / self._stride
        edges = (spans_s - self._plan.times_s[0]) * rate_hz + 0.5
        return SpanMeans(edges.clip(0, self._samples), self._samples)


class SpanMeans:
    """Means over fixed spans, whose edges may fall inside a sample. Sample i lasts from i to i + 1."""

    def __init__(self, edges: np.ndarray, samples: int) -> None:
        whole = np.minimum(edges.T.astype(int, order="C"), samples - 1)
        self._needed = slice(whole.min(), whole.max() + 1)
        self._whole = whole - whole.min()
        self._rest = np.ascontiguousarray(whole + 1 - edges.T)
        self._lengths = np.maximum(edges[:, 1] - edges[:, 0], 1e-9)

    def __call__(self, signal: np.ndarray) -> np.ndarray:
        """(channels, spans) from `signal` (channels, samples)."""
        signal = np.ascontiguousarray(signal[:, self._needed])
        up_to_edges = signal.cumsum(axis=1).take(self._whole, axis=1)
        up_to_edges -= signal.take(self._whole, axis=1) * self._rest
        means: np.ndarray = (up_to_edges[:, 1] - up_to_edges[:, 0]) / self._lengths
        return means


def whitener(products: np.ndarray, shrinkage: float) -> np.ndarray:
    """The symmetric matrix that decorrelates signals whose sums of products are `products` (n, n).

    Being symmetric, it leaves each output closest to its own input, so a whitened channel keeps its name.
    `shrinkage` from 0 to 1 limits how much the faintest directions are magnified.
    """
    mean_power = float(np.trace(products)) / len(products) or 1.0
    powers, directions = np.linalg.eigh(products / mean_power)
    gains = ((1 - shrinkage) * np.maximum(powers, 0) + shrinkage) ** -0.5
    matrix: np.ndarray = (directions * gains) @ directions.T
    return matrix


def channel_whitener(covariance: np.ndarray, shrinkage: float) -> np.ndarray:
    """A `whitener` whose outputs each have an SD of 1. A flat channel's is 0."""
    matrix = whitener(covariance, shrinkage)
    sizes = np.sqrt(np.abs(np.einsum("ij,ij->i", matrix @ covariance, matrix)))
    scaled: np.ndarray = matrix / np.where(sizes > 1e-6, sizes, np.inf)[:, None]
    return scaled


def clearest_cells(scores: np.ndarray, channels: Sequence[str], spans_s: np.ndarray) -> EvidenceLocation:
    """The channels and the stretch of time around the largest of `scores` (channels, cells)."""
    row, column = np.unravel_index(np.abs(scores).argmax(), scores.shape)
    sign = 1 if scores[row, column] > 0 else -1
    clear = sign * scores >= _SHARE_OF_CLEAREST * abs(scores[row, column])
    first = last = int(column)
    while first > 0 and clear[row, first - 1]:
        first -= 1
    while last + 1 < clear.shape[1] and clear[row, last + 1]:
        last += 1
    clearest_first = np.argsort(-sign * scores[:, column], kind="stable")
    names = tuple(channels[each] for each in clearest_first if clear[each, column])
    # Adding 0 turns a rounded -0 into 0.
    window_s = (round(float(spans_s[first, 0]), 2) + 0.0, round(float(spans_s[last, 1]), 2) + 0.0)
    return EvidenceLocation(names, window_s, sign)
