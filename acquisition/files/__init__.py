"""Readers of the files that labs have. Each format's library is imported only when it is needed."""

from acquisition.files.finder import find_recordings, format_filters
from acquisition.files.reader import epoch_span_s, read_recording, recording_from_mne

__all__ = ["epoch_span_s", "find_recordings", "format_filters", "read_recording", "recording_from_mne"]
