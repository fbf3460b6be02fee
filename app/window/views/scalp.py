"""The ERP and Sync2 laid out as on the scalp, and maps at the cursor or at a peak."""

import numpy as np
import pyqtgraph as pg

from app.window.plots import Chart, HeadPlot, pen, short, small_text
from app.window.theme import Theme
from app.window.views.base import View, ViewData
from app.window.worker import Worker
from processing import scalp
from processing.measures.amplitudes import component_sites, find_peaks


class _Array(HeadPlot):
    """A small curve at each electrode's place."""

    def __init__(self, theme: Theme, title: str) -> None:
        super().__init__(theme, title)
        self.setAspectLocked(False)  # The curves need all the width that there is.
        self._names: list[pg.TextItem] = []
        self._channels: tuple[str, ...] = ()

    def show_curves(
        self, channels: tuple[str, ...], times_s: np.ndarray, curves: np.ndarray, colour: str, unit: str
    ) -> None:
        places, on_head = scalp.layout(channels)
        width = min(0.32, 1.5 / len(channels) ** 0.5)
        high, stride = max(float(np.abs(curves).max()), 1e-9), len(times_s) // 200 + 1
        share = (times_s - times_s[0]) / (times_s[-1] - times_s[0]) - 0.5
        zero = np.interp(0, times_s, share)
        x, y = places[:, :1], places[:, 1:]
        if on_head:
            self.outline(self.theme.faint)
        self.lines("levels", x + width * np.array([-0.5, 0.5]), y + np.zeros(2), self.theme.faint)
        self.lines(
            "zeros", x + width * np.full(2, zero), y + width * np.array([-0.15, 0.15]), self.theme.faint
        )
        self.lines(
            "curves", x + width * share[::stride], y + 0.45 * width * curves[:, ::stride] / high, colour, 1.01
        )
        if channels != self._channels:
            self._channels = channels
            for name in self._names:
                self.removeItem(name)
            self._names = [
                small_text(self.theme.text, (0.6, 0.9), short(name, 6), 8 if len(channels) < 25 else 6)
                for name in channels[:70]
            ]
            for name, (left, level) in zip(self._names, places, strict=False):
                name.setPos(left - width / 2, level)
                self.addItem(name)
        self.finish(f"{times_s[0]:.1f} to {times_s[-1]:.1f} s, largest {high:.3g} {unit}")


class ScalpView(View):
    title = "Scalp"

    def __init__(self, theme: Theme, worker: Worker) -> None:
        super().__init__(theme)
        self._worker = worker
        self.erp, self.sync = _Array(theme, "ERP"), _Array(theme, "Sync2")
        self.erp_map, self.sync_map = HeadPlot(theme, "ERP"), HeadPlot(theme, "Sync2")
        self.picker = Chart(theme, "Point at a time to map it", "µV").mark_zero()
        self.cursor_line = pg.InfiniteLine(0, pen=pen(theme.colour(1), 2))
        self.picker.addItem(self.cursor_line, ignoreBounds=True)
        self.grid.addWidget(self.canvas([self.erp, self.sync]), 0, 0)
        self.grid.addWidget(self.canvas([self.picker]), 1, 0)
        self.grid.addWidget(self.canvas([self.erp_map], [self.sync_map]), 0, 1, 2, 1)
        self.grid.setRowStretch(0, 3)
        self.grid.setRowStretch(1, 1)
        self.grid.setColumnStretch(0, 5)
        self.grid.setColumnStretch(1, 2)
        self._scene: ViewData | None = None
        self._peak = "", 0.0
        self._cursor_s: float | None = None

    @staticmethod
    def compute(scene: ViewData) -> tuple[str, float]:
        """The name and latency of the main peak."""
        assert scene.condition.erp_uv is not None
        for name, rows in reversed(component_sites(scene.results, scene.condition).items()):
            wave = scene.condition.erp_uv[rows].mean(axis=0, keepdims=True)
            return name, float(find_peaks(scene.results.plan, name, wave)[1][0])
        return "", 0.0

    def draw(self, scene: ViewData, computed: tuple[str, float]) -> None:
        condition, channels, times_s = scene.condition, scene.results.channels, scene.results.times_s
        assert condition.erp_uv is not None
        self._scene, self._peak = scene, computed
        # Around the response only, as the curves are small.
        near = scene.results.plan.window(
            (scene.settings.gw6.response_s[0] - 0.2, scene.settings.gw6.response_s[1])
        )
        near = near if near.stop - near.start > 2 else slice(None)
        self.erp.show_curves(channels, times_s[near], condition.erp_uv[:, near], self.theme.colour(0), "µV")
        if condition.sync2 is not None:
            self.sync.show_curves(
                channels, times_s[near], condition.sync2[:, near], self.theme.colour(1), "r × 100"
            )
        stride = len(times_s) // 800 + 1
        self.picker.lines("butterfly", times_s[::stride], condition.erp_uv[:, ::stride], self.theme.colour(0))
        self.picker.finish()
        self._map()

    def blank(self) -> None:
        self._scene = None
        super().blank()

    def pointed_at(self, chart: Chart, x: float, y: float) -> None:
        super().pointed_at(chart, x, y)
        self._cursor_s = x if chart is self.picker else None
        self._map()

    def _map(self) -> None:
        if not (scene := self._scene):
            return
        name, time_s = self._peak if self._cursor_s is None else ("", self._cursor_s)
        at = int(np.abs(scene.results.times_s - time_s).argmin())
        self.cursor_line.setValue(scene.results.times_s[at])

        def maps() -> tuple[ViewData, str, list[tuple[np.ndarray | None, float]]]:
            both = [
                curves for curves in (scene.condition.erp_uv, scene.condition.sync2) if curves is not None
            ]
            images = [
                (scalp.scalp_map(scene.results.channels, c[:, at]), float(np.abs(c).max()) or 1) for c in both
            ]
            return scene, f"{name} {scene.results.times_s[at] * 1000:.0f} ms".strip(), images

        self._worker.submit(maps, self._show_maps)

    def _show_maps(self, computed: tuple[ViewData, str, list[tuple[np.ndarray | None, float]]]) -> None:
        scene, when, images = computed
        if self._scene is None:  # The view was cleared or replaced meanwhile.
            return
        for plot, unit, (image, high) in zip(
            (self.erp_map, self.sync_map), ("µV", "r × 100"), images, strict=False
        ):
            plot.show_map(scene.results.channels, image, high, unit, when)
