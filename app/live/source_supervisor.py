"""Whether the sources of a run are alive, and what the operator is told and asked about them."""

import math
import queue
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from acquisition.recording import Block
from acquisition.streams.packets import (
    LOG,
    Description,
    Notice,
    Opened,
    Packet,
    Role,
    Samples,
    Source,
    log_entry,
)
from acquisition.streams.unix_clock import read_both
from app.errors import describe_and_log, is_users_mistake
from app.live.operator_log import OperatorLog
from app.live.request import RunRequest
from app.live.run_sources import RunSources
from app.live.state import Question
from app.settings.layers import Settings
from erpscope_common.messages import UNCODED, Message, code_of

_SILENCE_S = 1.0
_LONGEST_CHUNK_S = 2.1
_SET_UP_S = 5.0
_CLOCK_EVERY_S = 5.0
_NO_EEG = Message("no_eeg", "No EEG is coming in. Check the headset, its battery and its program.")
_PAST = {
    "eeg_stream_gone": "the EEG stream was gone",
    "eeg_stream_changed": "the EEG stream had other channels or another rate, and was only recorded",
    "scan_failed": "LSL could not look for new streams",
}
"""How an alarm with this code is told once it has cleared."""


class SourceSupervisor:
    """Hands every packet to `deliver`. Call `tick` regularly: it turns the sources' news into alarms."""

    def __init__(self, request: RunRequest, settings: Settings, deliver: Callable[[Packet], None]) -> None:
        self._request = request
        self._deliver = deliver
        self._news: queue.SimpleQueue[Notice | tuple[Source, Exception]] = queue.SimpleQueue()
        self._chunks_s: deque[float] = deque([0.0], maxlen=8)
        self._rate_hz = math.inf
        self._first_s: float | None = None
        self._heard_s = 0.0
        self._clock_due_s = 0.0
        self._started_s = time.monotonic()
        self._doubt_code = ""
        self.log = OperatorLog(self._record, lambda: self.elapsed_s)
        self.connected: set[Role] = set()
        """With a presenter, `markers` and `stimulus_log` are its own streams."""
        self.awaited: dict[Role, str] = {}
        self.has_data = False
        self.ended = False
        self.broken = False
        self.sources = RunSources(
            request, settings, self._take, lambda source, error: self._news.put((source, error))
        )
        self.synthetic = self.sources.synthetic
        self.replay = self.sources.replay

    @property
    def elapsed_s(self) -> float:
        """Of the run's own time, since the first sample."""
        if self.replay:
            return self.replay.played_s
        if self.synthetic:
            return self.synthetic.reached_s - self.synthetic.start_s
        return 0 if self._first_s is None else time.monotonic() - self._first_s

    @property
    def flowing(self) -> bool:
        """Whether EEG is coming in. A sender of large chunks is given the time of one more."""
        chunk_s = min(max(self._chunks_s.copy()), _LONGEST_CHUNK_S) / min(self._request.speed, 1)
        return self._first_s is not None and time.monotonic() - self._heard_s < _SILENCE_S + chunk_s

    @property
    def visible(self) -> list[Description]:
        """The LSL streams that were last seen."""
        return self.sources.visible

    @property
    def eeg_description(self) -> Description | None:
        return self.sources.eeg_description

    def open_log(self) -> None:
        """Call this before anything is said."""
        self.sources.post(Opened("log", LOG))
        self._log_clock()

    def start(self) -> None:
        if self.synthetic:
            self.log.say("synthetic", Message("synthetic_eeg", "The EEG comes from the synthetic EPOC."))
        self.sources.start()

    def listen_for_markers(self, presenter_id: str = "") -> None:
        """Record every marker stream from now on. `presenter_id` is the source id of the run's own."""
        self.sources.record_markers(presenter_id if self._request.presents else "")

    def stop(self) -> None:
        self.sources.stop()

    def tick(self) -> None:
        """Raises the error of a source that failed while the run was being set up."""
        while not self._news.empty():
            news = self._news.get()
            if isinstance(news, Notice):
                self._tell(news)
            else:
                self._source_failed(*news)
        if self.replay or self.ended:
            return
        self._log_clock()
        if self.flowing:
            self.log.clear("silence", Message("eeg_back", "EEG is coming in again."))
        elif self._first_s is not None:
            self.log.alarm("silence", _NO_EEG, past="no EEG came in", lasting=True)

    def _record(self, kind: str, text: str, key: str) -> None:
        fields: dict[str, Any] = {"text": text}
        if code_of(text) != UNCODED:
            fields["code"] = code_of(text)
        if key:
            fields["alarm"] = key
        self.sources.post(log_entry(self._stamp_s(), kind, **fields))

    def _stamp_s(self) -> float:
        if self.replay:
            return self.elapsed_s
        return self.synthetic.reached_s if self.synthetic else self.sources.clock()

    def _log_clock(self) -> None:
        """Relate Unix time to the LSL clock, since markers may agree with the EEG in only one of them."""
        if time.monotonic() >= self._clock_due_s:
            self._clock_due_s = time.monotonic() + _CLOCK_EVERY_S
            stamp_s, unix_s = read_both(self.sources.clock)
            if self.synthetic:  # Its time may run faster than the wall clock.
                unix_s = stamp_s + self.synthetic.headset.unix_offset_s
            self.sources.post(log_entry(stamp_s, "clock", unix_s=unix_s))

    def _take(self, packet: Packet) -> None:
        """Called on the sources' threads."""
        self._deliver(packet)
        if isinstance(packet, Notice):
            self._news.put(packet)
        elif isinstance(packet, Block):
            self._hear_eeg()
        elif isinstance(packet, Samples) and packet.role == "eeg":
            self._chunks_s.append(len(packet.stamps_s) / self._rate_hz)
            self._hear_eeg()
        elif isinstance(packet, Samples) and packet.role == "markers":
            self.has_data = True
        elif isinstance(packet, Opened) and packet.role == "eeg":
            self._rate_hz = packet.description.rate_hz or math.inf

    def _hear_eeg(self) -> None:
        self._heard_s = time.monotonic()
        self._first_s = self._first_s or self._heard_s
        self.has_data = True

    def _tell(self, notice: Notice) -> None:
        code = code_of(notice.text)
        past = _PAST.get(code, "")
        match notice.kind:
            case "waiting":
                self.connected.discard(notice.role)
                self.awaited[notice.role] = notice.text
                self.log.say("info", notice.text)
            case "connected":
                self.connected.add(notice.role)
                self.awaited.pop(notice.role, None)
                self.log.clear(notice.role)
                self.log.say("info", notice.text)
                if notice.role == "eeg":
                    self.log.withdraw(self._doubt_code)
            case "lost":
                self.connected.discard(notice.role)
                self.log.alarm(notice.role, notice.text, past=past, lasting=True)
            case "warning":
                self.log.alarm(code, notice.text, past=past)
            case "recovered":
                self.log.clear(code, notice.text)
            case "info":
                self.log.say("info", notice.text)
            case "doubt":
                self._ask_about(notice)
            case "ended":
                self.ended = True

    def _ask_about(self, notice: Notice) -> None:
        from acquisition.sources._eeg_receiver import EegReceiver

        def answered(choice: int) -> None:
            if choice == 0 and isinstance(self.sources.eeg, EegReceiver):
                self.sources.eeg.adopt(notice.stream)

        self._doubt_code = code_of(notice.text)
        self.log.ask(Question(self._doubt_code, notice.text, ("Use it", "Only record it")), answered)

    def _source_failed(self, source: Source, error: Exception) -> None:
        setting_up = self._first_s is None or time.monotonic() - self._started_s < _SET_UP_S
        if setting_up and is_users_mistake(error):
            raise error
        self.broken = True
        self.ended |= source is self.sources.eeg
        what = "The EEG" if source is self.sources.eeg else "The marker streams"
        text = f"{what} can no longer be received: {describe_and_log(error)}"
        self.log.alarm(f"source {id(source)}", Message("source_failed", text), lasting=True)
