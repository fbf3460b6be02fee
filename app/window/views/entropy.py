"""The denoised average, its time-frequency picture and its local entropy."""

import numpy as np
import pyqtgraph as pg

from app.window.plots import Chart
from app.window.theme import Theme
from app.window.views.base import View, ViewData
from processing.methods.entropy import LocalEntropy, local_entropy


class EntropyView(View):
    title = "Entropy"

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme)
        self.average = Chart(theme, "Average", "µV").mark_zero()
        self.picture = Chart(theme, "Smoothed pseudo Wigner-Ville distribution", "Frequency (Hz)")
        self.entropy = Chart(theme, "Short-term Rényi entropy", "bits").mark_zero()
        self.picture.setXLink(self.average)
        self.entropy.setXLink(self.average)
        self.grid.addWidget(self.canvas([self.average], [self.picture], [self.entropy]))

    @staticmethod
    def compute(scene: ViewData) -> tuple[np.ndarray, LocalEntropy]:
        assert scene.condition.erp_uv is not None
        average_uv = scene.condition.erp_uv[scene.rows].mean(axis=0)
        return average_uv, local_entropy(average_uv, scene.results.rate_hz, scene.settings.entropy)

    def draw(self, scene: ViewData, computed: tuple[np.ndarray, LocalEntropy]) -> None:
        (average_uv, found), times_s = computed, scene.results.times_s
        self.average.lines("plain", times_s, average_uv, self.theme.faint)
        self.average.wave(times_s, (found.denoised_uv, None), self.theme.colour(0), "denoised by RICI")
        self.average.finish(f"at {scene.sites}")
        high = float(found.power.max()) or 1
        extent = times_s[0], times_s[-1], 0, found.frequencies_hz[-1]
        self.picture.image(found.power, extent, (0, high), pg.colormap.get("viridis"))
        self.picture.finish(f"purple to yellow is 0 to {high:.3g} µV²/Hz")
        self.entropy.wave(times_s, (found.entropy_bits, None), self.theme.colour(2))
        self.entropy.finish(f"global {found.global_bits:.2f} bits")
