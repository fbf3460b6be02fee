"""Brings a stream's timestamps onto the recorder's clock, from the offsets that another recorder stored."""

from dataclasses import dataclass

import numpy as np

_RESET_S = 1.0
_USUAL_ERROR_S = 1e-4
_SPAN_MARGIN_S = 60.0


@dataclass(frozen=True)
class _Span:
    """A stretch in which the sender's clock ran without a reset, and the line that its offsets lie on."""

    start_s: float
    stop_s: float
    offset_s: float
    """At `start_s`."""
    drift: float

    def holds(self, stamps_s: np.ndarray) -> np.ndarray:
        return (self.start_s - _SPAN_MARGIN_S < stamps_s) & (stamps_s < self.stop_s + _SPAN_MARGIN_S)


class SenderClock:
    """Call `convert` with a stream's stamps in their order."""

    def __init__(self, offsets: list[tuple[float, float]]) -> None:
        measured = np.array(offsets).reshape(-1, 2)
        measured = _without_slips(measured[np.isfinite(measured).all(axis=1)])
        steps = np.diff(measured, axis=0)
        resets = np.flatnonzero((steps[:, 0] < -_RESET_S) | (np.abs(steps[:, 1]) > _RESET_S))
        self.steps_s: list[float] = (-steps[resets, 1]).tolist()
        """By how much the clock stepped at each reset."""
        self._spans = [_fit(part) for part in np.split(measured, resets + 1) if len(part)]
        self._previous_s = -np.inf

    def convert(self, stamps_s: np.ndarray) -> np.ndarray:
        if not self._spans:
            return stamps_s
        converted = np.empty(len(stamps_s))
        start = 0
        while start < len(stamps_s):
            span = self._spans[0]
            stop = start + self._count_before_reset(stamps_s[start:])
            part_s = stamps_s[start:stop]
            converted[start:stop] = part_s + span.offset_s + span.drift * (part_s - span.start_s)
            if stop < len(stamps_s):
                self._spans.pop(0)
                self._previous_s = -np.inf
            else:
                self._previous_s = stamps_s[-1]
            start = stop
        return converted

    def _count_before_reset(self, stamps_s: np.ndarray) -> int:
        if len(self._spans) == 1:
            return len(stamps_s)
        now, after = self._spans[:2]
        if after.start_s >= now.stop_s:
            is_after = stamps_s > (now.stop_s + after.start_s) / 2
        else:  # The clock went back, perhaps to readings that it had shown before.
            is_after = np.diff(stamps_s, prepend=self._previous_s) < -_RESET_S
            is_after |= after.holds(stamps_s) & ~now.holds(stamps_s)
        return int(is_after.argmax()) if is_after.any() else len(stamps_s)


def _without_slips(measured: np.ndarray) -> np.ndarray:
    """Without each offset that is far from both of its neighbours while they agree."""
    offsets_s = measured[:, 1]
    is_slip = np.zeros(len(measured), dtype=bool)
    is_slip[1:-1] = (np.abs(offsets_s[1:-1] - offsets_s[:-2]) > _RESET_S) & (
        np.abs(offsets_s[2:] - offsets_s[:-2]) < _RESET_S
    )
    return measured[~is_slip]


def _fit(measured: np.ndarray) -> _Span:
    """Huber's robust line, by reweighting: a measurement that the network held up counts for little."""
    start_s = float(measured[0, 0])
    since_s = measured[:, 0] - start_s
    level_s = float(np.median(measured[:, 1]))
    above_s = measured[:, 1] - level_s
    shift_s = drift = 0.0
    for _ in range(50 if np.ptp(since_s) > 0 else 0):
        errors_s = np.abs(above_s - shift_s - drift * since_s)
        weights = np.sqrt(_USUAL_ERROR_S / np.maximum(errors_s, _USUAL_ERROR_S))
        drift, shift_s = np.polyfit(since_s, above_s, 1, w=weights)
    return _Span(start_s, float(measured[-1, 0]), level_s + shift_s, drift)
