"""Single trials, and what averaging more of them, or aligning them badly, does."""

from dataclasses import dataclass

import numpy as np

from app.window.plots.chart import Chart, diverging_colours
from app.window.selection import ViewData
from app.window.views.base import View
from processing.methods.derived import misaligned_erp

_FIRST_COUNTS = (10, 20, 30, 40)
_FIRST_TRIALS = 5


@dataclass(frozen=True)
class _SingleTrials:
    trials_uv: list[np.ndarray]
    """(trials, times) for each condition"""
    high_uv: float
    averages_uv: dict[str, np.ndarray]
    """Of the first condition's first trials."""
    misaligned_uv: dict[str, np.ndarray]


class SingleTrialsView(View):
    slow = True

    def build(self) -> None:
        self.image = Chart(self.theme, "Single trials", "Accepted trial")
        self.beside = Chart(self.theme, "The first five", "µV")
        """The first five trials, or for a contrast the image of its second condition."""
        self.growing = Chart(self.theme, "Average of the first trials", "µV")
        self.misaligned = Chart(self.theme, "Deliberate misalignment", "µV")
        self.grid.addWidget(self.canvas([self.image, self.beside], [self.growing, self.misaligned]))
        self._data: ViewData | None = None

    @staticmethod
    def compute(data: ViewData) -> _SingleTrials:
        trials_uv = [condition.single_trials(data.rows) for condition in data.conditions]
        first = trials_uv[0]
        counts = [*(count for count in _FIRST_COUNTS if count < len(first)), len(first)]
        misaligned_uv = {"aligned": data.at_sites(data.erp_uv)}
        for sd_s in data.settings.measures.misalign_s:
            erp_uv = data.combined(
                [misaligned_erp(data.results, each.label, sd_s) for each in data.conditions]
            )
            if erp_uv is not None:
                misaligned_uv[f"SD {sd_s * 1000:g} ms"] = data.at_sites(erp_uv)
        high_uv = float(np.percentile(np.abs(np.concatenate(trials_uv)), 98)) or 1
        averages_uv = {str(count): first[:count].mean(axis=0) for count in counts}
        return _SingleTrials(trials_uv, high_uv, averages_uv, misaligned_uv)

    def draw(self, data: ViewData, computed: _SingleTrials) -> None:
        self._data = data
        times_ms = data.times_ms
        limits_uv = -computed.high_uv, computed.high_uv
        charts = self.image, self.beside
        for chart, condition, trials_uv in zip(charts, data.conditions, computed.trials_uv, strict=False):
            chart.title = "Single trials"
            chart.set_unit("Accepted trial")
            extent = times_ms[0], times_ms[-1], 0.5, len(trials_uv) + 0.5
            chart.image(trials_uv, extent, limits_uv, diverging_colours(), "µV")
            chart.finish(f"at {data.sites}. Click one to review it", of=condition.label)
        label = data.conditions[0].label
        if not data.is_contrast:
            self.beside.title = "The first five"
            self.beside.set_unit("µV")
            first_uv = computed.trials_uv[0][:_FIRST_TRIALS]
            self._draw_curves(self.beside, {str(n): each for n, each in enumerate(first_uv, 1)}, data, label)
        self._draw_curves(self.growing, computed.averages_uv, data, label)
        self._draw_curves(self.misaligned, computed.misaligned_uv, data, data.title)

    def clicked_at(self, chart: Chart, x: float, y: float) -> None:
        if not self._data or not chart.drawn("image"):
            return
        label = self._data.conditions[0 if chart is self.image else 1].label
        trials = enumerate(self._data.results.trials)
        accepted = [index for index, trial in trials if trial.condition == label and not trial.reason]
        if 1 <= round(y) <= len(accepted):
            self.trial_clicked.emit(accepted[round(y) - 1])

    def _draw_curves(self, chart: Chart, curves: dict[str, np.ndarray], data: ViewData, of: str) -> None:
        for index, (name, curve) in enumerate(curves.items()):
            chart.curve(name, data.times_ms, curve, self.theme.colour(index), width=1.5)
        chart.finish(of=of)
