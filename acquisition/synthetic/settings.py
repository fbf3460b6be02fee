"""Settings of the synthetic EPOC, and its faults."""

import math
import re
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Annotated

SENSORS = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
FAULTS = (
    *("dropout", "filled", "nan", "volts", "zero_timestamp", "unix_stamps"),
    *("flat", "off", "noisy", "mains", "clipping", "muscle"),
)
_NUMBER = r"\d+(?:\.\d*)?"
_FAULT = re.compile(rf"(\w+)(?::(\w+))?(?:@({_NUMBER})(?:\+({_NUMBER}))?)?")


@dataclass(frozen=True)
class Fault:
    kind: str
    sensor: int | None
    """None is every sensor."""
    start_s: float
    stop_s: float

    @classmethod
    def parse(cls, text: str) -> "Fault":
        """Read KIND[:SENSOR][@START[+SECONDS]]."""
        match = _FAULT.fullmatch(text.strip())
        if not match:
            raise ValueError(f'faults must look like "dropout@20+2" or "flat:T7", not {text!r}')
        kind, sensor, start_s = match[1].lower(), (match[2] or "").upper(), float(match[3] or 0)
        for name, known in (kind, FAULTS), (sensor or SENSORS[0], SENSORS):
            if name not in known:
                raise ValueError(
                    f"faults has no {name!r}; did you mean {get_close_matches(name, known, 1, 0)[0]!r}?"
                )
        return cls(
            kind, SENSORS.index(sensor) if sensor else None, start_s, start_s + float(match[4] or math.inf)
        )


@dataclass(frozen=True)
class SyntheticSettings:
    """The synthetic EPOC of demo, outlet and source.kind = "synthetic"."""

    amplitude_uv: Annotated[float, "The size of the subject's P3; the other waves scale with it."] = 10
    jitter_s: Annotated[float, "SD of the response's latency from trial to trial."] = 0.015
    common_uv: Annotated[float, "RMS of a response that is common to all channels but not phase-locked."] = 5
    noise_uv: Annotated[float, "RMS of the background."] = 10
    blinks_per_minute: Annotated[float, "On average."] = 2
    delay_s: Annotated[float, "The headset's delay, which erpscope calibrate measures."] = 0
    pulse_uv: Annotated[float, "A photodiode's pulse on AF3 at each marker. 0 is none."] = 0
    true_rate_hz: Annotated[float, "The rate that it really keeps, while it claims 128 Hz."] = 128
    chunk: Annotated[int, "Samples sent at a time."] = 4
    stamp_jitter_s: Annotated[float, "Each chunk's timestamp is off by up to half of this, either way."] = 0
    faults: Annotated[
        tuple[str, ...],
        f'Each is KIND[:SENSOR][@START[+SECONDS]], such as "dropout@20+2". Kinds: {", ".join(FAULTS)}.',
    ] = ()

    def __post_init__(self) -> None:
        limits = {"amplitude_uv": 1000, "jitter_s": 0.5, "common_uv": 1000, "noise_uv": 1000, "delay_s": 2}
        limits |= {"blinks_per_minute": 120, "pulse_uv": 4000, "stamp_jitter_s": 1}
        ranges = {key: (0, high) for key, high in limits.items()} | {
            "true_rate_hz": (32, 512),
            "chunk": (1, 256),
        }
        for key, (low, high) in ranges.items():
            if not low <= getattr(self, key) <= high:
                raise ValueError(f"{key} must be between {low} and {high}, not {getattr(self, key):g}")
        for text in self.faults:
            Fault.parse(text)
