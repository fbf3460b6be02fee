"""One EEG stream: its channels picked by label, in µV, with gaps found and markers read from its channels."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from acquisition.channels import find_named, find_role, listing, pick_eeg
from acquisition.errors import AcquisitionError
from acquisition.limits import check_size
from acquisition.recording import Block
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams.markers import MarkerQueue
from acquisition.streams.packets import Description, Layout
from acquisition.streams.timing import Alignment
from acquisition.triggers import trigger_onsets
from acquisition.units import scale_to_uv

_TIMESTAMP_WITHIN_S = 2.0


class EegStream:
    """Holds samples back until the alignment has settled them, which is at once unless a gap is suspected."""

    def __init__(
        self,
        description: Description,
        source: SourceSettings,
        markers: MarkerSettings,
        warn: Callable[[str], None],
    ) -> None:
        labels, types = description.labels, description.types
        rate_hz = source.rate_hz or description.rate_hz
        try:
            if description.format == "string":
                raise AcquisitionError("it holds text, not EEG; choose another in source.stream")
            picked = pick_eeg(labels, types, source.channels)
            check_size(len(picked), rate_hz, 0)
            self._marker_columns = _marker_columns(description, markers.channel)
        except AcquisitionError as error:
            raise AcquisitionError(f"the stream {description.name!r}: {error}") from None
        self.layout = Layout(tuple(picked), rate_hz)
        self.alignment = Alignment(rate_hz, description.rate_hz)
        self._columns, self._source, self._warn = np.array(list(picked.values())), source, warn
        self._stated_units = [
            description.units[index] if description.units else "" for index in self._columns
        ]
        self._counter, self._filled, self._timestamp = (
            next(iter(find_role(labels, types, role)), None) for role in ("counter", "filled", "timestamp")
        )
        if self._filled is None:  # Only Emotiv's counter is known to step by one.
            self._counter = None
        self._use_timestamp = source.time_base == "timestamp"
        self._first_packet = True
        self._scale: np.ndarray | None = None
        self._held: list[np.ndarray] = []
        self._previous_codes = np.zeros(len(self._marker_columns))
        self._released = self._gaps_released = 0
        self.received = 0
        self.unit = ""

    def push(self, stamps_s: np.ndarray, values: np.ndarray, unix_offset_s: float | None) -> None:
        """Take `values` (samples, channels), stamped on this computer's clock."""
        if self._use_timestamp:
            stamps_s = self._from_timestamp(stamps_s, values, unix_offset_s)
        self._held.append(values)
        self.received += len(values)
        self.alignment.push(stamps_s, None if self._counter is None else values[:, self._counter])

    def _from_timestamp(
        self, stamps_s: np.ndarray, values: np.ndarray, unix_offset_s: float | None
    ) -> np.ndarray:
        problem, own_s = "", stamps_s
        if self._timestamp is None:
            problem = "the stream has none"
        elif values.dtype != np.float64:
            problem = "it is sent in single precision, which cannot hold Unix time"
        elif unix_offset_s is None:
            problem = "the file does not say how Unix time and LSL time were related"
        else:
            own_s = values[:, self._timestamp] - unix_offset_s
        valid = np.abs(own_s - stamps_s) < _TIMESTAMP_WITHIN_S
        if not problem and not valid.all():
            problem = "it is 0, or far from this computer's time"
        if problem:
            self._warn(
                f"The Timestamp channel cannot be the time base: {problem}. LSL time is used in its place."
            )
        if self._first_packet and problem and not (own_s is not stamps_s and valid[0]):
            self._use_timestamp = False
        self._first_packet = False
        return np.where(valid, own_s, stamps_s) if self._use_timestamp else stamps_s

    def release(self, markers: MarkerQueue) -> Block | None:
        """The samples that have been settled since the last call. Markers among them go to `markers`."""
        count = self.alignment.settled - self._released
        if not count:
            return None
        held = self._held[0] if len(self._held) == 1 else np.concatenate(self._held)
        values, self._held = held[:count], [held[count:]] if count < len(held) else []
        if self._scale is None:
            self._scale = self._find_scale(held[: round(self.layout.rate_hz), self._columns].T)
        for index, column in enumerate(self._marker_columns):
            codes = values[:, column]
            if codes.any():
                for row, label in trigger_onsets(codes, self._previous_codes[index]):
                    sample = self._released + row
                    markers.add(self.alignment.stamp_at(sample), label, sample=sample)
            self._previous_codes[index] = codes[-1]
        gaps = self.alignment.gaps[self._gaps_released :]
        self._released, self._gaps_released = self._released + count, len(self.alignment.gaps)
        filled = None if self._filled is None else values[:, self._filled] > 0
        return Block(values.T[self._columns] * self._scale, gaps=gaps, filled=filled)

    def _find_scale(self, first_second: np.ndarray) -> np.ndarray:
        scale = np.ones((len(self._columns), 1))
        for unit in Counter(self._stated_units):
            rows = [row for row, stated in enumerate(self._stated_units) if stated == unit]
            scale[rows], warning = scale_to_uv(first_second[rows], unit, self._source.units)
            if warning:
                self._warn(warning)
        self.unit = {1: "µV", 1e3: "mV", 1e6: "V"}.get(scale[0, 0], f"steps of {scale[0, 0]:g} µV")
        return scale


def _marker_columns(description: Description, wanted: str) -> list[int]:
    if wanted.casefold() == "none":
        return []
    if not wanted:
        return find_role(description.labels, description.types, "marker")
    column = find_named(description.labels, wanted)
    if column is None:
        raise AcquisitionError(
            f"markers.channel names {wanted!r}, but the channels are {listing(description.labels)}"
        )
    return [column]
