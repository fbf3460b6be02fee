"""The processing thread: packets and changes of settings in, snapshots out."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from acquisition.recording import Block, Event, Recording
from acquisition.streams.packets import Layout, Packet
from app.errors import UserError, describe, describe_and_log
from app.live.changes import READING_SECTIONS, Refusals, keys_of, only, sort_change
from app.live.experiment_plan import expected_conditions
from app.live.live_analysis import LiveAnalysis
from app.live.request import RunRequest
from app.live.state import Work
from app.results.analysis import open_recording
from app.results.run_info import RunInfo
from app.settings.layers import Layer, Settings
from erpscope_common.errors import ErpscopeError
from processing.measures.stopping import reason_to_stop
from processing.quality import Quality
from processing.results import Results
from processing.traces import Traces

PacketHistory = Callable[[], Iterable[tuple[Packet, float]]]
"""Gives every packet up to some moment again, each with the share of them that has been given."""


@dataclass(frozen=True)
class Analysed:
    """Results with the settings that gave them. It is replaced whole, so its parts always belong together."""

    settings: Settings
    info: RunInfo
    layout: Layout | None = None
    results: Results | None = None
    recording: Recording | None = None
    refusals: Refusals = field(default_factory=dict)


@dataclass(frozen=True)
class _Change:
    layer_for: Callable[[Settings], Layer]
    history: PacketHistory


class _Abandoned(Exception):
    """The session was closed while its recording was being read again."""


class Pipeline:
    """Any thread may read its attributes and call its methods.

    After an exception, which goes to `failed`, packets are dropped here and the recording goes on. `changed`
    gets what was accepted and what was refused of each change. Both are called on the processing thread.
    """

    def __init__(
        self,
        request: RunRequest,
        settings: Settings,
        failed: Callable[[Exception], None],
        changed: Callable[[Layer, Refusals], None],
        *,
        labels: tuple[str, ...] = (),
        with_traces: bool = False,
    ) -> None:
        self._path: Path | None = request.path
        self._failed = failed
        self._changed = changed
        self.labels = labels
        """Those that the run's own schedule will bring."""
        self._with_traces = with_traces
        self._queue: queue.SimpleQueue[Packet | _Change | threading.Event | None] = queue.SimpleQueue()
        self._analysis = LiveAnalysis(settings, request.recording, with_traces=with_traces)
        self._first_recording = request.recording
        self._described_second = -1
        self._ended = False
        self._abandoned = False
        self._changes_waiting: list[_Change] = []
        self._published = threading.Condition()
        self.analysed = Analysed(settings, self._analysis.info(with_notes=False), recording=request.recording)
        self.work: Work | None = None
        self.stop_reason = ""
        self.broken = False
        threading.Thread(target=self._run, name="processing", daemon=True).start()

    @property
    def settings(self) -> Settings:
        return self.analysed.settings

    @property
    def layout(self) -> Layout | None:
        return self.analysed.layout

    @property
    def info(self) -> RunInfo:
        return self.analysed.info

    @property
    def results(self) -> Results | None:
        return self.analysed.results

    @property
    def quality(self) -> Quality | None:
        processor = self._analysis.processor
        return processor.quality if processor and not self.broken else None

    @property
    def backlog(self) -> int:
        """Packets that have not been looked at."""
        return self._queue.qsize()

    @property
    def changes_pending(self) -> bool:
        return bool(self._changes_waiting)

    @property
    def idle(self) -> bool:
        """Whether every marker so far has been dealt with."""
        return self.broken or not (self._analysis.waiting or self.changes_pending)

    def traces(self) -> tuple[Traces, tuple[Event, ...]] | None:
        """The last seconds, and the markers that may lie among them."""
        analysis = self._analysis
        return (analysis.traces.snapshot(), analysis.trace_markers()) if analysis.traces else None

    def wait_for_results(self, seen: Results | None, timeout_s: float) -> Results | None:
        """The results, as soon as they are no longer `seen`, and after `timeout_s` at the latest."""
        with self._published:
            if self.results is seen:
                self._published.wait(timeout_s)
            return self.results

    def put(self, packet: Packet) -> None:
        self._queue.put(packet)

    def change(self, layer_for: Callable[[Settings], Layer], history: PacketHistory) -> None:
        """Queue a change. `history` must give exactly the packets that were `put` before this call."""
        change = _Change(layer_for, history)
        self._changes_waiting.append(change)
        self._queue.put(change)

    def finish(self) -> None:
        """Process what is queued, and the epochs that still wait. Settings can be changed after this too."""
        self._queue.put(finished := threading.Event())
        finished.wait()

    def settle(self) -> None:
        """Wait until the changes that are queued have been made."""
        with self._published:
            self._published.wait_for(lambda: not self.changes_pending or self._abandoned)

    def abandon(self) -> None:
        """Drop the work that is left, because nobody will look at its results."""
        self._abandoned = True

    def close(self) -> None:
        self.abandon()
        self._queue.put(None)
        with self._published:
            self._published.notify_all()

    def _run(self) -> None:
        while (item := self._queue.get()) is not None:
            if isinstance(item, threading.Event):
                self._guarded(self._end)
                item.set()
            elif isinstance(item, _Change):
                self._guarded(self._make_change, item)
                self.work = None
                with self._published:
                    self._changes_waiting.remove(item)
                    self._published.notify_all()
            else:
                self._guarded(self._take, item)

    def _guarded(self, step: Callable[..., None], *arguments: object) -> None:
        if self.broken or self._abandoned:
            return
        try:
            step(*arguments)
        except _Abandoned:
            return
        except Exception as error:
            self.broken = True
            self._failed(error)

    def _take(self, packet: Packet) -> None:
        analysis = self._analysis
        if (
            isinstance(packet, Block)
            and analysis.recording
            and analysis.recording is not self._first_recording
        ):
            # The replay still plays the file as it was first read. Its blocks now only set the pace.
            stop = min(analysis.samples + packet.data_uv.shape[1], analysis.recording.data_uv.shape[1])
            if stop == analysis.samples:
                return
            packet = analysis.recording.block(analysis.samples, stop)
        changed = analysis.take(packet)
        second = int(analysis.samples // analysis.layout.rate_hz) if analysis.layout else -1
        if second != self._described_second:
            self._described_second = second
            self.analysed = replace(self.analysed, info=analysis.info(with_notes=self._ended))
        if changed:
            self._publish(self.info)

    def _end(self) -> None:
        self._ended = True
        self._analysis.end()
        self._publish(self._analysis.info(with_notes=True))

    def _publish(self, info: RunInfo) -> None:
        analysis = self._analysis
        processor = self._analysis.processor
        results = processor.results() if processor else None
        with self._published:
            self.analysed = Analysed(
                analysis.settings, info, analysis.layout, results, analysis.recording, self.analysed.refusals
            )
            self._published.notify_all()
        if processor and results and not self.stop_reason:
            expected = expected_conditions(analysis.settings, self.labels)
            enough = "the number of trials is reached" if processor.full else ""
            self.stop_reason = enough or reason_to_stop(results, expected)

    def _make_change(self, change: _Change) -> None:
        settings = self._analysis.settings
        source = self._analysis.recording or self._analysis.layout
        accepted, refused = sort_change(settings, source, change.layer_for(settings))
        refusals = dict(refused)
        while accepted:
            try:
                self._apply(settings.changed(accepted), change.history)
                break
            except ErpscopeError as error:
                # What could not be checked beforehand is how the recording is read. The rest may still hold.
                keys = keys_of(accepted)
                blamed = [name for name in keys if name.partition(".")[0] in READING_SECTIONS] or keys
                refusals |= dict.fromkeys(blamed, describe(error))
                rest = only(accepted, [name for name in keys if name not in blamed])
                accepted, refused = sort_change(settings, source, rest)
                refusals |= refused
        self.analysed = replace(self.analysed, refusals=refusals)
        if accepted:
            self._publish(self._analysis.info(with_notes=self._ended))
        self._changed(accepted, refusals)

    def _apply(self, settings: Settings, history: PacketHistory) -> None:
        """If this raises, the analysis is as it was."""
        old = self._analysis
        same_reading = all(
            getattr(settings, name) == getattr(old.settings, name) for name in READING_SECTIONS
        )
        if same_reading and old.processor and old.processor.can_reconfigure(settings.analysis()):
            self.work = Work("Computing the results again")
            if settings.analysis() != old.settings.analysis():
                old.processor.reconfigure(settings.analysis())
            old.settings = settings
            return
        try:
            self._analysis = self._read_again(settings, history, same_reading)
        except (ErpscopeError, _Abandoned):
            raise
        except Exception as error:  # The old analysis is untouched, so it can go on.
            raise UserError(describe_and_log(error)) from error

    def _read_again(self, settings: Settings, history: PacketHistory, same_reading: bool) -> LiveAnalysis:
        self.work = Work("Reading the recording again")
        recording = self._analysis.recording
        if recording and self._path and not same_reading:
            recording = open_recording(self._path, settings)
        analysis = LiveAnalysis(settings, recording, with_traces=self._with_traces)
        for packet, fraction in self._played_part(recording) if recording else history():
            if self._abandoned:
                raise _Abandoned
            analysis.take(packet)
            self.work = Work("Reading the recording again", fraction)
        if self._ended:
            analysis.end()
        return analysis

    def _played_part(self, recording: Recording) -> Iterator[tuple[Packet, float]]:
        old = self._analysis
        assert old.recording
        if not old.processor:
            return
        yield (
            Layout(
                recording.channels, recording.rate_hz, recording.measured_rate_hz, recording.battery_percent
            ),
            0,
        )
        total = recording.data_uv.shape[1]
        played = total if old.samples == old.recording.data_uv.shape[1] else min(old.samples, total)
        size = old.processor.block_samples
        for start in range(0, played, size):
            yield recording.block(start, min(start + size, played)), start / played
