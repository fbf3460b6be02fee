"""From the signals of any format to a recording: which channels are EEG, in what unit, and the events."""

from pathlib import Path

import numpy as np

from acquisition.channels import find_role, is_site, listing, pick_eeg
from acquisition.errors import AcquisitionError
from acquisition.files import emotiv
from acquisition.files.marker_columns import channel_events, marker_rows
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Annotation, Signals
from acquisition.files.spans import apply_spans, sort_annotations
from acquisition.files.timeline import Timeline, build_timeline
from acquisition.files.unnamed import holds_codes
from acquisition.limits import MAX_EVENTS, check_size
from acquisition.recording import Event, Recording
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.units import scale_to_uv, unit_factor

_MOST_EXTRAS = 32


def assemble(
    signals: Signals, source: SourceSettings, markers: MarkerSettings, file: FileSettings, path: Path | None
) -> Recording:
    """The recording in `signals`. `path` is where sidecars are looked for."""
    labels, types, warnings = signals.labels, signals.types, signals.warnings
    if signals.samples < 2:
        raise AcquisitionError("it holds no samples")
    marked = marker_rows(signals, markers)
    picked = _pick(signals, source, marked)
    if rate_hz := source.rate_hz or signals.rate_hz:
        check_size(len(picked), rate_hz, signals.samples)
    timeline = _timeline(signals, rate_hz, file)
    check_size(len(picked), timeline.rate_hz, signals.samples)

    filled = find_role(labels, types, "filled")
    used = {
        *picked.values(),
        *filled,
        *find_role(labels, types, "timestamp"),
        *find_role(labels, types, "counter"),
    }
    others = [
        index for index in range(len(labels)) if index not in used and types[index] not in ("time", "text")
    ]
    others = [index for index in others if not emotiv.is_housekeeping(labels[index])][:_MOST_EXTRAS]
    extras = (
        dict(zip((labels[index] for index in others), signals.read(others), strict=True)) if others else {}
    )
    spans = sort_annotations(signals.annotations)
    sources = [spans.events]
    if not markers.channel and (found := emotiv.markers(signals, timeline, path, file)) is not None:
        marked = [index for index in marked if not emotiv.is_marker_value(labels[index])]
        sources.append(found)
    sources += [channel_events(signals, index) for index in marked]
    events = _events(sources, timeline)
    if (
        not events
        and not markers.channel
        and (coded := [name for name in extras if holds_codes(extras[name])])
    ):
        warnings.append(f"If {listing(coded, 6)} holds the markers, name it in markers.channel.")

    recording = Recording(
        channels=tuple(picked),
        rate_hz=float(timeline.rate_hz),
        data_uv=_in_uv(signals, list(picked.values()), source),
        events=events,
        gaps=timeline.gaps,
        filled=signals.row(filled[0]) > 0 if filled else None,
        contact=emotiv.contact(signals, tuple(picked)),
        measured_rate_hz=timeline.measured_rate_hz,
        battery_percent=emotiv.battery_percent(signals),
        extras=extras,
        participant=signals.participant,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    recording = apply_spans(recording, spans, file)
    if not np.isfinite(recording.data_uv).any():
        raise AcquisitionError("every EEG value in it is missing or annotated as bad; see file.bad_spans")
    return recording


def _pick(signals: Signals, source: SourceSettings, marked: list[int]) -> dict[str, int]:
    types = ["stim" if index in marked else kind for index, kind in enumerate(signals.types)]
    picked = pick_eeg(signals.labels, types, source.channels)
    if source.channels:
        return picked
    if bad := [name for name, index in picked.items() if signals.labels[index] in signals.bad_channels]:
        if len(bad) == len(picked):
            raise AcquisitionError("it marks every EEG channel as bad; name those to use in source.channels")
        signals.warnings.append(f"{listing(bad)}: left out, as the file marks them bad. See source.channels.")
    untyped = [
        label
        for index, label in enumerate(signals.labels)
        if is_site(label) and types[index] == "misc" and index not in picked.values()
    ]
    if untyped:
        signals.warnings.append(
            f"{listing(untyped)}: left out, as their type is not EEG. See source.channels."
        )
    return {name: index for name, index in picked.items() if name not in bad}


def _timeline(signals: Signals, rate_hz: float, file: FileSettings) -> Timeline:
    stamps_s = signals.stamps_s
    if stamps_s is None and not file.time_column:
        stamps_s = emotiv.split_stamps_s(signals)
    counters = find_role(signals.labels, signals.types, "counter")
    return build_timeline(stamps_s, signals.row(counters[0]) if counters else None, rate_hz, signals.warnings)


def _in_uv(signals: Signals, indices: list[int], source: SourceSettings) -> np.ndarray:
    data = signals.read(indices)
    data[np.isinf(data)] = np.nan
    # Channels in different units are brought to one first, so that all of them are judged together.
    stated = [signals.units[index] for index in indices]
    commonest = max(stated, key=stated.count)
    for row, unit in enumerate(stated):
        if unit != commonest:
            data[row] *= (unit_factor(unit) or 1) / (unit_factor(commonest) or 1)
    factor, warning = scale_to_uv(data, commonest, source.units)
    if warning:
        signals.warnings.append(warning)
    data *= factor
    return data


def _events(sources: list[list[Annotation]], timeline: Timeline) -> tuple[Event, ...]:
    """In order of time. A marker that two sources both hold is one event."""
    if (count := sum(map(len, sources))) > MAX_EVENTS:
        raise AcquisitionError(
            f"{count:,} markers are more than the limit of {MAX_EVENTS:,}; see markers.channel"
        )
    marks: list[Annotation] = []
    for found in sources:
        seen = (
            {(mark.label, round(mark.sample) + shift) for mark in marks for shift in (-1, 0, 1)}
            if found
            else ()
        )
        marks += [mark for mark in found if (mark.label, round(mark.sample)) not in seen]
    marks.sort(key=lambda mark: mark.sample)
    return tuple(
        Event(mark.label, float(mark.sample), float(timeline.time_at(mark.sample))) for mark in marks
    )
