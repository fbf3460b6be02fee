"""Annotations that describe the data and are no events: dropouts, joins and stretches marked as bad."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from acquisition.files.settings import FileSettings
from acquisition.files.signals import FILLED_IN, MISSING, NOT_ACQUIRED, Annotation
from acquisition.recording import Gap, Recording
from erpscope_common.messages import Message

_JOINS = {"boundary", "bad boundary", "edge boundary"}


@dataclass
class Spans:
    """The annotations of a file, by meaning."""

    events: list[Annotation] = field(default_factory=list)
    joins: list[Annotation] = field(default_factory=list)
    not_acquired: list[Annotation] = field(default_factory=list)
    filled: list[Annotation] = field(default_factory=list)
    missing: list[Annotation] = field(default_factory=list)
    bad: list[Annotation] = field(default_factory=list)


def sort_annotations(annotations: list[Annotation]) -> Spans:
    """Tell events from the rest, by the names that MNE and EEGLAB use."""
    spans = Spans()
    own = {NOT_ACQUIRED: spans.not_acquired, FILLED_IN: spans.filled, MISSING: spans.missing}
    for mark in annotations:
        label = mark.label.strip()
        if label.casefold() in _JOINS:
            spans.joins.append(mark)
        elif label in own:
            own[label].append(mark)
        # MNE takes any word that starts with "bad", which would lose the stimuli "bad" and "badger".
        elif label.startswith("BAD_") or (
            re.match(r"bad(?![a-z])", label, re.IGNORECASE) and mark.length > 1
        ):
            spans.bad.append(mark)
        elif label:
            spans.events.append(mark._replace(label=label))
    return spans


def apply_spans(recording: Recording, spans: Spans, file: FileSettings) -> Recording:
    """The recording with its bad samples missing, and with a gap for each join and each placeholder."""
    samples = recording.data_uv.shape[1]
    warnings = recording.warnings
    skipped = spans.bad if file.bad_spans == "skip" else []
    if skipped:
        seconds = _mask(skipped, samples).sum() / recording.rate_hz
        text = (
            f"{len(skipped)} stretch(es) annotated as bad, {seconds:.3g} s in all, count as missing values. "
            'Set file.bad_spans = "keep" to use them.'
        )
        warnings += (Message("bad_spans_skipped", text),)
    if skipped or spans.missing:
        recording.data_uv[:, _mask(skipped + spans.missing, samples)] = np.nan
    filled = recording.filled
    if spans.filled:
        filled = _mask(spans.filled, samples) | (False if filled is None else filled)
    # EEGLAB puts a boundary half a sample before the first sample after the cut.
    joins = {int(np.ceil(mark.sample - 0.25)) for mark in spans.joins}
    gaps = {at: Gap(at, 0) for at in joins if 0 < at < samples} | {gap.sample: gap for gap in recording.gaps}
    recording = replace(
        recording, filled=filled, gaps=tuple(gaps[at] for at in sorted(gaps)), warnings=warnings
    )
    return _without(recording, _mask(spans.not_acquired, samples)) if spans.not_acquired else recording


def _mask(marks: list[Annotation], samples: int) -> np.ndarray:
    mask = np.zeros(samples, dtype=bool)
    for mark in marks:
        start = round(mark.sample)
        mask[max(start, 0) : max(round(mark.sample + mark.length), start + 1, 0)] = True
    return mask


def _without(recording: Recording, absent: np.ndarray) -> Recording:
    """Take the placeholders out, since lost samples take no room in a `Recording`."""
    kept = np.flatnonzero(~absent)
    if not len(kept):
        return replace(recording, data_uv=recording.data_uv[:, :0])
    lost = np.diff(kept) - 1
    lost_s = {int(row) + 1: lost[row] / recording.rate_hz for row in np.flatnonzero(lost)}
    for gap in recording.gaps:
        at = int(np.searchsorted(kept, gap.sample))
        lost_s[at] = lost_s.get(at, 0) + gap.duration_s
    old = np.array([event.sample for event in recording.events])
    new = np.interp(old, kept, np.arange(len(kept))) + old - np.clip(old, kept[0], kept[-1])
    for row in recording.data_uv:  # In place, since a second copy of a long recording may not fit.
        row[: len(kept)] = row[kept]
    return replace(
        recording,
        data_uv=recording.data_uv[:, : len(kept)],
        events=tuple(
            replace(event, sample=float(sample), time_s=event.time_s - int(kept[0]) / recording.rate_hz)
            for event, sample in zip(recording.events, new, strict=True)
        ),
        gaps=tuple(Gap(at, float(lost_s[at])) for at in sorted(lost_s) if 0 < at < len(kept)),
        filled=None if recording.filled is None else recording.filled[kept],
        contact=None if recording.contact is None else recording.contact[:, kept],
        extras={name: values[kept] for name, values in recording.extras.items()},
    )
