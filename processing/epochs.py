"""From a marker to one filtered epoch. The averages, decoding and derived results all prepare it here."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from processing._blinks.spatial_filter import BlinkFilter
from processing._epoch_filters import EpochFilter, FilterResponse
from processing._gentle_filter import without_drift
from processing._padding import PaddedSamples, pad_margins
from processing.errors import ProcessingError
from processing.filters import _row_means, normalize, smooth
from processing.methods.gw6 import half_window_samples
from processing.sample_buffer import SampleBuffer, Segment
from processing.settings import AnalysisSettings

FILTER_MARGIN_S = 1.0
_MASTOIDS = [("M1", "M2"), ("A1", "A2"), ("TP9", "TP10"), ("L_mast", "R_mast"), ("LM", "RM")]
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def packet_samples(rate_hz: float) -> int:
    """The longest run of filled-in samples that counts as one lost packet, and so does no harm."""
    return max(1, round(rate_hz / 128))


def channel_indices(names: Iterable[str], channels: Sequence[str], key: str) -> list[int]:
    """Where `names` are among `channels`, in any letter case. `key` is the setting that they come from."""
    folded = [channel.casefold() for channel in channels]
    indices = []
    for name in names:
        wanted = name.casefold()
        wanted = wanted if wanted in folded else _OLD_NAMES.get(wanted, wanted)
        if wanted not in folded:
            near = get_close_matches(name, channels, 1)
            hint = f"did you mean {near[0]}?" if near else f"there are {', '.join(channels)}"
            raise ProcessingError(f"{key} names the channel {name!r}, which is not here; {hint}")
        indices.append(folded.index(wanted))
    return indices


@dataclass(frozen=True)
class RawEpoch:
    """The samples around one marker, with as much of the filter's margin as there was."""

    cut: Segment
    zero: int
    """The sample that is time 0."""
    eog: Segment | None = None
    """The same samples of the EOG channels, if there are any."""


