"""What an XDF file holds, from one pass over it that skips the samples."""

import struct
from dataclasses import dataclass, field

from acquisition.errors import AcquisitionError
from acquisition.streams.packets import Description, Opened
from acquisition.xdf import _chunks
from acquisition.xdf._chunks import ChunkPlace
from acquisition.xdf.codec import Reader


@dataclass(eq=False)
class StoredStream:
    opened: Opened
    places: list[ChunkPlace] = field(default_factory=list)
    """Of its samples."""
    offsets: list[tuple[float, float]] = field(default_factory=list)
    """Each clock offset: when it was measured on the sender's clock, and its value."""
    count: int = 0
    """Of its samples, at most."""

    @property
    def description(self) -> Description:
        return self.opened.description


def index_streams(reader: Reader) -> list[StoredStream]:
    streams: dict[int, StoredStream] = {}
    for place in reader.chunks.places():
        try:
            if place.tag == _chunks.STREAM_HEADER:
                streams[place.stream] = StoredStream(reader.opened(place))
            elif place.tag == _chunks.SAMPLES:
                stream = streams[place.stream]
                stream.places.append(place)
                stream.count += _chunks.most_samples(place, stream.description)
            elif place.tag == _chunks.CLOCK_OFFSET:
                streams[place.stream].offsets.append(struct.unpack("<dd", reader.chunks.content(place)))
        except (*_chunks.DAMAGE, AcquisitionError):
            reader.chunks.is_damaged |= not place.is_cut
    return list(streams.values())
