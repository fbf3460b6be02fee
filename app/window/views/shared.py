"""What several tabs draw in the same way."""

from collections.abc import Iterable, Sequence

import numpy as np

from acquisition.recording import Event
from app.live.state import RunState
from app.results import colours
from app.window.plots.chart import Chart
from app.window.plots.traces import TraceMarker, TracePage, TracePlot
from app.window.plots.trial_strip import TrialStrip
from app.window.selection import ViewData, condition_colours
from app.window.theme import Theme
from processing.results import ConditionResult, Results
from processing.traces import SPAN_S

_MOST_POINTS_IN_A_FRAME = 20_000
_MOST_LAG_S = 0.6
_LAG_KEPT_PER_FRAME = 0.8


def trace_markers(
    theme: Theme, results: Results | None, events: Iterable[Event], rate_hz: float, zero_s: float = 0
) -> list[TraceMarker]:
    """Each in the colour of its condition, and grey if it has none. Times count from `zero_s`."""
    by_condition = condition_colours(theme, results) if results else {}
    by_label: dict[str, str | None] = {}
    markers = []
    for event in events:
        if event.label not in by_label:
            conditions = results.conditions_of(event.label) if results else ()
            by_label[event.label] = by_condition.get(conditions[0]) if conditions else None
        colour = by_label[event.label]
        time_s = event.sample / rate_hz - zero_s
        markers.append(TraceMarker(time_s, event.label, colour or colours.GREY, averaged=bool(colour)))
    return markers


class LiveTraces(TracePlot):
    """The last seconds. The axis stands still and the signal moves."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, most_rows_high=0.8)
        self._end_s = 0.0

    def follow(self, state: RunState) -> None:
        layout, traces, results = state.layout, state.traces, state.results
        if not (layout and traces):
            return
        left_out = frozenset(results.left_out if results else ())
        lag_s = float(traces.times_s[-1]) - self._end_s
        if self.page and abs(lag_s) < 0.001 and left_out == self.page.left_out:
            return
        # The right edge follows the newest sample with a lag that shrinks, so chunks scroll and do not jump.
        self._end_s = float(traces.times_s[-1]) - _LAG_KEPT_PER_FRAME * min(max(lag_s, 0), _MOST_LAG_S)
        # Samples are thinned on a grid that moves with the signal, or the picture would shimmer.
        rows = len(self.shown_rows()) or len(layout.channels)
        stride = rows * len(traces.times_s) // _MOST_POINTS_IN_A_FRAME + 1
        first = -round(traces.times_s[0] / (traces.times_s[1] - traces.times_s[0])) % stride
        events = [
            event
            for event in state.trace_markers
            if -SPAN_S < event.sample / layout.rate_hz - self._end_s <= 0
        ]
        self.show_page(
            TracePage(
                layout.channels,
                (-SPAN_S, 0),
                traces.times_s[first::stride] - self._end_s,
                traces.data_uv[:, first::stride],
                trace_markers(self._theme, results, events, layout.rate_hz, self._end_s),
                left_out=left_out,
            )
        )


def follow_trials(strip: TrialStrip, theme: Theme, results: Results) -> None:
    if results.trials is not strip.trials:
        accepted = sum(condition.accepted for condition in results.conditions.values())
        strip.show_trials(results.trials, accepted, condition_colours(theme, results))


def draw_sync1(chart: Chart, data: ViewData, conditions: Sequence[ConditionResult]) -> None:
    """Each condition's Sync1, and in the response window the line that noise stays under."""
    colour_of = condition_colours(chart.theme, data.results)
    response_ms = data.times_ms[data.results.plan.response]
    for condition in conditions:
        if condition.sync1 is not None:
            chart.curve(condition.label, data.times_ms, condition.sync1, colour_of[condition.label])
    for condition in conditions:
        if condition.sync1 is not None and len(response_ms):
            key = f"{condition.label} noise"
            chart.level(
                key, response_ms, condition.sync1_limit, colour_of[condition.label], "noise stays under"
            )
    computed = any(condition.sync1 is not None for condition in conditions)
    chart.finish("" if computed else "cannot be computed; the log says why")


def draw_evidence(chart: Chart, data: ViewData) -> None:
    """Shade the time at which the evidence lies, once there is a detection."""
    if location := data.shown.verdict.location:
        name = f"evidence at {' '.join(location.channels[:3])}"
        chart.span("evidence", 1000 * np.array(location.window_s), colours.GREEN, name)
