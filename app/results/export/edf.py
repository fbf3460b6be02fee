"""EDF+, with the events as annotations."""

from fractions import Fraction
from pathlib import Path

import edfio
import numpy as np

from acquisition.channels import listing
from acquisition.files.signals import NOT_ACQUIRED
from app.results.export.continuous import Continuous, Mark
from app.results.export.names import ascii_names
from erpscope_common.messages import Message

_COARSE_UV = 0.6
"""A little more than the EPOC's own step."""
_DIGITAL_STEPS = 65535
_LEAST_ROOM_UV = 3000
"""Around the usual values, where a few extreme ones are cut off. Any artifact limit lies well within it."""
_LARGEST_IN_HEADER = 9_999_990
"""The header has 8 characters for each end of the range."""


def write_edf(continuous: Continuous, stem: Path, warnings: list[str]) -> list[Path]:
    """Write `stem.edf`. Each channel's 16 bits span just its own range."""
    # A data record holds a whole number of samples and lasts a whole number of seconds.
    rate = Fraction(continuous.rate_hz).limit_denominator(100)
    rate_hz = float(rate)
    samples = continuous.data_uv.shape[1]
    padding = -samples % rate.numerator
    marks = [*continuous.events, *continuous.spans]
    if padding:
        marks.append(Mark(samples, NOT_ACQUIRED, padding))
    signals = []
    clipped = {}
    step_uv = 0.0
    labels = ascii_names(continuous.channels, 16)
    for label, kind, values in zip(labels, continuous.kinds, continuous.data_uv, strict=True):
        low, high = _physical_range(values, is_uv=kind != "misc")
        if count := np.count_nonzero((values < low) | (values > high)):
            clipped[label] = count
        if kind == "eeg":
            step_uv = max(step_uv, (high - low) / _DIGITAL_STEPS)
        signals.append(
            edfio.EdfSignal(
                np.pad(values.clip(low, high), (0, padding), mode="edge"),
                rate_hz,
                label=label,
                physical_dimension="a.u." if kind == "misc" else "uV",
                physical_range=(low, high),
            )
        )
    annotations = [
        edfio.EdfAnnotation(mark.sample / rate_hz, mark.length / rate_hz or None, mark.label)
        for mark in marks
    ]
    path = stem.with_name(f"{stem.name}.edf")
    with path.open("xb") as file:
        edfio.Edf(signals, data_record_duration=rate.denominator, annotations=annotations).write(file)
    if clipped:
        text = (
            f"{sum(clipped.values())} extreme value(s) on {listing(list(clipped), 8)} were cut off in the "
            "EDF file, whose 16 bits would otherwise not resolve the rest. FIF and CSV keep them."
        )
        warnings.append(Message("edf_values_clipped", text))
    if step_uv > _COARSE_UV:
        text = f"EDF's 16 bits give steps of up to {step_uv:.2g} µV here. FIF and BrainVision are finer."
        warnings.append(Message("edf_steps_coarse", text))
    return [path]


def _physical_range(values: np.ndarray, *, is_uv: bool) -> tuple[float, float]:
    """From the least to the greatest value, unless a few extreme ones would make the steps coarse."""
    low = values.min()
    high = values.max()
    if is_uv and (high - low) / _DIGITAL_STEPS > _COARSE_UV:
        usual_low, usual_high = np.percentile(values, [0.1, 99.9])
        room = max(usual_high - usual_low, _LEAST_ROOM_UV)
        low = max(low, usual_low - room)
        high = min(high, usual_high + room)
    low, high = np.clip([low, high], -_LARGEST_IN_HEADER, _LARGEST_IN_HEADER)
    # A channel in its own unit may be far smaller than 1.
    scale = 1 if is_uv or max(abs(low), abs(high)) >= 9 else 10_000
    return float(np.floor(low * scale) / scale), float((np.floor(high * scale) + 1) / scale)
