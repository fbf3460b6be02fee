"""Is the signal good? Also the view for fitting the headset."""

import numpy as np
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QHeaderView, QTableWidgetItem

from app.live.state import RunState
from app.window.plots.chart import Chart
from app.window.plots.heads import ElectrodePlot
from app.window.text import ROW_PX, TextTable
from app.window.theme import level_colours
from app.window.views.base import View
from app.window.views.shared import LiveTraces
from processing.quality import Quality, QualityHistory
from processing.results import Results

_SPECTRUM_HZ = (1, 70)
_TICK_BOX_PX = 34


class SignalView(View):
    needs_a_trial = False

    def build(self) -> None:
        self.electrodes = ElectrodePlot(self.theme, named=True)
        self.traces = LiveTraces(self.theme)
        self.spectrum = Chart(self.theme, "Spectrum", "dB", "Frequency (Hz)")
        self.table = TextTable()
        self.table.setWordWrap(True)
        self.table.itemChanged.connect(self._ticked)
        self.grid.addWidget(self.canvas([self.electrodes], blanked=False), 0, 0, 2, 1)
        self.grid.addWidget(self.table, 0, 1, 2, 1)
        self.grid.addWidget(self.traces, 0, 2)
        self.grid.addWidget(self.canvas([self.spectrum], blanked=False), 1, 2)
        self.stretch(rows=[2, 1], columns=[5, 6, 5])
        self._quality: Quality | QualityHistory | None = None
        self._results: Results | None = None

    def follow(self, state: RunState) -> None:
        self.traces.follow(state)
        results = state.results
        # Until a change is made, the results still show the box as it was before the click.
        if not results or state.changes_pending:
            return
        quality = results.quality if state.over and results.quality.level else state.quality
        if not quality or (quality is self._quality and results is self._results):
            return
        self._quality = quality
        self._results = results
        self.electrodes.title = "Electrodes" if isinstance(quality, Quality) else "Over the whole run"
        self.electrodes.show_states(quality.channels, quality.states, results.left_out)
        self._draw_spectrum(quality, results)
        self._fill_table(quality, results)

    def _draw_spectrum(self, quality: Quality | QualityHistory, results: Results) -> None:
        low_hz, high_hz = _SPECTRUM_HZ
        shown = (quality.frequencies_hz >= low_hz) & (quality.frequencies_hz <= high_hz)
        frequencies_hz = quality.frequencies_hz[shown]
        decibels = 10 * np.log10(np.maximum(quality.spectrum[:, shown], 1e-3))
        in_use = np.array([name not in results.left_out for name in quality.channels])
        good = np.array([state.level == "good" for state in quality.states])
        if (rows := in_use & good).any():
            self.spectrum.lines("good", frequencies_hz, decibels[rows], self.theme.faint)
        if (rows := in_use & ~good).any():
            self.spectrum.curve(
                "with a fault", frequencies_hz, decibels[rows], level_colours("bad")[0], width=1
            )
        self.spectrum.finish("re 1 µV²/Hz")

    def _fill_table(self, quality: Quality | QualityHistory, results: Results) -> None:
        states = quality.states
        columns = {"In use": list(quality.channels), "State": [state.name for state in states]}
        if isinstance(quality, Quality):
            columns["RMS (µV)"] = [f"{rms_uv:.0f}" for rms_uv in quality.rms_uv]
            if quality.contact is not None:
                columns["Contact"] = ["" if np.isnan(each) else f"{each:.0f}/4" for each in quality.contact]
        columns["What to do"] = [
            f"Left out: {results.left_out[name]}." if name in results.left_out else state.advice
            for name, state in zip(quality.channels, states, strict=True)
        ]
        self.table.blockSignals(True)
        self.table.fill([list(columns), *map(list, zip(*columns.values(), strict=True))])
        for row, name in enumerate(quality.channels):
            ticked = Qt.CheckState.Unchecked if name in results.left_out else Qt.CheckState.Checked
            self.table.cell(row, 0).setCheckState(ticked)
        # A table that wraps measures a cell as if it could, so a long name would get too little room.
        widest_px = max(map(self.table.fontMetrics().width, [*quality.channels, "In use"]))
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.Fixed)
        self.table.setColumnWidth(0, widest_px + _TICK_BOX_PX)
        for row in range(len(quality.channels)):
            height_px = self.table.sizeHintForRow(row) if columns["What to do"][row] else ROW_PX
            self.table.setRowHeight(row, height_px)
        self.table.blockSignals(False)

    def _ticked(self, item: QTableWidgetItem) -> None:
        assert self._results
        cells = [self.table.cell(row, 0) for row in range(self.table.rowCount())]
        unticked = [cell.text() for cell in cells if cell.checkState() == Qt.CheckState.Unchecked]
        keys: dict[str, object] = {"leave_out": unticked}
        left_out_by_itself = item.text() not in self._results.plan.settings.rejection.leave_out
        if item.checkState() == Qt.CheckState.Checked and left_out_by_itself:
            keys["leave_out_dead"] = False  # Or it would be left out again at once.
        self.manager.change({"rejection": keys})
        self._quality = None  # If the change is refused, the box must go back.
