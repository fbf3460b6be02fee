"""Can we stop? The components, and how they settle as trials come in."""

import numpy as np

from app.results.tables import PEAK_TABLE_NOTE, peak_table
from app.window.plots.chart import Chart
from app.window.selection import ViewData
from app.window.text import ElidedLabel, TextTable, sized_font
from app.window.views.base import View
from processing.measures.amplitudes import Component, measure

_TRIALS = "Trials averaged"
_SETTLED_FROM = 5
"""The first few averages are so wild that the rest would be a flat line beside them."""


class PrecisionView(View):
    def build(self) -> None:
        self.table = TextTable()
        self.mean = Chart(self.theme, "Mean amplitude", "µV", _TRIALS)
        self.sme = Chart(self.theme, "Its SME", "µV", _TRIALS, from_zero=True)
        self.peak = Chart(self.theme, "Peak amplitude", "µV", _TRIALS)
        self.latency = Chart(self.theme, "Peak latency", "ms", _TRIALS)
        note = ElidedLabel(sized_font(8), lines=2)
        note.setText(PEAK_TABLE_NOTE)
        self.grid.addWidget(self.table, 0, 0)
        self.grid.addWidget(note, 2, 0)
        self.grid.addWidget(self.canvas([self.mean, self.sme], [self.peak, self.latency]), 1, 0)
        self.stretch(rows=[0, 1, 0])

    @staticmethod
    def compute(data: ViewData) -> tuple[Component, ...]:
        return measure(data.results, data.shown, data.rows if data.selection.channels else None)

    def draw(self, data: ViewData, computed: tuple[Component, ...]) -> None:
        # The first column would only repeat the name that the charts have.
        self.table.fill([row[1:] for row in peak_table({data.shown.label: computed})])
        self.table.fit_height(5)
        for index, component in enumerate(computed):
            self._draw_component(component, self.theme.colour(index + 2))
        if computed:
            target_uv = data.settings.measures.target_sme_uv
            trials = computed[0].growth.trials[_settled(computed[0])]
            self.sme.level("target", trials, target_uv, self.theme.text, "target")
        self.mean.finish("± SME" if computed else "No component lies within the epoch", of=data.title)
        self.sme.finish()
        self.peak.finish("dashed: what noise alone gives now" if computed else "")
        self.latency.finish()

    def _draw_component(self, component: Component, colour: str) -> None:
        name = component.name
        growth = component.growth
        assert growth.mean_uv is not None
        shown = _settled(component)
        trials = growth.trials[shown]
        self.mean.curve(name, trials, growth.mean_uv[shown], colour)
        self.peak.curve(name, trials, growth.amplitude_uv[shown], colour)
        self.peak.level(f"{name} noise", trials, component.noise_peak_uv, colour)
        self.latency.curve(name, trials, 1000 * growth.latency_s[shown], colour)
        self.sme.curve(name, trials, growth.mean_sme_uv[shown], colour)
        known = np.isfinite(growth.mean_sme_uv) & shown
        if known.any():
            self.mean.band(
                name, growth.trials[known], growth.mean_uv[known], growth.mean_sme_uv[known], colour
            )

    def blank(self) -> None:
        self.table.fill([row[1:] for row in peak_table({})])
        self.table.fit_height(5)
        super().blank()


def _settled(component: Component) -> np.ndarray:
    trials = component.growth.trials
    return np.asarray(trials >= (_SETTLED_FROM if trials[-1] >= 4 * _SETTLED_FROM else 0))
