"""The GW6 paper's three kinds of ERP, and its sub-bands."""

from app.window.plots import Chart
from app.window.theme import Theme
from app.window.views.base import View, ViewData
from processing.methods.derived import BANDS_HZ, Curves, in_band, residual_gw6


class KindsView(View):
    title = "Three ERPs"
    slow = True

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme)
        self.erp = Chart(theme, "Classic: phase-locked", "µV").mark_zero()
        self.sync = Chart(theme, "GW6: all that the channels share", "r × 100").mark_zero().start_at_zero()
        self.residual = Chart(theme, "Residual GW6: not phase-locked", "r × 100").mark_zero().start_at_zero()
        self.sync.setXLink(self.erp)
        self.residual.setXLink(self.erp)
        self.grid.addWidget(self.canvas([self.erp], [self.sync], [self.residual]))

    @staticmethod
    def compute(scene: ViewData) -> Curves | None:
        return residual_gw6(scene.results, scene.condition.label)

    def draw(self, scene: ViewData, computed: Curves | None) -> None:
        condition, times_s = scene.condition, scene.results.times_s
        assert condition.erp_uv is not None
        self.erp.wave(
            times_s, (condition.erp_uv[scene.rows].mean(axis=0), None), self.theme.colour(0), scene.sites
        )
        if condition.sync1 is not None:
            self.sync.wave(times_s, (condition.sync1, None), self.theme.colour(1), "Sync1")
            self.sync.level(times_s, condition.sync1_floor, self.theme.text, "noise floor")
        if computed and condition.sync1 is not None and computed.sync1 is not None:
            self.residual.lines("whole", times_s, condition.sync1, self.theme.faint)
            self.residual.wave(times_s, (computed.sync1, None), self.theme.colour(4), "residual")
        self.erp.finish(f"{condition.accepted} trials")
        self.sync.finish()
        self.residual.finish("with Sync1 in grey" if computed else "needs GW6 and 3 trials")


class BandsView(View):
    title = "Sub-bands"
    slow = True

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme)
        titles = [
            name if name[0].isdigit() else f"{name} {low}-{high} Hz" for name, (low, high) in BANDS_HZ.items()
        ]
        self.erps = [Chart(theme, f"ERP, {title}", "µV").mark_zero() for title in titles]
        self.syncs = [
            Chart(theme, f"Sync1, {title}", "r × 100").mark_zero().start_at_zero() for title in titles
        ]
        self.grid.addWidget(self.canvas(self.erps, self.syncs))

    @staticmethod
    def compute(scene: ViewData) -> list[Curves | None]:
        return [in_band(scene.results, scene.condition.label, band_hz) for band_hz in BANDS_HZ.values()]

    def draw(self, scene: ViewData, computed: list[Curves | None]) -> None:
        for erp, sync, curves in zip(self.erps, self.syncs, computed, strict=True):
            if curves:
                erp.wave(
                    scene.results.times_s,
                    (curves.erp_uv[scene.rows].mean(axis=0), None),
                    self.theme.colour(0),
                )
            if curves and curves.sync1 is not None:
                sync.wave(scene.results.times_s, (curves.sync1, None), self.theme.colour(1))
            erp.finish()
            sync.finish()
