"""The processing thread: packets in, snapshots out."""

import queue
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from acquisition.recording import Block, Event
from acquisition.streams.assembler import StreamAssembler
from acquisition.streams.packets import Layout, Notice, Packet
from app.results.analysis import feed
from app.results.run_info import RunInfo
from app.settings.layers import Settings
from processing.errors import ProcessingError
from processing.measures.amplitudes import reason_to_stop
from processing.processor import Processor
from processing.quality import Quality
from processing.results import Results
from processing.traces import TraceBuffer, Traces


class Pipeline:
    """Its attributes may be read from any thread: each is replaced whole, never changed.

    After an exception, which goes to `failed`, packets are dropped here and the recording goes on.
    """

    def __init__(
        self,
        settings: Settings,
        failed: Callable[[Exception], None],
        refused: Callable[[str], None],
        expected: tuple[str, ...] = (),
    ) -> None:
        self.settings, self._failed, self._refused, self._expected = settings, failed, refused, expected
        self._queue: queue.SimpleQueue[Packet | Settings | threading.Event | None] = queue.SimpleQueue()
        self._decoder = StreamAssembler(settings.source, settings.markers)
        self._processor: Processor | None = None
        self._traces: TraceBuffer | None = None
        self._replayed: deque[Event] = deque(maxlen=200)
        self._samples = self._filled = self._dropouts = 0
        self._lost_s = 0.0
        self._described_at = -1
        self.on_results: Callable[[], None] | None = None
        """Called on this thread whenever `results` has been replaced."""
        self.wants_traces = False
        self.layout: Layout | None = None
        self.results: Results | None = None
        self.info = RunInfo("")
        self.stop_reason = ""
        self.broken = False
        self._thread = threading.Thread(target=self._run, name="processing", daemon=True)
        self._thread.start()

    @property
    def quality(self) -> Quality | None:
        return self._processor.quality if self._processor else None

    @property
    def backlog(self) -> int:
        """Packets that have not been looked at."""
        return self._queue.qsize()

    @property
    def idle(self) -> bool:
        """Whether every marker so far has been dealt with."""
        waiting = self._decoder.waiting + (self._processor.waiting if self._processor else 0)
        return self.broken or not waiting

    def traces(self) -> tuple[Traces, tuple[Event, ...]] | None:
        """The last seconds, and the markers that may lie among them."""
        if self._traces is None:
            return None
        return self._traces.snapshot(), (*self._decoder.arrivals.copy(), *self._replayed.copy())

    def put(self, item: Packet | Settings) -> None:
        """Queue a packet, or settings with which to recompute the results."""
        self._queue.put(item)

    def finish(self) -> None:
        """Process what is queued, and the epochs that still wait. Settings can be changed after this too."""
        self._queue.put(finished := threading.Event())
        finished.wait()

    def close(self) -> None:
        self._queue.put(None)

    def _run(self) -> None:
        while (item := self._queue.get()) is not None:
            if isinstance(item, threading.Event):
                self._guarded(self._end)
                item.set()
            else:
                self._guarded(self._take, item)

    def _guarded(self, step: Callable[..., None], *arguments: object) -> None:
        if not self.broken:
            try:
                step(*arguments)
            except Exception as error:
                self.broken = True
                self._failed(error)

    def _take(self, item: Packet | Settings) -> None:
        if isinstance(item, Settings):
            self._reconfigure(item)
        elif isinstance(item, Layout):
            self._begin(item)
        elif isinstance(item, Block):
            self._replayed.extend(item.events)
            self._process(item)
        elif not isinstance(item, Notice):
            block = self._decoder.feed(item)
            if self.layout is None and self._decoder.layout:
                self._begin(self._decoder.layout)
            if block:
                self._process(block)

    def _begin(self, layout: Layout) -> None:
        self._processor = Processor(layout.channels, layout.rate_hz, self.settings.analysis())
        self._traces = TraceBuffer(len(layout.channels), layout.rate_hz)
        self.layout = layout
        self._publish()

    def _process(self, block: Block) -> None:
        assert self._processor and self._traces and self.layout
        if feed(self._processor, block):
            self._publish()
        if self.wants_traces:
            self._traces.append(block.data_uv)
        self._samples += block.data_uv.shape[1]
        self._filled += 0 if block.filled is None else int(block.filled.sum())
        for gap in block.gaps:
            self._dropouts, self._lost_s = self._dropouts + 1, self._lost_s + max(gap.duration_s, 0)
        if self._samples // self.layout.rate_hz != self._described_at:
            self._described_at = int(self._samples // self.layout.rate_hz)
            self._describe(self.layout)

    def _describe(self, layout: Layout) -> None:
        decoder = self._decoder
        self.info = RunInfo(
            "",
            self.settings.run.participant,
            self._samples / layout.rate_hz + self._lost_s,
            decoder.measured_rate_hz or layout.measured_rate_hz,
            self._dropouts,
            round(self._lost_s * layout.rate_hz),
            self._filled,
            decoder.battery_percent or layout.battery_percent,
            warnings=decoder.warnings(),
        )

    def _publish(self) -> None:
        assert self._processor
        self.results = self._processor.results()
        if self.on_results:
            self.on_results()
        enough = "the number of trials is reached" if self._processor.full else ""
        self.stop_reason = self.stop_reason or enough or reason_to_stop(self.results, self._expected)

    def _reconfigure(self, settings: Settings) -> None:
        try:
            if self._processor:
                self._processor.reconfigure(settings.analysis())
        except ProcessingError as error:
            self._refused(str(error))
        else:
            self.settings = settings
        if self._processor:
            self._publish()

    def _end(self) -> None:
        if block := self._decoder.finish():
            self._process(block)
        if self._processor and self.layout:
            self._processor.end_run()
            self._describe(self.layout)
            self.info = replace(self.info, notes=self._decoder.notes())
            self._publish()
