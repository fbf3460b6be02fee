"""What every view is, and what the operator has chosen to see."""

from dataclasses import dataclass
from typing import Any

import pyqtgraph as pg
from PyQt5.QtCore import QPointF, pyqtSignal
from PyQt5.QtWidgets import QGridLayout, QWidget

from app.live.session import Session
from app.settings.layers import Settings
from app.window.plots import Chart
from app.window.theme import Theme
from processing.measures.amplitudes import main_rows
from processing.results import ConditionResult, Results


@dataclass(frozen=True)
class Selection:
    condition: str = ""
    """Empty is the first with an accepted epoch."""
    minus: str = ""
    """The condition to subtract. Empty is the commonest of the others."""
    channels: tuple[str, ...] = ()
    """Empty is the usual sites of the P3 or the ERN."""
    normalized: bool = False


@dataclass(frozen=True)
class ViewData:
    """A snapshot, seen through the selection. Its condition has at least one accepted epoch."""

    results: Results
    condition: ConditionResult
    rows: list[int]
    selection: Selection
    settings: Settings

    @classmethod
    def of(cls, results: Results | None, selection: Selection, settings: Settings) -> "ViewData | None":
        condition = chosen_condition(results, selection)
        if results is None or condition is None or not condition.accepted:
            return None
        rows = [row for row, name in enumerate(results.channels) if name in selection.channels]
        return cls(results, condition, rows or main_rows(results, condition), selection, settings)

    @property
    def sites(self) -> str:
        names = [self.results.channels[row] for row in self.rows]
        return " ".join(names) if len(names) < 6 else f"{len(names)} channels"


def chosen_condition(results: Results | None, selection: Selection) -> ConditionResult | None:
    conditions = results.conditions if results else {}
    first = max(conditions.values(), key=lambda condition: condition.accepted > 0, default=None)
    return conditions.get(selection.condition, first)


class View(QWidget):
    """`compute` runs on a worker's thread and touches no widget; `draw` gets its result on the window's."""

    title = ""
    slow = False
    """Whether `compute` goes over all the raw epochs again."""
    readout = pyqtSignal(str)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme = theme
        self.charts: list[Chart] = []
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(2, 2, 2, 2)
        self.grid.setSpacing(3)

    def canvas(self, *rows: list[Chart]) -> pg.GraphicsLayoutWidget:
        """A surface with these charts on it, whose cursor is read out."""
        canvas = pg.GraphicsLayoutWidget()
        canvas.ci.setContentsMargins(4, 2, 10, 2)
        for row, charts in enumerate(rows):
            for column, chart in enumerate(charts):
                canvas.addItem(chart, row, column)
        charts = [chart for row in rows for chart in row]
        canvas.scene().sigMouseMoved.connect(lambda point: self._moved(charts, point))
        self.charts += charts
        return canvas

    def _moved(self, charts: list[Chart], point: QPointF) -> None:
        for chart in charts:
            if chart.vb.sceneBoundingRect().contains(point):
                place = chart.vb.mapSceneToView(point)
                self.pointed_at(chart, place.x(), place.y())

    def pointed_at(self, chart: Chart, x: float, y: float) -> None:
        if all(chart.units):
            self.readout.emit(f"{chart.units[0]}: {x:.3f}   {chart.units[1]}: {y:.2f}")

    @staticmethod
    def compute(scene: ViewData) -> Any:
        return None

    def draw(self, scene: ViewData, computed: Any) -> None:
        """Show a new snapshot."""

    def blank(self) -> None:
        """There is nothing to show."""
        for chart in self.charts:
            chart.finish()

    def tick(self, session: Session) -> None:
        """Called for every frame while the view is in front."""
