"""The presenter's two LSL streams: bare markers, and a log of what really happened."""

import json
from typing import Any

import pylsl

from stimulus.clock import now_s

MARKERS_NAME, MARKERS_TYPE = "erpscope-markers", "Markers"
LOG_NAME, LOG_TYPE = "erpscope-stimulus-log", "StimulusLog"


class Outlets:
    def __init__(self, source_id: str, header: str = "") -> None:
        """`header` goes into the marker stream's description, as its element `experiment`."""
        self._log = _outlet(LOG_NAME, LOG_TYPE, f"{source_id}-log")
        # Last, because where there is no multicast, liblsl 1.17 finds only a computer's newest outlet.
        self._markers = _outlet(MARKERS_NAME, MARKERS_TYPE, source_id, header)

    def mark(self, label: str, time_s: float) -> None:
        self._markers.push_sample([label], time_s)

    def log_marker(self, label: str, time_s: float, flags: list[str], **details: Any) -> None:
        """The entry that belongs to a marker. Their equal timestamps are what pairs them."""
        self._log.push_sample(
            [json.dumps({"kind": "trial", "label": label, "flags": flags, **details})], time_s
        )

    def log(self, kind: str, text: str, **details: Any) -> None:
        self._log.push_sample([json.dumps({"kind": kind, "text": text, **details})], now_s())


def _outlet(name: str, kind: str, source_id: str, header: str = "") -> pylsl.StreamOutlet:
    info = pylsl.StreamInfo(name, kind, 1, pylsl.IRREGULAR_RATE, "string", source_id)
    if header:
        info.desc().append_child_value("experiment", header)
    return pylsl.StreamOutlet(info)
