"""The last seconds of EEG, for the scrolling display."""

from dataclasses import dataclass

import numpy as np

SPAN_S = 10
_DISPLAY_RATE_HZ = 125
_HIGH_PASS_HZ = 0.5
_PIECE = 64


@dataclass(frozen=True)
class Traces:
    times_s: np.ndarray
    """(samples,) counted in samples that arrived, from the start of the run"""
    data_uv: np.ndarray
    """(channels, samples), NaN where there are none yet"""


class TraceBuffer:
    """Thins the samples to about 125 Hz and removes their level. Its filter is causal, so it shifts
    latencies, and serves no result."""

    def __init__(self, channels: int, rate_hz: float) -> None:
        self._stride = max(1, int(rate_hz // _DISPLAY_RATE_HZ))
        self._rate_hz = rate_hz / self._stride
        self._width = round(SPAN_S * self._rate_hz)
        self._rest: np.ndarray = np.empty((channels, 0))
        self._level: np.ndarray = np.full(channels, np.nan)
        # At each sample the level keeps most of itself and takes the rest from the signal. Written as a
        # matrix, that is done for up to _PIECE samples at once.
        keep = np.exp(-2 * np.pi * _HIGH_PASS_HZ / self._rate_hz)
        steps = np.arange(_PIECE)
        self._response = np.triu((1 - keep) * keep ** np.abs(steps - steps[:, None]))
        self._decay = keep ** (steps + 1)
        # A full buffer is replaced, never rewritten, so a snapshot needs no copy and no lock.
        self._state = np.full((channels, 4 * self._width), np.nan, dtype=np.float32), self._width, 0

    def append(self, data_uv: np.ndarray) -> None:
        """Take the next samples, (channels, samples)."""
        if self._stride > 1:
            joined = np.concatenate([self._rest, data_uv], axis=1)
            whole = joined.shape[1] // self._stride * self._stride
            data_uv = joined[:, :whole].reshape(len(joined), -1, self._stride).mean(2)
            self._rest = joined[:, whole:]
        for start in range(0, data_uv.shape[1], _PIECE):
            self._add(data_uv[:, start : start + _PIECE])

    def _add(self, piece: np.ndarray) -> None:
        count = piece.shape[1]
        buffer, end, total = self._state
        finite = np.abs(piece) < 1e30
        self._level = np.where(np.isnan(self._level) & finite[:, 0], piece[:, 0], self._level)
        level = np.where(finite, piece, self._level[:, None]) @ self._response[:count, :count]
        level += self._level[:, None] * self._decay[:count]
        self._level = level[:, -1]
        if end + count > buffer.shape[1]:
            buffer = np.roll(buffer, self._width - end, axis=1)
            end = self._width
        buffer[:, end : end + count] = np.where(finite, piece - level, np.nan)
        self._state = buffer, end + count, total + count

    def snapshot(self) -> Traces:
        buffer, end, total = self._state
        return Traces(
            np.arange(total - self._width, total) / self._rate_hz, buffer[:, end - self._width : end]
        )
