"""The ERP and Sync2 laid out as on the scalp, and maps of a component or of the time at the cursor."""

from dataclasses import dataclass

import numpy as np
from PyQt5.QtCore import QEvent

from app.window.plots.chart import Chart
from app.window.plots.heads import CurveArray, MapImage, ScalpMap, map_image
from app.window.selection import ViewData, condition_colours
from app.window.views.base import View
from processing.measures.amplitudes import measure
from processing.measures.site_choice import leading_component

_SYNC_UNIT = "r × 100"
_BEFORE_RESPONSE_S = 0.2


@dataclass(frozen=True)
class _Maps:
    data: ViewData
    when: str
    span_ms: tuple[float, float]
    erp: MapImage | None
    sync: MapImage | None


class ScalpView(View):
    def build(self) -> None:
        self.erp = CurveArray(self.theme, "ERP")
        self.sync = CurveArray(self.theme, "Sync2")
        self.erp_map = ScalpMap(self.theme, "ERP")
        self.sync_map = ScalpMap(self.theme, "Sync2")
        self.picker = Chart(self.theme, "Every channel", "µV")
        self.grid.addWidget(self.canvas([self.erp, self.sync]), 0, 0)
        self.grid.addWidget(self.canvas([self.picker]), 1, 0)
        self.grid.addWidget(self.canvas([self.erp_map], [self.sync_map]), 0, 1, 2, 1)
        self.stretch(rows=[5, 2], columns=[5, 2])
        self._data: ViewData | None = None
        self._component: _Maps | None = None
        self._cursor_s: float | None = None

    @staticmethod
    def compute(data: ViewData) -> _Maps:
        """The maps of the leading component's mean amplitude."""
        name = leading_component(data.results, data.shown)
        for component in measure(data.results, data.shown):
            if component.name == name:
                return _maps(data, component.window_s, name)
        largest_s = float(data.results.times_s[data.erp_uv.std(axis=0).argmax()])
        return _maps(data, (largest_s, largest_s))

    def draw(self, data: ViewData, computed: _Maps) -> None:
        self._data = data
        self._component = computed
        channels = data.results.channels
        # Around the response only, as the curves are small.
        start_s, stop_s = data.settings.gw6.response_s
        near = data.results.plan.window((start_s - _BEFORE_RESPONSE_S, stop_s))
        near = near if near.stop - near.start > 2 else slice(None)
        times_ms = data.times_ms[near]
        self.erp.title = "Difference" if data.is_contrast else "ERP"
        self.erp_map.title = self.erp.title
        self.erp.show_curves(
            channels, times_ms, [(data.title, data.erp_uv[:, near], self.colour_of(data))], "µV"
        )
        colour_of = condition_colours(self.theme, data.results)
        sync2 = [
            (condition.label, condition.sync2[:, near], colour_of[condition.label])
            for condition in data.conditions
            if condition.sync2 is not None
        ]
        if sync2:
            self.sync.show_curves(channels, times_ms, sync2, _SYNC_UNIT)
        else:
            self.sync.finish("cannot be computed; the log says why")
        self._map(self._cursor_s)

    def blank(self) -> None:
        self._data = None
        super().blank()

    def pointed_at(self, chart: Chart, x: float, y: float) -> None:
        super().pointed_at(chart, x, y)
        cursor_s = x / 1000 if chart is self.picker else None
        if cursor_s != self._cursor_s:
            self._map(cursor_s)

    def leaveEvent(self, event: QEvent | None) -> None:
        self._map(None)

    def _map(self, cursor_s: float | None) -> None:
        self._cursor_s = cursor_s
        if not (data := self._data) or not self._component:
            return
        if cursor_s is None:
            self._draw_maps(self._component)
        else:
            self.worker.submit(lambda: _maps(data, (cursor_s, cursor_s)), self._draw_cursor_maps)

    def _draw_cursor_maps(self, maps: _Maps) -> None:
        if maps.data is self._data and self._cursor_s is not None:
            self._draw_maps(maps)

    def _draw_maps(self, maps: _Maps) -> None:
        data = maps.data
        self.picker.butterfly(data.times_ms, data.erp_uv, self.colour_of(data))
        half_sample_ms = 500 / data.results.rate_hz
        shaded_ms = maps.span_ms[0] - half_sample_ms, maps.span_ms[1] + half_sample_ms
        self.picker.span("mapped", shaded_ms, self.theme.colour(3), "mapped")
        self.picker.finish("Point at a time to map it", of=data.title)
        self.erp_map.show_map(maps.erp, "µV", data.title, maps.when)
        first = data.conditions[0]
        if first.sync2 is None:
            self.sync_map.finish()
        else:
            self.sync_map.show_map(maps.sync, _SYNC_UNIT, first.label, maps.when)


def _maps(data: ViewData, span_s: tuple[float, float], name: str = "") -> _Maps:
    """The mean over `span_s`. Maps of single times share one scale, so that they can be compared."""
    first, last = (int(np.abs(data.results.times_s - time_s).argmin()) for time_s in span_s)
    start_ms = float(data.times_ms[first])
    stop_ms = float(data.times_ms[last])

    def image(curves: np.ndarray | None, *, signed: bool) -> MapImage | None:
        if curves is None:
            return None
        values = curves[:, first : last + 1].mean(axis=1)
        scaled_by = values if name else curves
        high = float(np.abs(scaled_by).max()) or 1
        low = -high if signed else min(float(scaled_by.min()), 0.9 * high)
        return map_image(data.results.channels, values, (low, high))

    when = f"{name}, mean of {start_ms:.0f} to {stop_ms:.0f} ms" if name else f"at {start_ms:.0f} ms"
    erp = image(data.erp_uv, signed=True)
    return _Maps(data, when, (start_ms, stop_ms), erp, image(data.conditions[0].sync2, signed=False))
