"""The stimuli of a run, seen from the operator's side: when they start, pause and end."""

import math
import time
import uuid

from acquisition.sources.lsl_config import config_text
from app.errors import UserError
from app.live.marker_feed import MarkerFeed
from app.live.operator_log import OperatorLog
from app.live.request import RunRequest
from app.live.source_supervisor import SourceSupervisor
from app.settings.layers import Settings
from processing.epochs import FILTER_MARGIN_S
from stimulus.experiments.schedule import build_schedule
from stimulus.process import PresenterEvent, StimulusProcess

_CONNECT_S = 30


class PresenterSupervisor:
    """Call `tick` regularly, and everything from one thread."""

    def __init__(
        self, request: RunRequest, settings: Settings, inputs: SourceSupervisor, log: OperatorLog
    ) -> None:
        self._request, self._settings, self._inputs, self._log = request, settings, inputs, log
        self.schedule = build_schedule(settings.protocol())
        self.tail_s = (
            max(settings.epoch.stop_s + settings.epoch.latency_s, 0)
            + settings.gw6.window_s
            + FILTER_MARGIN_S
            + 1
        )
        """How long after the last marker its epoch, and that of a response to it, is complete."""
        self.total_s = self.schedule[-1].onset_s + self.tail_s
        self.trial = 0
        self.begun = False
        self.ended_s: float | None = None
        """When the last stimulus was over, or would have been but for a crash, by `time.monotonic`."""
        self.crashed = False
        self._holds: set[str] = set()
        self._ready_s = math.inf
        self._source_id = f"erpscope-{uuid.uuid4().hex[:12]}"
        self._presenter: StimulusProcess | MarkerFeed
        if request.psychopy:
            self._presenter = StimulusProcess(settings.protocol(), self._source_id, config_text(settings.lsl))
        else:
            self._use_script("")

    @property
    def paused(self) -> bool:
        return bool(self._holds) and self.begun and self.ended_s is None

    @property
    def remaining_s(self) -> float:
        done_s = self.schedule[self.trial - 1].onset_s if self.trial else 0
        return self.total_s - done_s

    def hold(self, reason: str, held: bool) -> None:
        """The stimuli run while nothing holds them. The operator can also end a participant's pause."""
        before = bool(self._holds)
        self._holds = self._holds | {reason} if held else self._holds - {reason}
        if reason == "the operator" and not held:
            self._holds.discard("the participant")
        if self.begun and self.ended_s is None and bool(self._holds) != before:
            if held:
                self._presenter.pause()
            else:
                self._presenter.resume()
            self._log.say(*(("pause", f"Paused by {reason}.") if held else ("resume", "Resumed.")))

    def tick(self) -> None:
        for report in self._presenter.poll():
            self._take(report)
        if self.begun or self._ready_s == math.inf or not isinstance(self._presenter, StimulusProcess):
            return
        if not {"markers", "stimulus_log"} <= self._inputs.connected:
            if time.monotonic() - self._ready_s > _CONNECT_S:
                raise UserError("the presenter's markers cannot be received over LSL; run erpscope doctor")
        elif not self._holds and self._inputs.elapsed_s > FILTER_MARGIN_S:
            self.begun = True
            self._presenter.begin()
            self._log.say("stimuli", "PsychoPy presents the stimuli.")

    def close(self) -> None:
        self._presenter.abort()
        self._presenter.close()

    def _use_script(self, cause: str) -> None:
        assert self._inputs.synthetic
        self._presenter = MarkerFeed(self.schedule, self._inputs.synthetic, self.tail_s)
        self.begun = True
        text = f"{cause} The markers are sent without PsychoPy: no tone is played and nothing flashes."
        self._log.say("script", text.strip())

    def _take(self, report: PresenterEvent) -> None:
        self.trial = max(self.trial, report.trial)
        if report.kind == "ready":
            self._ready_s = time.monotonic()
            self._inputs.listen_for_markers(self._source_id)
        elif report.kind == "paused" and "participant" in report.text:
            self._holds.add("the participant")
            self._log.tell("pause", report.text)
        elif report.kind == "resumed" and "participant" in report.text:
            self._holds.discard("the participant")
            self._log.tell("resume", report.text)
            if self._holds:
                self._presenter.pause()
        elif report.kind == "warning":
            self._log.alarm("presenter", report.text)
        elif report.kind == "rest":
            self._log.tell("info", report.text)
        elif report.kind in ("finished", "aborted"):
            self.ended_s = time.monotonic()
            self._log.say("info" if report.kind == "finished" else "warning", report.text)
        elif report.kind == "failed":
            self._fail(report.text)

    def _fail(self, text: str) -> None:
        self._presenter.close()
        if self.begun:
            self.crashed, self.ended_s = True, time.monotonic() + self.remaining_s
            self._log.alarm("stimuli", f"{text} The recording goes on.")
        elif self._request.mode == "demo" and self._ready_s == math.inf:
            self._use_script(f"PsychoPy cannot present here. {text}")
        else:
            raise UserError(text)
