"""One study: its participants, the next run, the group analysis and the exports."""

from dataclasses import replace
from typing import TYPE_CHECKING

from PyQt5.QtCore import QEvent, QSize, Qt, pyqtSignal
from PyQt5.QtWidgets import (
    QAbstractItemView,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from app.live.request import RunRequest
from app.results.export.formats import FORMATS
from app.results.export.run import ExportOutcome, export_recordings
from app.window.desktop import places
from app.window.desktop.control_names import name_controls
from app.window.desktop.experiments import study_sentence
from app.window.desktop.list_editors import QuietComboBox
from app.window.desktop.run_table import HEADER, SIGNAL_COLUMN, WARNINGS_COLUMN, run_row, warnings_of
from app.window.desktop.study import Study, StudyRun, pools
from app.window.desktop.task_bar import Task, TaskBar
from app.window.desktop.widgets import InkLabel, Notes, PaddedItems, Panel, button, heading, ink, row_of
from app.window.text import ElidedLabel, TextTable, tooltip

if TYPE_CHECKING:
    from app.batch.group import GroupResult

_ROW_PX = 28
_FORMAT_TITLES = {"bids": "BIDS", "edf": "EDF", "brainvision": "BrainVision", "fif": "FIF", "csv": "CSV"}
_REHEARSAL = "This is a rehearsal: the source is the synthetic EPOC, and no headset is recorded."


class StudyPage(QWidget):
    run_chosen = pyqtSignal(RunRequest)
    review_chosen = pyqtSignal(StudyRun)
    setup_chosen = pyqtSignal()
    left = pyqtSignal()

    def __init__(self, study: Study, tasks: TaskBar) -> None:
        super().__init__()
        self.study = study
        self.runs: list[StudyRun] = []
        self.group: GroupResult | None = None
        self._tasks = tasks
        self.back_button = button("Start page", self.left.emit)
        self.setup_button = button("Set-up…", self.setup_chosen.emit)
        self.participant = QLineEdit()
        self.participant.setFixedWidth(90)
        self.participant.returnPressed.connect(self._run)
        self.run_button = button("Fit and record", self._run, main=True)
        self.table = TextTable()
        self.table.setSelectionBehavior(QAbstractItemView.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SingleSelection)
        self.table.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.table.setTabKeyNavigation(False)
        self.table.setShowGrid(False)
        PaddedItems(self.table, QSize(14, 0))
        self.table.setAlternatingRowColors(True)
        self.table.verticalHeader().setDefaultSectionSize(_ROW_PX)
        self.table.itemChanged.connect(self._ticked)
        self.table.itemSelectionChanged.connect(self._enable)
        self.table.itemDoubleClicked.connect(self._review)
        self.about = InkLabel()
        self.count = InkLabel()
        self.review_button = button("Review", self._review)
        self.report_button = button("Report", self._show_run_report)
        self.group_button = button("Analyse the group", self._analyse, main=study.kind == "files")
        self.group_report_button = button("Report", self._show_group_report)
        self.figures_button = button("Figures…", self._make_figures)
        self.group_notes = Notes()
        self.format = QuietComboBox()
        for name, description in FORMATS.items():
            self.format.addItem(_FORMAT_TITLES.get(name, name.capitalize()), name)
            self.format.setItemData(
                self.format.count() - 1, tooltip(description), Qt.ItemDataRole.ToolTipRole
            )
        self.export_button = button("Export", self._export)
        self.export_notes = Notes()
        self._lay_out()
        self.show_study(study)

    def show_study(self, study: Study) -> None:
        """Also reads its runs again."""
        before = self.study, [(run.key, run.results_folder) for run in self.runs]
        self.study = study
        self.runs = study.runs()
        if before != (study, [(run.key, run.results_folder) for run in self.runs]):
            self._outdate_group()
        sentence = study_sentence(study.kind, study.settings)
        rehearses = study.kind != "files" and study.settings.source.kind == "synthetic"
        self.about.setText(f"{_REHEARSAL} {sentence}" if rehearses else sentence)
        self.about.set_level("fair" if rehearses else "faint")
        self.participant.setText(study.next_participant())
        self._fill_table()

    def changeEvent(self, event: QEvent | None) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.runs:
            self._fill_table()

    def _lay_out(self) -> None:
        title = ElidedLabel(heading("", 7).font())
        title.setText(self.study.name)
        top = QHBoxLayout()
        top.addWidget(title, 1)
        show_folder = button("Show the folder", lambda: places.open_outside(self.study.folder))
        top.addLayout(row_of(self.setup_button, show_folder, self.back_button))
        records = self.study.kind != "files"
        head = row_of(heading("Participants" if records else "Recordings", 3), None)
        if records:
            head.addLayout(row_of(QLabel("Next participant"), self.participant, self.run_button))
        foot = row_of(self.review_button, self.report_button)
        foot.addSpacing(8)
        foot.addWidget(self.count, 1)
        group_row = row_of(
            heading("Group", 3), None, self.group_button, self.group_report_button, self.figures_button
        )
        bottom = QHBoxLayout()
        bottom.addWidget(Panel(group_row, self.group_notes), 3)
        bottom.addWidget(
            Panel(row_of(heading("Export", 3), None, self.format, self.export_button), self.export_notes), 2
        )
        self.export_notes.show_lines(
            [("Writes the ticked recordings in a format that other programs read.", "faint")]
        )
        self._outdate_group()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(10)
        column.addLayout(top)
        column.addWidget(self.about)
        column.addWidget(Panel(head, self.table, foot), 5)
        column.addLayout(bottom, 3)

    def _fill_table(self) -> None:
        self.table.blockSignals(True)
        self.table.fill([HEADER, *map(run_row, self.runs)])
        for row, run in enumerate(self.runs):
            first = self.table.cell(row, 0)
            first.setCheckState(
                Qt.CheckState.Unchecked if run.key in self.study.left_out else Qt.CheckState.Checked
            )
            first.setToolTip(tooltip(str(run.path)))
            self.table.cell(row, WARNINGS_COLUMN).setToolTip(
                tooltip(name_controls("\n".join(warnings_of(run))))
            )
            signal = self.table.cell(row, SIGNAL_COLUMN)
            level = signal.text().partition(",")[0]
            if level in ("good", "fair", "bad"):
                signal.setForeground(ink(level))
        self.table.blockSignals(False)
        # The warnings take the width that is left, however long they are.
        self.table.horizontalHeader().setSectionResizeMode(WARNINGS_COLUMN, QHeaderView.Stretch)
        self._enable()

    def _ticked_runs(self) -> list[StudyRun]:
        return [run for run in self.runs if run.key not in self.study.left_out]

    def _selected(self) -> StudyRun | None:
        rows = self.table.selectionModel().selectedRows()
        return self.runs[rows[0].row()] if rows else None

    def _enable(self) -> None:
        selected = self._selected()
        ticked = self._ticked_runs()
        self.review_button.setEnabled(selected is not None)
        self.report_button.setEnabled(bool(selected and selected.results_folder))
        self.group_button.setEnabled(bool(ticked))
        self.export_button.setEnabled(bool(ticked))
        self.group_report_button.setEnabled(self.group is not None)
        self.figures_button.setEnabled(self.group is not None)
        text = f"{len(ticked)} of {len(self.runs)} ticked for the group analysis and the export."
        self.count.setText(text if self.runs else "Nobody has been recorded yet.")

    def _ticked(self, item: QTableWidgetItem) -> None:
        key = self.runs[item.row()].key
        others = tuple(each for each in self.study.left_out if each != key)
        ticked = item.checkState() == Qt.CheckState.Checked
        self.study = replace(self.study, left_out=others if ticked else (*others, key))
        self._outdate_group()
        self._enable()
        self.study.save_choices()

    def _outdate_group(self) -> None:
        """A report or a figure of other runs or settings than those shown would mislead."""
        self.group = None
        text = "Analyses the ticked runs again with the study's settings, then averages and tests them."
        self.group_notes.show_lines([(text, "faint")])

    def _run(self) -> None:
        self.run_chosen.emit(self.study.request(self.participant.text().strip()))

    def _review(self) -> None:
        if run := self._selected():
            self.review_chosen.emit(run)

    def _show_run_report(self) -> None:
        run = self._selected()
        assert run and run.results_folder
        places.open_outside(run.results_folder / "report.html")

    def _analyse(self) -> None:
        study = self.study
        paths = [run.path for run in self._ticked_runs()]
        pool = pools(self._ticked_runs())

        def job(task: Task) -> "GroupResult":
            from app.batch.group import analyze_group  # It loads Matplotlib, which takes a while.

            with study.output_folder("group") as folder:
                return analyze_group(
                    paths,
                    study.settings_of,
                    folder,
                    pool=pool,
                    on_progress=task.count,
                    cancelled=task.cancelled,
                )

        self._tasks.run("Analysing the group", job, self._show_group)

    def _show_group(self, group: "GroupResult") -> None:
        self.group = group
        lines = [(f"{len(group.outcomes)} analysed. The files are in {group.folder.name}.", "faint")]
        if pools(self._ticked_runs()):
            lines.append(("Runs with the same id were joined, and count as one participant.", "fair"))
        lines += [(line, "") for line in group.lines]
        lines += [(f"Not analysed: {line}", "bad") for line in group.failures]
        lines += [(line, "fair") for line in (*group.left_out, *group.warnings)]
        self.group_notes.show_lines(lines)
        self._enable()

    def _show_group_report(self) -> None:
        assert self.group
        places.open_outside(self.group.report)

    def _make_figures(self) -> None:
        from app.window.figure_dialog import FigureDialog

        assert self.group
        dialog = FigureDialog(self, self.study.settings, self.group.figures, self.group.folder / "figures")
        dialog.saved.connect(
            lambda paths: self._tasks.tell(f"{len(paths)} figure(s) saved in {paths[0].parent}", "good")
        )
        dialog.open()

    def _export(self) -> None:
        study = self.study
        paths = [run.path for run in self._ticked_runs()]
        name = self.format.currentData()

        def job(task: Task) -> ExportOutcome:
            with study.output_folder(name) as folder:
                return export_recordings(
                    paths, study.settings_of, [name], folder, on_progress=task.count, cancelled=task.cancelled
                )

        self._tasks.run("Exporting", job, self._show_export)

    def _show_export(self, outcome: ExportOutcome) -> None:
        lines = [(f"The files are in {outcome.folder.name}.", "")] if outcome.folder and outcome.files else []
        lines += [(f"Not exported: {line}", "bad") for line in outcome.failures]
        self.export_notes.show_lines([*lines, *((line, "fair") for line in outcome.warnings)])
