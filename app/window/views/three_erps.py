"""The GW6 paper's three kinds of ERP."""

from app.window.plots.chart import Chart
from app.window.selection import ViewData, condition_colours
from app.window.views.base import View
from app.window.views.shared import draw_sync1
from processing.methods.derived import Curves, residual_gw6


class ThreeErpsView(View):
    slow = True

    def build(self) -> None:
        self.erp = Chart(self.theme, "Classic, what is phase-locked", "µV")
        self.sync = Chart(self.theme, "GW6, all that the channels share", "r × 100", from_zero=True)
        self.residual = Chart(self.theme, "Residual GW6, what is not phase-locked", "r × 100", from_zero=True)
        self.grid.addWidget(self.canvas([self.erp], [self.sync], [self.residual]))
        self.sync.share_time_with(self.erp)
        self.residual.share_time_with(self.sync)

    @staticmethod
    def compute(data: ViewData) -> list[Curves | None]:
        return [residual_gw6(data.results, condition.label) for condition in data.conditions]

    def draw(self, data: ViewData, computed: list[Curves | None]) -> None:
        self.erp.lines("mean", data.times_ms, data.at_sites(data.erp_uv), self.colour_of(data), 2)
        self.erp.finish(f"at {data.sites}, {data.shown.accepted} trials", of=data.title)
        draw_sync1(self.sync, data, data.conditions)
        colour_of = condition_colours(self.theme, data.results)
        for condition, residual in zip(data.conditions, computed, strict=True):
            label = condition.label
            if residual and residual.sync1 is not None and condition.sync1 is not None:
                self.residual.lines(f"{label} whole", data.times_ms, condition.sync1, self.theme.faint)
                self.residual.curve(label, data.times_ms, residual.sync1, colour_of[label])
        self.residual.finish("with Sync1 in grey" if any(computed) else "needs GW6 and 3 trials")
