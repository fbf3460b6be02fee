"""The ERP and Sync1 in the GW6 paper's sub-bands."""

from app.window.plots.chart import Chart
from app.window.selection import ViewData, condition_colours
from app.window.views.base import View
from processing.methods.derived import BANDS_HZ, Curves, in_band


class SubBandsView(View):
    slow = True

    def build(self) -> None:
        titles = [
            name if name[0].isdigit() else f"{name} {low}-{high} Hz" for name, (low, high) in BANDS_HZ.items()
        ]
        self.erps = [Chart(self.theme, f"ERP, {title}", "µV") for title in titles]
        self.syncs = [Chart(self.theme, f"Sync1, {title}", "r × 100", from_zero=True) for title in titles]
        self.grid.addWidget(self.canvas(self.erps, self.syncs))

    @staticmethod
    def compute(data: ViewData) -> list[list[Curves | None]]:
        """For each band, the curves of each condition."""
        return [
            [in_band(data.results, condition.label, band_hz) for condition in data.conditions]
            for band_hz in BANDS_HZ.values()
        ]

    def draw(self, data: ViewData, computed: list[list[Curves | None]]) -> None:
        colour_of = condition_colours(self.theme, data.results)
        for erp, sync, band in zip(self.erps, self.syncs, computed, strict=True):
            erp_uv = data.combined([curves.erp_uv if curves else None for curves in band])
            if erp_uv is not None:
                erp.curve(data.title, data.times_ms, data.at_sites(erp_uv), self.colour_of(data))
            erp.finish("" if erp_uv is not None else "The rate is too low for this band")
            for condition, curves in zip(data.conditions, band, strict=True):
                if curves and curves.sync1 is not None:
                    sync.curve(condition.label, data.times_ms, curves.sync1, colour_of[condition.label])
            sync.finish()
