"""The synthetic EPOC, published over LSL as EmotivPRO would."""

import time
from collections.abc import Callable

import numpy as np
import pylsl

from acquisition.settings import LslSettings
from acquisition.sources.lsl import LslSource
from acquisition.sources.lsl_config import configure
from acquisition.sources.scanner import StreamScanner
from acquisition.sources.synthetic import LAG_S
from acquisition.sources.threads import SourceThreads
from acquisition.streams.packets import Description, Notice, Packet
from acquisition.synthetic.headset import PRESSES_KEYS, SUBJECT_TAG, Headset, offers_key_presses
from acquisition.synthetic.listener import Listener

_SCAN_S = 1.5
_HEADER_WAIT_S = 10
_LEAST_EEG_RATE_HZ = 32


def open_outlet(description: Description) -> pylsl.StreamOutlet:
    count = len(description.labels)
    info = pylsl.StreamInfo(
        description.name,
        description.type,
        count,
        description.rate_hz,
        description.format,
        description.source_id,
    )
    info.set_channel_labels(list(description.labels))
    if offers_key_presses(description):
        info.desc().append_child_value(SUBJECT_TAG, PRESSES_KEYS)
    return pylsl.StreamOutlet(info)


def only_synthetic_headsets(settings: LslSettings) -> bool:
    """Whether there is EEG on LSL, and all of it comes from synthetic subjects who press keys."""
    configure(settings)
    found = [info for info in pylsl.resolve_streams(_SCAN_S) if info.nominal_srate() >= _LEAST_EEG_RATE_HZ]
    try:
        headers = [pylsl.StreamInlet(info, recover=False).info(_HEADER_WAIT_S).as_xml() for info in found]
    except (pylsl.util.TimeoutError, pylsl.util.LostError):
        return False
    return bool(headers) and all(offers_key_presses(Description.parse(xml)) for xml in headers)


def publish(
    headset: Headset,
    source_id: str,
    marker_stream: str,
    until: Callable[[], bool],
    say: Callable[[str], None],
) -> None:
    """Send until `until()`. The subject hears every marker stream that appears, or only `marker_stream`."""
    outlets = {stream.role: open_outlet(stream.description) for stream in headset.streams(source_id)}
    scanner = StreamScanner()
    listener = Listener(headset)

    def take(packet: Packet) -> None:
        listener.take(packet)
        if isinstance(packet, Notice) and packet.kind != "waiting":
            say(packet.text)

    threads = SourceThreads(take, lambda _, error: say(f"The subject no longer hears markers: {error}"))
    try:
        threads.start(LslSource(scanner, "markers", marker_stream))
        while not until():
            for packet in headset.advance(pylsl.local_clock() - LAG_S):
                outlets[packet.role].push_chunk(np.ascontiguousarray(packet.values), packet.stamps_s.tolist())
            time.sleep(0.005)
    finally:
        threads.stop()
        scanner.close()
