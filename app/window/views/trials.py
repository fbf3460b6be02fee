"""Single trials, and what averaging more of them, or aligning them badly, does."""

from dataclasses import dataclass

import numpy as np

from app.window.plots import DIVERGING, Chart
from app.window.theme import Theme
from app.window.views.base import View, ViewData
from processing.measures.amplitudes import single_trials
from processing.methods.derived import misaligned_erp

_FIRST_COUNTS = (10, 20, 30, 40)


@dataclass(frozen=True)
class _Trials:
    single_uv: np.ndarray
    high_uv: float
    averages: dict[str, np.ndarray]
    misaligned: dict[str, np.ndarray]


class TrialsView(View):
    title = "Single trials"
    slow = True

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme)
        self.picture = Chart(theme, "Single trials", "Accepted trial")
        self.first = Chart(theme, "The first five", "µV").mark_zero()
        self.growing = Chart(theme, "Average of the first", "µV").mark_zero()
        self.misaligned = Chart(theme, "Deliberate misalignment", "µV").mark_zero()
        self.grid.addWidget(self.canvas([self.picture, self.first], [self.growing, self.misaligned]))

    @staticmethod
    def compute(scene: ViewData) -> _Trials:
        single = single_trials(scene.condition, scene.rows)
        counts = [*(count for count in _FIRST_COUNTS if count < len(single)), len(single)]
        misaligned = {"aligned": single.mean(axis=0)}
        for sd_s in scene.settings.measures.misalign_s:
            if (erp_uv := misaligned_erp(scene.results, scene.condition.label, sd_s)) is not None:
                misaligned[f"SD {sd_s * 1000:g} ms"] = erp_uv[scene.rows].mean(axis=0)
        high_uv = float(np.percentile(np.abs(single), 98)) or 1
        return _Trials(
            single, high_uv, {str(count): single[:count].mean(axis=0) for count in counts}, misaligned
        )

    def draw(self, scene: ViewData, computed: _Trials) -> None:
        times_s, high_uv = scene.results.times_s, computed.high_uv
        extent = times_s[0], times_s[-1], 0.5, len(computed.single_uv) + 0.5
        self.picture.image(computed.single_uv, extent, (-high_uv, high_uv), DIVERGING)
        self.picture.finish(f"at {scene.sites}; blue to red is ±{high_uv:.3g} µV")
        first = {str(number): trial for number, trial in enumerate(computed.single_uv[:5], 1)}
        for chart, curves in (
            (self.first, first),
            (self.growing, computed.averages),
            (self.misaligned, computed.misaligned),
        ):
            for index, (name, curve) in enumerate(curves.items()):
                chart.wave(times_s, (curve, None), self.theme.colour(index), name)
            chart.finish()
