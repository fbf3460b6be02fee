"""What sources deliver, raw. A recording is the list of these packets, in the order in which they came."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Protocol
from xml.etree import ElementTree

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.recording import Block

Role = Literal["eeg", "markers", "stimulus_log", "contact", "eeg_quality", "log", "changed", "other"]
"""`changed` is EEG that came back with other channels. It and `other` are recorded but not analysed."""

NoticeKind = Literal["waiting", "lost", "connected", "warning", "ended", "info", "recovered", "doubt"]
StreamKey = tuple[Role, int]
"""A packet's `role` and `stream`. A run can have many streams of one role."""

DTYPES = {"float32": "<f4", "double64": "<f8", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}


@dataclass(frozen=True)
class Description:
    """A stream's header, as LSL and XDF write it."""

    name: str
    type: str
    source_id: str
    rate_hz: float
    format: str
    labels: tuple[str, ...]
    types: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    xml: str = ""
    """The sender's own header, which may say more than the fields above."""

    @classmethod
    def parse(cls, xml: str) -> "Description":
        try:
            root = ElementTree.fromstring(xml)
            count, rate_hz = (
                int(root.findtext("channel_count", "")),
                float(root.findtext("nominal_srate") or 0),
            )
            if not 0 < count <= 100_000:
                raise ValueError(f"{count} channels")
        except (ElementTree.ParseError, ValueError) as error:
            raise AcquisitionError(f"a stream's header cannot be read ({error})") from None
        # Some senders leave out the `channels` element that the XDF specification asks for.
        channels = (root.findall("desc/channels/channel") or root.findall("desc/channel"))[:count]
        channels += [ElementTree.Element("channel")] * (count - len(channels))

        def column(*tags: str) -> tuple[str, ...]:
            return tuple(next(filter(None, map(each.findtext, tags)), "").strip() for each in channels)

        name, kind, source_id, form = (
            root.findtext(tag, "") for tag in ("name", "type", "source_id", "channel_format")
        )
        labels, types, units = column("label", "name"), column("type"), column("unit", "units")
        return cls(name, kind, source_id, rate_hz, form, labels, types, units, xml)

    @classmethod
    def from_bytes(cls, header: bytes) -> "Description":
        """LSL asks for UTF-8, but programs on Windows write a unit such as µV in their own code page."""
        try:
            return cls.parse(header.decode())
        except UnicodeDecodeError:
            return cls.parse(header.decode("cp1252", errors="replace"))

    def element(self) -> ElementTree.Element:
        """The header as XML."""
        if self.xml:
            return ElementTree.fromstring(self.xml)
        root = ElementTree.Element("info")
        fields = {"name": self.name, "type": self.type, "channel_count": len(self.labels)}
        fields |= {"nominal_srate": self.rate_hz, "channel_format": self.format, "source_id": self.source_id}
        for tag, value in fields.items():
            ElementTree.SubElement(root, tag).text = str(value)
        channels = ElementTree.SubElement(ElementTree.SubElement(root, "desc"), "channels")
        for index in range(len(self.labels)):
            channel = ElementTree.SubElement(channels, "channel")
            for tag, values in ("label", self.labels), ("type", self.types), ("unit", self.units):
                if values:
                    ElementTree.SubElement(channel, tag).text = values[index]
        return root

    @cached_property
    def host(self) -> str:
        """The name of the sender's computer; empty where the header does not say."""
        return self.element().findtext("hostname", "")


class _OfStream:
    role: Role
    stream: int

    @property
    def key(self) -> StreamKey:
        return self.role, self.stream


@dataclass(frozen=True)
class Opened(_OfStream):
    """The start of a stream. A later stream of the role `eeg` carries on where the one before it ended."""

    role: Role
    description: Description
    stream: int = 0
    """Tells the streams of one role apart."""
    origin: Literal["", "presenter", "remote"] = ""
    """`presenter` is the run's own, and `remote` is on another computer than the recorder."""
    first_source_id: str = ""
    """Where it is the successor of a stream with another source id: the id that the first of them had."""


@dataclass(frozen=True)
class Samples(_OfStream):
    role: Role
    stamps_s: np.ndarray
    """(samples,) on the sender's clock"""
    values: np.ndarray
    """(samples, channels) in the stream's own type; text is `str` in an array of objects"""
    stream: int = 0


@dataclass(frozen=True)
class ClockOffset(_OfStream):
    role: Role
    stamp_s: float
    """When it was measured, on the sender's clock."""
    offset_s: float
    """Added to the sender's stamps, it gives this computer's."""
    stream: int = 0


@dataclass(frozen=True)
class Notice:
    """A source's word to the operator. `waiting` and `lost` stand until the same role is `connected`."""

    role: Role
    kind: NoticeKind
    """`recovered` ends the `warning` with the same code. `doubt` asks whether a stream is to be the EEG."""
    text: str
    stream: int = 0
    """The stream that a `doubt` is about."""


@dataclass(frozen=True)
class Layout:
    """What the blocks that follow hold. A replay sends these, as its samples are decoded already."""

    channels: tuple[str, ...]
    rate_hz: float
    measured_rate_hz: float | None = None
    battery_percent: float | None = None
    eog_channels: tuple[str, ...] = ()


RawPacket = Opened | Samples | ClockOffset
Packet = RawPacket | Notice | Layout | Block

LOG = Description("erpscope-log", "RunLog", "", 0, "string", ("entry",))


def text_sample(role: Role, stamp_s: float, text: str) -> Samples:
    return Samples(role, np.array([stamp_s]), np.array([[text]], dtype=object))


def log_entry(stamp_s: float, kind: str, **fields: Any) -> Samples:
    """One line of the run's own log."""
    return text_sample("log", stamp_s, json.dumps({"kind": kind, **fields}))


class Source(Protocol):
    """Anything that delivers packets. Each source has a thread to itself."""

    def read(self) -> Iterable[Packet]:
        """The next packets, or none after a short wait. Raises `AcquisitionError` if it cannot go on."""

    def close(self) -> None:
        """Release the device."""
