"""The plots that follow the signal itself: scrolling traces, the electrodes, and the strip of trials."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyqtgraph as pg

from acquisition.recording import Event
from app.window.plots import Chart, HeadPlot, pen, short, small_text
from app.window.theme import Theme, level_colours
from processing import scalp
from processing.quality import Quality
from processing.results import TrialResult
from processing.traces import SPAN_S, Traces

_ROW_UV = 100
_MOST_POINTS = 20_000
_MOST_MARKERS = 40
_STRIP_TRIALS = 80


class TracePlot(Chart):
    """The axes stand still and only the curve moves, since drawing text is most of a frame's cost."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "EEG", f"{_ROW_UV} µV between rows")
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.getAxis("left").setWidth(62)
        self._curve, self._marks = (
            pg.PlotCurveItem(pen=pen(theme.text)),
            pg.PlotCurveItem(pen=pen(theme.colour(1))),
        )
        self._labels = [small_text(theme.colour(1), (0, 0)) for _ in range(_MOST_MARKERS // 4)]
        for item in self._curve, self._marks, *self._labels:
            self.addItem(item, ignoreBounds=True)
        self._channels: Sequence[str] = ()
        self._end_s = 0.0
        self.setRange(xRange=(-SPAN_S, 0), yRange=(0, 1), padding=0)

    def follow(
        self, channels: Sequence[str], rate_hz: float, traces: Traces, markers: Sequence[Event]
    ) -> None:
        count, newest_s = len(channels), float(traces.times_s[-1])
        top = 0.8 + 0.06 * count  # Room above the first trace for the markers' names.
        if channels != self._channels:
            self._channels, step = channels, count // 22 + 1
            self.getAxis("left").setTicks(
                [[(-row, short(channels[row], 7)) for row in range(0, count, step)]]
            )
            self.setYRange(0.2 - count, top, padding=0)
        elif abs(newest_s - self._end_s) < 0.001:
            return
        # The right edge glides after the newest sample, so that chunks scroll and do not jump.
        end_s = self._end_s = newest_s - 0.8 * min(max(newest_s - self._end_s, 0), 0.6)
        # Thin on a grid that moves with the signal, or the picture would shimmer.
        stride = traces.data_uv.size // _MOST_POINTS + 1
        first = -round(traces.times_s[0] / (traces.times_s[1] - traces.times_s[0])) % stride
        rows = traces.data_uv[:, first::stride] / _ROW_UV
        connect = np.isfinite(rows)
        y = np.where(connect, rows, 0).clip(-0.8, 0.8) - np.arange(count)[:, None]
        connect[:, :-1] &= connect[:, 1:]
        connect[:, -1] = False
        x = np.tile(traces.times_s[first::stride] - end_s, count)
        self._curve.setData(x, y.ravel(), connect=connect.ravel(), skipFiniteCheck=True)

        shown = [(marker.sample / rate_hz - end_s, marker.label) for marker in markers]
        shown = [(at_s, label) for at_s, label in shown if -SPAN_S < at_s <= 0][-_MOST_MARKERS:]
        self._marks.setData(
            np.repeat([x for x, _ in shown], 2), np.tile([top, -count], len(shown)), connect="pairs"
        )
        self._name_markers(shown if len(shown) <= len(self._labels) else [], top)

    def _name_markers(self, markers: list[tuple[float, str]], top: float) -> None:
        """A marker goes unnamed if the name before it is still in the way."""
        free_s, second_per_pixel = -np.inf, SPAN_S / max(self.vb.width(), 1)
        for index, label in enumerate(self._labels):
            label.setVisible(index < len(markers) and markers[index][0] >= free_s)
            if label.isVisible():
                at_s, name = markers[index]
                label.setPos(at_s, top)
                label.setText(short(name, 12))
                free_s = at_s + label.textItem.boundingRect().width() * second_per_pixel


class ElectrodePlot(HeadPlot):
    """Each electrode in the colour of its state. The shape says the same, for those who see no colour."""

    def __init__(self, theme: Theme, *, worded: bool) -> None:
        super().__init__(theme, "Electrodes")
        self._worded = worded
        self._dots = pg.ScatterPlotItem(pen=None, pxMode=False)
        self.addItem(self._dots)
        self._texts: list[pg.TextItem] = []
        self._shown: object = None

    def follow(self, quality: Quality, left_out: Mapping[str, str]) -> None:
        if (shown := (quality.channels, quality.states, tuple(left_out))) == self._shown:
            return
        self._shown = shown
        places, on_head = scalp.layout(quality.channels)
        if on_head:
            self.outline()
        for text in self._texts:
            self.removeItem(text)
        self._texts = []
        few = len(places) <= 20
        size = 0.25 if few else min(0.2, 1.7 / len(places) ** 0.5)
        levels = [
            "" if name in left_out else s.level
            for name, s in zip(quality.channels, quality.states, strict=True)
        ]
        symbols = [{"fair": "h", "bad": "s"}.get(level, "o") for level in levels]
        self._dots.setData(
            *places.T, size=size, symbol=symbols, brush=[level_colours(level)[0] for level in levels]
        )
        for name, state, level, (x, y) in zip(quality.channels, quality.states, levels, places, strict=True):
            if self._worded and len(places) <= 70:
                self._write(short(name, 5), level_colours(level)[1], x, y, 0.5)
            if few and self._worded and level != "good":
                # The front electrodes have neighbours right below them.
                above = y > 0.55
                words = state.name if level else "left out"
                self._write(words, self.theme.text, x, y + size * (above - 0.5), 0.15 + 0.7 * above)
        self.setRange(xRange=(-1.45, 1.45), yRange=(min(places[:, 1].min() - 0.3, -1.3), 1.42), padding=0)
        self.finish("● good  ⬢ fair  ■ bad" if self._worded else "")

    def _write(self, words: str, colour: str, x: float, y: float, anchor_y: float) -> None:
        text = small_text(colour, (0.5, anchor_y))
        text.setText(words)
        text.setPos(x, y)
        self.addItem(text, ignoreBounds=True)
        self._texts.append(text)


class TrialStrip(Chart):
    """The latest trials: a dot if accepted, a cross with the channel to blame if not."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Trials", "", "")
        self.hideAxis("left")
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setMinimumHeight(40)
        self._dots = pg.ScatterPlotItem(pen=None, size=9)
        self._labels = [small_text(theme.text, (0.5, 0.5)) for _ in range(24)]
        for item in self._dots, *self._labels:
            self.addItem(item, ignoreBounds=True)
        self.trials: Sequence[TrialResult] = ()
        self.setRange(xRange=(0, _STRIP_TRIALS + 1), yRange=(-0.5, 2.5), padding=0)

    def follow(self, trials: Sequence[TrialResult]) -> None:
        if trials is self.trials:
            return
        self.trials, first = trials, max(0, len(trials) - _STRIP_TRIALS)
        shown = list(enumerate(trials[first:], first + 1))
        colours = [level_colours("bad")[0] if trial.reason else self.theme.colour(0) for _, trial in shown]
        symbols = ["x" if trial.reason else "o" for _, trial in shown]
        self._dots.setData([number for number, _ in shown], [0] * len(shown), symbol=symbols, brush=colours)
        free = [np.inf, np.inf]  # Two lines of labels, filled from the right so that none overlap.
        labels = iter(self._labels)
        for number, trial in reversed(shown):
            words = short(trial.channel or trial.reason, 12)
            width = 0.5 * len(words) + 0.5
            centre = np.clip(number, first + width / 2, first + _STRIP_TRIALS + 1 - width / 2)
            line = next((line for line in (0, 1) if centre + width / 2 <= free[line]), None)
            if trial.reason and line is not None and (label := next(labels, None)):
                free[line] = centre - width / 2
                label.setText(words)
                label.setPos(centre, 1 + line)
        for label in labels:
            label.setText("")
        self.setXRange(first, first + _STRIP_TRIALS + 1, padding=0)
        accepted = sum(not trial.reason for trial in trials)
        self.finish(f"● {accepted} accepted   ✕ {len(trials) - accepted} rejected")
