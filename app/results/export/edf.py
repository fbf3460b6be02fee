"""EDF+, with the events as annotations."""

from fractions import Fraction
from pathlib import Path

import edfio
import numpy as np

from acquisition.files.signals import NOT_ACQUIRED
from app.results.export.continuous import Continuous, Mark
from app.results.export.names import ascii_names

_COARSE_UV = 0.6
"""A little more than the EPOC's own step."""


def write_edf(continuous: Continuous, stem: Path, warnings: list[str]) -> list[Path]:
    """Write `stem.edf`. Each channel's 16 bits span just its own range."""
    # A data record holds a whole number of samples and lasts a whole number of seconds.
    rate = Fraction(continuous.rate_hz).limit_denominator(100)
    rate_hz, samples = float(rate), continuous.data_uv.shape[1]
    padding = -samples % rate.numerator
    marks = [
        *continuous.events,
        *continuous.spans,
        *([Mark(samples, NOT_ACQUIRED, padding)] if padding else []),
    ]
    labels = ascii_names(continuous.channels, 16)
    signals = [
        edfio.EdfSignal(
            np.pad(values, (0, padding), mode="edge"),
            rate_hz,
            label=label,
            physical_dimension="uV",
            physical_range=(np.floor(values.min()), np.floor(values.max()) + 1),
        )
        for label, values in zip(labels, continuous.data_uv, strict=True)
    ]
    annotations = [
        edfio.EdfAnnotation(mark.sample / rate_hz, mark.length / rate_hz or None, mark.label)
        for mark in marks
    ]
    path = stem.with_name(f"{stem.name}.edf")
    with path.open("xb") as file:
        edfio.Edf(signals, data_record_duration=rate.denominator, annotations=annotations).write(file)
    if (step_uv := np.ptp(continuous.data_uv, axis=1).max() / 65535) > _COARSE_UV:
        warnings.append(
            f"EDF's 16 bits give steps of up to {step_uv:.2g} µV here. FIF and BrainVision are finer."
        )
    return [path]
