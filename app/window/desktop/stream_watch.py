"""Says which headsets are in sight, for as long as it is shown."""

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtGui import QHideEvent, QShowEvent

from acquisition.streams.choice import candidates
from acquisition.streams.packets import Description
from app.live import stream_listing
from app.window.desktop.child_process import ChildProcess
from app.window.desktop.widgets import InkLabel


class StreamWatch(InkLabel):
    seen = pyqtSignal(list)
    """With the `Description` of every stream, after each scan."""

    def __init__(self, scope: str = "machine") -> None:
        super().__init__()
        self._scope = scope
        self._child = ChildProcess(self)
        self._child.printed.connect(self._take)
        self._child.ended.connect(lambda cause: self._say(f"LSL cannot look for streams: {cause}", "bad"))
        self.headsets: list[Description] | None = None
        """None until the first scan is over."""

    def set_scope(self, scope: str) -> None:
        if scope != self._scope:
            self._scope = scope
            if self.isVisible():
                self._start()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._start()

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._child.stop()

    def _start(self) -> None:
        self._say("Looking for a headset…", "faint")
        self._child.start(stream_listing.__name__, [self._scope])

    def _take(self, line: str) -> None:
        streams = stream_listing.streams_in(line)
        if streams is None:
            return
        self.headsets = candidates(streams, "eeg")
        names = [f"{each.name} ({each.rate_hz:g} Hz)" for each in self.headsets[:4]]
        if names:
            self._say(f"● In sight: {', '.join(sorted(names))}", "good")
        else:
            self._say("○ No headset is sending over LSL.", "fair")
        self.seen.emit(streams)

    def _say(self, text: str, level: str) -> None:
        self.setText(text)
        self.set_level(level)
