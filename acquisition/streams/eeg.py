"""One EEG stream: its channels picked by label, in µV, with gaps found and markers read from its channels."""

import math
from collections.abc import Callable

import numpy as np

from acquisition._channel_choice import choose_channels
from acquisition._sensor_correction import SensorCorrection
from acquisition._trigger_line import TriggerLine
from acquisition.channels import find_named, find_role, listing
from acquisition.errors import AcquisitionError
from acquisition.limits import check_size
from acquisition.recording import Block, Event
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams.markers import MarkerQueue
from acquisition.streams.packets import Description, Layout
from acquisition.streams.timing import Alignment
from acquisition.units import scale_to_uv, unit_factor
from erpscope_common.messages import Message

_TIMESTAMP_WITHIN_S = 2.0
_RATE_TOLERANCE = 0.03
_LARGE_JITTER_S = 0.04


class EegStream:
    """Holds samples back until the alignment has settled them, which is at once unless a gap is suspected.

    With `first_second` (channels, samples), the channels are judged by their values as well as their labels.
    """

    def __init__(
        self,
        description: Description,
        source: SourceSettings,
        markers: MarkerSettings,
        warn: Callable[[str], None],
        first_second: np.ndarray | None = None,
    ) -> None:
        types = description.types
        rate_hz = source.rate_hz or description.rate_hz
        try:
            if description.format == "string":
                raise AcquisitionError("it holds text, not EEG; choose another in source.stream")
            self.choice = choose_channels(
                description.labels,
                types,
                source.channels,
                name=description.name,
                marker_channel=markers.channel,
                values=first_second,
                exclude=(markers.sensor,),
            )
            labels = self.choice.labels
            check_size(len(self.choice.eeg), rate_hz, 0)
            marker_columns = _marker_columns(labels, types, markers.channel)
            self._sensor_column = _named_column(labels, markers.sensor, "markers.sensor")
        except AcquisitionError as error:
            raise AcquisitionError(f"the stream {description.name!r}: {error}") from None
        kinds = list(self.choice.extra_kinds.values())
        eog_channels = tuple(name for name, kind in self.choice.extra_kinds.items() if kind == "eog")
        self.layout = Layout(tuple(self.choice.eeg), rate_hz, eog_channels=eog_channels)
        self.alignment = Alignment(rate_hz, description.rate_hz, source.time_fit == "run")
        self.received = 0
        self.unit = ""
        self.arrivals: list[Event] = []
        """The markers that the last `release` found in channels."""
        self._source = source
        self._warn = warn
        self._stated_units = description.units or ("",) * len(labels)
        self._columns = np.array(list(self.choice.eeg.values()))
        self._extra_columns = np.array(list(self.choice.extras.values()), dtype=int)
        self._eog_rows = [row for row, kind in enumerate(kinds) if kind == "eog"]
        self._scale: np.ndarray | None = None
        self._extra_scale: np.ndarray | None = None
        self._filled = next(iter(find_role(labels, types, "filled")), None)
        self._timestamp = next(iter(find_role(labels, types, "timestamp")), None)
        # Only Emotiv's counter is known to step by one.
        self._counter = (
            None if self._filled is None else next(iter(find_role(labels, types, "counter")), None)
        )
        self._use_timestamp = source.time_base == "timestamp"
        self._lines = {
            column: TriggerLine(labels[column], rate_hz, markers.line) for column in marker_columns
        }
        self._sensor = SensorCorrection(markers, rate_hz) if markers.sensor else None
        self._sensor_values = np.empty(0)
        self._held: list[np.ndarray] = []
        self._released = 0
        self._gaps_released = 0
        self._finished = False

    @property
    def waiting(self) -> int:
        """The markers that wait for their pulse on the sensor."""
        return len(self._sensor) if self._sensor is not None else 0

    def push(self, stamps_s: np.ndarray, values: np.ndarray, unix_offset_s: float | None) -> None:
        """Take `values` (samples, channels), stamped on this computer's clock."""
        if self._use_timestamp:
            stamps_s = self._from_timestamp(stamps_s, values, unix_offset_s)
        self._held.append(values)
        self.received += len(values)
        self.alignment.push(stamps_s, None if self._counter is None else values[:, self._counter])

    def finish(self) -> None:
        """No more samples will come, so the next `release` and `events` give all that is left."""
        self.alignment.finish()
        self._finished = True

    def release(self, markers: MarkerQueue) -> Block | None:
        """The samples that have been settled since the last call. Markers among them go to `markers`."""
        self.arrivals = []
        block = self._next_block(markers) if self.alignment.settled > self._released else None
        if self._finished:
            for column, line in self._lines.items():
                self._add_markers(markers, column, line.finish())
        return block

    def events(self, markers: MarkerQueue) -> list[Event]:
        """The markers whose place among the released samples has become certain."""
        decided = min((line.decided for line in self._lines.values()), default=self._released)
        is_all_decided = self._finished or decided >= self._released
        events = markers.release(
            self.alignment, math.inf if is_all_decided else self.alignment.stamp_at(decided)
        )
        if self._sensor is None:
            return events
        events = self._sensor.push(self._sensor_values, events)
        self._sensor_values = np.empty(0)
        return events + self._sensor.finish() if self._finished else events

    def warnings(self) -> list[Message]:
        found = [*self.choice.warnings, *(each for line in self._lines.values() for each in line.warnings())]
        if self._sensor is not None:
            found += self._sensor.warnings()
        return found + _timing_warnings(self.alignment, self.layout.rate_hz)

    def _from_timestamp(
        self, stamps_s: np.ndarray, values: np.ndarray, unix_offset_s: float | None
    ) -> np.ndarray:
        """The Timestamp channel's times where they are valid. If its first is not, it is never used."""
        valid = np.zeros(len(stamps_s), dtype=bool)
        if self._timestamp is None:
            problem = "the stream has none"
        elif values.dtype != np.float64:
            problem = "it is sent in single precision, which cannot hold Unix time"
        elif unix_offset_s is None:
            problem = "the file does not say how Unix time and LSL time were related"
        else:
            problem = "it is 0, or far from this computer's time"
            own_s = values[:, self._timestamp] - unix_offset_s
            valid = np.abs(own_s - stamps_s) < _TIMESTAMP_WITHIN_S
            if self.received or valid[0]:
                stamps_s = np.where(valid, own_s, stamps_s)
        if not valid.all():
            text = f"The Timestamp channel cannot be the time base: {problem}. LSL time is used in its place."
            self._warn(Message("timestamp_channel_invalid", text))
        self._use_timestamp = bool(self.received or valid[0])
        return stamps_s

    def _next_block(self, markers: MarkerQueue) -> Block:
        count = self.alignment.settled - self._released
        held = self._held[0] if len(self._held) == 1 else np.concatenate(self._held)
        values = held[:count]
        self._held = [held[count:]] if count < len(held) else []
        if not self.unit:
            self._find_scales(held[: round(self.layout.rate_hz)].T)
        for column, line in self._lines.items():
            self._add_markers(markers, column, line.push(values[:, column]))
        if self._sensor_column is not None:
            self._sensor_values = values[:, self._sensor_column].astype(np.float64)
        gaps = self.alignment.gaps[self._gaps_released :]
        self._released += count
        self._gaps_released += len(gaps)
        extras = _scaled(values.T[self._extra_columns], self._extra_scale)
        return Block(
            _scaled(values.T[self._columns], self._scale),
            gaps=gaps,
            filled=None if self._filled is None else values[:, self._filled] > 0,
            eog_uv=extras[self._eog_rows] if self._eog_rows else None,
            extras=extras,
        )

    def _add_markers(self, markers: MarkerQueue, column: int, found: list[tuple[int, str]]) -> None:
        for sample, label in found:
            markers.add(self.alignment.stamp_at(sample), label, sample=sample, origin=column)
            self.arrivals.append(Event(label, sample, 0))

    def _find_scales(self, first_second: np.ndarray) -> None:
        """The factors to µV. Channels that state the same unit are judged together."""
        stated = [self._stated_units[column] for column in self._columns]
        factors = {}
        for unit in dict.fromkeys(stated):
            columns = [column for column in self._columns if self._stated_units[column] == unit]
            factors[unit], warning = scale_to_uv(first_second[columns], unit, self._source.units)
            if warning:
                self._warn(warning)
        usual = factors[stated[0]]
        self.unit = {1: "µV", 1e3: "mV", 1e6: "V"}.get(usual, f"steps of {usual:g} µV")
        self._scale = _as_scale([factors[unit] for unit in stated])
        extra_factors = []
        for name, column in self.choice.extras.items():
            unit = self._stated_units[column]
            is_voltage = self.choice.extra_kinds[name] != "misc"
            extra_factors.append((factors.get(unit) or unit_factor(unit) or usual) if is_voltage else 1)
        self._extra_scale = _as_scale(extra_factors)


