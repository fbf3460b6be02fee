"""When each sample was taken, from timestamps that jitter, come in bursts and skip lost samples.

An amplifier samples at a steady rate, so the true times of a gap-free *stretch* lie on a line, time against
sample number. The stamps scatter about that line. `Alignment` goes through them once, in order:

1. It guesses a first line from the first second (`_begin`).
2. It *settles* each sample whose stamp is within a tolerance of the line (`_settle_run`). A settled sample
   is known to follow the one before it with nothing lost in between, and can be analysed.
3. A stamp off the line means one of two things, and only later stamps tell which. If they come back to the
   line, the samples were merely held up on their way. If they stay off it for a second, samples were lost:
   that is a gap, and a new stretch begins (`_break`).
4. After each second of settled samples it fits the line again, to the last minute (`_fit`).

Every line is kept. A marker is placed on the first one that has seen `LOOKAHEAD_S` beyond it, so its place
never changes afterwards. All decisions fall at fixed sample numbers, never where a chunk happens to end.
That is why a live run and its recording give the same answers.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

import numpy as np

from acquisition.recording import Gap
from acquisition.streams._lines import SampleLine, WholeLine
from acquisition.streams._packet_counter import PacketCounter
from erpscope_common.messages import Message

LOOKAHEAD_S = 2.0
"""A marker is placed with a line that has seen this much beyond it."""
_FIT_S = 60
_SETTLE_S = 1.0
"""Stamps that stay off the line for this long show a gap."""
_LONGEST_HOLD_S = 30
_WARM_UP_S = 12.0
_WARM_UP_TOLERANCE_S = 0.05
"""Added to the tolerance while the line rests on few stamps."""
_LEAST_TOLERANCE_S = 0.004
_MOST_POINTS = 512
_FEWEST_FOR_A_RATE = 6
_ROUGH_LINES = 3
"""The first lines of a stretch, which have seen too little to place a marker."""
_LARGE_WANDER_S = 0.008


@dataclass
class _Stretch:
    start: int
    lines: list[SampleLine]
    """Each was fitted to the samples before its own `sample`, but the first, which is a guess."""
    missing_s: float = 0.0
    """The length of the gap before it."""
    counted_s: float = 0.0
    """The part of that which the packet counter proves."""
    stop: int | None = None
    whole: WholeLine | None = None
    whole_lines: dict[int, SampleLine] = field(default_factory=dict)
    """What `whole` gave at the `sample` of each of `lines`, if markers are to be placed on it."""

    @property
    def start_s(self) -> float:
        return float(self.lines[min(len(self.lines) - 1, _ROUGH_LINES)].at(self.start))


class Alignment:
    """Takes timestamps as they come, and says which samples are settled and where a time falls among them."""

    def __init__(self, rate_hz: float, stated_rate_hz: float = 0, whole_stretch: bool = False) -> None:
        """`stated_rate_hz` is the rate that the sender claims, where the settings overrule it. With
        `whole_stretch`, markers are placed on a line through all of their stretch so far."""
        self._nominal_s = 1 / rate_hz
        self._back_dating_s = 1 / (stated_rate_hz or rate_hz)
        """How far apart LSL puts the stamps within a chunk."""
        self._second = max(2, round(rate_hz))
        """In samples."""
        self._places_on_whole = whole_stretch
        self._counter = PacketCounter()
        # The last minute of settled samples and all later ones. `_base` is the first one's number.
        self._stamps_s: np.ndarray = np.empty(0)
        self._lost: np.ndarray = np.empty(0, dtype=int)
        self._ends_chunk: np.ndarray = np.empty(0, dtype=bool)
        self._chunks_found_to = 0
        self._base = 0
        self._received = 0
        self._stretches: list[_Stretch] = []
        # The best estimate of the true period, which outlasts a gap, and its uncertainty.
        self._period_s = self._nominal_s
        self._period_sd_s = 0.01 * self._period_s
        self._tolerance_s = _WARM_UP_TOLERANCE_S
        self._chunk_s = 0.0
        self._ended = False
        self.settled = 0
        """The number of samples that are known to be free of further gaps."""
        self.gaps: tuple[Gap, ...] = ()
        self.jitter_s = 0.0
        """The SD of the timestamps about the line."""

    @property
    def measured_rate_hz(self) -> float | None:
        """Over the gap-free stretches; None until they hold a few seconds."""
        samples = seconds = 0.0
        for stretch in self._stretches[-50:]:
            last = stretch.lines[-1]
            if len(stretch.lines) > _ROUGH_LINES:
                samples += last.sample - stretch.start
                seconds += last.time_s - stretch.start_s
        return samples / seconds if seconds > 0 else None

    def wander_warnings(self) -> list[Message]:
        """One warning if the stamps drift slowly to and fro, which no fit can tell from the truth."""
        wander_s = max((each.whole.wander_s for each in self._stretches if each.whole), default=0)
        if wander_s < _LARGE_WANDER_S:
            return []
        text = (
            f"The EEG's timestamps wander slowly, by {1000 * wander_s:.0f} ms (SD) about a steady rate, so "
            "epochs may be misplaced by about as much."
        )
        if not self._places_on_whole:
            text += ' If no samples are lost, source.time_fit = "run" follows them less.'
        return [Message("timestamps_wander", text)]

    def push(self, stamps_s: np.ndarray, counter: np.ndarray | None = None) -> None:
        """Take the next timestamps (samples,), and Emotiv's packet counter (samples,) if there is one."""
        self._make_room(len(stamps_s))
        start = self._received - self._base
        stop = start + len(stamps_s)
        self._stamps_s[start:stop] = np.where(np.isfinite(stamps_s), stamps_s, 0)
        if counter is not None:
            self._lost[start:stop] = self._counter.losses(counter)
        self._received += len(stamps_s)
        self._settle()

    def finish(self) -> None:
        """No more samples will come: settle those that are held."""
        self._ended = True
        self._settle()
        if self._stretches and self._stretches[-1].stop is None:
            self._close()

    def can_place(self, stamp_s: float) -> bool:
        """Whether `sample_at` has its final answer."""
        if self._ended or not self._stretches:
            return self._ended
        lines = self._stretches[-1].lines
        return len(lines) > _ROUGH_LINES and lines[-1].time_s >= stamp_s + LOOKAHEAD_S

    def sample_at(self, stamp_s: float) -> float:
        """The position of a time among the samples. One within a gap lies between the samples around it."""
        if not self._stretches:
            return 0.0
        begun = (each for each in reversed(self._stretches) if each.start_s <= stamp_s)
        stretch = next(begun, self._stretches[0])
        lines = stretch.lines
        first = min(_ROUGH_LINES, len(lines))
        index = bisect_left(lines, stamp_s + LOOKAHEAD_S, lo=first, key=lambda line: line.time_s)
        line = lines[min(index, len(lines) - 1)]
        line = stretch.whole_lines.get(line.sample, line)
        sample = line.sample + (stamp_s - line.time_s) / line.period_s
        if stretch.start:  # Only the first stretch may put a marker before its start.
            sample = max(sample, stretch.start)
        return sample if stretch is self._stretches[-1] else min(sample, (stretch.stop or 0) - 0.5)

    def stamp_at(self, sample: float) -> float:
        """The smoothed timestamp of a settled sample."""
        stretch = self._stretches[max(0, bisect_right(self._stretches, sample, key=lambda s: s.start) - 1)]
        index = bisect_right(stretch.lines, sample, key=lambda line: line.sample) - 1
        return float(stretch.lines[max(index, 0)].at(sample))

    def time_at(self, sample: float) -> float:
        """The seconds from the first sample to this one, gaps included."""
        return self.stamp_at(sample) - self.stamp_at(0)

    def _make_room(self, count: int) -> None:
        used = self._received - self._base
        if used + count <= len(self._stamps_s):
            return
        dropped = max(0, self.settled - _FIT_S * self._second - self._base)
        room = (0, count + _LONGEST_HOLD_S * self._second)
        self._stamps_s = np.pad(self._stamps_s[dropped:used], room)
        self._lost = np.pad(self._lost[dropped:used], room)
        self._ends_chunk = np.pad(self._ends_chunk[dropped:used], room)
        self._base += dropped

    def _stamps(self, start: int, stop: int) -> np.ndarray:
        return self._stamps_s[start - self._base : stop - self._base]

    def _settle(self) -> None:
        if not self._stretches and not self._begin():
            return
        while self.settled < self._received:
            line = self._stretches[-1].lines[-1]
            if lost := int(self._lost[self.settled - self._base]):
                self._lost[self.settled - self._base] = 0
                self._break(lost * line.period_s)
                self._stretches[-1].counted_s = lost * line.period_s
                continue
            next_fit = line.sample + self._second
            if not self._settle_run(self.settled, min(self._received, next_fit), line):
                return
            if self.settled == next_fit:
                self._fit()

    def _settle_run(self, start: int, stop: int, line: SampleLine) -> bool:
        """Settle samples from `start` on, or start a new stretch there. False if that needs more samples."""
        lost = self._lost[start + 1 - self._base : stop - self._base]
        if np.count_nonzero(lost):
            stop = start + 1 + int(np.flatnonzero(lost)[0])
        on_line = np.abs(self._stamps(start, stop) - line.at(np.arange(start, stop))) <= self._tolerance_s
        if on_line[-1]:
            # A shortcut: stamps that are off the line for less than a quarter of a second show no gap.
            longest_off = 0 if on_line.all() else int(np.diff(np.flatnonzero(on_line), prepend=-1).max())
            if longest_off < self._second // 4:
                self._advance(stop)
                return True
        if on_line[0]:
            self._advance(start + int(on_line.argmin()))
            return True
        return self._settle_off_line(start, stop, line)

    def _settle_off_line(self, start: int, stop: int, line: SampleLine) -> bool:
        """The stamp at `start` is off the line. Look ahead for which comes first: a stamp that is back on
        it, or the proof of a gap, which is a second of stamps, and a quarter of that in samples, off it."""
        most = _LONGEST_HOLD_S * self._second
        stamps_s = self._stamps(start, min(self._received, start + most))
        count = len(stamps_s)
        lateness_s = stamps_s - line.at(np.arange(start, start + count))
        back = np.flatnonzero(np.abs(lateness_s) <= self._tolerance_s)
        proves = (np.abs(stamps_s - stamps_s[0]) >= _SETTLE_S) & (np.arange(count) >= self._second // 4)
        proof = int(proves.argmax()) if proves.any() else count
        if len(back) and back[0] <= proof:
            self._advance(min(start + int(back[0]), stop))
            return True
        if proof == count and not (self._ended or count == most):
            return False
        # The sample nearest the line tells the gap's length best: in a burst, all but the last are later.
        missing_s = float(lateness_s[np.abs(lateness_s[: proof + 1]).argmin()])
        if proof == count and abs(missing_s) <= self._chunk_s + self._tolerance_s:
            self._advance(stop)  # The recording ends within a burst.
        else:
            self._break(missing_s)
        return True

    def _advance(self, stop: int) -> None:
        stretch = self._stretches[-1]
        # A gap is reported with the first sample after it, as its length may be corrected until then.
        if self.settled == stretch.start > 0:
            self.gaps += (Gap(stretch.start, max(stretch.missing_s, stretch.counted_s)),)
        self.settled = stop

    def _break(self, missing_s: float) -> None:
        """Begin a stretch at the first unsettled sample, on the old line moved by `missing_s`."""
        if self.settled > self._stretches[-1].start:
            line = self._close()
            self._stretches.append(_Stretch(self.settled, [line]))
            # Until the next fit, the stamps leave the new line by as much as its period is wrong.
            self._tolerance_s += 2 * self._period_sd_s * self._second
        stretch = self._stretches[-1]
        stretch.missing_s += missing_s
        stretch.lines[0] = SampleLine(stretch.start, stretch.lines[0].time_s + missing_s, self._period_s)

    def _close(self) -> SampleLine:
        stretch = self._stretches[-1]
        if self.settled > stretch.lines[-1].sample:
            self._fit()
        stretch.stop = self.settled
        return stretch.lines[-1]

    def _find_chunk_ends(self) -> None:
        """A sender stamps only the last sample of a chunk. LSL dates the others back at the stated rate, and
        some programs give them all the same time. So a chunk ends where the next step is neither of those."""
        first = max(self._chunks_found_to, self._base)
        steps_s = np.diff(self._stamps(first, self._received))
        is_back_dated = np.abs(steps_s - self._back_dating_s) <= 2e-6
        is_same_time = np.abs(steps_s) <= 0.25 * self._nominal_s
        self._ends_chunk[first - self._base :][: len(steps_s)] = ~(is_back_dated | is_same_time)
        self._chunks_found_to = first + len(steps_s)

    def _measured(self, start: int, stop: int) -> np.ndarray:
        """Which of these stamps were really measured, counted from `start`: the last of each chunk."""
        count = stop - start
        self._find_chunk_ends()
        ends = np.flatnonzero(self._ends_chunk[start - self._base : stop - 1 - self._base])
        longest_chunk = max(3 * self._second, 600)
        if len(ends) and count <= (len(ends) + 1) * longest_chunk:
            return ends
        # With no chunks to be seen, either all stamps have one time or the sender's stamps are exact.
        in_one_burst = count > 1 and np.ptp(self._stamps(start, stop)) < 0.25 * self._nominal_s * (count - 1)
        return np.arange(0 if in_one_burst else count)

    def _begin(self) -> bool:
        """Guess the first line from the first second, or from three if the samples come in large chunks."""
        for seconds in 1, 2, 3:
            count = seconds * self._second + 1
            if self._received == 0 or (self._received < count and not self._ended):
                return False
            stamps_s = self._stamps(0, min(count, self._received))
            measured = self._measured(0, len(stamps_s))
            if _FEWEST_FOR_A_RATE <= len(measured) < len(stamps_s):
                break
        measured = measured if len(measured) else np.array([len(stamps_s) - 1])
        if len(measured) >= _FEWEST_FOR_A_RATE:
            lag = max(1, len(measured) // 4)
            late, early = measured[lag:], measured[:-lag]
            periods_s = (stamps_s[late] - stamps_s[early]) / (late - early)
            low_s, period_s, high_s = np.percentile(periods_s, [25, 50, 75]).tolist()
            # A gap among so few stamps must not pass for another rate.
            certain = abs(period_s - self._nominal_s) > max(0.02 * self._nominal_s, 2 * (high_s - low_s))
            if certain and period_s > 0.05 * self._nominal_s:
                self._period_s = period_s
        start_s = float(np.median((stamps_s[measured] - measured * self._period_s)[:9]))
        self._stretches.append(_Stretch(0, [SampleLine(0, start_s, self._period_s)]))
        self._tolerance_s += abs(self._period_s - self._back_dating_s) * len(stamps_s) / len(measured)
        return True

    def _fit(self) -> None:
        """Add a line for the settled samples, as a correction to the one before."""
        stretch = self._stretches[-1]
        previous = stretch.lines[-1]
        stop = self.settled
        start = max(stretch.start, stop - _FIT_S * self._second)
        measured = self._measured(start, stop)
        chunk = min((stop - start) / max(len(measured), 1), 3 * self._second)
        if len(measured) == stop - start < 3 * self._second:
            measured = measured[:0]  # Perhaps only the back-dated part of one large chunk.
        samples = start + measured[:: len(measured) // _MOST_POINTS + 1]
        stamps_s = self._stamps_s[samples - self._base]
        ago = (samples - stop).astype(float)
        errors_s = stamps_s - previous.at(samples)
        # Stamps of a stall are left out. The old line is less certain further back, so the limit widens.
        near = np.abs(errors_s) <= 2 * self._tolerance_s + np.abs(ago) * 3 * self._period_sd_s
        shift_s, tilt_s, jitter_s = self._correction(ago[near], errors_s[near], previous)
        if near.any() and stop - start >= 20 * self._second:
            self._period_sd_s = 3e-4 * self._period_s
            self._period_s = previous.period_s + tilt_s
        period_s = max(previous.period_s + tilt_s, 0.05 * self._nominal_s)
        stretch.lines.append(SampleLine(stop, float(previous.at(stop)) + shift_s, period_s))

        is_new = near & (samples >= previous.sample - 1)
        stretch.whole = stretch.whole or WholeLine(stretch.lines[-1])
        stretch.whole.add_second(samples[is_new], stamps_s[is_new])
        if self._places_on_whole and (line := stretch.whole.line(stop)):
            stretch.whole_lines[stop] = line

        self.jitter_s = max(jitter_s, 0.95 * self.jitter_s)
        self._chunk_s = period_s * chunk
        # Within a chunk, stamps that were dated back at a wrong rate leave the line by this much.
        back_dating_error_s = abs(period_s - self._back_dating_s) * chunk
        self._tolerance_s = max(0.6 * period_s, _LEAST_TOLERANCE_S) + 5 * self.jitter_s + back_dating_error_s
        if stop < _WARM_UP_S * self._second or (chunk > self._second / 4 and near.sum() < 15):
            self._tolerance_s += _WARM_UP_TOLERANCE_S

    def _correction(
        self, ago: np.ndarray, errors_s: np.ndarray, line: SampleLine
    ) -> tuple[float, float, float]:
        """The shift and the change of period that fit `errors_s` about `line`, and the SD that is left.

        A short stretch says little about the rate. So this is least squares with a prior: the period is drawn
        towards the one known before, by a weight that is the stamps' variance over that period's variance.
        """
        if not len(ago):
            return 0, 0, 0
        dx = ago - ago.mean()
        dy = errors_s - errors_s.mean()
        spread = float(dx @ dx)
        moment = float(dx @ dy)
        jitter_s = 0.0
        if len(ago) > 2:
            jitter_s = (max(float(dy @ dy) - moment**2 / spread, 0) / (len(ago) - 2)) ** 0.5
        noise_s = max(jitter_s, 0.9 * self.jitter_s, 0.005 if len(ago) < 5 else 1e-6)
        weight = (noise_s / self._period_sd_s) ** 2
        tilt_s = (moment + weight * (self._period_s - line.period_s)) / (spread + weight)
        return float(errors_s.mean() - tilt_s * ago.mean()), tilt_s, jitter_s


def align(
    stamps_s: np.ndarray, rate_hz: float, counter: np.ndarray | None = None, whole_stretch: bool = False
) -> Alignment:
    """The alignment of a whole recording's timestamps (samples,), at the nominal rate `rate_hz`."""
    alignment = Alignment(rate_hz, whole_stretch=whole_stretch)
    alignment.push(np.asarray(stamps_s, dtype=np.float64), counter)
    alignment.finish()
    return alignment
