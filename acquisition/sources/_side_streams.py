"""Which LSL streams a run records beside its EEG."""

import re
from collections.abc import Sequence

from acquisition.streams.choice import candidates
from acquisition.streams.packets import Description, Role


class SideStreams:
    """Its attributes may be set from any thread."""

    def __init__(self, eeg_wanted: str | None, markers_wanted: str, further: Sequence[str]) -> None:
        """`eeg_wanted` is source.stream, or None if the EEG does not come over LSL."""
        self._eeg_wanted = eeg_wanted
        self._markers_wanted = markers_wanted
        self._further = tuple(further)
        self.eeg: tuple[Description, ...] = ()
        """The streams that have been the EEG."""
        self.takes_markers = False
        self.takes_only_presenter = False
        self.presenter_id = ""

    def role_of(self, stream: Description) -> Role | None:
        if self._may_be_the_eeg(stream):
            return None
        quality_roles: tuple[Role, ...] = ("contact", "eeg_quality")
        for role in quality_roles:
            if candidates([stream], role) and self._belongs_to_the_eeg(stream):
                return role
        if "quality" in stream.name.casefold() and self._belongs_to_the_eeg(stream):
            return "eeg_quality"  # A bridge's own ratings, on a scale that is not known, are only recorded.
        if not self.takes_markers or (self.takes_only_presenter and not self.is_presenters(stream)):
            return None
        if candidates([stream], "stimulus_log"):
            return "stimulus_log"
        if candidates([stream], "markers") or candidates([stream], "markers", self._markers_wanted):
            return "markers"
        return "other" if any(_matches(pattern, stream) for pattern in self._further) else None

    def is_presenters(self, stream: Description) -> bool:
        return bool(self.presenter_id) and stream.source_id.removesuffix("-log") == self.presenter_id

    def _may_be_the_eeg(self, stream: Description) -> bool:
        if self.eeg:
            return any((stream.name, stream.type) == (each.name, each.type) for each in self.eeg)
        return self._eeg_wanted is not None and bool(candidates([stream], "eeg", self._eeg_wanted))

    def _belongs_to_the_eeg(self, stream: Description) -> bool:
        if not self.eeg:
            return False
        eeg = self.eeg[-1]
        return stream.source_id == eeg.source_id and bool(eeg.source_id or stream.host == eeg.host)


def _matches(pattern: str, stream: Description) -> bool:
    """Whether an entry of lsl.record names this stream."""
    expression = ".*".join(map(re.escape, pattern.split("*")))
    names = stream.name, stream.type, stream.source_id
    return any(re.fullmatch(expression, name, re.IGNORECASE) for name in names if name)
