"""The sources of a run: which there are, and whether they are alive."""

import math
import queue
import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

from acquisition.recording import Block
from acquisition.sources.lsl_config import configure
from acquisition.sources.replay import ReplaySource
from acquisition.sources.synthetic import SyntheticSource
from acquisition.sources.threads import SourceThreads
from acquisition.streams.packets import (
    LOG,
    Description,
    Layout,
    Notice,
    Opened,
    Packet,
    Role,
    Samples,
    Source,
    log_entry,
)
from acquisition.streams.unix_clock import read_both
from acquisition.synthetic.headset import Headset
from acquisition.synthetic.listener import Listener
from app.errors import describe, user_errors
from app.live.operator_log import OperatorLog
from app.live.request import RunRequest
from app.settings.layers import Settings

if TYPE_CHECKING:
    from acquisition.sources.scanner import StreamScanner

_SILENCE_S = 1.0
_SET_UP_S = 5.0
_SIMULATED_START_S = 1000.0
_CLOCK_EVERY_S = 5.0


class SourceSupervisor:
    """Hands every packet to `deliver`. Call `tick` regularly: it turns the sources' news into alarms."""

    def __init__(self, request: RunRequest, settings: Settings, deliver: Callable[[Packet], None]) -> None:
        self._request, self._settings, self._deliver = request, settings, deliver
        self._news: queue.SimpleQueue[Notice | Opened | tuple[Source, Exception]] = queue.SimpleQueue()
        self._hub = SourceThreads(self._take, lambda source, error: self._news.put((source, error)))
        self.log = OperatorLog(
            lambda kind, text: self._hub.post(log_entry(self._stamp_s(), kind, text=text)),
            lambda: self.elapsed_s,
        )
        self._directory: StreamScanner | None = None
        self._listener: Listener | None = None
        self._chunks_s: deque[float] = deque([0.0], maxlen=8)
        self._rate_hz = math.inf
        self._first_s: float | None = None
        self._heard_s = self._clock_due_s = 0.0
        self._started_s = time.monotonic()
        self.synthetic: SyntheticSource | None = None
        self.replay: ReplaySource | None = None
        self.connected: set[Role] = set()
        self.awaited: dict[Role, str] = {}
        self.has_data = self.ended = self.broken = False
        self._clock = self._make_clock()
        self._eeg = self._make_eeg_source()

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
        allowed_s = _SILENCE_S + min(max(self._chunks_s.copy()), 2.1) / min(self._request.speed, 1)
        return self._first_s is not None and time.monotonic() - self._heard_s < allowed_s

    @property
    def visible(self) -> list[Description]:
        """The LSL streams that were last seen."""
        return self._directory.descriptions() if self._directory else []

    def open_log(self) -> None:
        """Call this before anything is said."""
        self._hub.post(Opened("log", LOG))
        self._log_clock()

    def start(self) -> None:
        if self.synthetic:
            self.log.say("synthetic", "The EEG comes from the synthetic EPOC.")
        self._hub.start(self._eeg)

    def listen_for_markers(self, wanted: str) -> None:
        if self.synthetic:
            self._listener = Listener(self.synthetic.headset)
        self._hub.start(self._lsl_source("markers", wanted))

    def stop(self) -> None:
        self._hub.stop()
        if self._directory:
            self._directory.close()

    def tick(self) -> None:
        """Raises the error of a source that failed while the run was being set up."""
        while not self._news.empty():
            news = self._news.get()
            if isinstance(news, Opened):
                self._find_companions(news)
            elif isinstance(news, Notice):
                self._tell(news)
            else:
                self._source_failed(*news)
        if self.replay or self.ended:
            return
        self._log_clock()
        if self.flowing:
            self.log.clear("silence", "EEG is coming in again.")
        elif self._first_s is not None:
            self.log.alarm("silence", "No EEG is coming in. Check the headset, its battery and its program.")

    def _make_clock(self) -> Callable[[], float]:
        request = self._request
        if request.mode == "replay" or (request.mode == "demo" and not request.psychopy):
            origin_s = time.perf_counter()
            return lambda: _SIMULATED_START_S + (time.perf_counter() - origin_s) * request.speed
        import pylsl

        configure(self._settings.lsl)
        clock: Callable[[], float] = pylsl.local_clock
        return clock

    def _stamp_s(self) -> float:
        if self.replay:
            return self.elapsed_s
        return self.synthetic.reached_s if self.synthetic else self._clock()

    def _make_eeg_source(self) -> Source:
        settings = self._settings
        if self._request.recording:
            self.replay = ReplaySource(self._request.recording, self._clock)
            return self.replay
        if settings.source.kind == "synthetic":
            start_s, flanker = self._clock(), settings.stimulus.paradigm == "flanker"
            headset = Headset(settings.synthetic, settings.seed, start_s, presses_keys=flanker)
            self.synthetic = SyntheticSource(
                headset, start_s, self._clock, self._request.duration_s or math.inf
            )
            return self.synthetic
        if settings.source.kind == "brainflow":
            from acquisition.sources.brainflow import BrainFlowSource

            return BrainFlowSource(settings.brainflow, self._clock)
        return self._lsl_source("eeg", settings.source.stream, settings.source.wait_s)

    def _lsl_source(self, role: Role, wanted: str, wait_s: float = 0) -> Source:
        from acquisition.sources.lsl import LslSource
        from acquisition.sources.scanner import StreamScanner

        self._directory = self._directory or StreamScanner()
        return LslSource(self._directory, role, wanted, wait_s)

    def _log_clock(self) -> None:
        """Relate Unix time to the LSL clock, since markers may agree with the EEG in only one of them."""
        if time.monotonic() >= self._clock_due_s:
            self._clock_due_s = time.monotonic() + _CLOCK_EVERY_S
            stamp_s, unix_s = read_both(self._clock)
            if self.synthetic:  # Its time may run faster than the wall clock.
                unix_s = stamp_s + self.synthetic.headset.unix_offset_s
            self._hub.post(log_entry(stamp_s, "clock", unix_s=unix_s))

    def _take(self, packet: Packet) -> None:
        """Called on the sources' threads."""
        self._deliver(packet)
        if isinstance(packet, Block) or (isinstance(packet, Samples) and packet.role == "eeg"):
            self._heard_s = time.monotonic()
            self._first_s, self.has_data = self._first_s or self._heard_s, True
            if isinstance(packet, Samples):
                self._chunks_s.append(len(packet.stamps_s) / self._rate_hz)
            return
        if isinstance(packet, Opened) and packet.role == "eeg":
            self._rate_hz = packet.description.rate_hz or math.inf
        if isinstance(packet, Notice | Opened):
            self._news.put(packet)
        if self._listener and not isinstance(packet, Layout):
            self._listener.take(packet)
        self.has_data |= isinstance(packet, Samples) and packet.role == "markers"

    def _find_companions(self, opened: Opened) -> None:
        source_id = opened.description.source_id
        if opened.role == "eeg" and self._settings.source.kind == "lsl" and source_id:
            self._hub.start(self._lsl_source("contact", source_id))
            self._hub.start(self._lsl_source("eeg_quality", source_id))
        elif opened.role == "markers" and self._directory and source_id:
            self._hub.start(self._lsl_source("stimulus_log", f"{source_id}-log"))

    def _tell(self, notice: Notice) -> None:
        if notice.kind == "waiting":
            self.awaited[notice.role] = notice.text
            self.log.say("info", notice.text)
        elif notice.kind == "connected":
            self.connected.add(notice.role)
            self.awaited.pop(notice.role, None)
            self.log.clear(notice.role)
            self.log.say("info", notice.text)
        elif notice.kind == "lost":
            self.connected.discard(notice.role)
            self.log.alarm(notice.role, notice.text)
        elif notice.kind == "warning":
            self.log.alarm(f"{notice.role} clock", notice.text)
        else:
            self.ended = True

    def _source_failed(self, source: Source, error: Exception) -> None:
        setting_up = self._first_s is None or time.monotonic() - self._started_s < _SET_UP_S
        if setting_up and isinstance(error, user_errors()):
            raise error
        self.broken = True
        self.ended |= source is self._eeg
        self.log.alarm(f"source {id(source)}", f"A source has failed: {describe(error)}")
