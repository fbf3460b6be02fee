"""Recordings through the processor, as fast as it goes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from acquisition.channels import listing
from acquisition.files import read_recording
from acquisition.recording import Block, Recording
from app.errors import UserError
from app.settings.layers import Settings
from processing.conditions import Matcher
from processing.processor import MAX_CONDITIONS, Processor
from processing.results import Results

_BLOCK_S = 30


def open_recording(path: Path, settings: Settings) -> Recording:
    recording = read_recording(path, settings.source, settings.markers, settings.file)
    stop = math.ceil(settings.file.duration_s * recording.rate_hz)
    if not 0 < stop < recording.data_uv.shape[1]:
        return recording
    extras = {name: values[:stop] for name, values in recording.extras.items()}
    return replace(recording, **vars(recording.block(0, stop)), extras=extras)


def check_conditions(recordings: Sequence[Recording], settings: Settings) -> None:
    """Refuse a label that no marker has, and more conditions than the limit."""
    every = Matcher(replace(settings.conditions, events=(), sequences={}))
    labels = list(
        {match.condition: 0 for each in recordings for event in each.events for match in every.add(event)}
    )
    chosen = settings.conditions.events
    if not (chosen or settings.conditions.sequences) and len(labels) > MAX_CONDITIONS:
        raise UserError(
            f"{len(labels)} different labels are more than the limit of {MAX_CONDITIONS} conditions; "
            "choose some with --event, or another markers.channel"
        )
    # One label that never came must not keep a run's other conditions from being analysed.
    if chosen and labels and not set(chosen) & set(labels):
        near = get_close_matches(chosen[0].casefold(), {label.casefold(): 0 for label in labels}, 1)
        hint = "".join(
            f"; did you mean {label!r}?" for label in labels if near and label.casefold() == near[0]
        )
        raise UserError(f"no marker is labelled {chosen[0]!r}. The labels are {listing(labels)}{hint}")


def feed(processor: Processor, block: Block) -> bool:
    """Every block reaches the processor through here, live or not. Returns whether the results changed."""
    gaps = [gap.sample for gap in block.gaps]
    return processor.feed(block.data_uv, block.events, gaps, block.filled, block.contact)


def analyze(recordings: Sequence[Recording], settings: Settings) -> Results:
    """The results of one recording, or of several runs pooled."""
    first = recordings[0]
    for other in recordings[1:]:
        if (other.channels, other.rate_hz) != (first.channels, first.rate_hz):
            raise UserError(
                f"runs can be pooled only with the same channels and rate, not {listing(first.channels)} at "
                f"{first.rate_hz:g} Hz and {listing(other.channels)} at {other.rate_hz:g} Hz"
            )
    check_conditions(recordings, settings)
    processor = Processor(first.channels, first.rate_hz, settings.analysis())
    for recording in recordings:
        total, size = recording.data_uv.shape[1], round(_BLOCK_S * recording.rate_hz)
        for start in range(0, max(total, 1), size):
            feed(processor, recording.block(start, min(start + size, total)))
        processor.end_run()
    return processor.results()
