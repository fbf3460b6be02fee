"""The sources of a run: which there are, the clock that they share, and their threads."""

import math
import time
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING

from acquisition.sources._registry import SOURCES, SourceContext
from acquisition.sources._side_streams import SideStreams
from acquisition.sources.lsl_config import configure
from acquisition.sources.replay import ReplaySource
from acquisition.sources.synthetic import SyntheticSource
from acquisition.sources.threads import SourceThreads
from acquisition.streams.packets import Description, Opened, Packet, Source
from acquisition.synthetic.listener import Listener
from app.live.rehearsal import synthetic_source
from app.live.request import RunRequest
from app.settings.layers import Settings

if TYPE_CHECKING:
    from acquisition.sources.scanner import StreamScanner

_SIMULATED_START_S = 1000.0


def open_eeg_source(
    settings: Settings,
    clock: Callable[[], float],
    scanner: Callable[[], "StreamScanner"],
    duration_s: float = math.inf,
    deliver: Callable[[Packet], None] | None = None,
) -> Source:
    """The source that source.kind names. `scanner` is called only if that needs one."""
    sections = tuple(getattr(settings, field.name) for field in fields(settings))
    context = SourceContext(
        sections, clock, scanner, lambda: synthetic_source(settings, clock, duration_s), deliver
    )
    return SOURCES[settings.source.kind](context)


class RunSources:
    """Hands every packet to `deliver`, one at a time, and a source's exception to `failed`."""

    def __init__(
        self,
        request: RunRequest,
        settings: Settings,
        deliver: Callable[[Packet], None],
        failed: Callable[[Source, Exception], None],
    ) -> None:
        self._request = request
        self._settings = settings
        self._deliver = deliver
        self._threads = SourceThreads(self._take, failed)
        self._scanner: StreamScanner | None = None
        self._listener: Listener | None = None
        self._awaited_markers: str | None = None
        self._receives_side_streams = False
        eeg_wanted = settings.source.stream if settings.source.kind == "lsl" else None
        self._side_streams = SideStreams(eeg_wanted, settings.markers.stream, settings.lsl.record)
        self.clock = _make_clock(request, settings)
        self.eeg: Source
        if request.recording:
            self.eeg = ReplaySource(request.recording, self.clock)
        else:
            duration_s = request.duration_s or math.inf
            self.eeg = open_eeg_source(settings, self.clock, self._get_scanner, duration_s, self.post)
        self.replay = self.eeg if isinstance(self.eeg, ReplaySource) else None
        self.synthetic = self.eeg if isinstance(self.eeg, SyntheticSource) else None

    @property
    def eeg_description(self) -> Description | None:
        """The header of the stream that is the EEG now."""
        return next(reversed(self._side_streams.eeg), None)

    @property
    def visible(self) -> list[Description]:
        """The LSL streams that were last seen."""
        return self._scanner.descriptions() if self._scanner else []

    def post(self, packet: Packet) -> None:
        """Put a packet among the sources' own, from any thread."""
        self._threads.post(packet)

    def start(self) -> None:
        self._threads.start(self.eeg)
        if self._scanner:  # An LSL headset may have quality streams.
            self._receive_side_streams()

    def record_markers(self, presenter_id: str = "") -> None:
        """From now on, record every marker stream and those of lsl.record."""
        wanted = self._settings.markers.stream
        if self.synthetic:
            self._listener = Listener(self.synthetic.headset)
        if not presenter_id and wanted.casefold() != "none":
            self._awaited_markers = wanted
        self._side_streams.presenter_id = presenter_id
        # A demo is no experiment, so it leaves whatever else runs on this computer alone.
        self._side_streams.takes_only_presenter = self._request.mode == "demo"
        self._side_streams.takes_markers = True
        self._receive_side_streams()

    def stop(self) -> None:
        self._threads.stop()
        if self._scanner:
            self._scanner.close()

    def _get_scanner(self) -> "StreamScanner":
        from acquisition.sources.scanner import StreamScanner

        self._scanner = self._scanner or StreamScanner()
        return self._scanner

    def _receive_side_streams(self) -> None:
        from acquisition.sources._side_receiver import SideReceiver

        if not self._receives_side_streams:
            self._receives_side_streams = True
            streams = self._side_streams
            self._threads.start(
                SideReceiver(
                    self._get_scanner(),
                    streams.role_of,
                    lambda: self._awaited_markers,
                    streams.is_presenters,
                    self.post,
                )
            )

    def _take(self, packet: Packet) -> None:
        """Called on the sources' threads."""
        if isinstance(packet, Opened) and packet.role == "eeg":
            self._side_streams.eeg += (packet.description,)
        self._deliver(packet)
        if self._listener:
            self._listener.take(packet)


def _make_clock(request: RunRequest, settings: Settings) -> Callable[[], float]:
    """LSL's, or one that runs at the request's speed where no other program takes part."""
    if request.mode == "replay" or (request.mode == "demo" and not request.psychopy):
        origin_s = time.perf_counter()
        return lambda: _SIMULATED_START_S + (time.perf_counter() - origin_s) * request.speed
    import pylsl

    configure(settings.lsl)
    clock: Callable[[], float] = pylsl.local_clock
    return clock