def _as_scale(factors: list[float]) -> np.ndarray | None:
    """(channels, 1), or None if no channel needs scaling."""
    return None if all(factor == 1 for factor in factors) else np.array(factors, dtype=np.float64)[:, None]


def _scaled(values: np.ndarray, scale: np.ndarray | None) -> np.ndarray:
    """In single precision where that holds the values exactly, which halves a long recording's memory."""
    if scale is not None:
        return np.asarray(values * scale)
    return values.astype(np.result_type(values.dtype, np.float32), copy=False)


def _marker_columns(labels: tuple[str, ...], types: tuple[str, ...], wanted: str) -> list[int]:
    if wanted.casefold() == "none":
        return []
    column = _named_column(labels, wanted, "markers.channel")
    return find_role(labels, types, "marker") if column is None else [column]


def _named_column(labels: tuple[str, ...], wanted: str, key: str) -> int | None:
    if not wanted:
        return None
    column = find_named(labels, wanted)
    if column is None:
        raise AcquisitionError(f"{key} names {wanted!r}, but the channels are {listing(labels)}")
    return column


def _timing_warnings(alignment: Alignment, rate_hz: float) -> list[Message]:
    found = []
    measured_hz = alignment.measured_rate_hz
    if measured_hz and abs(measured_hz / rate_hz - 1) > _RATE_TOLERANCE:
        text = (
            f"The measured rate is {measured_hz:.0f} Hz, far from the nominal {rate_hz:g} Hz, so "
            "latencies and filters are off by that ratio. Set source.rate_hz to the true rate."
        )
        found.append(Message("rate_differs", text))
    if gaps := alignment.gaps:
        lost_s = sum(max(gap.duration_s, 0) for gap in gaps)
        found.append(Message("dropouts", f"The EEG has {len(gaps)} dropout(s), {lost_s:.2f} s in all."))
        if len(gaps) > 5 and alignment.settled < 3 * rate_hz * len(gaps):
            delivered_hz = alignment.settled / max(alignment.time_at(alignment.settled), 1)
            text = (
                f"Samples arrive at {delivered_hz:.0f} Hz in all. If none is really lost, that is "
                "the true rate: put it in source.rate_hz."
            )
            found.append(Message("rate_may_differ", text))
    if alignment.jitter_s > _LARGE_JITTER_S:
        text = "The EEG's timestamps wander by more than 40 ms, so the timing of epochs is uncertain."
        found.append(Message("timestamps_jitter", text))
    return found + alignment.wander_warnings()
