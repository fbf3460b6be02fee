"""The checks of `erpscope doctor`, with their fixes."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QGridLayout, QProgressBar, QVBoxLayout, QWidget

from app.settings.layers import Settings
from app.settings.writing import render
from app.window.desktop.child_process import ChildProcess
from app.window.desktop.control_names import name_controls
from app.window.desktop.widgets import InkLabel, button, heading, row_of, sentence
from app.window.text import plain_label

_MARKS = {"ok": ("✓", "good"), "note": ("!", "fair"), "FAIL": ("✗", "bad")}


class ChecksPanel(QWidget):
    """They run in a process of their own, so that a driver that hangs or crashes leaves the window alone.

    `subject` gives the settings and the folder for the runs, or None while a control holds a mistake.
    """

    def __init__(self, subject: Callable[[], tuple[Settings, Path] | None], *, presents: bool) -> None:
        super().__init__()
        self._subject = subject
        self._presents = presents
        self._child = ChildProcess(self)
        self._child.printed.connect(self._take)
        self._child.ended.connect(self._end)
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._whole = False
        self.findings: list[dict[str, str]] = []
        self.start_button = button("Run the checks", self._start)
        self.verdict = InkLabel("Turn the headset on first. The checks take about 15 seconds.")
        self._bar = QProgressBar()
        self._bar.setRange(0, 0)
        self._bar.setFixedWidth(160)
        self._bar.hide()
        self._list = QWidget()
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        top = row_of(self.start_button, self._bar)
        top.addWidget(self.verdict, 1)
        self._column.addLayout(top)
        self._column.addWidget(self._list)

    def stop(self) -> None:
        self._child.stop()
        self._bar.hide()
        self.start_button.setEnabled(True)
        if self._scratch:
            self._scratch.cleanup()
            self._scratch = None

    def outdate(self) -> None:
        if self.findings and not self._child.running:
            self._say("The settings have changed since these checks.", "fair")

    def _start(self) -> None:
        subject = self._subject()
        if subject is None:
            return
        settings, folder = subject
        self._clear()
        self._scratch = tempfile.TemporaryDirectory(prefix="erpscope-")
        path = Path(self._scratch.name) / "settings.toml"
        path.write_text(render(settings), encoding="utf-8")
        arguments = ["doctor", "--json", "--settings", str(path), "--out", str(folder)]
        self._child.start("app", arguments if self._presents else [*arguments, "--monitor"])
        self.start_button.setEnabled(False)
        self._bar.show()
        self._say("Checking…", "faint")

    def _clear(self) -> None:
        self.findings = []
        self._whole = False
        self._list.hide()
        self._list.deleteLater()
        self._list = QWidget()
        self._grid = QGridLayout(self._list)
        self._grid.setContentsMargins(0, 8, 0, 0)
        self._grid.setColumnStretch(2, 1)
        self._grid.setColumnMinimumWidth(0, 100)
        self._column.addWidget(self._list)

    def _take(self, line: str) -> None:
        if not line.startswith("{"):  # A library has printed something of its own.
            return
        finding = json.loads(line)
        if "failures" in finding:
            self._whole = True
            return
        at = self._grid.rowCount()
        top = Qt.AlignmentFlag.AlignTop
        if not self.findings or self.findings[-1]["topic"] != finding["topic"]:
            self._grid.addWidget(heading(finding["topic"], 0), at, 0, top)
        mark, level = _MARKS[finding["level"]]
        self._grid.addWidget(InkLabel(mark, level), at, 1, top)
        words = name_controls(finding["text"])
        text = plain_label(words if finding["level"] == "ok" else sentence(words))
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._grid.addWidget(text, at, 2)
        if finding["fix"]:
            self._grid.addWidget(InkLabel(name_controls(finding["fix"]), level), at + 1, 2)
        self.findings.append(finding)

    def _end(self, last_complaint: str) -> None:
        self.stop()
        failures = sum(finding["level"] == "FAIL" for finding in self.findings)
        if not self._whole:
            self._say(f"The checks broke off. {name_controls(last_complaint)}", "bad")
        elif failures:
            self._say("1 check failed." if failures == 1 else f"{failures} checks failed.", "bad")
        else:
            self._say("Ready.", "good")

    def _say(self, text: str, level: str) -> None:
        self.verdict.setText(text)
        self.verdict.set_level(level)
