"""The events of a file, from its annotations, its marker channels and its sidecars."""

from dataclasses import replace
from pathlib import Path

from acquisition._sensor_correction import SensorCorrection
from acquisition.channels import find_named
from acquisition.errors import AcquisitionError
from acquisition.files import emotiv
from acquisition.files.marker_columns import channel_events
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Annotation, Signals
from acquisition.files.timeline import Timeline
from acquisition.limits import MAX_EVENTS
from acquisition.recording import Event
from acquisition.settings import MarkerSettings
from acquisition.streams._marker_field import LabelPicker


def find_events(
    signals: Signals,
    annotated: list[Annotation],
    marked: list[int],
    timeline: Timeline,
    markers: MarkerSettings,
    file: FileSettings,
    path: Path | None,
) -> tuple[Event, ...]:
    """In order of time. `marked` are the marker channels, and `path` is where sidecars are looked for."""
    sources = [annotated]
    if not markers.channel and (found := emotiv.markers(signals, timeline, path, file)) is not None:
        marked = [index for index in marked if not emotiv.is_marker_value(signals.labels[index])]
        sources.append(found)
    sources += [channel_events(signals, index, timeline.rate_hz, markers.line) for index in marked]
    picker = LabelPicker(markers.field)
    if markers.field:
        sources = [[mark._replace(label=picker.pick(mark.label)) for mark in found] for found in sources]
        signals.warnings += picker.warnings()
    events = [
        Event(mark.label, float(mark.sample), float(timeline.time_at(mark.sample)))
        for mark in _merged(sources)
    ]
    if signals.epoch_onsets_s:
        onsets_s = dict(
            zip((mark.sample for mark in signals.annotations), signals.epoch_onsets_s, strict=False)
        )
        events = [replace(event, time_s=onsets_s.get(event.sample, event.time_s)) for event in events]
    if markers.sensor and (sensor := find_named(signals.labels, markers.sensor)) is not None:
        correction = SensorCorrection(markers, timeline.rate_hz)
        events = correction.push(signals.row(sensor), events) + correction.finish()
        signals.warnings += correction.warnings()
    return tuple(events)


def _merged(sources: list[list[Annotation]]) -> list[Annotation]:
    """In order of time. A marker that two sources both hold, within a sample, is there once."""
    if (count := sum(map(len, sources))) > MAX_EVENTS:
        raise AcquisitionError(
            f"{count:,} markers are more than the limit of {MAX_EVENTS:,}; see markers.channel"
        )
    marks: list[Annotation] = []
    for found in filter(None, sources):
        seen = {(mark.label, round(mark.sample) + shift) for mark in marks for shift in (-1, 0, 1)}
        marks += [mark for mark in found if (mark.label, round(mark.sample)) not in seen]
    return sorted(marks, key=lambda mark: mark.sample)
