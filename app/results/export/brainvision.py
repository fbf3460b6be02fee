"""BrainVision, through pybv."""

import re
import warnings
from pathlib import Path
from typing import Any

import pybv

from app.results.export.continuous import Continuous, Mark


def write_brainvision(continuous: Continuous, stem: Path) -> list[Path]:
    """Write `stem.vhdr` with its .vmrk and .eeg, in 32-bit floats."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*unsupported non-voltage units")
        pybv.write_brainvision(
            data=continuous.in_volts(),
            unit=["n/a" if kind == "misc" else "µV" for kind in continuous.kinds],
            sfreq=continuous.rate_hz,
            ch_names=list(continuous.channels),
            fname_base=stem.name,
            folder_out=stem.parent,
            events=[_marker(mark) for mark in sorted((*continuous.events, *continuous.spans))] or None,
        )
    # pybv has no Bad Interval marker, which is the one that Analyzer and MNE keep out of their epochs.
    markers = stem.with_name(f"{stem.name}.vmrk")
    text = re.sub(
        r"(?m)^(Mk\d+)=Comment,(?=BAD[_ ])", r"\1=Bad Interval,", markers.read_text(encoding="utf-8")
    )
    markers.write_text(text, encoding="utf-8")
    return [stem.with_name(f"{stem.name}.vhdr")]


def _marker(mark: Mark) -> dict[str, Any]:
    is_code = re.fullmatch(r"0|[1-9][0-9]{0,2}", mark.label)
    return {
        "onset": mark.sample,
        "duration": max(mark.length, 1),
        "type": "Stimulus" if is_code else "Comment",
        "description": int(mark.label) if is_code else mark.label.replace(",", r"\1"),
    }
