"""How the synthetic subject hears markers that come over LSL."""

from acquisition.streams.markers import MarkerStream
from acquisition.streams.packets import ClockOffset, Opened, Packet, Samples
from acquisition.synthetic.headset import Headset


class Listener:
    """Lets a headset's subject hear the markers of one stream."""

    def __init__(self, headset: Headset) -> None:
        self._headset = headset
        self._stream: MarkerStream | None = None
        self._offset_s = 0.0

    def take(self, packet: Packet) -> None:
        if isinstance(packet, Opened) and packet.role == "markers":
            self._stream = MarkerStream(packet.description)
        elif isinstance(packet, ClockOffset) and packet.role == "markers":
            self._offset_s = packet.offset_s
        elif isinstance(packet, Samples) and packet.role == "markers" and self._stream:
            for row, label in self._stream.labels(packet.values):
                self._headset.hear(label, float(packet.stamps_s[row]) + self._offset_s)
