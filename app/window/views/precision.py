"""Can we stop? The components, and how they settle as trials come in."""

from app.results.tables import peak_table
from app.window.plots import Chart, TextTable
from app.window.theme import Theme
from app.window.views.base import View, ViewData
from processing.measures.amplitudes import Component, components

_TRIALS = "Trials averaged"


class PrecisionView(View):
    title = "Precision"

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme)
        self.table = TextTable()
        self.table.setFixedHeight(104)
        self.amplitude, self.latency = (
            Chart(theme, "Peak amplitude", "µV", _TRIALS),
            Chart(theme, "Peak latency", "ms", _TRIALS),
        )
        self.sme = Chart(theme, "SME of the mean amplitude", "µV", _TRIALS)
        self.grid.addWidget(self.table, 0, 0)
        self.grid.addWidget(self.canvas([self.amplitude, self.latency, self.sme]), 1, 0)

    @staticmethod
    def compute(scene: ViewData) -> tuple[Component, ...]:
        return components(
            scene.results, scene.condition.label, scene.rows if scene.selection.channels else None
        )

    def draw(self, scene: ViewData, computed: tuple[Component, ...]) -> None:
        self.table.fill(peak_table({scene.condition.label: computed}))
        for index, component in enumerate(computed):
            colour, growth = self.theme.colour(index), component.growth
            self.amplitude.wave(growth.trials, (growth.amplitude_uv, None), colour, component.name)
            self.latency.wave(growth.trials, (1000 * growth.latency_s, None), colour, component.name)
            if len(growth.trials) > 1:
                self.sme.wave(growth.trials[1:], (growth.mean_sme_uv[1:], None), colour)
        if computed:
            self.sme.level(
                computed[0].growth.trials, scene.settings.measures.target_sme_uv, self.theme.text, "target"
            )
        for chart in self.charts:
            chart.finish()

    def blank(self) -> None:
        self.table.fill(peak_table({}))
        super().blank()
