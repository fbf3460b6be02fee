"""Each recording's curves, and their grand averages, in which each recording counts once."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acquisition.channels import listing
from app.errors import UserError
from app.results.figures.content import MeasuredWindow, PlottedAverage, PlottedWave, content_of
from app.settings.output import GroupSettings
from erpscope_common.messages import Message
from processing.measures.curves import confidence_band
from processing.results import Results


@dataclass(frozen=True)
class RecordingCurves:
    """What a grand average needs of one average. `Results` holds every epoch, and is too large to send."""

    times_s: np.ndarray
    erp_uv: dict[str, np.ndarray]
    """(times,) for each channel that is neither flat nor bad."""
    sync1: np.ndarray | None
    accepted: int
    windows: tuple[MeasuredWindow, ...] = ()
    response_locked: bool = False


@dataclass(frozen=True)
class ComparedConditions:
    first: str
    second: str
    lateral: bool


@dataclass(frozen=True)
class RecordingContrast:
    definition: ComparedConditions
    difference: RecordingCurves
    sides: tuple[RecordingCurves, ...]
    """The two whose difference it is."""


def curves_for_group(
    results: Results, settings: GroupSettings
) -> tuple[dict[str, RecordingCurves], dict[str, RecordingContrast]]:
    """The conditions and the contrasts that have enough trials."""
    content = content_of(results)
    conditions = {}
    for plotted in content.conditions:
        accepted = results.conditions[plotted.label].accepted
        if accepted >= settings.min_trials:
            conditions[plotted.label] = _curves(plotted, accepted)
    contrasts = {}
    for each in content.contrasts:
        contrast = results.contrasts[each.name]
        if contrast.first in conditions and contrast.second in conditions:
            contrasts[each.name] = RecordingContrast(
                ComparedConditions(contrast.first, contrast.second, contrast.lateral),
                _curves(each.difference, contrast.accepted),
                tuple(_curves(side, contrast.accepted) for side in each.sides),
            )
    return conditions, contrasts


def _curves(plotted: PlottedAverage, accepted: int) -> RecordingCurves:
    by_channel = zip(plotted.channels, plotted.values_uv, strict=True)
    usable = {name: values for name, values in by_channel if name not in plotted.unusable}
    return RecordingCurves(
        plotted.times_s, usable, plotted.sync1, accepted, plotted.windows, plotted.response_locked
    )


@dataclass(frozen=True)
class GrandAverage:
    """Of one condition, or of one difference."""

    recordings: tuple[str, ...]
    channels: tuple[str, ...]
    times_s: np.ndarray
    each_uv: np.ndarray
    """(recordings, channels, times); NaN where a recording lacks a channel."""
    sync1: np.ndarray | None
    windows: tuple[MeasuredWindow, ...]
    """Each component as most of the recordings measure it."""
    response_locked: bool
    warnings: tuple[Message, ...]
    """The ends of sentences that begin with its name."""

    @cached_property
    def has_channel(self) -> np.ndarray:
        """(recordings, channels)"""
        return np.asarray(np.isfinite(self.each_uv[:, :, 0]))

    @cached_property
    def erp_uv(self) -> np.ndarray:
        """(channels, times): each channel over the recordings that have it."""
        return np.asarray(np.nanmean(self.each_uv, axis=0))

    @cached_property
    def band_uv(self) -> np.ndarray:
        """(channels, times): half the width of the 95% interval; NaN for a channel of one recording only."""
        band_uv = np.full(self.erp_uv.shape, np.nan)
        for row, having in enumerate(self.has_channel.T):
            if having.sum() > 1:
                band_uv[row] = confidence_band(self.each_uv[having, row])
        return band_uv

    def each_at(self, rows: Sequence[int]) -> np.ndarray:
        """(recordings, times): each one's mean over those of the channels `rows` that it has, if any."""
        having = self.has_channel[:, rows].any(axis=1)
        return np.asarray(np.nanmean(self.each_uv[:, rows][having], axis=1))

    def plotted(self, label: str, colour: str) -> PlottedAverage:
        return PlottedAverage(
            label,
            colour,
            self.channels,
            self.times_s,
            self.erp_uv,
            self._wave,
            self.windows,
            self.response_locked,
            self.sync1,
        )

    def _wave(self, rows: list[int]) -> PlottedWave:
        each_uv = self.each_at(rows)
        band_uv = confidence_band(each_uv) if len(each_uv) > 2 else None
        return PlottedWave(each_uv.mean(axis=0), band_uv, f"N = {len(each_uv)}")


