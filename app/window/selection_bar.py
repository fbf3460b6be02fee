"""The controls that choose what every tab shows: a contrast or a condition, and the channels."""

from dataclasses import replace

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QMenu,
    QPushButton,
    QWidget,
    QWidgetAction,
)

from app.window.selection import Selection
from app.window.text import short
from processing.measures.contrasts import ContrastResult
from processing.results import Results

_NEW_CONTRAST = "New contrast…"
_BOXES_IN_A_COLUMN = 16
_BESIDE_LIST_PX = 145


class ChannelPanel(QWidget):
    """A box for each channel. A menu of actions would close at each tick, and a panel inside one does not."""

    changed = pyqtSignal()

    def __init__(self, channels: tuple[str, ...], ticked: tuple[str, ...]) -> None:
        super().__init__()
        self.setAutoFillBackground(True)
        self.boxes = {name: QCheckBox(name.replace("&", "&&")) for name in channels}
        self.usual = QPushButton("Usual sites")
        self.usual.setToolTip("Those of the leading component")
        self.usual.clicked.connect(self._clear)
        columns = max(2, -(-len(channels) // _BOXES_IN_A_COLUMN))
        rows = -(-len(channels) // columns)
        layout = QGridLayout(self)
        layout.setVerticalSpacing(2)
        layout.addWidget(self.usual, 0, 0, 1, columns)
        for index, (name, box) in enumerate(self.boxes.items()):
            box.setChecked(name in ticked)
            box.clicked.connect(self.changed)
            layout.addWidget(box, 1 + index % rows, index // rows)

    @property
    def ticked(self) -> tuple[str, ...]:
        return tuple(name for name, box in self.boxes.items() if box.isChecked())

    def _clear(self) -> None:
        for box in self.boxes.values():
            box.setChecked(False)
        self.changed.emit()


class SelectionBar(QWidget):
    changed = pyqtSignal()
    contrast_wanted = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.selection = Selection()
        self.shown = QComboBox()
        self.shown.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.shown.setMaxVisibleItems(20)
        self.shown.activated.connect(self._shown_chosen)
        self.channels = QPushButton("Channels")
        self.channels.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.channels.setMenu(QMenu(self))
        self.panel = ChannelPanel((), ())
        self._entries: list[tuple[str, bool]] = []
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 1)
        for widget in QLabel("Show"), self.shown, self.channels:
            layout.addWidget(widget)

    def fit_into(self, width_px: int) -> None:
        self.shown.setFixedWidth(min(max(width_px - _BESIDE_LIST_PX, 100), 280))

    def choose(self, selection: Selection) -> None:
        self.selection = selection
        self.channels.setText(f"Channels ({len(selection.channels)})" if selection.channels else "Channels")
        self.changed.emit()

    def offer(self, results: Results | None) -> None:
        """Follow the contrasts, conditions and channels that there are."""
        self._offer_entries(results)
        shown = self.selection.among(results)
        if shown and not self.shown.view().isVisible():
            self.shown.setCurrentIndex(self._entries.index((shown.label, isinstance(shown, ContrastResult))))
        channels = results.channels if results else ()
        self.channels.setEnabled(bool(channels))
        if channels != tuple(self.panel.boxes):
            self._offer_channels(channels)

    def _offer_entries(self, results: Results | None) -> None:
        entries = []
        if results:
            entries += [(name, True) for name in results.contrasts]
            entries += [(label, False) for label in results.conditions]
        self.shown.setEnabled(bool(entries))
        if entries == self._entries:
            return
        self._entries = entries
        self.shown.clear()
        for name, is_contrast in entries:
            self.shown.addItem(f"Δ {short(name, 60)}" if is_contrast else short(name, 60))
        if results and len(results.conditions) > 1:
            self.shown.insertSeparator(len(entries))
            self.shown.addItem(_NEW_CONTRAST)
        self.shown.view().setMinimumWidth(self.shown.view().sizeHintForColumn(0) + 30)

    def _offer_channels(self, channels: tuple[str, ...]) -> None:
        self.panel = ChannelPanel(channels, self.selection.channels)
        self.panel.changed.connect(lambda: self.choose(replace(self.selection, channels=self.panel.ticked)))
        menu = self.channels.menu()
        menu.clear()
        action = QWidgetAction(menu)
        action.setDefaultWidget(self.panel)
        menu.addAction(action)
        if channels and set(self.selection.channels) - set(channels):
            self.choose(replace(self.selection, channels=self.panel.ticked))

    def _shown_chosen(self, index: int) -> None:
        if index >= len(self._entries):
            self.contrast_wanted.emit()
            return
        name, is_contrast = self._entries[index]
        self.choose(replace(self.selection, name=name, is_contrast=is_contrast))
