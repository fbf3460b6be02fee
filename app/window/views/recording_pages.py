"""One page of a recording, made ready for the Review tab."""

import math
from dataclasses import dataclass

import numpy as np

from acquisition.recording import Recording
from app.results import colours
from app.window.plots.traces import TracePage, TraceSpan
from app.window.theme import Theme
from app.window.views.shared import trace_markers
from processing.filters import band_pass
from processing.results import Results

_FILTER_MARGIN_S = 2
_MOST_COLUMNS = 1500


@dataclass(frozen=True)
class PageRequest:
    start_s: float
    stop_s: float
    """Both count the samples that arrived, so a dropout takes no time."""
    filtered: bool
    selected_trial: int | None


def recording_page(
    theme: Theme, recording: Recording, results: Results | None, request: PageRequest
) -> TracePage:
    rate_hz = recording.rate_hz
    start = math.floor(request.start_s * rate_hz)
    stop = min(math.ceil(request.stop_s * rate_hz), recording.data_uv.shape[1])
    band_hz = results.plan.settings.filter.band_hz if results and request.filtered else ()
    times_s, data_uv = _thinned(np.arange(start, stop) / rate_hz, _samples(recording, start, stop, band_hz))
    block = recording.block(start, stop)
    events = [event for event in block.events if start <= event.sample <= stop]
    spans = [
        TraceSpan(gap.sample / rate_hz, gap.sample / rate_hz, colours.PURPLE, f"{gap.duration_s:.1f} s lost")
        for gap in block.gaps
    ]
    return TracePage(
        recording.channels,
        (request.start_s, request.stop_s),
        times_s,
        data_uv,
        trace_markers(theme, results, events, rate_hz),
        [*spans, *(_trial_spans(results, request) if results else ())],
        frozenset(results.left_out if results else ()),
    )


def _samples(recording: Recording, start: int, stop: int, band_hz: tuple[float, ...]) -> np.ndarray:
    """Each channel around its own median. Missing values stay missing, and spoil no others."""
    margin = round(_FILTER_MARGIN_S * recording.rate_hz)
    first = max(start - margin, 0)
    data_uv = recording.data_uv[:, first : stop + margin]
    known = np.isfinite(data_uv)
    level_uv = np.ma.median(np.ma.masked_array(data_uv, ~known), axis=1, keepdims=True).filled(0)
    filtered = band_pass(np.where(known, data_uv - level_uv, 0), recording.rate_hz, band_hz)
    return np.where(known, filtered, np.nan)[:, start - first : stop - first]


def _thinned(times_s: np.ndarray, data_uv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Keep the least and the most of each few samples, so that no spike goes unseen."""
    stride = len(times_s) // _MOST_COLUMNS
    if stride <= 2:
        return times_s, data_uv
    starts = np.arange(0, len(times_s), stride)
    extremes = [extreme.reduceat(data_uv, starts, axis=1) for extreme in (np.fmin, np.fmax)]
    return times_s[starts].repeat(2), np.stack(extremes, axis=2).reshape(len(data_uv), -1)


def _trial_spans(results: Results, request: PageRequest) -> list[TraceSpan]:
    """The epochs of the rejected trials and of the selected one."""
    spans = []
    for index, trial in enumerate(results.trials):
        start_s, stop_s = trial.sample / results.rate_hz + results.times_s[[0, -1]]
        if stop_s < request.start_s or start_s > request.stop_s:
            continue
        if trial.reason:
            words = f"✕ {index + 1} {trial.channel or trial.reason.replace('_', ' ')}"
            spans.append(TraceSpan(start_s, stop_s, colours.VERMILLION, words))
        if index == request.selected_trial:
            spans.append(TraceSpan(start_s, stop_s, colours.SKY, filled=False))
    return spans
