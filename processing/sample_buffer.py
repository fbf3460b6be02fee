"""The recent samples, and the stretches of them that epochs keep."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np


class _Page:
    """Some seconds of samples. Overlapping epochs share pages, and a page that none needs is freed."""

    __slots__ = ("data_uv", "filled")

    def __init__(self, channels: int, samples: int) -> None:
        self.data_uv: np.ndarray = np.zeros((channels, samples), dtype=np.float32)
        self.filled = np.zeros(samples, dtype=bool)

    def write(self, at: int, data_uv: np.ndarray) -> None:
        """Most devices send single precision, so a page widens only once that would lose something."""
        place = slice(None), slice(at, at + data_uv.shape[1])
        with np.errstate(over="ignore"):
            self.data_uv[place] = data_uv
        if self.data_uv.dtype == np.float32 and not (self.data_uv[place] == data_uv).all():
            self.data_uv = self.data_uv.astype(np.float64)
            self.data_uv[place] = data_uv


@dataclass(frozen=True)
class Segment:
    """Raw samples with no gap among them."""

    pages: tuple[_Page, ...]
    offset: int
    start: int
    stop: int

    def data_uv(self) -> np.ndarray:
        """(channels, stop - start)"""
        return self._joined([page.data_uv for page in self.pages], np.float64)

    def filled(self) -> np.ndarray:
        """(stop - start,)"""
        return self._joined([page.filled for page in self.pages], np.bool_)

    def _joined(self, parts: list[np.ndarray], kind: type) -> np.ndarray:
        parts[-1] = parts[-1][
            ..., : self.offset + self.stop - self.start - (len(parts) - 1) * parts[0].shape[-1]
        ]
        parts[0] = parts[0][..., self.offset :]
        return np.concatenate(parts, axis=-1, dtype=kind)


class SampleBuffer:
    """Samples by their index from the start of the run."""

    def __init__(self, channels: int, rate_hz: float) -> None:
        self._channels = channels
        # Small pages, kept for hours among short-lived arrays, would fragment the heap.
        self._page_size = max(64, round(16 * rate_hz))
        self._pages: list[_Page] = []
        self._gaps: list[int] = []
        self.start = 0
        """The oldest sample that is still held."""
        self.stop = 0

    def append(self, data_uv: np.ndarray, filled: np.ndarray | None) -> None:
        """Add `data_uv` (channels, samples) and its mask of filled-in samples."""
        done, total = 0, data_uv.shape[1]
        while done < total:
            at = self.stop % self._page_size
            if at == 0:
                self._pages.append(_Page(self._channels, self._page_size))
            page, count = self._pages[-1], min(total - done, self._page_size - at)
            page.write(at, data_uv[:, done : done + count])
            if filled is not None:
                page.filled[at : at + count] = filled[done : done + count]
            done += count
            self.stop += count

    def add_gap(self, sample: int) -> None:
        """Samples were lost just before `sample`."""
        self._gaps.append(sample)

    def stretch(self, sample: int) -> tuple[int, int]:
        """The start and stop of the held, gap-free samples around `sample`."""
        index = bisect_right(self._gaps, sample)
        start = self._gaps[index - 1] if index else 0
        stop = self._gaps[index] if index < len(self._gaps) else self.stop
        return max(start, self.start), min(stop, self.stop)

    def cut(self, start: int, stop: int) -> Segment:
        """The held samples from `start` up to `stop`."""
        first, offset = divmod(start - self.start, self._page_size)
        last = (stop - 1 - self.start) // self._page_size
        return Segment(tuple(self._pages[first : last + 1]), offset, start, stop)

    def forget(self, before: int) -> None:
        """Let go of whole pages that end before the sample `before`."""
        count = (before - self.start) // self._page_size
        if count > 0:
            del self._pages[:count]
            self.start += count * self._page_size
