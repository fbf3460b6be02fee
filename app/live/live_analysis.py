"""One pass over a run's packets under one set of reading and epoch settings. It knows nothing of threads."""

from collections import deque
from dataclasses import replace

from acquisition.recording import Block, Event, Recording
from acquisition.streams.assembler import StreamAssembler
from acquisition.streams.packets import Layout, Notice, Packet
from app.results.analysis import feed, make_processor
from app.results.run_info import RunInfo, alarm_spans
from app.settings.layers import Settings
from processing.processor import Processor
from processing.traces import TraceBuffer

_MARKERS_KEPT = 200


class LiveAnalysis:
    """`recording` is the file that is being replayed, if the packets come from one."""

    def __init__(self, settings: Settings, recording: Recording | None, *, with_traces: bool) -> None:
        self.settings = settings
        self.recording = recording
        self.layout: Layout | None = None
        self.processor: Processor | None = None
        self.traces: TraceBuffer | None = None
        self.samples = 0
        self._with_traces = with_traces
        self._assembler = StreamAssembler(settings.source, settings.markers)
        self._replayed_markers: deque[Event] = deque(maxlen=_MARKERS_KEPT)
        self._filled_samples = 0
        self._dropouts = 0
        self._lost_s = 0.0

    @property
    def waiting(self) -> int:
        """The number of markers that have not been dealt with."""
        return self._assembler.waiting + (self.processor.waiting if self.processor else 0)

    def take(self, packet: Packet) -> bool:
        """Returns whether the results have changed."""
        if isinstance(packet, Notice):
            return False
        if isinstance(packet, Layout):
            self._begin(packet)
            return True
        if isinstance(packet, Block):
            return self._process(packet)
        block = self._assembler.feed(packet)
        begins = self.layout is None and self._assembler.layout is not None
        if begins and self._assembler.layout:
            self._begin(self._assembler.layout)
        changed = block is not None and self._process(block)
        return begins or changed

    def end(self) -> None:
        """Deal with the samples and the epochs that still wait."""
        if block := self._assembler.finish():
            self._process(block)
        if self.processor:
            self.processor.end_run()

    def trace_markers(self) -> tuple[Event, ...]:
        """The latest markers. Live ones are roughly placed, as their exact place takes two seconds more."""
        return tuple((self._replayed_markers if self.recording else self._assembler.arrivals).copy())

    def info(self, *, with_notes: bool) -> RunInfo:
        if not self.layout:
            return RunInfo("", self.settings.run.participant)
        assembler = self._assembler
        layout = self.layout
        notes = assembler.notes() if with_notes else ()
        info = RunInfo(
            "",
            self.settings.run.participant,
            self.samples / layout.rate_hz + self._lost_s,
            assembler.measured_rate_hz or layout.measured_rate_hz,
            self._dropouts,
            round(self._lost_s * layout.rate_hz),
            self._filled_samples,
            assembler.battery_percent or layout.battery_percent,
            notes,
            assembler.warnings(),
            started_unix_s=assembler.started_unix_s,
            alarms=alarm_spans(notes),
            device=assembler.device,
            left_out=assembler.left_out,
        )
        if not self.recording:
            return info
        # A replay's own log says nothing about the data, except for what the operator wrote.
        stored = RunInfo.of([self.recording], "", info.participant)
        return replace(
            info,
            participant=stored.participant,
            notes=(*stored.notes, *(note for note in notes if note.kind == "note")),
            warnings=stored.warnings,
            started_unix_s=stored.started_unix_s,
            alarms=stored.alarms,
            device=stored.device,
            left_out=stored.left_out,
        )

    def _begin(self, layout: Layout) -> None:
        self.processor = make_processor(self.recording or layout, self.settings)
        if self._with_traces:
            self.traces = TraceBuffer(len(layout.channels), layout.rate_hz)
        self.layout = layout

    def _process(self, block: Block) -> bool:
        assert self.processor
        changed = feed(self.processor, block, borrow=self.recording is not None)
        if self.traces:
            self.traces.append(block.data_uv)
        self._replayed_markers.extend(block.events)
        self.samples += block.data_uv.shape[1]
        if block.filled is not None:
            self._filled_samples += int(block.filled.sum())
        self._dropouts += len(block.gaps)
        self._lost_s += sum(max(gap.duration_s, 0) for gap in block.gaps)
        return changed
