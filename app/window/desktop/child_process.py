"""A module of ours in a process of its own, whose printed lines the window reads."""

import sys

from PyQt5.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from stimulus.process import child_environment

_KILL_WAIT_MS = 3000


class ChildProcess(QObject):
    printed = pyqtSignal(str)
    ended = pyqtSignal(str)
    """With the last line that it wrote to stderr. A process that was stopped says nothing."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._process: QProcess | None = None

    @property
    def running(self) -> bool:
        return self._process is not None

    def start(self, module: str, arguments: list[str]) -> None:
        self.stop()
        process = self._process = QProcess(self)
        environment = QProcessEnvironment()
        for name, value in child_environment().items():
            environment.insert(name, value)
        process.setProcessEnvironment(environment)
        process.setStandardInputFile(QProcess.nullDevice())
        process.readyReadStandardOutput.connect(self._read)
        process.finished.connect(self._end)
        process.errorOccurred.connect(self._fail)
        process.start(sys.executable, ["-P", "-m", module, *arguments])

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            process.disconnect()
            process.kill()
            process.waitForFinished(_KILL_WAIT_MS)
            process.deleteLater()

    def _read(self) -> None:
        while self._process and self._process.canReadLine():
            self.printed.emit(bytes(self._process.readLine()).decode(errors="replace").strip())

    def _fail(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:  # Every other error is followed by `finished`.
            self.stop()
            self.ended.emit(f"{sys.executable} cannot be started")

    def _end(self) -> None:
        self._read()
        if self._process:
            complaints = self._process.readAllStandardError().data().decode(errors="replace")
            self.stop()
            self.ended.emit(complaints.strip().rpartition("\n")[2])
