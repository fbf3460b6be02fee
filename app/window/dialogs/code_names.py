"""Which marker codes are averaged, and under what names."""

import re
import shlex
from collections.abc import Collection

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QTableWidget, QTableWidgetItem, QWidget

from app.live.session_manager import SessionManager
from app.settings.layers import Layer
from app.window.dialogs.changing import ChangeDialog
from app.window.text import TextTable, plain_label
from processing.settings import parse_patterns

_CODE, _COUNT, _NAME = range(3)


class CodeNamesDialog(ChangeDialog):
    """Conditions that are more than a list of codes, such as sequences and ranges, stay as they are."""

    def __init__(self, parent: QWidget, manager: SessionManager) -> None:
        super().__init__(parent, manager, "Name the codes")
        self.resize(460, 420)
        state = manager.state
        assert state.results
        self._settings = state.settings
        counts = state.results.labels_seen
        self._codes = sorted(counts, key=_natural_order)
        self._other_sequences: dict[str, str] = {}
        self._name_before: dict[str, str] = {}
        for name, text in self._settings.conditions.sequences.items():
            codes = _listed_codes(text, counts)
            if codes and not self._name_before.keys() & codes:
                self._name_before |= dict.fromkeys(codes, name)
            else:
                self._other_sequences[name] = text
        self.table = TextTable()
        self.table.setEditTriggers(QTableWidget.AllEditTriggers)
        rows = [[code, str(counts[code]), self._name_before.get(code, "")] for code in self._codes]
        self.table.fill([["Average this code", "Markers", "Name"], *rows])
        for row, code in enumerate(self._codes):
            averaged = code in self._name_before or code in state.results.conditions
            for fixed in self.table.cell(row, _CODE), self.table.cell(row, _COUNT):
                fixed.setFlags(fixed.flags() ^ Qt.ItemFlag.ItemIsEditable)
            self.table.cell(row, _CODE).setCheckState(_check_state(averaged))
        self.table.itemChanged.connect(self._tick_what_is_named)
        self.body.addWidget(
            plain_label("Click beside a code to name it. Codes with one name are averaged together.")
        )
        self.body.addWidget(self.table)

    def send(self, *, then_close: bool) -> None:
        self.table.setCurrentItem(None)  # Ends the typing of a name.
        if self._chosen() or self._other_sequences:
            super().send(then_close=then_close)
        else:
            self.problem.show_problem("Tick at least one code.")

    def changes(self) -> Layer:
        chosen = self._chosen()
        names = {name for code, name in chosen.items() if name != code}
        codes_of: dict[str, list[str]] = {}
        for code, name in chosen.items():
            if name in names:
                codes_of.setdefault(name, []).append(code)
        sequences = {name: "; ".join(map(shlex.quote, codes)) for name, codes in codes_of.items()}
        unseen = [label for label in self._settings.conditions.events if label not in self._codes]
        events = [*(code for code, name in chosen.items() if name not in names), *unseen]
        # A contrast goes on meaning the same trials under their new names.
        renamed = {self._name_before.get(code, code): name for code, name in chosen.items()}
        contrasts = {
            name: [*(renamed.get(label, label) for label in parts[:2]), *parts[2:]]
            for name, parts in self._settings.contrasts.items()
        }
        conditions = {"events": events, "sequences": self._other_sequences | sequences}
        return {"conditions": conditions, "contrasts": contrasts}

    def _chosen(self) -> dict[str, str]:
        """Each ticked code with its name, which is the code itself where none is typed."""
        return {
            code: self.table.cell(row, _NAME).text().strip() or code
            for row, code in enumerate(self._codes)
            if self.table.cell(row, _CODE).checkState() == Qt.CheckState.Checked
        }

    def _tick_what_is_named(self, item: QTableWidgetItem) -> None:
        if item.column() == _NAME and item.text().strip():
            self.table.cell(item.row(), _CODE).setCheckState(Qt.CheckState.Checked)


def _check_state(ticked: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked


def _listed_codes(text: str, seen: Collection[str]) -> list[str]:
    """The codes of a condition such as `1; 2` or `1|2`. Empty for any other kind."""
    codes = []
    for pattern in parse_patterns(text):
        if pattern.before or len(pattern.labels) > 1:
            return []
        code = pattern.labels[0]
        codes += [code] if code in seen else code.split("|")
    return codes if all(code in seen for code in codes) else []


def _natural_order(code: str) -> list[tuple[int, str]]:
    """2 before 10."""
    return [(len(part) if part.isdecimal() else 0, part) for part in re.split(r"(\d+)", code)]
