"""Recordings through the processor, as fast as it goes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from acquisition.channels import listing
from acquisition.files import read_recording
from acquisition.recording import Block, Recording
from acquisition.streams.packets import Layout
from app.errors import AnalysisDoesNotFit, UserError
from app.results.memory_check import check_memory
from app.settings.layers import Settings
from processing._label_counts import LabelCounts, labels_and_hint
from processing.processor import Processor
from processing.results import Results

_PAGES_AT_ONCE = 3
"""Of the processor's samples: enough to keep two threads busy, and few enough to show progress."""
_EPOCH_MARGIN_S = 0.5


def open_recording(path: Path, settings: Settings) -> Recording:
    epoch_margin_s = max(_EPOCH_MARGIN_S, settings.gw6.window_s)
    recording = read_recording(path, settings.source, settings.markers, settings.file, epoch_margin_s)
    stop = math.ceil(settings.file.duration_s * recording.rate_hz)
    return recording.head(stop) if 0 < stop < recording.data_uv.shape[1] else recording


def check_conditions(recordings: Sequence[Recording], settings: Settings) -> None:
    """Refuse `--event` labels of which none is in the recordings.

    One label that never came must not keep a run's other conditions from being analysed.
    """
    chosen = settings.conditions.events
    if not chosen or settings.conditions.sequences:
        return
    labels = LabelCounts(settings.conditions)
    for recording in recordings:
        for event in recording.events:
            labels.add(event)
    if labels.counts and len(labels.unseen_events) == len(chosen):
        raise UserError(f"no marker is labelled {chosen[0]!r}. {labels_and_hint(chosen[0], labels.counts)}")


def make_processor(source: Layout | Recording, settings: Settings) -> Processor:
    """Every processor is made here, live or not."""
    if isinstance(source, Recording):
        _check_epoch_span(source, settings)
    epoched = isinstance(source, Recording) and source.epoch_span_s is not None
    return Processor(
        source.channels, source.rate_hz, settings.analysis(), source.eog_channels, epoched=epoched
    )


def feed(processor: Processor, block: Block, *, borrow: bool = False) -> bool:
    """Every block reaches the processor through here, live or not. Returns whether the results changed.

    With `borrow`, the block's samples are never changed again, so the processor need not copy them.
    """
    gaps = [gap.sample for gap in block.gaps]
    return processor.feed(
        block.data_uv, block.events, gaps, block.filled, block.contact, block.eog_uv, borrow=borrow
    )


def analyze(
    recordings: Sequence[Recording], settings: Settings, on_progress: Callable[[float], None] | None = None
) -> Results:
    """The results of one recording, or of several runs pooled.

    `on_progress` is given the share that is done, from 0 to 1. An exception in it ends the analysis.
    """
    _check_alike(recordings)
    for recording in recordings[1:]:
        _check_epoch_span(recording, settings)
    if len({recording.eog_channels for recording in recordings}) > 1:
        # One blink filter serves all the runs, so it can use no EOG that some of them lack.
        recordings = [replace(recording, extra_kinds={}) for recording in recordings]
    check_conditions(recordings, settings)
    try:
        return _process(recordings, settings, on_progress or (lambda share: None))
    except MemoryError:
        raise AnalysisDoesNotFit(
            "there is not enough memory for these averages; choose fewer conditions with --event, fewer "
            "channels in source.channels, or a shorter epoch"
        ) from None


def _check_alike(recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    for other in recordings[1:]:
        if (other.channels, other.rate_hz) != (first.channels, first.rate_hz):
            raise UserError(
                f"runs can be pooled only with the same channels and rate, not {listing(first.channels)} at "
                f"{first.rate_hz:g} Hz and {listing(other.channels)} at {other.rate_hz:g} Hz"
            )


def _check_epoch_span(recording: Recording, settings: Settings) -> None:
    """A file of epochs holds no signal outside them."""
    if recording.epoch_span_s is None:
        return
    start_s, stop_s = recording.epoch_span_s
    epoch, slack_s = settings.epoch, 0.5 / recording.rate_hz
    if (
        epoch.start_s + epoch.latency_s < start_s - slack_s
        or epoch.stop_s + epoch.latency_s > stop_s + slack_s
    ):
        raise UserError(
            f"epoch.start_s and epoch.stop_s must lie within these epochs, {start_s:g} to {stop_s:g} s"
        )


def _process(
    recordings: Sequence[Recording], settings: Settings, on_progress: Callable[[float], None]
) -> Results:
    processor = make_processor(recordings[0], settings)
    check_memory(recordings, settings)
    size = _PAGES_AT_ONCE * processor.block_samples
    total = sum(recording.data_uv.shape[1] for recording in recordings)
    done = 0
    for recording in recordings:
        samples = recording.data_uv.shape[1]
        for start in range(0, max(samples, 1), size):
            on_progress(done / max(total, 1))
            block = recording.block(start, min(start + size, samples))
            feed(processor, block, borrow=True)
            done += block.data_uv.shape[1]
        processor.end_run()
    results = processor.results()
    on_progress(1.0)
    return results
