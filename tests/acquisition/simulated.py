"""The synthetic EPOC on simulated time, as packets and as a file."""

import numpy as np

from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams.packets import LOG, ClockOffset, Description, Opened, Samples, log_entry, text_sample
from acquisition.synthetic.headset import Headset
from acquisition.synthetic.settings import SyntheticSettings
from acquisition.xdf.codec import Encoder
from acquisition.xdf.reader import read_xdf

START_S = 500.0
MARKERS = Description("markers", "Markers", "m", 0, "string", ("marker",))


def packets(seconds, onsets_s=(), *, eeg_clock_s=0, label="tone", seed=0, presses_keys=False, **synthetic):
    """`eeg_clock_s` puts the headset on a computer whose clock is that far ahead."""
    headset = Headset(SyntheticSettings(**synthetic), seed, START_S, presses_keys=presses_keys)
    yield from [Opened("log", LOG), log_entry(START_S, "clock", unix_s=START_S + headset.unix_offset_s)]
    yield from [*headset.streams("id"), Opened("markers", MARKERS)]
    yield from (ClockOffset(role, START_S + eeg_clock_s, -eeg_clock_s) for role in ("eeg", "contact"))
    for second in range(seconds):
        for onset_s in (START_S + onset_s for onset_s in onsets_s if second <= onset_s < second + 1):
            headset.hear(label, onset_s)
            yield text_sample("markers", onset_s, label)
        for packet in headset.advance(START_S + second + 1 - 1e-6):
            yield Samples(packet.role, packet.stamps_s + eeg_clock_s, packet.values)


def file_bytes(sent):
    encoder = Encoder()
    return b"".join([encoder.header({"participant": "p1"}), *map(encoder.encode, sent), encoder.footers()])


def recorded(folder, sent, markers=None, **source):
    path = folder / "simulated.xdf"
    path.write_bytes(file_bytes(sent))
    return read_xdf(path, SourceSettings(**source), markers or MarkerSettings())


def pulse_errors(recording):
    """For each event, the samples from its place to the first one at which the pulse is up."""
    zeros = [round(event.sample) for event in recording.events]
    return np.array([(recording.data_uv[0, zero - 20 : zero + 20] > 4700).argmax() - 20 for zero in zeros])
