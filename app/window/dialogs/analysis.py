"""Every analysis setting, during a run or after it."""

import dataclasses
from collections.abc import Mapping

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication, QDialogButtonBox, QFrame, QLabel, QScrollArea, QTabWidget, QWidget

from app.live.session_manager import SessionManager
from app.settings.layers import Layer
from app.window.desktop.forms import SettingsForm
from app.window.dialogs.changing import ChangeDialog
from app.window.screens import resize_within_screen
from processing.settings import AnalysisSettings

_PAGES = {
    "Epoch and filters": ("epoch", "erp", "filter"),
    "Conditions": ("conditions", "contrasts", "markers.field"),
    "Rejection and blinks": ("rejection", "blinks"),
    "Components": ("components", "measures"),
    "Stopping": ("stop",),
}
_LAST_PAGE = "Other methods"


def _pages() -> dict[str, tuple[str, ...]]:
    """A section that no page names goes on the last, so a new one needs no line here."""
    placed = {name for names in _PAGES.values() for name in names}
    others = [field.name for field in dataclasses.fields(AnalysisSettings) if field.name not in placed]
    return _PAGES | {_LAST_PAGE: (*others, "entropy")}


class AnalysisDialog(ChangeDialog):
    """A value that is refused stays in its control, with the reason under it. The others are applied."""

    def __init__(self, parent: QWidget, manager: SessionManager) -> None:
        super().__init__(parent, manager, "Analysis")
        resize_within_screen(self, 760, 580)
        self.pages = QTabWidget()
        self.forms: list[SettingsForm] = []
        settings = manager.state.settings
        for title, names in _pages().items():
            form = SettingsForm(settings, names)
            form.layout().setContentsMargins(10, 10, 10, 10)
            area = QScrollArea()
            area.setFrameShape(QFrame.NoFrame)
            area.setWidgetResizable(True)
            area.setWidget(form)
            self.pages.addTab(area, title)
            self.forms.append(form)
        self.meaning = QLabel()
        self.meaning.setTextFormat(Qt.TextFormat.RichText)
        self.meaning.setWordWrap(True)
        self.meaning.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.meaning.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        QApplication.instance().focusChanged.connect(self._explain)
        self.body.addWidget(self.pages, 1)
        self.body.addWidget(self.meaning)
        self.buttons.addButton(QDialogButtonBox.Apply).clicked.connect(lambda: self.send(then_close=False))

    def form_with(self, name: str) -> SettingsForm | None:
        """The form that holds a key, or the table that the key is an entry of."""
        holding = (form for form in self.forms if any(_is_part_of(name, own) for own in form.names))
        return next(holding, None)

    def changes(self) -> Layer:
        layer: dict[str, dict[str, object]] = {}
        for form in self.forms:
            for section, keys in form.changes().items():
                layer.setdefault(section, {}).update(keys)
        return layer

    def show_outcome(self, refusals: Mapping[str, str]) -> bool:
        settings = self.manager.state.settings
        first_wrong = None
        for page, form in enumerate(self.forms):
            refused = [own for own in form.names if any(_is_part_of(name, own) for name in refusals)]
            wrong = [*refused, *form.mistakes()]
            form.show_settings(settings, keep=wrong)
            form.show_problems(refusals)
            if wrong and not first_wrong:
                first_wrong = form.control(wrong[0])
                self.pages.setCurrentIndex(page)
                self.pages.widget(page).ensureWidgetVisible(first_wrong, 0, 80)
        if not first_wrong:
            return super().show_outcome(refusals)
        self.problem.show_problem("What is marked was not changed. Your other changes were made.")
        return False

    def _explain(self, _left: QWidget | None, entered: QWidget | None) -> None:
        """Say what the control with the focus means. Its tooltip is HTML, with users' text escaped."""
        for form in self.forms if entered else ():
            for control in map(form.control, form.names):
                if control.isAncestorOf(entered):
                    self.meaning.setText(control.toolTip())


def _is_part_of(name: str, control: str) -> bool:
    return name == control or name.startswith(f"{control}.")
