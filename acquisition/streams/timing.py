"""When each sample was taken, from timestamps that jitter, come in bursts and skip lost samples.

The samples of a gap-free stretch lie on a line, time against index. The line is fitted again every second.
A sample that is off the line is held back: if later ones return to the line it was a burst, and if they stay
off for a second there was a gap. Nothing here depends on how the samples were split into chunks, so a live
run and its recording give the same answers.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from acquisition.recording import Gap

LOOKAHEAD_S = 2.0
"""A marker is placed with a line that has seen this much beyond it."""
_FIT_S = 60.0
_SETTLE_S = 1.0
_WARM_UP_S = 12.0
_WARM_UP_TOLERANCE_S = 0.05
_LEAST_TOLERANCE_S = 0.004
_MOST_POINTS = 512
_FEWEST_FOR_A_RATE = 6


@dataclass(frozen=True)
class _Line:
    sample: int
    time_s: float
    period_s: float

    def at(self, samples: float | np.ndarray) -> np.ndarray:
        return np.asarray(self.time_s + (samples - self.sample) * self.period_s)


@dataclass
class _Stretch:
    start: int
    lines: list[_Line]
    """Each was fitted to the samples before its own `sample`, but the first, which is a guess."""
    missing_s: float = 0.0
    """The length of the gap before it."""
    counted_s: float = 0.0
    """The part of that which the packet counter proves."""
    stop: int | None = None

    @property
    def start_s(self) -> float:
        return float(self.lines[min(len(self.lines) - 1, 3)].at(self.start))


class Alignment:
    """Takes timestamps as they come, and says which samples are settled and where a time falls among them."""

    def __init__(self, rate_hz: float, stated_rate_hz: float = 0) -> None:
        """`stated_rate_hz` is the rate that the sender claims, where the settings overrule it."""
        self._dating_s = 1 / (stated_rate_hz or rate_hz)
        self._burst_s = 0.0
        self._nominal_s = self._period_s = 1 / rate_hz
        self._step = max(2, round(rate_hz))
        self._stamps: np.ndarray = np.empty(0)
        self._lost: np.ndarray = np.empty(0, dtype=int)
        self._counter: np.ndarray = np.full(3, np.nan)
        self._base = self._held = 0
        self._stretches: list[_Stretch] = []
        self._tolerance_s = _WARM_UP_TOLERANCE_S
        self._period_sd_s = 0.01 * self._period_s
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
            if len(stretch.lines) > 3:
                samples += last.sample - stretch.start
                seconds += last.time_s - stretch.start_s
        return samples / seconds if seconds > 0 else None

    def push(self, stamps_s: np.ndarray, counter: np.ndarray | None = None) -> None:
        """Take the next timestamps (samples,), and Emotiv's packet counter (samples,) if there is one."""
        count, used = len(stamps_s), self._held - self._base
        if used + count > len(self._stamps):
            drop = max(0, self.settled - round(_FIT_S) * self._step - self._base)
            room = (0, count + 30 * self._step)
            self._stamps, self._lost = (
                np.pad(self._stamps[drop:used], room),
                np.pad(self._lost[drop:used], room),
            )
            self._base, used = self._base + drop, used - drop
        self._stamps[used : used + count] = np.where(np.isfinite(stamps_s), stamps_s, 0)
        if counter is not None:
            self._lost[used : used + count] = self._counted_losses(counter)
        self._held += count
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
        stretch = self._stretches[-1]
        return len(stretch.lines) > 3 and stretch.lines[-1].time_s >= stamp_s + LOOKAHEAD_S

    def sample_at(self, stamp_s: float) -> float:
        """The position of a time among the samples. One within a gap lies between the samples around it."""
        if not self._stretches:
            return 0.0
        stretch = next(
            (each for each in reversed(self._stretches) if each.start_s <= stamp_s), self._stretches[0]
        )
        index = bisect_left(stretch.lines, stamp_s + LOOKAHEAD_S, lo=min(3, len(stretch.lines)), key=_time)
        line = stretch.lines[min(index, len(stretch.lines) - 1)]
        sample = max(line.sample + (stamp_s - line.time_s) / line.period_s, stretch.start or -np.inf)
        return sample if stretch is self._stretches[-1] else min(sample, (stretch.stop or 0) - 0.5)

    def stamp_at(self, sample: float) -> float:
        """The smoothed timestamp of a settled sample."""
        stretch = self._stretches[max(0, bisect_right(self._stretches, sample, key=lambda s: s.start) - 1)]
        index = bisect_right(stretch.lines, sample, key=lambda line: line.sample) - 1
        return float(stretch.lines[max(index, 0)].at(sample))

    def time_at(self, sample: float) -> float:
        """The seconds from the first sample to this one, gaps included."""
        return self.stamp_at(sample) - self.stamp_at(0)

    def _counted_losses(self, counter: np.ndarray) -> np.ndarray | int:
        """The packets lost before each sample. A counter is believed only where it has just counted well."""
        values = np.concatenate([self._counter, counter])
        self._counter = values[-3:]
        steps = values[1:] - values[:-1]
        if (steps == 1).all():
            return 0
        # It wraps after 127, 128 or 255, and the first EPOC sends its battery level in place of 128.
        regular = (
            (steps == 1) | ((steps < 0) & (values[1:] <= 1)) | ((values[:-1] == 127) & (values[1:] > 224))
        )
        jumped = ~regular[2:] & regular[1:-1] & regular[:-2] & (np.abs(steps[2:]) > 0)
        return np.where(jumped, np.maximum((np.nan_to_num(steps[2:], posinf=0, neginf=0) - 1) % 128, 1), 0)

    def _settle(self) -> None:
        if not self._stretches and not self._begin():
            return
        while self.settled < self._held:
            stretch, start = self._stretches[-1], self.settled
            line = stretch.lines[-1]
            if lost := int(self._lost[start - self._base]):
                self._lost[start - self._base] = 0
                self._break(lost * line.period_s)
                self._stretches[-1].counted_s = lost * line.period_s
                continue
            stop = min(self._held, line.sample + self._step)
            if not self._release(start, stop, line):
                return
            if self.settled == line.sample + self._step:
                self._fit()

    def _release(self, start: int, stop: int, line: _Line) -> bool:
        """Settle samples from `start` on, or start a new stretch there. False if that needs more samples."""
        lost = self._lost[start + 1 - self._base : stop - self._base]
        if lost.any():
            stop = start + 1 + int(np.flatnonzero(lost)[0])
        on_line = np.abs(self._slice(start, stop) - line.at(np.arange(start, stop))) <= self._tolerance_s
        if on_line[-1]:
            off = 0 if on_line.all() else int(np.diff(np.flatnonzero(on_line), prepend=-1).max())
            if off < self._step // 4:
                return self._advance(stop)
        if on_line[0]:
            return self._advance(start + int(on_line.argmin()))

        stamps = self._slice(start, min(self._held, start + 30 * self._step))
        lateness = stamps - line.at(np.arange(start, start + len(stamps)))
        back = np.flatnonzero(np.abs(lateness) <= self._tolerance_s)
        proven = (np.abs(stamps - stamps[0]) >= _SETTLE_S) & (np.arange(len(stamps)) >= self._step // 4)
        proof = int(proven.argmax()) if proven.any() else len(stamps)
        if len(back) and back[0] <= proof:
            return self._advance(min(start + int(back[0]), stop))
        if proof == len(stamps) and not (self._ended or len(stamps) == 30 * self._step):
            return False
        # The sample nearest the line tells the gap's length best: in a burst, all but the last are later.
        missing_s = float(lateness[np.abs(lateness[: proof + 1]).argmin()])
        if proof == len(stamps) and abs(missing_s) <= self._burst_s + self._tolerance_s:
            return self._advance(stop)  # The recording ends within a burst.
        self._break(missing_s)
        return True

    def _advance(self, stop: int) -> bool:
        stretch = self._stretches[-1]
        if self.settled == stretch.start > 0:
            self.gaps += (Gap(stretch.start, max(stretch.missing_s, stretch.counted_s)),)
        self.settled = stop
        return True

    def _break(self, missing_s: float) -> None:
        if self.settled > self._stretches[-1].start:
            line = self._close()
            self._stretches.append(_Stretch(self.settled, [line]))
        stretch = self._stretches[-1]
        stretch.missing_s += missing_s
        stretch.lines[0] = _Line(stretch.start, stretch.lines[0].time_s + missing_s, self._period_s)

    def _close(self) -> _Line:
        stretch = self._stretches[-1]
        if self.settled > stretch.lines[-1].sample:
            self._fit()
        stretch.stop = self.settled
        return stretch.lines[-1]

    def _slice(self, start: int, stop: int) -> np.ndarray:
        return self._stamps[start - self._base : stop - self._base]

    def _anchors(self, stamps: np.ndarray) -> np.ndarray:
        """The stamps that were really measured.

        A sender stamps only the last sample of a chunk. LSL dates the others back at the nominal rate, and
        some programs give them all the same time.
        """
        steps = stamps[1:] - stamps[:-1]
        measured = (np.abs(steps - self._dating_s) > 2e-6) & (np.abs(steps) > 0.25 * self._nominal_s)
        anchors = np.flatnonzero(measured)
        if len(stamps) > (len(anchors) + 1) * max(3 * self._step, 600) or not len(anchors):
            in_one_burst = len(stamps) > 1 and np.ptp(stamps) < 0.25 * self._nominal_s * len(steps)
            return np.arange(0 if in_one_burst else len(stamps))
        return anchors

    def _begin(self) -> bool:
        """Guess the first line from the first second, or from three if the samples come in large chunks."""
        for count in self._step + 1, 2 * self._step + 1, 3 * self._step + 1:
            if self._held == 0 or (self._held < count and not self._ended):
                return False
            stamps = self._slice(0, min(count, self._held))
            anchors = self._anchors(stamps)
            if _FEWEST_FOR_A_RATE <= len(anchors) < len(stamps):
                break
        anchors = anchors if len(anchors) else np.array([len(stamps) - 1])
        if len(anchors) >= _FEWEST_FOR_A_RATE:
            lag = max(1, len(anchors) // 4)
            late, early = anchors[lag:], anchors[:-lag]
            periods_s = (stamps[late] - stamps[early]) / (late - early)
            low_s, period_s, high_s = np.percentile(periods_s, [25, 50, 75]).tolist()
            # A gap among so few stamps must not pass for another rate.
            certain = abs(period_s - self._nominal_s) > max(0.02 * self._nominal_s, 2 * (high_s - low_s))
            if certain and period_s > 0.05 * self._nominal_s:
                self._period_s = period_s
        start_s = float(np.median((stamps[anchors] - anchors * self._period_s)[:9]))
        self._stretches.append(_Stretch(0, [_Line(0, start_s, self._period_s)]))
        self._tolerance_s += abs(self._period_s - self._dating_s) * len(stamps) / len(anchors)
        return True

    def _fit(self) -> None:
        stretch, stop = self._stretches[-1], self.settled
        start, previous = max(stretch.start, stop - round(_FIT_S) * self._step), stretch.lines[-1]
        stamps = self._slice(start, stop)
        anchors = self._anchors(stamps)
        spacing = len(stamps) / max(len(anchors), 1)
        if len(anchors) == len(stamps) < 3 * self._step:
            anchors = anchors[:0]  # Perhaps only the back-dated part of one large chunk.
        anchors = anchors[:: len(anchors) // _MOST_POINTS + 1]
        x = anchors + float(start - stop)
        y = stamps[anchors] - previous.at(x + stop)
        near = np.abs(y) <= 2 * self._tolerance_s + np.abs(x) * 3 * self._period_sd_s  # Not those of a stall.
        x, y = x[near], y[near]
        shift_s = tilt_s = jitter_s = 0.0
        if len(x):
            dx, dy = x - x.mean(), y - y.mean()
            spread, moment = float(dx @ dx), float(dx @ dy)
            if len(x) > 2:
                jitter_s = (max(float(dy @ dy) - moment**2 / spread, 0) / (len(x) - 2)) ** 0.5
            # A short stretch says little about the rate, so it leans on what was known before.
            noise_s = max(jitter_s, 0.9 * self.jitter_s, 0.005 if len(x) < 5 else 1e-6)
            weight = (noise_s / self._period_sd_s) ** 2
            tilt_s = (moment + weight * (self._period_s - previous.period_s)) / (spread + weight)
            shift_s = float(y.mean() - tilt_s * x.mean())
            if len(stamps) >= 20 * self._step:
                self._period_s, self._period_sd_s = previous.period_s + tilt_s, 3e-4 * self._period_s
        period_s = max(previous.period_s + tilt_s, 0.05 * self._nominal_s)
        stretch.lines.append(_Line(stop, float(previous.at(stop)) + shift_s, period_s))

        self.jitter_s = max(jitter_s, 0.95 * self.jitter_s)
        spacing = min(spacing, 3 * self._step)
        self._burst_s, back_dating_s = period_s * spacing, abs(period_s - self._dating_s) * spacing
        self._tolerance_s = max(0.6 * period_s, _LEAST_TOLERANCE_S) + 5 * self.jitter_s + back_dating_s
        if stop < _WARM_UP_S * self._step or (spacing > self._step / 4 and len(x) < 15):
            self._tolerance_s += _WARM_UP_TOLERANCE_S


def _time(line: _Line) -> float:
    return line.time_s


def align(stamps_s: np.ndarray, rate_hz: float, counter: np.ndarray | None = None) -> Alignment:
    """The alignment of a whole recording's timestamps (samples,), at the nominal rate `rate_hz`."""
    alignment = Alignment(rate_hz)
    alignment.push(np.asarray(stamps_s, dtype=np.float64), counter)
    alignment.finish()
    return alignment
