"""Known devices, from `_devices.toml`."""

import functools
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources

import numpy as np

from acquisition.channels import plain
from acquisition.files.unnamed import counts

ChannelValues = np.ndarray | Mapping[int, np.ndarray]
"""The samples of channels, by index: (channels, samples), or some of those rows."""


@dataclass(frozen=True)
class KnownDevice:
    """An entry of `_devices.toml`, which explains the fields."""

    name: str
    rates_hz: Sequence[float]
    stream: str = ""
    header: str = ""
    eeg: Sequence[str] = ()
    others: Sequence[str] = ()

    @property
    def rate_hz(self) -> float:
        """Its only rate, or 0 if it has several."""
        return float(self.rates_hz[0]) if len(self.rates_hz) == 1 else 0

    def labels(self, channels: int) -> list[str]:
        """Its labels for so many channels. Empty if it never sends that many."""
        fits = 0 < len(self.eeg) <= channels <= len(self.eeg) + len(self.others)
        return [*self.eeg, *self.others][:channels] if fits else []


def recognise(name: str, labels: Sequence[str], values: ChannelValues | None = None) -> KnownDevice | None:
    """The device that sends a stream of this `name`, or these channels. A file has no name."""
    header = " ".join(map(plain, labels))
    for device in _known():
        if device.stream and re.match(device.stream, name.strip(), re.IGNORECASE):
            return device
    for device in _known():
        if device.header and re.search(device.header, header):
            return device
        layout = device.labels(len(labels))
        if not header.strip() and values is not None and _has_counter(layout, values):
            return device
    return None


def board_key(name: str) -> str:
    """A BrainFlow board's name for comparing: `Cyton Daisy` and `CYTON_DAISY_BOARD` give `cyton_daisy`."""
    name = name.strip().lower()
    is_id = name.lstrip("-").isdigit()
    return name if is_id else re.sub(r"[\s_-]+", "_", name).removesuffix("_board")


def _has_counter(layout: list[str], values: ChannelValues) -> bool:
    """A counter in its place, after a battery level that hardly changes."""
    if "Counter" not in layout:
        return False
    counter = layout.index("Counter")
    return counts(values[counter]) and bool(np.mean(np.diff(values[counter - 1]) == 0) > 0.9)


@functools.cache
def _known() -> list[KnownDevice]:
    text = resources.files("acquisition").joinpath("_devices.toml").read_text(encoding="utf-8")
    return [KnownDevice(**entry) for entry in tomllib.loads(text)["device"]]