def grand_average(label: str, curves: Mapping[str, RecordingCurves]) -> GrandAverage:
    """Of the recordings in `curves`, on the times of the slowest, as far as all the epochs reach."""
    members = list(curves.values())
    times_s = max((each.times_s for each in members), key=lambda times_s: times_s[1] - times_s[0])
    start_s = max(each.times_s[0] for each in members)
    stop_s = min(each.times_s[-1] for each in members)
    times_s = times_s[(times_s > start_s - 1e-9) & (times_s < stop_s + 1e-9)]
    if len(times_s) < 2:
        raise UserError(
            f"the recordings' epochs of {label!r} share no times; give them one set with --settings"
        )
    channels = tuple(dict.fromkeys(name for each in members for name in each.erp_uv))
    each_uv = np.full((len(members), len(channels), len(times_s)), np.nan)
    for number, each in enumerate(members):
        for name, values in each.erp_uv.items():
            each_uv[number, channels.index(name)] = np.interp(times_s, each.times_s, values)
    syncs = [np.interp(times_s, each.times_s, each.sync1) for each in members if each.sync1 is not None]
    windows = _usual_windows(members)
    cautions = (*_about_curves(members, channels), *_about_sites(curves, windows))
    return GrandAverage(
        tuple(curves),
        channels,
        times_s,
        each_uv,
        np.mean(syncs, axis=0) if syncs else None,
        windows,
        any(each.response_locked for each in members),
        cautions,
    )


def _usual_windows(members: Sequence[RecordingCurves]) -> tuple[MeasuredWindow, ...]:
    by_name: dict[str, list[MeasuredWindow]] = {}
    for window in (window for each in members for window in each.windows):
        by_name.setdefault(window.name, []).append(window)
    usual = []
    for windows in by_name.values():
        [(sites, _)] = Counter(frozenset(each.channels) for each in windows).most_common(1)
        usual.append(next(each for each in windows if set(each.channels) == sites))
    return tuple(usual)


def _about_curves(members: Sequence[RecordingCurves], channels: Sequence[str]) -> Iterator[Message]:
    if partial := [name for name in channels if any(name not in each.erp_uv for each in members)]:
        text = f"where {listing(partial, 12)} is missing, flat or bad, the other recordings are averaged."
        yield Message("group_channels_differ", text)
    if any(not np.array_equal(each.times_s, members[0].times_s) for each in members):
        text = "the recordings differ in rate or epoch, and were interpolated onto the times that they share."
        yield Message("group_times_differ", text)
    trials = [each.accepted for each in members if each.sync1 is not None]
    if trials and max(trials) > 4 * min(trials):
        yield Message(
            "group_trials_differ",
            f"the recordings have {min(trials)} to {max(trials)} accepted trials. Sync1's noise floor falls "
            "with that number, so those with few trials raise its average.",
        )


def _about_sites(curves: Mapping[str, RecordingCurves], usual: Sequence[MeasuredWindow]) -> Iterator[Message]:
    for window in usual:
        moved = [
            f"at {listing(own.channels)} in {name}"
            for name, each in curves.items()
            for own in each.windows
            if own.name == window.name and set(own.channels) != set(window.channels)
        ]
        if moved:
            text = f"{window.name} is measured at {listing(window.channels)}, but {'; '.join(moved)}."
            yield Message("group_sites_differ", text)
