"""The run at a glance: traces, electrodes, the classic ERP above Sync1, the trials and the answers."""

from dataclasses import dataclass

import numpy as np
from PyQt5.QtGui import QResizeEvent
from PyQt5.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from app.live.state import RunState
from app.results.tables import TextRows
from app.window.plots.chart import Chart
from app.window.plots.heads import ElectrodePlot
from app.window.plots.trial_strip import TrialStrip
from app.window.selection import ViewData
from app.window.text import TextTable
from app.window.views.base import NO_CURVE, View
from app.window.views.shared import LiveTraces, draw_evidence, draw_sync1, follow_trials
from processing.conditions import Behaviour
from processing.measures.contrasts import ContrastResult
from processing.measures.curves import mean_and_band

_BOTTOM_PX = 96
_LEAST_PX_FOR_BOTTOM = 330


@dataclass(frozen=True)
class _Average:
    every_channel: np.ndarray
    mean: np.ndarray
    half_band: np.ndarray | None
    unit: str
    terms: tuple[np.ndarray, ...] = ()
    """The two curves that a contrast is the difference of."""


class LiveView(View):
    needs_a_trial = False

    def build(self) -> None:
        self.traces = LiveTraces(self.theme)
        self.electrodes = ElectrodePlot(self.theme, named=False)
        self.strip = TrialStrip(self.theme)
        self.strip.clicked.connect(self.trial_clicked)
        self.erp = Chart(self.theme, "ERP", "µV")
        self.sync = Chart(self.theme, "GW6 Sync1", "r × 100", from_zero=True)
        self.behaviour = TextTable()
        self.behaviour.setFixedSize(330, _BOTTOM_PX)
        self.behaviour.hide()
        self._behaviour: tuple[Behaviour, ...] = ()
        head = self.canvas([self.electrodes], blanked=False)
        head.setFixedSize(110, _BOTTOM_PX)
        head.setSizePolicy(QSizePolicy.Fixed, QSizePolicy.Fixed)
        self._bottom = QWidget()
        bottom = QHBoxLayout(self._bottom)
        bottom.setContentsMargins(0, 0, 0, 0)
        bottom.setSpacing(3)
        bottom.addWidget(head)
        bottom.addWidget(self.strip, 1)
        bottom.addWidget(self.behaviour)
        self.grid.addWidget(self.traces, 0, 0)
        curves = self.canvas([self.erp], [self.sync])
        curves.ci.layout.setRowStretchFactor(0, 5)
        curves.ci.layout.setRowStretchFactor(1, 3)
        self.grid.addWidget(curves, 0, 1)
        self.grid.addWidget(self._bottom, 1, 0, 1, 2)
        self.stretch(rows=[1, 0], columns=[9, 11])
        self.sync.share_time_with(self.erp)

    @staticmethod
    def compute(data: ViewData) -> _Average:
        if data.selection.normalized:
            normalized = data.combined([condition.erp_normalized for condition in data.conditions])
            assert normalized is not None
            return _Average(normalized, data.at_sites(normalized), None, "Normalized (SD 20)")
        terms_uv = data.shown.terms_uv() if isinstance(data.shown, ContrastResult) else None
        mean_uv, half_band_uv = mean_and_band(data.shown, data.rows)
        return _Average(data.erp_uv, mean_uv, half_band_uv, "µV", tuple(map(data.at_sites, terms_uv or ())))

    def draw(self, data: ViewData, computed: _Average) -> None:
        times_ms = data.times_ms
        colour = self.colour_of(data)
        self.erp.title = "Difference" if data.is_contrast else "ERP"
        self.erp.set_unit(computed.unit)
        if data.is_contrast:
            for (name, term_colour), term in zip(data.terms(self.theme), computed.terms, strict=False):
                self.erp.curve(name, times_ms, term, term_colour, width=1)
            self.erp.level("zero", times_ms, 0, self.theme.faint)
        else:
            self.erp.butterfly(times_ms, computed.every_channel, self.theme.faint)
        self.erp.lines("mean", times_ms, computed.mean, colour, 2)
        self.erp.band("mean", times_ms, computed.mean, computed.half_band, colour)
        draw_evidence(self.erp, data)
        band = "" if computed.half_band is None else ", with its 95% band"
        self.erp.finish(f"at {data.sites}{band}", of=data.title)
        draw_sync1(self.sync, data, data.conditions)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """On a very low screen the curves get all the room."""
        self._bottom.setVisible(self.height() >= _LEAST_PX_FOR_BOTTOM)

    def blank(self) -> None:
        self.erp.finish(NO_CURVE)
        self.sync.finish()

    def follow(self, state: RunState) -> None:
        self.traces.follow(state)
        results = state.results
        if not results:
            return
        follow_trials(self.strip, self.theme, results)
        quality = results.quality if state.over else state.quality
        if quality:
            self.electrodes.show_states(quality.channels, quality.states, results.left_out)
        if results.behaviour != self._behaviour:
            self._behaviour = results.behaviour
            self.behaviour.fill(_brief_behaviour(results.behaviour))
            self.behaviour.setVisible(bool(results.behaviour))


def _brief_behaviour(behaviour: tuple[Behaviour, ...]) -> TextRows:
    return [["Answers to", "Right", "Time (ms)"]] + [
        [
            row.group,
            "–" if row.accuracy is None else f"{row.accuracy:.0%} of {row.trials}",
            "–" if row.reaction_mean_s is None else f"{1000 * row.reaction_mean_s:.0f}",
        ]
        for row in behaviour
    ]
