"""What is shown in place of empty panels while no EEG has come."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from app.window.desktop.widgets import InkLabel, heading
from app.window.text import plain_label

_WAYS = {
    "Emotiv EPOC": "Connect the headset in EmotivPRO. In its Settings, open Lab Streaming Layer, "
    "tick EEG and Contact Quality under Outlet, and press Start.",
    "Another LSL device": "Start the device's own LSL program, such as BlueMuse, Unicorn LSL or the "
    "OpenBCI GUI. If it runs on another computer, set “Look for streams on” to the network.",
    "OpenBCI, Muse and others, directly": "Choose “BrainFlow board” as the source, then the board, and its "
    "serial port if it has one.",
    "No headset yet": "Choose “Synthetic EPOC” as the source, to rehearse the whole experiment.",
}


class HeadsetHelp(QWidget):
    def __init__(self, *, titled: bool = True) -> None:
        super().__init__()
        ways = QGridLayout()
        ways.setSpacing(14)
        ways.setColumnStretch(1, 1)
        for row, (device, steps) in enumerate(_WAYS.items()):
            name = heading(device, 0)
            name.setWordWrap(True)
            name.setFixedWidth(170)
            ways.addWidget(name, row, 0, Qt.AlignmentFlag.AlignTop)
            ways.addWidget(plain_label(steps), row, 1, Qt.AlignmentFlag.AlignTop)
        content = QWidget()
        content.setMaximumWidth(720)
        column = QVBoxLayout(content)
        if titled:
            column.addStretch(2)
            column.addWidget(heading("No headset is in sight", 8))
            column.addWidget(InkLabel("The signal appears here by itself as soon as one sends."))
            column.addSpacing(16)
        column.addLayout(ways)
        column.addStretch(3)
        outer = QHBoxLayout(self)
        outer.addWidget(content, 1)
        if not titled:
            outer.setContentsMargins(0, 0, 0, 0)
            column.setContentsMargins(0, 0, 0, 0)
            outer.addStretch()
