"""How the synthetic subject hears markers that come over LSL."""

from dataclasses import dataclass

from acquisition.streams.markers import MarkerStream
from acquisition.streams.packets import ClockOffset, Opened, Packet, Samples
from acquisition.synthetic._expectations import Expectations
from acquisition.synthetic.headset import Headset


@dataclass
class _HeardStream:
    markers: MarkerStream
    expectations: Expectations | None
    offset_s: float = 0


class Listener:
    """Lets a headset's subject hear the markers of every stream whose packets it is given."""

    def __init__(self, headset: Headset) -> None:
        self._headset = headset
        self._streams: dict[object, _HeardStream] = {}

    def take(self, packet: Packet) -> None:
        if not isinstance(packet, Opened | ClockOffset | Samples) or packet.role != "markers":
            return
        if isinstance(packet, Opened):
            description = packet.description
            self._streams[packet.key] = _HeardStream(
                MarkerStream(description), Expectations.of_stream(description)
            )
        elif stream := self._streams.get(packet.key):
            if isinstance(packet, ClockOffset):
                stream.offset_s = packet.offset_s
                return
            for stamp_s, label in stream.markers.read(packet.stamps_s, packet.values):
                self._headset.hear(label, stamp_s + stream.offset_s, stream.expectations)
