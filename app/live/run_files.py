"""The folder of one run: its recording, its settings and its results."""

import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from acquisition.files.finder import RUN_FILE
from acquisition.streams.packets import Packet, RawPacket
from acquisition.xdf.recorder import Recorder, check_folder
from app.live.operator_log import OperatorLog
from app.live.pipeline import Pipeline
from app.live.request import RunRequest
from app.results.files import new_folder, write_results, write_settings
from app.results.run_info import RunInfo
from app.settings.layers import Settings


class RunFiles:
    """Stores nothing until `open` is called."""

    def __init__(self, request: RunRequest, settings: Settings, log: OperatorLog) -> None:
        self._request, self._settings, self._log = request, settings, log
        self._title = request.title or " ".join(
            filter(None, [settings.run.participant, request.mode, settings.run.id])
        )
        self._recorder: Recorder | None = None
        self.folder: Path | None = None
        self.info: RunInfo | None = None
        self.report: Path | None = None
        """Both are set once results are written."""

    @property
    def records(self) -> bool:
        return self._recorder is not None

    def open(self) -> None:
        request, run = self._request, self._settings.run
        self.folder = new_folder(request.out, self._title)
        if not request.recording:
            check_folder(self.folder)
            run_id = run.id or time.strftime("%Y%m%d-%H%M%S")
            about = {"participant": run.participant, "run_id": run_id, "command": request.mode}
            self._recorder = Recorder(self.folder / RUN_FILE, about, self._disk_alarm)
        write_settings(self.folder, self._settings)

    def record(self, packet: Packet) -> None:
        if self._recorder and isinstance(packet, RawPacket):
            self._recorder.add(packet)

    def close(self, *, received: bool) -> None:
        """Finish the recording. A run that `received` nothing leaves nothing in the way of the next."""
        if self._recorder:
            self._recorder.close()
        if self.folder and not received:
            for name in (RUN_FILE, "settings.toml") if self._recorder else ("settings.toml",):
                (self.folder / name).unlink(missing_ok=True)
            with suppress(OSError):
                if self.folder != self._request.out:
                    self.folder.rmdir()
            self.folder = None

    def write(self, pipeline: Pipeline) -> Path:
        """Write the results as they are now: the first time into the run's folder, and then into new ones."""
        assert pipeline.results
        folder = self.folder
        if not folder or (folder / "erp.csv").exists():
            folder = new_folder(self.folder or self._request.out, self._title)
        info = replace(pipeline.info, title=self._title)
        if recording := self._request.recording:
            notes = (*recording.notes, *(note for note in info.notes if note.kind == "note"))
            participant = info.participant or recording.participant
            info = replace(info, participant=participant, notes=notes, warnings=recording.warnings)
        write_results(folder, pipeline.results, pipeline.settings, info)
        self.info, self.report = info, folder / "report.html"
        return folder

    def _disk_alarm(self, text: str) -> None:
        if text:
            self._log.alarm("disk", text)
        else:
            self._log.clear("disk", "The recording is being written again, with nothing lost.")
