"""The tabs, and how a new snapshot reaches the one in front."""

from typing import Any

import pyqtgraph as pg
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from app.live.session import Session
from app.window.selection_bar import SelectionBar
from app.window.theme import Theme
from app.window.views.base import View, ViewData
from app.window.views.compare import CompareView
from app.window.views.entropy import EntropyView
from app.window.views.kinds import BandsView, KindsView
from app.window.views.live import LiveView
from app.window.views.log import LogView
from app.window.views.precision import PrecisionView
from app.window.views.scalp import ScalpView
from app.window.views.signal import SignalView
from app.window.views.trials import TrialsView
from app.window.worker import Worker

VIEWS = (
    LiveView,
    SignalView,
    CompareView,
    PrecisionView,
    ScalpView,
    TrialsView,
    KindsView,
    BandsView,
    EntropyView,
    LogView,
)


class ViewTabs(QTabWidget):
    """Only the view in front is computed and drawn, and each is made when it is first shown."""

    readout = pyqtSignal(str)
    settings_changed = pyqtSignal(dict)
    failed = pyqtSignal(Exception)
    drawn = pyqtSignal(object)
    """With the scene, once the view in front has it."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.bar = SelectionBar()
        self.setCornerWidget(self.bar)
        self.quick, self.slow = Worker(), Worker()
        self._session: Session | None = None
        self._views: dict[int, View] = {}
        for worker in self.quick, self.slow:
            worker.failed.connect(self.failed)
        for kind in VIEWS:
            self.addTab(_TabPage(), kind.title)
        self.currentChanged.connect(self._turn)
        self.bar.changed.connect(self.refresh)
        self.restyle(theme)

    def restyle(self, theme: Theme) -> None:
        """Make the views anew, empty."""
        for view in self._views.values():
            view.blank()
            view.hide()
            view.deleteLater()
        pg.setConfigOptions(background=theme.plot, foreground=theme.text, imageAxisOrder="row-major")
        self._theme, self._views = theme, {}
        self._turn()

    def follow(self, session: Session) -> None:
        if self._session:
            self._session.pipeline.on_results = None
        first, self._session = self._session is None, session
        session.pipeline.on_results = self.refresh
        if first:
            self.refresh()
        else:
            self.restyle(self._theme)

    def show_view(self, kind: type[View]) -> None:
        self.setCurrentIndex(VIEWS.index(kind))

    def refresh(self) -> None:
        """Safe from any thread. The processor calls it, so a new average waits for no timer."""
        if not (session := self._session):
            return
        view, results = self.view, session.pipeline.results
        scene = ViewData.of(results, self.bar.selection, session.pipeline.settings)
        worker = self.slow if view.slow else self.quick
        worker.submit(lambda: (view, scene, scene and view.compute(scene)), self._draw)

    def shut(self) -> None:
        if self._session:
            self._session.pipeline.on_results = None
        self.quick.close()
        self.slow.close()

    def _turn(self) -> None:
        index = self.currentIndex()
        if index not in self._views:
            kind = VIEWS[index]
            view = ScalpView(self._theme, self.quick) if kind is ScalpView else kind(self._theme)  # type: ignore[call-arg]
            view.readout.connect(self.readout)
            if isinstance(view, SignalView):
                view.changed.connect(self.settings_changed)
            self.widget(index).layout().addWidget(view)
            self._views[index] = view
        self.view = self._views[index]
        self.refresh()

    def _draw(self, computed: tuple[View, ViewData | None, Any]) -> None:
        view, scene, result = computed
        if view is self.view:
            if scene:
                view.draw(scene, result)
            else:
                view.blank()
            self.drawn.emit(scene)


class _TabPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
