"""The tabs, and how new results reach the one in front."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import pyqtgraph as pg
from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtGui import QResizeEvent
from PyQt5.QtWidgets import QLabel, QTabWidget, QVBoxLayout, QWidget

from app.live.session_manager import SessionManager
from app.live.state import RunState
from app.window import theme
from app.window.selection import Selection, ViewData
from app.window.selection_bar import SelectionBar
from app.window.views import TABS, Tab
from app.window.views.base import NO_CURVE, View
from app.window.worker import Worker

_BADGE_PX = 30
_PATIENCE_S = 0.3
"""How long a tab may compute before it says so."""
_WAIT_FOR_RESULTS_S = 0.2
_DRAWING_S = 0.015
"""About what it takes from new results to their pixels."""
WORKING = "Computing…"


class _TabPage(QWidget):
    """Holds a tab's view once it has been made."""

    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self.tab = tab
        self.view: View | None = None
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)


class ViewTabs(QTabWidget):
    """Only the view in front is computed and drawn, and each is made when it is first shown."""

    readout = pyqtSignal(str)
    failed = pyqtSignal(Exception)
    drawn = pyqtSignal(object)
    """With the `ViewData`, or None, once the view in front has it."""

    def __init__(self, manager: SessionManager) -> None:
        super().__init__()
        self._manager = manager
        self.bar = SelectionBar()
        self.setCornerWidget(self.bar)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        # A slow view must not hold up the quick one that the operator turns to next.
        self._quick = Worker()
        self._slow = Worker()
        for worker in self._quick, self._slow:
            worker.failed.connect(self.failed)
        self._pages = {tab.title: _TabPage(tab) for tab in TABS}
        self._groups: dict[str, QTabWidget] = {}
        for page in self._pages.values():
            self._holder_of(page.tab).addTab(page, page.tab.title)
        self.notice = QLabel(self)
        self.notice.setStyleSheet("background: #5c6470; color: white; border-radius: 6px; padding: 8px 18px")
        self.notice.hide()
        self._idle_s = time.monotonic()
        self._new_results_s = 0.0
        self._has_curve = False
        self._refreshing = threading.Lock()
        self._closed = threading.Event()
        for holder in self, *self._groups.values():
            holder.currentChanged.connect(self._turn)
        self.bar.changed.connect(self.refresh)
        self.start_again()
        threading.Thread(target=self._watch_results, name="window results", daemon=True).start()

    def start_again(self) -> None:
        """Make the views anew, empty and in the current theme."""
        look = theme.current()
        pg.setConfigOptions(background=look.plot, foreground=look.text)
        for page in self._pages.values():
            if page.view:
                page.view.hide()
                page.view.deleteLater()
                page.view = None
        self._turn()

    def show_tab(self, title: str) -> None:
        page = self._pages[title]
        holder = self._holder_of(page.tab)
        holder.setCurrentWidget(page)
        if holder is not self:
            self.setCurrentWidget(holder)

    def set_badge(self, title: str, badge: str) -> None:
        page = self._pages[title]
        holder = self._holder_of(page.tab)
        text = f"{title} {badge}".strip()
        if text != holder.tabText(holder.indexOf(page)):
            holder.setTabText(holder.indexOf(page), text)

    def refresh(self) -> None:
        """Have the view in front computed and drawn. Safe from any thread."""
        # Without the lock, a request for the last view could replace that for the one just turned to.
        with self._refreshing:
            self._worker_of(self.view).submit(
                partial(self._compute, self.view, self.bar.selection), self._draw
            )

    def after_drawing(self, step: Callable[[], None]) -> None:
        """Do `step` now, or in a moment if a new average is on its way to the screen and would wait."""
        wait_s = self._new_results_s + _DRAWING_S - time.monotonic()
        if wait_s > 0:
            QTimer.singleShot(round(1000 * wait_s), lambda: None if self._closed.is_set() else step())
        else:
            step()

    def follow(self, state: RunState) -> None:
        """For every frame."""
        self.view.follow(state)
        if not self._worker_of(self.view).busy:
            self._idle_s = time.monotonic()
        if time.monotonic() - self._idle_s > _PATIENCE_S:
            self._show_notice(WORKING)
        elif self.view.needs_a_trial and not self._has_curve:
            self._show_notice(NO_CURVE)
        else:
            self._show_notice("")

    def shut(self) -> None:
        self._closed.set()
        self._quick.close()
        self._slow.close()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.bar.fit_into(self.width() - self.tabBar().sizeHint().width() - _BADGE_PX)
        super().resizeEvent(event)
        self._place_notice()

    def _holder_of(self, tab: Tab) -> QTabWidget:
        if not tab.group:
            return self
        if tab.group not in self._groups:
            group = self._groups[tab.group] = QTabWidget()
            group.setDocumentMode(True)
            group.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            self.addTab(group, tab.group)
        return self._groups[tab.group]

    def _worker_of(self, view: View) -> Worker:
        return self._slow if view.slow else self._quick

    def _compute(self, view: View, selection: Selection) -> tuple[View, ViewData | None, Any]:
        state = self._manager.state
        data = ViewData.of(state.results, state.settings, selection)
        return view, data, view.compute(data) if data else None

    def _watch_results(self) -> None:
        """A new average goes to the worker at once, and waits for no timer."""
        seen = None
        while not self._closed.is_set():
            results = self._manager.wait_for_results(seen, _WAIT_FOR_RESULTS_S)
            if results is not seen:
                seen = results
                self._new_results_s = time.monotonic()
                self.refresh()

    def _turn(self) -> None:
        front = self.currentWidget()
        page = front.currentWidget() if isinstance(front, QTabWidget) else front
        assert isinstance(page, _TabPage)
        if page.view is None:
            page.view = page.tab.load()(theme.current(), self._manager, self._quick)
            page.view.readout.connect(self.readout)
            page.view.trial_clicked.connect(self._review)
            page.layout().addWidget(page.view)
        self.view: View = page.view
        self.title = page.tab.title
        self.readout.emit("")
        self.refresh()

    def _review(self, trial_index: int) -> None:
        self.show_tab("Review")
        self.view.select_trial(trial_index)

    def _draw(self, outcome: tuple[View, ViewData | None, Any]) -> None:
        view, data, computed = outcome
        if view is not self.view:
            return
        self._has_curve = data is not None
        if data:
            view.draw(data, computed)
        else:
            view.blank()
        self.drawn.emit(data)

    def _show_notice(self, text: str) -> None:
        if text != self.notice.text():
            self.notice.setText(text)
            self.notice.setVisible(bool(text))
            self.notice.raise_()
            self._place_notice()

    def _place_notice(self) -> None:
        self.notice.adjustSize()
        self.notice.move(self.rect().center() - self.notice.rect().center())
