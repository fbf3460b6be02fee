"""The recent samples, and the stretches of them that epochs keep."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


class _SamplePage:
    """Some seconds of samples. Overlapping epochs share pages, and a page that none needs is freed."""

    __slots__ = ("data_uv", "filled", "has_filled")

    def __init__(self, data_uv: np.ndarray) -> None:
        self.data_uv = data_uv
        self.filled = np.broadcast_to(False, data_uv.shape[1])
        self.has_filled = False

    def mark_filled(self, at: int, filled: np.ndarray) -> None:
        """Most pages have no filled-in sample, and then no mask of their own."""
        if np.count_nonzero(filled):
            if not self.has_filled:
                self.filled = self.filled.copy()
                self.has_filled = True
            self.filled[at : at + len(filled)] = filled

    def write(self, at: int, data_uv: np.ndarray) -> None:
        """Most devices send single precision, so a page widens only once that would lose something."""
        may_lose = self.data_uv.dtype == np.float32 and data_uv.dtype != np.float32
        if may_lose and not _fits_single_precision(data_uv):
            self.data_uv = self.data_uv.astype(np.float64)
        self.data_uv[:, at : at + data_uv.shape[1]] = data_uv


def _fits_single_precision(values: np.ndarray) -> bool:
    with np.errstate(over="ignore"):
        return not np.count_nonzero(values.astype(np.float32) != values)


@dataclass(frozen=True)
class Segment:
    """Raw samples with no gap among them."""

    pages: tuple[_SamplePage, ...]
    offset: int
    start: int
    stop: int

    def data_uv(self, rows: Sequence[int] | None = None) -> np.ndarray:
        """A copy of (channels, stop - start), or of some `rows` of it."""
        parts = self._cropped([page.data_uv for page in self.pages])
        if rows is not None and list(rows) != list(range(len(parts[0]))):
            parts = [part[list(rows)] for part in parts]
        joined = np.empty((len(parts[0]), self.stop - self.start))
        return np.concatenate(parts, axis=1, out=joined)

    def _read_only_uv(self, rows: Sequence[int] | None = None) -> np.ndarray:
        """As `data_uv`, but with no copy where one page holds it all as it is wanted."""
        page_uv = self.pages[0].data_uv
        all_rows = rows is None or list(rows) == list(range(len(page_uv)))
        if not (
            all_rows and len(self.pages) == 1 and page_uv.dtype == np.float64 and page_uv.strides[1] == 8
        ):
            return self.data_uv(rows)
        view_uv = self._cropped([page_uv])[0]
        view_uv.flags.writeable = False
        return view_uv

    def _mixed_uv(self, weights: np.ndarray) -> np.ndarray:
        """(stop - start,): the sum of the channels times `weights` (channels,)."""
        parts = self._cropped([page.data_uv for page in self.pages])
        return np.concatenate([weights @ part for part in parts])

    def filled(self) -> np.ndarray:
        """(stop - start,)"""
        return np.concatenate(self._cropped([page.filled for page in self.pages]))

    def narrowed(self, start: int, stop: int) -> "Segment":
        """The part from the sample `start` up to `stop`."""
        size = len(self.pages[0].filled)
        first, offset = divmod(self.offset + start - self.start, size)
        last = (self.offset + stop - 1 - self.start) // size
        return Segment(self.pages[first : last + 1], offset, start, stop)

    def _cropped(self, parts: list[np.ndarray]) -> list[np.ndarray]:
        in_last_page = self.offset + self.stop - self.start - (len(parts) - 1) * parts[0].shape[-1]
        parts[-1] = parts[-1][..., :in_last_page]
        parts[0] = parts[0][..., self.offset :]
        return parts


class SampleBuffer:
    """Samples by their index from the start of the run."""

    def __init__(self, channels: int, rate_hz: float) -> None:
        self._channels = channels
        # Small pages, kept for hours among short-lived arrays, would fragment the heap.
        self.page_size = max(64, round(16 * rate_hz))
        self._pages: list[_SamplePage] = []
        self.gaps: list[int] = []
        """The first sample after each dropout, in order."""
        self.start = 0
        """The oldest sample that is still held."""
        self.stop = 0

    def append(self, data_uv: np.ndarray, filled: np.ndarray | None, *, borrow: bool = False) -> None:
        """Add `data_uv` (channels, samples) and its mask of filled-in samples.

        With `borrow`, the caller never changes `data_uv` again, and whole pages are views of it.
        """
        total = data_uv.shape[1]
        done = 0
        while done < total:
            at = self.stop % self.page_size
            count = min(total - done, self.page_size - at)
            piece_uv = data_uv[:, done : done + count]
            if borrow and count == self.page_size:
                self._pages.append(_SamplePage(piece_uv))
            else:
                if at == 0:
                    self._pages.append(
                        _SamplePage(np.zeros((self._channels, self.page_size), dtype=np.float32))
                    )
                self._pages[-1].write(at, piece_uv)
            if filled is not None:
                self._pages[-1].mark_filled(at, filled[done : done + count])
            done += count
            self.stop += count

    def add_gap(self, sample: int) -> None:
        """Samples were lost just before `sample`."""
        self.gaps.append(sample)

    def stretch(self, sample: int) -> tuple[int, int]:
        """The start and stop of the held, gap-free samples around `sample`."""
        index = bisect_right(self.gaps, sample)
        start = self.gaps[index - 1] if index else 0
        stop = self.gaps[index] if index < len(self.gaps) else self.stop
        return max(start, self.start), min(stop, self.stop)

    def cut(self, start: int, stop: int) -> Segment:
        """The held samples from `start` up to `stop`."""
        first, offset = divmod(start - self.start, self.page_size)
        last = (stop - 1 - self.start) // self.page_size
        return Segment(tuple(self._pages[first : last + 1]), offset, start, stop)

    def forget(self, before: int) -> None:
        """Let go of whole pages that end before the sample `before`."""
        count = (before - self.start) // self.page_size
        if count > 0:
            del self._pages[:count]
            self.start += count * self.page_size
