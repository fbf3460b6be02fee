"""Settings of the synthetic EPOC, and its faults."""

import math
import re
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Annotated

from erpscope_common.schema import Setting, check_section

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
        kind = match[1].lower()
        sensor = (match[2] or "").upper()
        start_s = float(match[3] or 0)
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

    amplitude_uv: Annotated[
        float,
        Setting(
            "Response size", "The size of the subject's P3; the other waves scale with it.", low=0, high=1000
        ),
    ] = 10
    jitter_s: Annotated[
        float, Setting("Latency jitter", "SD of the response's latency from trial to trial.", low=0, high=0.5)
    ] = 0.015
    common_uv: Annotated[
        float,
        Setting(
            "Common response",
            "RMS of a response that is common to all channels but not phase-locked.",
            low=0,
            high=1000,
        ),
    ] = 5
    noise_uv: Annotated[float, Setting("Background", "RMS of the background.", low=0, high=1000)] = 10
    blinks_per_minute: Annotated[float, Setting("Blinks a minute", "On average.", low=0, high=120)] = 2
    delay_s: Annotated[
        float,
        Setting("Headset delay", "The headset's delay, which erpscope calibrate measures.", low=0, high=2),
    ] = 0
    pulse_uv: Annotated[
        float,
        Setting(
            "Photodiode pulse", "A photodiode's pulse on AF3 at each marker. 0 is none.", low=0, high=4000
        ),
    ] = 0
    true_rate_hz: Annotated[
        float,
        Setting("True rate", "The rate that it really keeps, while it claims 128 Hz.", low=32, high=512),
    ] = 128
    chunk: Annotated[int, Setting("Chunk", "Samples sent at a time.", low=1, high=256)] = 4
    stamp_jitter_s: Annotated[
        float,
        Setting(
            "Timestamp jitter",
            "Each chunk's timestamp is off by up to half of this, either way.",
            low=0,
            high=1,
        ),
    ] = 0
    faults: Annotated[
        tuple[str, ...],
        Setting(
            "Faults",
            f'Each is KIND[:SENSOR][@START[+SECONDS]], such as "dropout@20+2". Kinds: {", ".join(FAULTS)}.',
        ),
    ] = ()
    presses_keys: Annotated[
        bool,
        Setting("Presses keys", "The subject answers by key, until a real response key is pressed."),
    ] = True
    error_rate: Annotated[
        float, Setting("Error rate", "The share of its answers that are wrong.", low=0, high=1)
    ] = 0.05

    def __post_init__(self) -> None:
        check_section(self)
        for text in self.faults:
            Fault.parse(text)
