"""Is the signal good? Also the view for fitting the headset."""

import numpy as np
from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QTableWidgetItem

from app.live.session import Session
from app.window.plots import Chart, TextTable
from app.window.signal_plots import ElectrodePlot, TracePlot
from app.window.theme import Theme, level_colours
from app.window.views.base import View
from app.window.views.live import follow_traces
from processing.quality import Quality
from processing.results import Results


class SignalView(View):
    title = "Signal"
    changed = pyqtSignal(dict)
    """Settings that the operator has changed."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme)
        self.electrodes, self.traces = ElectrodePlot(theme, worded=True), TracePlot(theme)
        self.spectrum, self.table = Chart(theme, "Spectrum", "dB re 1 µV²/Hz", "Frequency (Hz)"), TextTable()
        self.grid.addWidget(self.canvas([self.electrodes]), 0, 0, 2, 1)
        self.grid.addWidget(self.table, 0, 1, 2, 1)
        self.grid.addWidget(self.canvas([self.traces]), 0, 2)
        self.grid.addWidget(self.canvas([self.spectrum]), 1, 2)
        for column, stretch in enumerate([5, 6, 5]):
            self.grid.setColumnStretch(column, stretch)
        self.grid.setRowStretch(0, 5)
        self.grid.setRowStretch(1, 3)
        self.table.setWordWrap(True)
        self.charts = []
        self._shown: tuple[Quality | None, Results | None] = None, None
        self.table.itemChanged.connect(self._ticked)

    def tick(self, session: Session) -> None:
        follow_traces(self.traces, session)
        quality, results = session.pipeline.quality, session.pipeline.results
        if not quality or not results or (quality is self._shown[0] and results is self._shown[1]):
            return
        self._shown = quality, results
        self.electrodes.follow(quality, results.left_out)
        shown = (quality.frequencies_hz >= 1) & (quality.frequencies_hz <= 70)
        decibels = 10 * np.log10(np.maximum(quality.spectrum[:, shown], 1e-3))
        good = np.array([state.level == "good" for state in quality.states])
        for rows, colour in (good, self.theme.faint), (~good, level_colours("bad")[0]):
            if rows.any():
                self.spectrum.lines(colour, quality.frequencies_hz[shown], decibels[rows], colour)
        self.spectrum.finish("channels with a fault are coloured")
        self._fill_table(quality, results)

    def _fill_table(self, quality: Quality, results: Results) -> None:
        contact = quality.contact if quality.contact is not None else np.full(len(quality.channels), np.nan)
        rows = [
            [name, state.name, f"{rms_uv:.0f}", "" if np.isnan(rating) else f"{rating:.0f}/4", state.advice]
            for name, state, rms_uv, rating in zip(
                quality.channels, quality.states, quality.rms_uv, contact, strict=True
            )
        ]
        self.table.blockSignals(True)
        self.table.fill([["In use", "State", "RMS (µV)", "Contact", "What to do"], *rows])
        for row, name in enumerate(quality.channels):
            self._cell(row, 0).setCheckState(
                Qt.CheckState.Unchecked if name in results.left_out else Qt.CheckState.Checked
            )
            advice = quality.states[row].advice
            self.table.setRowHeight(row, max(22, self.table.sizeHintForRow(row)) if advice else 22)
        self.table.blockSignals(False)

    def _cell(self, row: int, column: int) -> QTableWidgetItem:
        cell = self.table.item(row, column)
        assert cell
        return cell

    def _ticked(self, item: QTableWidgetItem) -> None:
        cells = [self._cell(row, 0) for row in range(self.table.rowCount())]
        layer: dict[str, object] = {
            "leave_out": [cell.text() for cell in cells if cell.checkState() == Qt.CheckState.Unchecked]
        }
        results = self._shown[1]
        if (
            results
            and item.checkState() == Qt.CheckState.Checked
            and item.text() not in results.plan.settings.rejection.leave_out
        ):
            layer["leave_out_dead"] = False  # Or it would be left out again at once.
        self.changed.emit({"rejection": layer})
