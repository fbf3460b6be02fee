"""The first samples of an EEG stream whose header leaves its rate or its channels open."""

import numpy as np

from acquisition._devices import recognise
from acquisition.errors import AcquisitionError
from acquisition.files.timeline import _nominal
from acquisition.streams.packets import Description
from erpscope_common.messages import Message

_MEASURE_S = 6.0
_MOST_SAMPLES = 400_000


class EegStart:
    """Holds samples until there are enough to judge by. It always judges by the same ones, however they were
    split into packets."""

    def __init__(self, description: Description, rate_hz: float) -> None:
        """`rate_hz` is source.rate_hz."""
        self.description = description
        self.packets: list[tuple[np.ndarray, np.ndarray, float | None]] = []
        """The arguments of `EegStream.push`."""
        self.warnings: list[Message] = []
        self.rate_hz = rate_hz or description.rate_hz
        self._count = 0
        device = recognise(description.name, description.labels)
        if not self.rate_hz and device and device.rate_hz:
            self._take_rate(device.rate_hz, f"that of a {device.name}")

    def add(self, stamps_s: np.ndarray, values: np.ndarray, unix_offset_s: float | None) -> None:
        self.packets.append((stamps_s, values, unix_offset_s))
        self._count += len(stamps_s)

    def first_second(self, *, ended: bool) -> np.ndarray | None:
        """(channels, samples), once `rate_hz` is known and so many have come."""
        if not self._count:
            return None
        if not self.rate_hz:
            self._measure_rate(ended=ended)
        if not self.rate_hz or not (ended or self._count >= round(self.rate_hz)):
            return None
        return np.concatenate([values for _, values, _ in self.packets])[: max(1, round(self.rate_hz))].T

    def _measure_rate(self, *, ended: bool) -> None:
        first_s = self.packets[0][0][0]
        if not (ended or self._count >= _MOST_SAMPLES or self.packets[-1][0].max() - first_s >= _MEASURE_S):
            return
        stamps_s = np.concatenate([stamps_s for stamps_s, _, _ in self.packets])[:_MOST_SAMPLES]
        is_past = stamps_s - first_s >= _MEASURE_S
        period_s = _period_s(stamps_s[: is_past.argmax()] if is_past.any() else stamps_s)
        if not period_s > 0:
            raise AcquisitionError(
                f"the stream {self.description.name!r} states no rate, and its timestamps give none; "
                "set source.rate_hz"
            )
        self._take_rate(_nominal(1 / period_s), "by its timestamps")

    def _take_rate(self, rate_hz: float, origin: str) -> None:
        self.rate_hz = rate_hz
        text = (
            f"{self.description.name} states no rate, so it was taken as {rate_hz:g} Hz, {origin}. "
            "Set source.rate_hz to decide."
        )
        self.warnings.append(Message("rate_guessed", text))


def _period_s(stamps_s: np.ndarray) -> float:
    """The time from sample to sample. A median of slopes is not moved by a dropout."""
    steps_s = np.diff(stamps_s)
    if not len(steps_s):
        return 0
    # The samples of a burst share one time, which is that of its last.
    ends = np.flatnonzero(steps_s > 0.25 * np.mean(steps_s))
    if len(ends) < 2:
        return 0
    lag = max(1, len(ends) // 5)
    return float(np.median((stamps_s[ends[lag:]] - stamps_s[ends[:-lag]]) / (ends[lag:] - ends[:-lag])))
