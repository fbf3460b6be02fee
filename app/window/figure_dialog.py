"""Figures for a paper: choose them, see them as they will be, and save them."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtGui import QPixmap, QResizeEvent
from PyQt5.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from app.errors import UserError, describe
from app.results.figures.paper import FORMATS, PaperFigure, save_figures
from app.settings.layers import Settings
from app.settings.output import FigureSettings
from app.window.desktop.forms import SettingsForm, name_controls
from app.window.desktop.widgets import ProblemLabel
from app.window.file_dialogs import ask_for_folder
from app.window.screens import resize_within_screen
from app.window.text import plain_label
from app.window.worker import Worker
from erpscope_common.errors import ErpscopeError

_TYPING_PAUSE_MS = 300
_PREVIEW_PX = 900


class FigureDialog(QDialog):
    saved = pyqtSignal(list)
    """With the paths of the files."""

    def __init__(
        self,
        parent: QWidget,
        settings: Settings,
        figures_of: Callable[[FigureSettings], list[PaperFigure]],
        folder: Path,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Figures for a paper")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        resize_within_screen(self, 1040, 620)
        self._settings = settings
        self._figures_of = figures_of
        self._figures: list[PaperFigure] = []
        self._picture = QPixmap()
        self.saving = False
        self._previewer = Worker()
        self._previewer.failed.connect(self._show_failure)
        self._saver = Worker()
        self._saver.failed.connect(self._saving_failed)
        self.form = SettingsForm(settings, ["figures"])
        self.list = QListWidget()
        self.list.currentRowChanged.connect(self._ask_for_preview)
        self.every = QCheckBox("All figures")
        self.every.setChecked(True)
        self.every.clicked.connect(self._tick_every_figure)
        self.preview = QLabel()
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)
        self.formats = {
            name: QCheckBox("PNG, 300 dpi" if name == "png" else name.upper()) for name in FORMATS
        }
        self.formats["svg"].setChecked(True)
        self.folder = QLineEdit(str(folder))
        self.problem = ProblemLabel()
        self.outcome = plain_label()
        self._busy = QProgressBar()
        self._busy.setRange(0, 0)
        self._busy.setFixedHeight(6)
        self._typing = QTimer(self)
        self._typing.setSingleShot(True)
        self._typing.timeout.connect(self._restyle)
        self.form.edited.connect(lambda: self._typing.start(_TYPING_PAUSE_MS))
        self._lay_out()
        self._restyle()

    def done(self, result: int) -> None:
        if not self.saving:
            self._previewer.close()
            self._saver.close()
            super().done(result)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit_preview()

    def _lay_out(self) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.Save | QDialogButtonBox.Close)
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        self.save_button = buttons.button(QDialogButtonBox.Save)
        browse = QPushButton("Choose…")
        browse.setAutoDefault(False)
        browse.clicked.connect(self._browse)
        where = QHBoxLayout()
        for widget in *self.formats.values(), QLabel("  Folder"), self.folder, browse:
            where.addWidget(widget)
        grid = QGridLayout(self)
        figures = QVBoxLayout()
        figures.addWidget(self.every)
        figures.addWidget(self.list)
        grid.addLayout(figures, 0, 0)
        grid.addWidget(self.form, 1, 0)
        grid.addWidget(self.preview, 0, 1, 2, 1)
        grid.addWidget(self._busy, 2, 1)
        grid.addLayout(where, 3, 0, 1, 2)
        grid.addWidget(self.problem, 4, 0, 1, 2)
        grid.addWidget(self.outcome, 5, 0, 1, 2)
        grid.addWidget(buttons, 6, 0, 1, 2)
        grid.setRowStretch(0, 1)
        grid.setRowMinimumHeight(2, 6)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 3)

    def _tick_every_figure(self) -> None:
        for row in range(self.list.count()):
            self.list.item(row).setCheckState(self.every.checkState())

    def _browse(self) -> None:
        typed = Path(self.folder.text()).expanduser()
        start = typed if typed.is_dir() else typed.parent
        ask_for_folder(self, "Save the figures in", lambda path: self.folder.setText(str(path)), start)

    def _style(self) -> FigureSettings | None:
        """None while the form holds a mistake, which is then shown."""
        try:
            style = self._settings.changed(self.form.changes()).figures
        except ErpscopeError as error:
            self._show_failure(error)
            return None
        return None if self.form.mistakes() else style

    def _restyle(self) -> None:
        if style := self._style():
            self._busy.show()
            self._previewer.submit(lambda: self._figures_of(style), self._list_figures)

    def _list_figures(self, figures: list[PaperFigure]) -> None:
        self._figures = figures
        self.problem.show_problem("" if figures else "There is no curve to draw yet.")
        titles = [figure.title for figure in figures]
        if titles != [self.list.item(row).text() for row in range(self.list.count())]:
            self.list.clear()
            for title in titles:
                QListWidgetItem(title, self.list).setCheckState(self.every.checkState())
            self.list.setCurrentRow(0)
        self._ask_for_preview()

    def _ask_for_preview(self) -> None:
        row = self.list.currentRow()
        self._busy.setVisible(0 <= row < len(self._figures))
        if 0 <= row < len(self._figures):
            figure = self._figures[row]
            width_px = round(_PREVIEW_PX * self.devicePixelRatioF())
            self._previewer.submit(lambda: figure.preview_png(width_px), self._show_preview)

    def _show_preview(self, png: bytes) -> None:
        self._busy.setVisible(self.saving)
        self._picture.loadFromData(png)
        self._fit_preview()

    def _fit_preview(self) -> None:
        if not self._picture.isNull():
            ratio = self.devicePixelRatioF()
            picture = self._picture.scaled(
                self.preview.size() * ratio,
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            picture.setDevicePixelRatio(ratio)
            self.preview.setPixmap(picture)

    def _save(self) -> None:
        self.outcome.clear()
        if not (style := self._style()):
            return
        items = [self.list.item(row) for row in range(self.list.count())]
        unticked = {item.text() for item in items if item.checkState() == Qt.CheckState.Unchecked}
        formats = [name for name, box in self.formats.items() if box.isChecked()]
        folder = self.folder.text().strip()

        def save() -> list[Path]:
            figures = [figure for figure in self._figures_of(style) if figure.title not in unticked]
            if not (figures and formats and folder):
                raise UserError("Tick at least one figure and one format, and name a folder.")
            return save_figures(figures, Path(folder).expanduser(), formats)

        self._typing.stop()
        self.problem.show_problem("")
        self._set_saving(True)
        self._saver.submit(save, self._show_saved)

    def _show_saved(self, paths: list[Path]) -> None:
        self._set_saving(False)
        self.outcome.setText(
            f"Saved {len(paths)} {'file' if len(paths) == 1 else 'files'} in {paths[0].parent}"
        )
        self.saved.emit(paths)
        self._restyle()

    def _saving_failed(self, error: Exception) -> None:
        self._set_saving(False)
        self._show_failure(error)

    def _show_failure(self, error: Exception) -> None:
        self._busy.setVisible(self.saving)
        self.problem.show_problem(name_controls(describe(error)))

    def _set_saving(self, saving: bool) -> None:
        self.saving = saving
        self._busy.setVisible(saving)
        self.save_button.setEnabled(not saving)
