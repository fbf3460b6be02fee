"""The log streams of a run: erpscope's own, and the presenter's. Each sample is one entry, in JSON."""

import json
import math

from acquisition.recording import Note
from acquisition.streams.markers import MarkerQueue
from acquisition.streams.packets import Samples
from erpscope_common.messages import UNCODED, Message, code_of
from erpscope_common.trial_log import TrialDetails

_WARNING_KINDS = "warning", "alarm", "cleared"
_NEAR_S = 15.0
"""Three times the time between two entries of the kind `clock`."""


class RunLog:
    """Gathers the notes and the warnings. What the presenter says about a marker goes to `markers`."""

    def __init__(self, markers: MarkerQueue) -> None:
        self._markers = markers
        self._warnings: dict[str, Message] = {}
        self._clock_s = math.nan
        self.notes: list[Note] = []
        """Timed on this computer's clock."""
        self.unix_offset_s: float | None = None
        """Unix time minus this computer's LSL clock."""

    @property
    def warnings(self) -> list[Message]:
        return list(self._warnings.values())

    def warn(self, text: str, key: str = "") -> None:
        """A later warning with the same key takes the place of an earlier one."""
        self._warnings[key or text] = Message(code_of(text), text)

    def is_now(self, stamp_s: float) -> bool:
        """Whether a stamp that has just arrived shows about the time on this computer's clock."""
        return abs(stamp_s - self._clock_s) < _NEAR_S

    def read(self, packet: Samples, offset_s: float) -> None:
        for raw_s, row in zip(packet.stamps_s.tolist(), packet.values, strict=True):
            try:
                self._read_entry(dict(json.loads(row[0])), raw_s, raw_s + offset_s)
            except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
                self.warn(
                    Message("log_unreadable", f"Some entries of the {packet.role} stream cannot be read.")
                )

    def _read_entry(self, entry: dict, raw_s: float, stamp_s: float) -> None:
        kind = str(entry.pop("kind"))
        if kind == "clock":
            self.unix_offset_s = float(entry["unix_s"]) - stamp_s
            self._clock_s = stamp_s
        elif kind == "trial":
            flags = frozenset(map(str, entry["flags"]))
            self._markers.flag(raw_s, str(entry["label"]), flags, TrialDetails.from_entry(entry))
        else:
            text = Message(str(entry.pop("code", UNCODED)), str(entry.pop("text", "")))
            self.notes.append(Note(stamp_s, kind, text, entry))
            if kind in _WARNING_KINDS and text:
                self.warn(text, str(entry.get("alarm", "")))
