"""Conditions overlaid, their difference, their counts and evidence, and the participant's answers."""

from collections import Counter
from dataclasses import dataclass

from PyQt5.QtCore import QModelIndex, Qt
from PyQt5.QtGui import QPainter
from PyQt5.QtWidgets import (
    QWIDGETSIZE_MAX,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
)

from app.live.state import RunState
from app.results.tables import behaviour_table
from app.window.cards import paint_bar
from app.window.plots.chart import Chart, see_through
from app.window.selection import Shown, ViewData, condition_colours
from app.window.text import TextTable, plain_label, tooltip
from app.window.views.base import View
from app.window.views.shared import draw_evidence, draw_sync1
from processing.measures.contrasts import ContrastResult
from processing.measures.curves import MeanAndBand, mean_and_band, sides
from processing.measures.site_choice import subjects
from processing.results import REASONS, ConditionResult, Results

_MOST_OVERLAID = 6
_MOST_SCORES = 4
_EVIDENCE_COLUMN = 2
SHARE_ROLE = Qt.ItemDataRole.UserRole


@dataclass(frozen=True)
class _Compared:
    conditions: list[ConditionResult]
    overlaid: list[MeanAndBand]
    """Of `conditions`, or of a contrast's two terms."""
    contrast: ContrastResult | None
    difference: MeanAndBand | None


class _EvidenceBar(QStyledItemDelegate):
    """Paints the cell's share as a bar behind its text."""

    def paint(self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        assert painter
        colour = see_through(option.palette.link().color().name(), 110)
        paint_bar(painter, option.rect.adjusted(2, 3, -2, -3), index.data(SHARE_ROLE) or 0, colour)
        painter.setPen(option.palette.text().color())
        painter.drawText(option.rect, Qt.AlignmentFlag.AlignCenter, index.data())


class ConditionsView(View):
    needs_a_trial = False

    def build(self) -> None:
        self.erp = Chart(self.theme, "ERP", "µV")
        self.difference = Chart(self.theme, "Difference", "µV")
        self.sync = Chart(self.theme, "GW6 Sync1", "r × 100", from_zero=True)
        self.counts = TextTable()
        self.counts.setItemDelegateForColumn(_EVIDENCE_COLUMN, _EvidenceBar(self))
        self.behaviour = TextTable()
        self.behaviour.hide()
        self.scores = plain_label()
        self.scores.hide()
        right = QVBoxLayout()
        right.addWidget(self.counts)
        right.addWidget(self.behaviour)
        right.addWidget(self.scores)
        right.addWidget(self.canvas([self.sync]), 1)
        self.grid.addWidget(self.canvas([self.erp], [self.difference]), 0, 0)
        self.grid.addLayout(right, 0, 1)
        self.stretch(columns=[1, 1])
        self.difference.share_time_with(self.erp)
        self._results: Results | None = None

    @staticmethod
    def compute(data: ViewData) -> _Compared:
        conditions = _to_overlay(data)
        if isinstance(data.shown, ContrastResult):
            overlaid = list(sides(data.shown, data.rows))
        else:
            overlaid = [mean_and_band(condition, data.rows) for condition in conditions]
        contrast = _contrast_for(data)
        difference = mean_and_band(contrast, data.rows) if contrast else None
        return _Compared(conditions, overlaid, contrast, difference)

    def draw(self, data: ViewData, computed: _Compared) -> None:
        times_ms = data.times_ms
        colour_of = condition_colours(self.theme, data.results)
        names = [(condition.label, colour_of[condition.label]) for condition in computed.conditions]
        if data.is_contrast:
            names = data.terms(self.theme)
        for (name, colour), (mean, half_band) in zip(names, computed.overlaid, strict=True):
            self.erp.curve(name, times_ms, mean, colour)
            self.erp.band(name, times_ms, mean, half_band, colour)
        could_subtract = not computed.contrast and len(data.results.conditions) > 1
        hint = ". For a difference, choose or make a contrast under Show" if could_subtract else ""
        self.erp.finish(f"at {data.sites}{hint}")
        if computed.contrast and computed.difference:
            mean, half_band = computed.difference
            self.difference.lines("mean", times_ms, mean, self.theme.text, 2)
            self.difference.band("mean", times_ms, mean, half_band, self.theme.text)
            self.difference.level("zero", times_ms, 0, self.theme.faint)
            if data.is_contrast:
                draw_evidence(self.difference, data)
            self.difference.finish(f"at {data.sites}, with its 95% band", of=computed.contrast.title)
        else:
            self.difference.finish()
        self.difference.setMaximumHeight(QWIDGETSIZE_MAX if computed.difference else 0)
        self.erp.showLabel("bottom", not computed.difference)
        draw_sync1(self.sync, data, computed.conditions)

    def follow(self, state: RunState) -> None:
        self.scores.setText("\n".join(state.block_scores[-_MOST_SCORES:]))
        self.scores.setVisible(bool(state.block_scores))
        results = state.results
        if not results or results is self._results:
            return
        self._results = results
        self._fill_counts(subjects(results))
        self.behaviour.fill(behaviour_table(results.behaviour))
        self.behaviour.fit_height(4)
        self.behaviour.setVisible(bool(results.behaviour))

    def _fill_counts(self, every: list[Shown]) -> None:
        header = ["Contrast or condition", "Accepted", "Evidence", "Rejected"]
        self.counts.fill([header, *map(_count_cells, every)])
        self.counts.horizontalHeader().setSectionResizeMode(_EVIDENCE_COLUMN, QHeaderView.Fixed)
        self.counts.setColumnWidth(_EVIDENCE_COLUMN, 150)
        for row, shown in enumerate(every):
            self.counts.cell(row, _EVIDENCE_COLUMN).setData(SHARE_ROLE, shown.verdict.progress)
            rejected = shown.rejected if isinstance(shown, ConditionResult) else {}
            in_words = "\n".join(f"{count} {REASONS[reason]}" for reason, count in rejected.items())
            self.counts.cell(row, len(header) - 1).setToolTip(tooltip(in_words))
        self.counts.fit_height(6)


def _count_cells(shown: Shown) -> list[str]:
    evidence = f"detected after {shown.verdict.detected_after}" if shown.verdict.detected else "not yet"
    if isinstance(shown, ContrastResult):
        accepted = f"{shown.first_result.accepted} and {shown.second_result.accepted}"
        untested = f"no test: {shown.verdict.order} order"
        return [f"Δ {shown.name}", accepted, evidence if shown.verdict.holds else untested, ""]
    commonest_first = Counter(shown.rejected).most_common()
    rejected = ", ".join(f"{count} {reason.replace('_', ' ')}" for reason, count in commonest_first)
    return [shown.label, f"{shown.accepted} of {shown.events}", evidence, rejected]


def _to_overlay(data: ViewData) -> list[ConditionResult]:
    """A contrast's two conditions; or the chosen one, and the largest with the same kind of time 0."""
    if data.is_contrast:
        return list(data.conditions)
    alike = [
        each
        for each in data.results.conditions.values()
        if each.accepted and each is not data.shown and each.response_locked == data.shown.response_locked
    ]
    alike.sort(key=lambda each: -each.accepted)
    return [*data.conditions, *alike][:_MOST_OVERLAID]


def _contrast_for(data: ViewData) -> ContrastResult | None:
    """The chosen contrast, or the first that the chosen condition is part of."""
    if isinstance(data.shown, ContrastResult):
        return data.shown
    for contrast in data.results.contrasts.values():
        if data.shown.label in (contrast.first, contrast.second) and contrast.erp_uv is not None:
            return contrast
    return None
