"""The bottom line: facts about the source, the latest warning, and the value under the cursor."""

from PyQt5.QtWidgets import QStatusBar

from app.live.state import RunState
from app.results.answers import source_facts
from app.window.desktop.forms import name_controls
from app.window.text import ElidedLabel, sized_font


class StatusBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.facts = ElidedLabel(sized_font(9))
        self.caution = ElidedLabel(sized_font(9))
        self.readout = ElidedLabel(sized_font(9))
        self.setContentsMargins(6, 0, 0, 0)
        for label, stretch in (self.facts, 5), (self.caution, 9), (self.readout, 3):
            self.addWidget(label, stretch)
        self.read_out("")

    def read_out(self, text: str) -> None:
        self.readout.setText(text)
        self.readout.setVisible(bool(text))

    def follow(self, state: RunState) -> None:
        self.facts.setText(source_facts(state.info, state.layout.rate_hz) if state.layout else "")
        self.caution.setText(f"⚠ {name_controls(state.warnings[-1])}" if state.warnings else "")
