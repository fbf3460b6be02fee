"""The denoised average, its time-frequency picture and its local entropy."""

import pyqtgraph as pg

from app.window.plots.chart import Chart
from app.window.selection import ViewData
from app.window.views.base import View
from processing.methods.entropy import LocalEntropy, local_entropy


class EntropyView(View):
    slow = True

    def build(self) -> None:
        self.average = Chart(self.theme, "Average", "µV")
        self.picture = Chart(self.theme, "Smoothed pseudo Wigner-Ville distribution", "Hz")
        self.entropy = Chart(self.theme, "Short-term Rényi entropy", "bits")
        self.grid.addWidget(self.canvas([self.average], [self.picture], [self.entropy]))
        self.picture.share_time_with(self.average)
        self.entropy.share_time_with(self.picture)
        for chart in self.average, self.entropy:
            chart.leave_room_for_a_colour_bar()

    @staticmethod
    def compute(data: ViewData) -> LocalEntropy:
        return local_entropy(data.at_sites(data.erp_uv), data.results.rate_hz, data.settings.entropy)

    def draw(self, data: ViewData, computed: LocalEntropy) -> None:
        times_ms = data.times_ms
        colour = self.colour_of(data)
        self.average.lines("plain", times_ms, data.at_sites(data.erp_uv), self.theme.faint)
        self.average.curve("denoised by RICI", times_ms, computed.denoised_uv, colour)
        self.average.finish(f"at {data.sites}", of=data.title)
        limits = 0, float(computed.power.max()) or 1
        extent = times_ms[0], times_ms[-1], 0, computed.frequencies_hz[-1]
        self.picture.image(computed.power, extent, limits, pg.colormap.get("viridis"), "µV²/Hz")
        self.picture.finish()
        self.entropy.lines("entropy", times_ms, computed.entropy_bits, colour, 2)
        self.entropy.finish(f"global {computed.global_bits:.2f} bits")
