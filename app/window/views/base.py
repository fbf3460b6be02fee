"""What every tab's view is."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PyQt5.QtCore import QPointF, Qt, pyqtSignal
from PyQt5.QtWidgets import QFrame, QGridLayout, QSizePolicy, QWidget

from app.live.session_manager import SessionManager
from app.live.state import RunState
from app.window.plots.chart import Chart
from app.window.selection import ViewData, condition_colours
from app.window.theme import Theme
from app.window.worker import Worker

NO_CURVE = "No curve yet: each condition needs an accepted trial"


class View(QWidget):
    """Only the view in front is computed and drawn.

    For each new result, `compute` runs on a worker's thread and touches no widget, and `draw` then gets what
    it gave on the window's thread. `follow` is for what changes between trials.
    """

    slow = False
    """Whether `compute` goes over all the raw epochs again."""
    needs_a_trial = True
    """Whether there is nothing to see until a trial has been accepted."""
    readout = pyqtSignal(str)
    trial_clicked = pyqtSignal(int)
    """With an index into the results' trials."""

    def __init__(self, theme: Theme, manager: SessionManager, worker: Worker) -> None:
        """`manager` takes the operator's commands, and `worker` what the view computes at their request."""
        super().__init__()
        self.theme = theme
        self.manager = manager
        self.worker = worker
        self.charts: list[Chart] = []
        """Those that `blank` empties."""
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(2, 2, 2, 2)
        self.grid.setSpacing(3)
        self.build()

    def build(self) -> None:
        """Make the widgets, and put them in `grid`."""

    @staticmethod
    def compute(data: ViewData) -> Any:
        return None

    def draw(self, data: ViewData, computed: Any) -> None:
        """Show new results."""

    def blank(self) -> None:
        """There is no curve to show."""
        for chart in self.charts:
            chart.finish()

    def follow(self, state: RunState) -> None:
        """Called for every frame."""

    def pointed_at(self, chart: Chart, x: float, y: float) -> None:
        if chart.x_label and chart.y_label:
            self.readout.emit(f"{chart.x_label}: {x:.0f}   {chart.y_label}: {y:.2f}")

    def clicked_at(self, chart: Chart, x: float, y: float) -> None:
        """A click within a chart, in its units."""

    def colour_of(self, data: ViewData) -> str:
        """A condition has its own colour, and a difference that of the text."""
        if data.is_contrast:
            return self.theme.text
        return condition_colours(self.theme, data.results)[data.shown.label]

    def canvas(self, *rows: Sequence[Chart], blanked: bool = True) -> pg.GraphicsLayoutWidget:
        """A surface with these rows of charts on it. They join `charts` if they are to be `blanked`."""
        canvas = pg.GraphicsLayoutWidget()
        canvas.setFrameShape(QFrame.NoFrame)
        canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        canvas.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)
        canvas.ci.setContentsMargins(4, 0, 12, 2)
        for row, row_charts in enumerate(rows):
            for column, chart in enumerate(row_charts):
                canvas.addItem(chart, row, column)
        charts = [chart for row_charts in rows for chart in row_charts]

        def tell(handler: Any, point: QPointF) -> None:
            for chart in charts:
                if chart.vb.sceneBoundingRect().contains(point):
                    place = chart.vb.mapSceneToView(point)
                    handler(chart, place.x(), place.y())

        canvas.scene().sigMouseMoved.connect(lambda point: tell(self.pointed_at, point))
        canvas.scene().sigMouseClicked.connect(lambda event: tell(self.clicked_at, event.scenePos()))
        if blanked:
            self.charts += charts
        return canvas

    def stretch(self, *, rows: Sequence[int] = (), columns: Sequence[int] = ()) -> None:
        for row, share in enumerate(rows):
            self.grid.setRowStretch(row, share)
        for column, share in enumerate(columns):
            self.grid.setColumnStretch(column, share)
