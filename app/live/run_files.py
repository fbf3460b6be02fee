"""The folder of one run: its recording, its settings and its results."""

import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from acquisition.files.finder import RUN_FILE
from acquisition.streams.packets import Packet, RawPacket, Samples
from acquisition.xdf.recorder import Recorder, check_folder
from app.errors import describe_and_log
from app.live.operator_log import RECORDER_FAILED, OperatorLog
from app.live.pipeline import Analysed, PacketHistory
from app.live.request import RunRequest
from app.results.files import new_folder, write_results, write_settings
from app.results.run_info import RunInfo
from app.settings.layers import Settings
from erpscope_common.messages import code_of

_DISK = "disk"
_OWN_FILES = (RUN_FILE, "settings.toml", "schedule.csv", "stimulus_files.csv", "table.csv", "table.xlsx")
_CLOSING_CODES = ("recording_rescued", "recording_cut_short")


class RunFiles:
    """Stores nothing until `open` is called."""

    def __init__(self, request: RunRequest, settings: Settings, log: OperatorLog) -> None:
        self._request = request
        self._settings = settings
        self._log = log
        self.title = request.title or " ".join(
            filter(None, [settings.run.participant, request.mode, settings.run.id])
        )
        self._recorder: Recorder | None = None
        self._headers: list[Packet] = []
        self._folders_made: list[Path] = []
        self._writing = threading.Lock()
        self._written: Analysed | None = None
        self.faults: list[str] = []
        """Why the recording is not whole, or not where it was asked for."""
        self.folder: Path | None = None
        self.results_folder: Path | None = None
        self.info: RunInfo | None = None
        """These two belong to the results that were last written."""

    @property
    def records(self) -> bool:
        return self._recorder is not None

    def open(self) -> None:
        request = self._request
        run = self._settings.run
        parent = request.out or Path("results")
        self._folders_made = [folder for folder in (parent, *parent.parents) if not folder.exists()]
        self.folder = new_folder(request.out, self.title)
        if self.folder != request.out:
            self._folders_made.insert(0, self.folder)
        if not request.recording:
            check_folder(self.folder)
            run_id = run.id or time.strftime("%Y%m%d-%H%M%S")
            about = {"participant": run.participant, "run_id": run_id, "command": request.mode}
            self._recorder = Recorder(
                self.folder / RUN_FILE,
                about,
                self._recorder_alarm,
                lambda error: describe_and_log(error, self.folder),
            )
        write_settings(self.folder, self._settings)

    def record(self, packet: Packet) -> None:
        if not isinstance(packet, RawPacket):
            return
        if self._recorder:
            self._recorder.add(packet)
        elif not self._request.recording and (not isinstance(packet, Samples) or packet.role == "log"):
            self._headers.append(packet)

    def history(self) -> PacketHistory:
        """The packets so far. A fitting keeps no samples, only what is needed to read the next ones."""
        if self._recorder:
            return self._recorder.history()
        headers = list(self._headers)

        def packets() -> Iterator[tuple[Packet, float]]:
            return ((packet, 1) for packet in headers)

        return packets

    def keep_settings(self, settings: Settings) -> None:
        """Save changed settings at once, so that they are beside the recording even after a crash."""
        if settings is not self._settings and self.folder:
            self._settings = settings
            with suppress(
                OSError
            ):  # The recorder raises the alarm, and the results bring their own settings.
                write_settings(self.folder, settings)

    def close(self, *, keep: bool) -> None:
        """Finish the recording. Unless `keep`, leave nothing in the way of the next run."""
        if not self.folder:
            return
        if self._recorder:
            self._recorder.close()
            if self._recorder.path.parent != self.folder:
                self._follow_rescue(self._recorder.path.parent)
        if not keep:
            self._remove()

    def report_for(self, analysed: Analysed) -> Path | None:
        """The report, if it shows these results."""
        written = self._written
        current = written and written.results is analysed.results
        return self.results_folder / "report.html" if current and self.results_folder else None

    def write(self, analysed: Analysed, partial: str = "") -> Path:
        """Write these results, unless that has been done: first into the run's folder, then into new ones."""
        assert analysed.results
        with self._writing:
            if report := self.report_for(analysed):
                return report.parent
            folder = self.folder
            if not folder or self._written:
                folder = new_folder(self.folder or self._request.out, self.title)
            info = replace(
                analysed.info,
                title=self.title,
                warnings=tuple(dict.fromkeys([*self.faults, *analysed.info.warnings])),
                partial=partial,
            )
            try:
                write_results(folder, analysed.results, analysed.settings, info)
            except BaseException:
                with suppress(OSError):  # It goes only if it is empty.
                    folder.rmdir()
                raise
            self.info = info
            self.results_folder = folder
            self._written = analysed
            return folder

    def _follow_rescue(self, rescue_folder: Path) -> None:
        """From now on the run's folder is the one with the whole recording."""
        assert self.folder
        full_folder = self.folder
        self.folder = rescue_folder
        for path in full_folder.iterdir():
            if path.is_file() and path.name != RUN_FILE:
                with suppress(OSError):
                    shutil.copyfile(path, rescue_folder / path.name)
        # The settings hold the latency. Those in the full folder may be older than the last change.
        write_settings(rescue_folder, self._settings)

    def _remove(self) -> None:
        """The folder was new or empty when the run began, and its files are the run's own."""
        assert self.folder
        for name in _OWN_FILES:
            with suppress(OSError):
                (self.folder / name).unlink()
        for folder in self._folders_made:
            with suppress(OSError):
                folder.rmdir()
        self.folder = None

    def _recorder_alarm(self, text: str) -> None:
        code = code_of(text)
        if not text:
            self._log.clear(_DISK, "The recording is being written again, with nothing lost.")
        elif code == RECORDER_FAILED:
            self.faults.append(text)
            self._log.alarm(text, text, lasting=True)
        elif code in _CLOSING_CODES:
            self.faults.append(text)
            self._log.alarm(_DISK, text, lasting=True, recorded=False)
        else:
            self._log.alarm(
                _DISK, text, past="the disk took no data; they were kept and written later", lasting=True
            )
