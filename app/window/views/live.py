"""The run at a glance: traces, electrodes, the classic ERP above Sync1, and the trials."""

from app.live.session import Session
from app.window.plots import Chart, Wave
from app.window.signal_plots import ElectrodePlot, TracePlot, TrialStrip
from app.window.theme import Theme
from app.window.views.base import View, ViewData
from processing.measures.amplitudes import mean_and_band


def follow_traces(plot: TracePlot, session: Session) -> None:
    layout, traces = session.pipeline.layout, session.pipeline.traces()
    if layout and traces:
        plot.follow(layout.channels, layout.rate_hz, *traces)


class LiveView(View):
    title = "Live"

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme)
        self.traces, self.electrodes, self.strip = (
            TracePlot(theme),
            ElectrodePlot(theme, worded=False),
            TrialStrip(theme),
        )
        self.erp, self.sync = (
            Chart(theme, "Classic ERP", "µV").mark_zero(),
            Chart(theme, "GW6", "r × 100").mark_zero().start_at_zero(),
        )
        self.sync.setXLink(self.erp)
        self.grid.addWidget(self.canvas([self.traces]), 0, 0, 1, 2)
        self.grid.addWidget(self.canvas([self.erp], [self.sync]), 0, 2)
        head, strip = self.canvas([self.electrodes]), self.canvas([self.strip])
        head.setFixedSize(120, 112)
        strip.setFixedHeight(112)
        self.grid.addWidget(head, 1, 0)
        self.grid.addWidget(strip, 1, 1, 1, 2)
        self.grid.setColumnStretch(1, 4)
        self.grid.setColumnStretch(2, 6)
        self.charts = [self.erp, self.sync]

    @staticmethod
    def compute(scene: ViewData) -> Wave:
        if scene.selection.normalized and scene.condition.erp_normalized is not None:
            return scene.condition.erp_normalized[scene.rows].mean(axis=0), None
        return mean_and_band(scene.condition, scene.rows)

    def draw(self, scene: ViewData, computed: Wave) -> None:
        condition, times_s, normalized = scene.condition, scene.results.times_s, scene.selection.normalized
        every = condition.erp_normalized if normalized else condition.erp_uv
        assert every is not None
        stride = len(times_s) // 800 + 1
        self.erp.set_unit("Normalized (SD 20)" if normalized else "µV")
        self.erp.lines("butterfly", times_s[::stride], every[:, ::stride], self.theme.faint)
        self.erp.wave(times_s, computed, self.theme.colour(0), scene.sites)
        self.erp.finish("" if computed[1] is None else "with its 95% band")
        if condition.sync1 is not None:
            self.sync.wave(times_s, (condition.sync1, None), self.theme.colour(1), "Sync1")
            self.sync.level(times_s, condition.sync1_floor, self.theme.text, "noise floor")
        self.sync.finish("cannot be computed; see the log" if condition.sync1 is None else "")

    def pointed_at(self, chart: Chart, x: float, y: float) -> None:
        if chart is self.strip and 1 <= round(x) <= len(self.strip.trials):
            trial = self.strip.trials[round(x) - 1]
            self.readout.emit(
                f"Trial {round(x)}, {trial.condition}: {trial.reason or 'accepted'} {trial.channel}"
            )
        elif chart is not self.traces:
            super().pointed_at(chart, x, y)

    def tick(self, session: Session) -> None:
        follow_traces(self.traces, session)
        quality, results = session.pipeline.quality, session.pipeline.results
        if results:
            self.strip.follow(results.trials)
            if quality:
                self.electrodes.follow(quality, results.left_out)
