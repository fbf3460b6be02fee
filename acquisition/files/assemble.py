"""From the signals of any format to a recording: which channels are EEG, in what unit, and the events."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from acquisition._channel_choice import ChannelChoice, choose_channels
from acquisition._devices import recognise
from acquisition.channels import find_named, find_role, listing
from acquisition.errors import AcquisitionError
from acquisition.files import emotiv
from acquisition.files._events import find_events
from acquisition.files.marker_columns import marker_rows
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Signals
from acquisition.files.spans import apply_spans, sort_annotations
from acquisition.files.timeline import Timeline, build_timeline, counted
from acquisition.files.unnamed import holds_codes
from acquisition.limits import _check_memory, check_size
from acquisition.recording import Recording
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.units import scale_to_uv, unit_factor
from erpscope_common.messages import Message


def assemble(
    signals: Signals, source: SourceSettings, markers: MarkerSettings, file: FileSettings, path: Path | None
) -> Recording:
    """The recording in `signals`. `path` is where sidecars are looked for."""
    if signals.samples < 2:
        raise AcquisitionError("it holds no samples")
    marked = marker_rows(signals, markers)
    by_name = _choose(signals, source, markers, marked)
    rate_hz = source.rate_hz or signals.rate_hz
    if rate_hz:
        check_size(len(by_name.eeg), rate_hz, signals.samples)
    timeline = _timeline(signals, rate_hz, source, file)
    check_size(len(by_name.eeg), timeline.rate_hz, signals.samples)
    _check_memory(8 * signals.samples * (len(by_name.eeg) + len(by_name.extras)))

    signals, choice, data_uv, extras = _read(
        signals, by_name, partial(_choose, signals, source, markers, marked)
    )
    signals.warnings += choice.warnings
    spans = sort_annotations(signals.annotations)
    events = find_events(signals, spans.events, marked, timeline, markers, file, path)
    if not events and not markers.channel and (coded := [key for key in extras if holds_codes(extras[key])]):
        text = f"If {listing(coded, 6)} holds the markers, name it in markers.channel."
        signals.warnings.append(Message("marker_channel_not_named", text))
    _scale_to_uv(signals, choice, data_uv, extras, source)

    filled = find_role(signals.labels, signals.types, "filled")
    recording = Recording(
        channels=tuple(choice.eeg),
        rate_hz=float(timeline.rate_hz),
        data_uv=data_uv,
        events=events,
        gaps=timeline.gaps,
        filled=signals.row(filled[0]) > 0 if filled else None,
        contact=emotiv.contact(signals, tuple(choice.eeg)),
        measured_rate_hz=timeline.measured_rate_hz,
        battery_percent=emotiv.battery_percent(signals),
        extras=extras,
        participant=signals.participant,
        warnings=tuple(dict.fromkeys(signals.warnings)),
        extra_kinds=choice.extra_kinds,
        device=choice.device,
        left_out=choice.left_out,
        started_unix_s=timeline.start_unix_s or signals.start_unix_s or signals.stated_start_s,
        epoch_span_s=signals.epoch_span_s,
    )
    recording = apply_spans(recording, spans, file)
    if not any(np.isfinite(row).any() for row in recording.data_uv):
        raise AcquisitionError("every EEG value in it is missing or annotated as bad; see file.bad_spans")
    return recording


def _choose(
    signals: Signals,
    source: SourceSettings,
    markers: MarkerSettings,
    marked: list[int],
    values: dict[int, np.ndarray] | None = None,
) -> ChannelChoice:
    """The channels by their names, or, once they are read, by their `values` too."""
    types = ["stim" if index in marked else kind for index, kind in enumerate(signals.types)]
    if markers.sensor and find_named(signals.labels, markers.sensor) is None:
        raise AcquisitionError(
            f"markers.sensor names {markers.sensor!r}, but the channels are {listing(signals.labels)}"
        )
    return choose_channels(
        signals.labels,
        types,
        source.channels,
        values=values,
        exclude=(markers.sensor,),
        marked_bad=signals.bad_channels,
    )


def _timeline(signals: Signals, rate_hz: float, source: SourceSettings, file: FileSettings) -> Timeline:
    if signals.gaps:
        return counted(rate_hz, signals.gaps)
    stamps_s = signals.stamps_s
    if stamps_s is None and not file.time_column:
        stamps_s = emotiv.split_stamps_s(signals)
    device = recognise("", signals.labels)
    if not rate_hz and stamps_s is None and device and device.rate_hz:
        rate_hz = device.rate_hz
        text = f"No rate is stated. It was recognised as a {device.name}'s file, which has {rate_hz:g} Hz."
        signals.warnings.append(Message("rate_from_device", f"{text} Set source.rate_hz to decide."))
    counters = find_role(signals.labels, signals.types, "counter")
    counter = signals.row(counters[0]) if counters else None
    return build_timeline(stamps_s, counter, rate_hz, signals.warnings, source.time_fit == "run")


def _read(
    signals: Signals, by_name: ChannelChoice, choose: Callable[[dict[int, np.ndarray]], ChannelChoice]
) -> tuple[Signals, ChannelChoice, np.ndarray, dict[str, np.ndarray]]:
    """Pass through the file once, and let `choose` judge the values.

    Returns signals that answer from what was read, the choice, the EEG and the extras.
    """
    indices = [*by_name.eeg.values(), *by_name.extras.values()]
    data = signals.read(indices)
    rows = dict(zip(indices, data, strict=True))
    choice = choose(rows)
    others = {
        index: rows[index] if index in by_name.extras.values() else rows[index].copy()
        for index in choice.extras.values()
    }
    # The EEG moves up in place, since a second copy of a long recording may not fit.
    for place, index in enumerate(choice.eeg.values()):
        if indices[place] != index:
            data[place] = rows[index]

    def read(wanted: Sequence[int]) -> np.ndarray:
        is_held = all(index in others for index in wanted)
        return np.array([others[index] for index in wanted]) if is_held else signals.read(wanted)

    extras = {name: others[index] for name, index in choice.extras.items()}
    return replace(signals, read=read), choice, data[: len(choice.eeg)], extras


def _scale_to_uv(
    signals: Signals,
    choice: ChannelChoice,
    data: np.ndarray,
    extras: dict[str, np.ndarray],
    source: SourceSettings,
) -> None:
    """Bring the EEG, and the extras that come from electrodes, to µV in place."""
    stated = [signals.units[index] for index in choice.eeg.values()]
    commonest = max(stated, key=stated.count)
    electrodes = [name for name in extras if choice.extra_kinds[name] != "misc"]
    rows = [*data, *(extras[name] for name in electrodes)]
    units = [*stated, *(signals.units[choice.extras[name]] for name in electrodes)]
    # Channels in different units are brought to one first, so that all of them are judged together.
    for row, unit in zip(rows, units, strict=True):
        if unit != commonest:
            row *= (unit_factor(unit) or 1) / (unit_factor(commonest) or 1)
    factor, warning = scale_to_uv(data, commonest, source.units)
    if warning:
        signals.warnings.append(warning)
    for row in rows:
        if factor != 1:
            row *= factor
        row[np.isinf(row)] = np.nan