class EpochPlan:
    """The geometry of an epoch at one sampling rate, and the steps that each one goes through.

    An epoch has three widths: its core (`times_s`), the core with GW6's half window as a tail on each side,
    and that with the filter's margin on each side. Until blinks are corrected, its rows are `channels` and
    then the EOG channels that the correction uses.
    """

    def __init__(
        self,
        channels: Sequence[str],
        rate_hz: float,
        settings: AnalysisSettings,
        left_out: Iterable[str] = (),
        eog_channels: Sequence[str] = (),
    ) -> None:
        self.settings = settings
        self.rate_hz = rate_hz
        self.all_channels = tuple(channels)
        self._all_eog = tuple(eog_channels)
        self._choose_channels(left_out)
        self._lay_out_times()
        self._reference = self._reference_rows(channels)
        self.blink_filter: BlinkFilter | None = None
        self._eog_rows: list[int] = []

        erp = settings.erp
        self.erp_band_hz = erp.band_hz if erp.own_band else settings.filter.band_hz
        self.erp_filter = self.band_filter(self.erp_band_hz, gentle=erp.own_band)
        if (band := settings.filter.band_hz) and not self.passes(band):
            raise ProcessingError(f"filter.band_hz {list(band)} lets nothing through at {rate_hz:g} Hz")
        if self.erp_band_hz and self.erp_band_hz[0] >= rate_hz / 2:
            raise ProcessingError(f"erp.band_hz {list(erp.band_hz)} lets nothing through at {rate_hz:g} Hz")

    def _choose_channels(self, left_out: Iterable[str]) -> None:
        channels = self.all_channels
        eog = self._all_eog
        out = set(channel_indices(left_out, [*channels, *eog], "rejection.leave_out"))
        self.picks = [index for index in range(len(channels)) if index not in out]
        if not self.picks:
            raise ProcessingError("rejection.leave_out leaves no channel")
        self.channels = tuple(channels[index] for index in self.picks)
        self.eog_channels = tuple(name for index, name in enumerate(eog, len(channels)) if index not in out)
        watched = channel_indices(self.settings.rejection.channels, channels, "rejection.channels")
        self.watched = np.array([not watched or index in watched for index in self.picks])

    def _lay_out_times(self) -> None:
        settings = self.settings
        rate_hz = self.rate_hz
        self.first = round(settings.epoch.start_s * rate_hz)
        self.times_s = np.arange(self.first, round(settings.epoch.stop_s * rate_hz)) / rate_hz
        if len(self.times_s) < 4:
            raise ProcessingError(f"epoch.start_s to epoch.stop_s holds under 4 samples at {rate_hz:g} Hz")
        self.half_window = half_window_samples(settings.gw6.window_s, rate_hz)
        self.core = slice(self.half_window, self.half_window + len(self.times_s))
        self.margin = round(FILTER_MARGIN_S * rate_hz)
        self.width = len(self.times_s) + 2 * self.half_window
        """The samples of the core and its tails."""

        self.response = slice(*np.searchsorted(self.times_s, np.array(settings.gw6.response_s) - 1e-9))
        self.gw6_baseline = np.ones(len(self.times_s), dtype=bool)
        self.gw6_baseline[self.response] = False
        self._baseline = self._window_of_setting(settings.erp.baseline_s, "erp.baseline_s")
        limited = self._window_of_setting(settings.rejection.window_s, "rejection.window_s")
        self.limited = slice(0, self.width)
        """The part of the core and its tails that the rejection limits apply to."""
        if limited:
            self.limited = slice(self.half_window + limited.start, self.half_window + limited.stop)

    def _window_of_setting(self, span_s: Sequence[float], key: str) -> slice | None:
        window = self.window(span_s) if span_s else None
        if window and window.start == window.stop:
            raise ProcessingError(f"{key} {list(span_s)} lies outside the epoch; move it, or set it to []")
        return window

    def _reference_rows(self, channels: Sequence[str]) -> list[int]:
        names = self.settings.erp.reference
        keyword = names[0].casefold() if len(names) == 1 else ""
        if keyword == "average":
            return list(range(len(self.picks)))
        if keyword == "mastoids":
            folded = {channel.casefold() for channel in channels}
            names = next((pair for pair in _MASTOIDS if {name.casefold() for name in pair} <= folded), ())
            if not names:
                raise ProcessingError("erp.reference: no mastoid channels (M1, A1, TP9) are here; name them")
        indices = channel_indices(names, channels, "erp.reference")
        if missing := [channels[index] for index in indices if index not in self.picks]:
            raise ProcessingError(f"erp.reference needs {missing[0]}, which is left out")
        return [self.picks.index(index) for index in indices]

    @property
    def reference_channels(self) -> tuple[str, ...]:
        """The channels that `erp.reference` cannot do without."""
        is_average = len(self._reference) == len(self.channels)
        return () if is_average else tuple(self.channels[row] for row in self._reference)

    def with_channels(self, names: Sequence[str]) -> "EpochPlan":
        """The same plan for these channels alone, with no reference."""
        plan = copy.copy(self)
        plan._choose_channels(name for name in self.all_channels if name not in names)
        plan._reference = []
        return plan

    def with_blink_filter(self, blink_filter: BlinkFilter) -> "EpochPlan":
        """The same plan, with blinks removed from every epoch."""
        plan = copy.copy(self)
        plan.blink_filter = blink_filter
        plan._eog_rows = [self._all_eog.index(name) for name in blink_filter.channels[len(self.channels) :]]
        return plan

    def band_filter(self, band_hz: Sequence[float], *, gentle: bool = False) -> EpochFilter:
        notch_hz = self.settings.filter.notch_hz
        return EpochFilter(self.rate_hz, tuple(band_hz), notch_hz, gentle, self.width, self.margin)

    def erp_response(self) -> FilterResponse:
        """Where the classic ERP's filter really halves the amplitude, on an epoch of this length."""
        return self.erp_filter.response()

    def passes(self, band_hz: Sequence[float]) -> bool:
        """Whether the filter keeps any frequency with this band."""
        hz = np.fft.rfftfreq(self.width + 2 * self.margin, 1 / self.rate_hz)
        return bool(((hz >= band_hz[0]) & (hz <= band_hz[1])).any())

    def window(self, span_s: Sequence[float]) -> slice:
        """The core's samples within `span_s`, both ends included."""
        return slice(*np.searchsorted(self.times_s, [span_s[0] - 1e-9, span_s[1] + 1e-9]))

    def last_needed(self, zero: int) -> int:
        """The number of samples that must have arrived before the epoch at `zero` is cut."""
        return zero + self.first - self.half_window + self.width + self.margin

    def take(self, tape: SampleBuffer, zero: int, eog: SampleBuffer | None = None) -> RawEpoch | str:
        """The epoch at the sample `zero`, or the reason why it cannot be had."""
        start = zero + self.first - self.half_window
        stop = start + self.width
        if start < 0 or stop > tape.stop:
            return "incomplete"
        if start < tape.start:
            return "late_marker"
        # The marker's own sample counts, since one that fell into a dropout has no true place.
        needed_start = max(min(start, zero - 1), tape.start)
        needed_stop = min(max(stop, zero + 1), tape.stop)
        clean_start, clean_stop = tape.stretch(start)
        if clean_start > needed_start or clean_stop < needed_stop:
            return "dropout"
        cut = tape.cut(max(start - self.margin, clean_start), min(stop + self.margin, clean_stop))
        if self._has_long_filling(cut, start, stop):
            return "interpolated"
        return RawEpoch(cut, zero, eog.cut(cut.start, cut.stop) if eog else None)

    def _has_long_filling(self, cut: Segment, start: int, stop: int) -> bool:
        """Whether a run of filled-in samples that is longer than a packet reaches into `start` to `stop`."""
        if not any(page.has_filled for page in cut.pages):
            return False
        filled = np.flatnonzero(cut.filled()) + cut.start
        packet = packet_samples(self.rate_hz)
        first, last = filled[:-packet], filled[packet:]
        return bool(((last - first == packet) & (last >= start) & (first < stop)).any())

    def padded(self, epoch: RawEpoch, rows: Sequence[int] | None = None) -> PaddedSamples:
        """The epoch's rows, or some of them in order, with whole margins."""
        picks = self.picks
        eog_rows = self._eog_rows
        if rows is not None:
            eog_rows = [eog_rows[row - len(picks)] for row in rows if row >= len(picks)]
            picks = [picks[row] for row in rows if row < len(picks)]
        data_uv = epoch.cut._read_only_uv(picks)
        if eog_rows and epoch.eog:
            data_uv = np.vstack([data_uv, epoch.eog.data_uv(eog_rows)])
        return self._with_margins(epoch, data_uv)

    def _padded_mix(self, epoch: RawEpoch, weights: np.ndarray) -> PaddedSamples:
        """One row: the sum of the rows of `padded` times `weights` (rows,)."""
        needed = np.flatnonzero(weights).tolist() or [0]
        # Blink correction and an average reference need every channel, and copying them costs most.
        if len(needed) > len(weights) / 4:
            of_all_channels = np.zeros(len(self.all_channels))
            of_all_channels[self.picks] = weights[: len(self.picks)]
            mixed_uv = epoch.cut._mixed_uv(of_all_channels)
            if self._eog_rows and epoch.eog:
                mixed_uv += weights[len(self.picks) :] @ epoch.eog.data_uv(self._eog_rows)
            if np.isfinite(mixed_uv).all():
                return self._with_margins(epoch, mixed_uv[None])
        return self.padded(epoch, needed).mixed(weights[needed])

    def _with_margins(self, epoch: RawEpoch, data_uv: np.ndarray) -> PaddedSamples:
        start = epoch.zero + self.first - self.half_window - epoch.cut.start
        return pad_margins(data_uv, start, self.width, self.margin)

    def without_holes(self, epoch: RawEpoch, padded: PaddedSamples) -> RawEpoch:
        """The epoch with its margins cut as in `padded`, so that any of its rows is padded as all are."""
        if not any(padded.missing):
            return epoch
        start = epoch.zero + self.first - self.half_window - self.margin + padded.missing[0]
        stop = self.last_needed(epoch.zero) - padded.missing[1]
        eog = epoch.eog.narrowed(start, stop) if epoch.eog else None
        return RawEpoch(epoch.cut.narrowed(start, stop), epoch.zero, eog)

    def corrected(self, data_uv: np.ndarray) -> np.ndarray:
        """(channels, samples) less its blinks where they are corrected, from (rows, samples)."""
        return self.blink_filter.apply(data_uv)[: len(self.channels)] if self.blink_filter else data_uv

    def filtered(self, epoch: RawEpoch, band_hz: Sequence[float], shift: int = 0) -> np.ndarray:
        """(channels, core and tails) in µV, `shift` samples late. A channel with a NaN is all NaN."""
        padded = self.padded(epoch)
        return padded.with_nan(self.corrected(self.band_filter(band_hz)(padded.data_uv, shift)))

    def erp_epoch(self, epoch: RawEpoch, shift: int = 0) -> np.ndarray:
        """(channels, core) in µV: the epoch as it enters the classic ERP, `shift` samples late."""
        padded = self.padded(epoch)
        filtered = self.corrected(self.erp_filter(self.erp_input(padded), shift))
        return self.classic(padded.with_nan(self.winsorized(filtered, self.erp_band_hz)))

    def erp_input(self, padded: PaddedSamples) -> np.ndarray:
        """What `erp_filter` takes. Unless the epoch is winsorized, every later step of the ERP is linear."""
        # An epoch from a file of epochs has no signal around it, and its own ends hold the response.
        if not (self.erp_filter.gentle and self.erp_filter.has_high_pass) or all(padded.missing):
            return padded.data_uv
        return padded.changed(lambda data_uv: without_drift(data_uv, self.rate_hz))

    def erp_weights(self, rows: Sequence[int]) -> np.ndarray:
        """The weight of each row of `padded` in the ERP's mean over the channels `rows`."""
        corrected = self.corrected(np.eye(len(self.picks) + len(self._eog_rows)))
        weights: np.ndarray = self._re_referenced(corrected)[list(rows)].mean(axis=0)
        return weights

    def deviation(self, filtered: np.ndarray, band_hz: Sequence[float] | None = None) -> np.ndarray:
        """What the rejection limit applies to: the signal, less its level if the filter left one."""
        band = self.settings.filter.band_hz if band_hz is None else band_hz
        return filtered if band and band[0] > 0 else filtered - filtered.mean(axis=1, keepdims=True)

    @property
    def winsorizes(self) -> bool:
        return self.settings.rejection.mode == "winsorize" and self.settings.rejection.threshold_uv > 0

    def winsorized(self, filtered: np.ndarray, band_hz: Sequence[float] | None = None) -> np.ndarray:
        """The epoch clipped at the limit where the settings ask for that, and otherwise as it is."""
        if not self.winsorizes:
            return filtered
        limit_uv = self.settings.rejection.threshold_uv
        deviation = self.deviation(filtered, band_hz)[self.watched, self.limited]
        clipped = filtered.copy()
        clipped[self.watched, self.limited] -= deviation - np.clip(deviation, -limit_uv, limit_uv)
        return clipped

    def normalized(self, filtered: np.ndarray) -> np.ndarray:
        """The epoch and its tails, scaled so that each channel's core has zero mean and an SD of 20."""
        return normalize(filtered, self.core)

    def classic(self, epoch: np.ndarray) -> np.ndarray:
        """(channels, core): re-referenced, smoothed and less its baseline.

        These steps are linear, so doing them for each epoch gives the same average as doing them once to the
        average, and lets the confidence band and the SME describe what is shown.
        """
        return self.smoothed_less_baseline(self._re_referenced(epoch))

    def smoothed_less_baseline(self, waves: np.ndarray) -> np.ndarray:
        """The steps of `classic` that treat each row of `waves` (rows, core and tails) alone."""
        core = smooth(waves, self.rate_hz, self.settings.erp.smooth_hz)[:, self.core]
        return core - _row_means(core[:, self._baseline]) if self._baseline else core

    def _re_referenced(self, epoch: np.ndarray) -> np.ndarray:
        return epoch - epoch[self._reference].mean(axis=0) if self._reference else epoch
