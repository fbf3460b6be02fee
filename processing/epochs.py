"""From a marker to one filtered, judged epoch."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from processing.errors import ProcessingError
from processing.filters import band_pass, normalize, smooth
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


class EpochPlan:
    """The geometry of an epoch at one sampling rate, and the steps that each one goes through.

    An epoch has three widths: its core (`times_s`), the core with GW6's half window as a tail on each side,
    and that with the filter's margin on each side.
    """

    def __init__(
        self,
        channels: Sequence[str],
        rate_hz: float,
        settings: AnalysisSettings,
        left_out: Iterable[str] = (),
    ) -> None:
        self.settings, self.rate_hz = settings, rate_hz
        out = set(channel_indices(left_out, channels, "rejection.leave_out"))
        self.picks = [index for index in range(len(channels)) if index not in out]
        if not self.picks:
            raise ProcessingError("rejection.leave_out leaves no channel")
        self.channels = tuple(channels[index] for index in self.picks)
        watched = channel_indices(settings.rejection.channels, channels, "rejection.channels")
        self.watched = np.array([not watched or index in watched for index in self.picks])

        self.first = round(settings.epoch.start_s * rate_hz)
        self.times_s = np.arange(self.first, round(settings.epoch.stop_s * rate_hz)) / rate_hz
        if len(self.times_s) < 4:
            raise ProcessingError(f"epoch.start_s to epoch.stop_s holds under 4 samples at {rate_hz:g} Hz")
        self.half_window = half_window_samples(settings.gw6.window_s, rate_hz)
        self.core = slice(self.half_window, self.half_window + len(self.times_s))
        self.margin = round(FILTER_MARGIN_S * rate_hz)
        self._width = len(self.times_s) + 2 * self.half_window
        if (band := settings.filter.band_hz) and not self.passes(band):
            raise ProcessingError(f"filter.band_hz {list(band)} lets nothing through at {rate_hz:g} Hz")

        response_s = settings.gw6.response_s
        self.response = slice(*np.searchsorted(self.times_s, np.array(response_s) - 1e-9))
        self.gw6_baseline = np.ones(len(self.times_s), dtype=bool)
        self.gw6_baseline[self.response] = False
        self._baseline = self.window(settings.erp.baseline_s) if settings.erp.baseline_s else None
        if self._baseline and self._baseline.start == self._baseline.stop:
            raise ProcessingError(
                f"erp.baseline_s {list(settings.erp.baseline_s)} lies outside the epoch; "
                "move it, or set it to []"
            )
        self._reference = self._reference_rows(channels)

    def passes(self, band_hz: Sequence[float]) -> bool:
        """Whether the filter keeps any frequency with this band."""
        hz = np.fft.rfftfreq(self._width + 2 * self.margin, 1 / self.rate_hz)
        return bool(((hz >= band_hz[0]) & (hz <= band_hz[1])).any())

    def window(self, span_s: Sequence[float]) -> slice:
        """The core's samples within `span_s`, both ends included."""
        return slice(*np.searchsorted(self.times_s, [span_s[0] - 1e-9, span_s[1] + 1e-9]))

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

    def last_needed(self, zero: int) -> int:
        """The number of samples that must have arrived before the epoch at `zero` is cut."""
        return zero + self.first - self.half_window + self._width + self.margin

    def take(self, tape: SampleBuffer, zero: int) -> RawEpoch | str:
        """The epoch at the sample `zero`, or the reason why it cannot be had."""
        start = zero + self.first - self.half_window
        stop = start + self._width
        # The marker's own sample counts, since one that fell into a dropout has no true place.
        low, high = min(start, zero - 1), max(stop, zero + 1)
        if start < 0 or stop > tape.stop:
            return "incomplete"
        if start < tape.start:
            return "late_marker"
        clean_start, clean_stop = tape.stretch(start)
        if clean_start > max(low, tape.start) or clean_stop < min(high, tape.stop):
            return "dropout"
        cut = tape.cut(max(start - self.margin, clean_start), min(stop + self.margin, clean_stop))
        filled = np.flatnonzero(cut.filled()) + cut.start
        packet = packet_samples(self.rate_hz)
        first, last = filled[:-packet], filled[packet:]
        if ((last - first == packet) & (last >= start) & (first < stop)).any():
            return "interpolated"
        return RawEpoch(cut, zero)

    def filtered(self, epoch: RawEpoch, band_hz: Sequence[float], shift: int = 0) -> np.ndarray:
        """(channels, core and tails) in µV, `shift` samples late. A channel with a NaN is all NaN."""
        data = epoch.cut.data_uv()[self.picks]
        start = epoch.zero + self.first - self.half_window - epoch.cut.start
        stop = start + self._width
        low, high, spoiled = 0, data.shape[1], None
        finite = np.isfinite(data)
        if not finite.all():
            spoiled = ~finite[:, start:stop].all(axis=1)
            data[spoiled] = 0
            holes = np.flatnonzero(~finite[~spoiled].all(axis=0))
            low, high = holes[holes < start].max(initial=-1) + 1, holes[holes >= stop].min(initial=high)
        missing = (self.margin - (start - low), self.margin - (high - stop))
        if any(missing):
            data = np.pad(data[:, low:high], ((0, 0), missing), mode="reflect")
        start = self.margin + shift
        data = band_pass(data, self.rate_hz, band_hz)[:, start : start + self._width]
        if spoiled is not None:
            data[spoiled] = np.nan
        return data

    def deviation(self, filtered: np.ndarray) -> np.ndarray:
        """What the rejection limit applies to: the signal, less its level if the filter left one."""
        band = self.settings.filter.band_hz
        return filtered if band and band[0] > 0 else filtered - filtered.mean(axis=1, keepdims=True)

    def winsorized(self, filtered: np.ndarray) -> np.ndarray:
        """The epoch clipped at the limit where the settings ask for that, and otherwise as it is."""
        limit_uv = self.settings.rejection.threshold_uv
        if self.settings.rejection.mode != "winsorize" or not limit_uv:
            return filtered
        deviation = self.deviation(filtered)
        excess = deviation - np.clip(deviation, -limit_uv, limit_uv)
        clipped: np.ndarray = filtered - excess * self.watched[:, None]
        return clipped

    def normalized(self, filtered: np.ndarray) -> np.ndarray:
        """The epoch and its tails, scaled so that each channel's core has zero mean and an SD of 20."""
        return normalize(filtered, self.core)

    def classic(self, epoch: np.ndarray) -> np.ndarray:
        """(channels, core): re-referenced, smoothed and less its baseline.

        These steps are linear, so doing them for each epoch gives the same average as doing them once to the
        average, and lets the confidence band and the SME describe what is shown.
        """
        if self._reference:
            epoch = epoch - epoch[self._reference].mean(axis=0)
        core = smooth(epoch, self.rate_hz, self.settings.erp.smooth_hz)[:, self.core]
        return core - core[:, self._baseline].mean(axis=1, keepdims=True) if self._baseline else core
